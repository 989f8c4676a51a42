"""samples.h5: the scenarios' names, weights and values, and the distributions behind them."""

from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np

from pfplace.artifacts.store import get_texts, put, put_texts, reading, writing
from pfplace.study.samples import Samples, Scenario
from pfplace.uncertainty.density_curve import DensityCurve, Value

KIND = "samples"


def write_samples(path: Path, samples: Samples) -> None:
    curves = {curve.name: curve for curve in samples.distributions}
    with writing(path, KIND, samples.fingerprint) as file:
        _put_scenarios(file, samples.scenarios, samples.units)
        if samples.held_out:
            _put_scenarios(file.create_group("holdout"), samples.held_out, samples.units)
        put_texts(file, "notes", samples.notes)
        for number, (name, unit) in enumerate(samples.units.items()):
            if curve := curves.get(name):
                _put_values(group := file[f"variables/{number}"], "support", curve.values, unit)
                if curve.discrete:
                    put(group, "probability", curve.density)
                else:
                    put(group, "density", curve.density, f"1/({unit})" if unit else "1")


def read_samples(path: Path) -> Samples:
    with reading(path, KIND) as file:
        units, curves = {}, []
        for number, name in enumerate(get_texts(file, "variable_names")):
            group = file[f"variables/{number}"]
            unit = group["values"].attrs.get("units", "1")
            units[name] = "" if unit == "1" else unit
            if "support" in group:
                discrete = "probability" in group
                density = group["probability" if discrete else "density"][()]
                support = _get_values(group, "support")
                curves.append(DensityCurve(name, units[name], support, density, discrete))
        stamp, notes = str(file.attrs["fingerprint"]), get_texts(file, "notes")
        held_out = _get_scenarios(file["holdout"]) if "holdout" in file else ()
        return Samples(_get_scenarios(file), stamp, tuple(curves), units, notes, held_out)


def _put_scenarios(group: h5py.Group, scenarios: Sequence[Scenario], units: dict[str, str]) -> None:
    put_texts(group, "names", [scenario.name for scenario in scenarios])
    put(group, "weights", [scenario.weight for scenario in scenarios])
    put_texts(group, "variable_names", list(units))
    for number, (name, unit) in enumerate(units.items()):
        values = [scenario.values[name] for scenario in scenarios]
        _put_values(group, f"variables/{number}/values", values, unit)


def _get_scenarios(group: h5py.Group) -> tuple[Scenario, ...]:
    variables = enumerate(get_texts(group, "variable_names"))
    columns = {name: _get_values(group, f"variables/{number}/values") for number, name in variables}
    weights = group["weights"][()].tolist()
    return tuple(
        Scenario(name, weights[row], values={key: at[row] for key, at in columns.items()})
        for row, name in enumerate(get_texts(group, "names"))
    )


def _put_values(group: h5py.Group, name: str, values: Sequence[Value], unit: str) -> None:
    if isinstance(values[0], str):
        put_texts(group, name, [str(value) for value in values])
    else:
        put(group, name, np.array(values, dtype=float), unit or "1")


def _get_values(group: h5py.Group, name: str) -> tuple[Value, ...]:
    if h5py.check_string_dtype(group[name].dtype):
        return get_texts(group, name)
    return tuple(group[name][()].tolist())
