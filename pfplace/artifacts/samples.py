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
    scenarios = samples.scenarios
    curves = {curve.name: curve for curve in samples.distributions}
    with writing(path, KIND, samples.fingerprint) as file:
        put_texts(file, "names", [scenario.name for scenario in scenarios])
        put(file, "weights", [scenario.weight for scenario in scenarios])
        put_texts(file, "notes", samples.notes)
        put_texts(file, "variable_names", list(samples.units))
        for number, (name, unit) in enumerate(samples.units.items()):
            group = file.create_group(f"variables/{number}")
            _put_values(group, "values", [scenario.values[name] for scenario in scenarios], unit)
            if curve := curves.get(name):
                _put_values(group, "support", curve.values, unit)
                if curve.discrete:
                    put(group, "probability", curve.density)
                else:
                    put(group, "density", curve.density, f"1/({unit})" if unit else "1")


def read_samples(path: Path) -> Samples:
    with reading(path, KIND) as file:
        units, columns, curves = {}, {}, []
        for number, name in enumerate(get_texts(file, "variable_names")):
            group = file[f"variables/{number}"]
            columns[name] = _get_values(group, "values")
            unit = group["values"].attrs.get("units", "1")
            units[name] = "" if unit == "1" else unit
            if "support" in group:
                discrete = "probability" in group
                density = group["probability" if discrete else "density"][()]
                support = _get_values(group, "support")
                curves.append(DensityCurve(name, units[name], support, density, discrete))
        weights = file["weights"][()].tolist()
        scenarios = tuple(
            Scenario(name, weights[row], values={key: at[row] for key, at in columns.items()})
            for row, name in enumerate(get_texts(file, "names"))
        )
        notes = get_texts(file, "notes")
        return Samples(scenarios, str(file.attrs["fingerprint"]), tuple(curves), units, notes)


def _put_values(group: h5py.Group, name: str, values: Sequence[Value], unit: str) -> None:
    if isinstance(values[0], str):
        put_texts(group, name, [str(value) for value in values])
    else:
        put(group, name, np.array(values, dtype=float), unit or "1")


def _get_values(group: h5py.Group, name: str) -> tuple[Value, ...]:
    if h5py.check_string_dtype(group[name].dtype):
        return get_texts(group, name)
    return tuple(group[name][()].tolist())
