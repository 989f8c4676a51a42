"""samples.h5: the scenarios' names, weights and values, and the distributions behind them."""

import re
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import h5py
import numpy as np

from pfplace.artifacts.store import get_texts, put, put_texts, reading, writing
from pfplace.errors import InputError, suggest
from pfplace.study.scenarios import CaseTime, Fields
from pfplace.uncertainty.outline import Outline, Value

KIND = "samples"


@dataclass(frozen=True)
class Scenario:
    """One flow. `case`, `time`, `region` and `fields` come from the study and are not stored."""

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
    distributions: tuple[Outline, ...] = ()
    units: dict[str, str] = field(default_factory=dict)
    """The SI unit of each value, drawn or derived; '' where there is none or it is not known."""
    notes: tuple[str, ...] = ()
    """Sentences that say how much of each data file was used."""

    def select(
        self, given: str | None, warn: Callable[[str], None] = warnings.warn
    ) -> tuple[Scenario, ...]:
        """The scenario that --scenario gives: by name, or else by number from 0. None gives all.

        `@2` is always a number. `warn` is told if another scenario could have been meant.
        """
        if given is None:
            return self.scenarios
        names = [scenario.name for scenario in self.scenarios]
        named = [at for at, name in enumerate(names) if name == given]
        numbered = [at for at in range(len(names)) if given in (str(at), f"@{at}")]
        meant = numbered + named if given.startswith("@") else named + numbered
        if not meant:
            mend = f"{suggest(given, names)} Their numbers run from 0 to {len(names) - 1}."
            raise InputError(f"--scenario {given}", "is not a scenario of this study", mend)
        if not named:  # 1 may have been meant for the name 01.
            meant += [at for at, name in enumerate(names) if re.sub("^0+(?=.)", "", name) == given]
        chosen, *others = dict.fromkeys(meant)
        if others:
            warn(
                f"--scenario {given} is taken as the scenario named '{names[chosen]}', but could "
                f"mean the one named '{names[others[0]]}'. To be sure of a number, as in a job "
                f"array, put @ before it: these two are @{chosen} and @{others[0]}."
            )
        return (self.scenarios[chosen],)

    def numbers(self) -> list[str]:
        """What selects each scenario in turn: its number, after @ if names would hide some."""
        plain = [str(at) for at in range(len(self.scenarios))]
        pairs = zip(plain, self.scenarios, strict=True)
        hidden = {one.name for number, one in pairs if one.name != number}.intersection(plain)
        return [f"@{number}" for number in plain] if hidden else plain


def write_samples(path: Path, samples: Samples) -> None:
    scenarios = samples.scenarios
    outlines = {outline.name: outline for outline in samples.distributions}
    with writing(path, KIND, samples.fingerprint) as file:
        put_texts(file, "names", [scenario.name for scenario in scenarios])
        put(file, "weights", [scenario.weight for scenario in scenarios])
        put_texts(file, "notes", samples.notes)
        put_texts(file, "variable_names", list(samples.units))
        for number, (name, unit) in enumerate(samples.units.items()):
            group = file.create_group(f"variables/{number}")
            _put_values(group, "values", [scenario.values[name] for scenario in scenarios], unit)
            if outline := outlines.get(name):
                _put_values(group, "support", outline.values, unit)
                if outline.discrete:
                    put(group, "probability", outline.density)
                else:
                    put(group, "density", outline.density, f"1/({unit})" if unit else "1")


def read_samples(path: Path) -> Samples:
    with reading(path, KIND) as file:
        units, columns, outlines = {}, {}, []
        for number, name in enumerate(get_texts(file, "variable_names")):
            group = file[f"variables/{number}"]
            columns[name] = _get_values(group, "values")
            unit = group["values"].attrs.get("units", "1")
            units[name] = "" if unit == "1" else unit
            if "support" in group:
                discrete = "probability" in group
                density = group["probability" if discrete else "density"][()]
                support = _get_values(group, "support")
                outlines.append(Outline(name, units[name], support, density, discrete))
        weights = file["weights"][()].tolist()
        scenarios = tuple(
            Scenario(name, weights[row], values={key: at[row] for key, at in columns.items()})
            for row, name in enumerate(get_texts(file, "names"))
        )
        notes = get_texts(file, "notes")
        return Samples(scenarios, str(file.attrs["fingerprint"]), tuple(outlines), units, notes)


def _put_values(group: h5py.Group, name: str, values: Sequence[Value], unit: str) -> None:
    if isinstance(values[0], str):
        put_texts(group, name, [str(value) for value in values])
    else:
        put(group, name, np.array(values, dtype=float), unit or "1")


def _get_values(group: h5py.Group, name: str) -> tuple[Value, ...]:
    if h5py.check_string_dtype(group[name].dtype):
        return get_texts(group, name)
    return tuple(group[name][()].tolist())
