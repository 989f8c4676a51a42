"""samples.h5: the scenarios' names, weights and values, and the distributions behind them."""

from collections.abc import Sequence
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

    def select(self, name_or_number: str | None) -> tuple[Scenario, ...]:
        """The scenario of that name, or else of that number from 0. None selects all."""
        if name_or_number is None:
            return self.scenarios
        known = {str(number): scenario for number, scenario in enumerate(self.scenarios)}
        named = {scenario.name: scenario for scenario in self.scenarios}
        if found := (known | named).get(name_or_number):
            return (found,)
        mend = f"{suggest(name_or_number, named)} Their numbers run from 0 to {len(known) - 1}."
        raise InputError(f"--scenario {name_or_number}", "is not a scenario of this study", mend)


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
