"""The scenarios of a study once they are listed or drawn, with their weights."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from pfplace.errors import InputError, suggest
from pfplace.study.scenarios import CaseTime, Fields
from pfplace.uncertainty.density_curve import DensityCurve, Value


@dataclass(frozen=True)
class Scenario:
    """One weighted flow. `case`, `time`, `region` and `fields` are not stored in samples.h5."""

    name: str
    weight: float
    case: Path | None = None
    time: CaseTime = None
    region: str | None = None
    values: dict[str, Value] = field(default_factory=dict)
    fields: Fields = "instant"


@dataclass(frozen=True)
class Samples:
    scenarios: tuple[Scenario, ...]
    fingerprint: str
    distributions: tuple[DensityCurve, ...] = ()
    units: dict[str, str] = field(default_factory=dict)
    """The SI unit of each value, drawn or derived; '' where there is none or it is not known."""
    notes: tuple[str, ...] = ()
    """Sentences that say how much of each data file was used."""
    held_out: tuple[Scenario, ...] = ()
    """Flows that only score the layout. Their weights sum to 1 by themselves."""

    @property
    def flows(self) -> tuple[Scenario, ...]:
        """All that need an operator: the scenarios, and then the other flows."""
        names = {scenario.name for scenario in self.scenarios}
        return self.scenarios + tuple(one for one in self.held_out if one.name not in names)

    def select(
        self, given: str | None, warn: Callable[[str], None] = warnings.warn
    ) -> tuple[Scenario, ...]:
        """The scenario that --scenario gives: by name, or else by number from 0. None gives all.

        Held-out flows are numbered after the scenarios.
        `@2` is always a number. `warn` is told if another scenario could have been meant.
        """
        if given is None:
            return self.scenarios
        names = [scenario.name for scenario in self.flows]
        named = [at for at, name in enumerate(names) if name == given]
        numbered = [at for at in range(len(names)) if given in (str(at), f"@{at}")]
        meant = numbered + named if given.startswith("@") else named + numbered
        if not meant:
            hint = f"{suggest(given, names)} Their numbers run from 0 to {len(names) - 1}."
            raise InputError(f"--scenario {given}", "is not a scenario of this study", hint)
        if not named:  # 1 may have been meant for the name 01.
            meant += [at for at, name in enumerate(names) if re.sub("^0+(?=.)", "", name) == given]
        chosen, *others = dict.fromkeys(meant)
        if others:
            warn(
                f"--scenario {given} is taken as the scenario named '{names[chosen]}', but could "
                f"mean the one named '{names[others[0]]}'. To be sure of a number, as in a job "
                f"array, put @ before it: these two are @{chosen} and @{others[0]}."
            )
        return (self.flows[chosen],)

    def numbers(self) -> list[str]:
        """The --scenario value of each scenario: its number, with @ if names look like numbers."""
        plain = [str(at) for at in range(len(self.flows))]
        pairs = zip(plain, self.flows, strict=True)
        hidden = {one.name for number, one in pairs if one.name != number}.intersection(plain)
        return [f"@{number}" for number in plain] if hidden else plain
