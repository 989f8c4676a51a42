"""Builds the distribution of each uncertain variable, reading its data file if it has one."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.sampling.column_units import column_unit
from pfplace.assembly.sampling.derive import MakeError
from pfplace.errors import StudyError
from pfplace.study.quantities import scale_of, split_scale
from pfplace.study.sources import Data
from pfplace.study.variables import Variable
from pfplace.uncertainty.distributions import Choices, Distribution, KernelDensity, Quantiles
from pfplace.uncertainty.families import named
from pfplace.uncertainty.formats import DataFile, read_data_file
from pfplace.uncertainty.naming import rounded
from pfplace.uncertainty.plausibility import Sample, impossible, names_temperature, unlikely
from pfplace.uncertainty.series import Selection, choose_column, read_series


@dataclass(frozen=True)
class Fitted:
    """A variable's distribution, in SI units."""

    distribution: Distribution
    unit: str
    rows: Floats | None = None
    """For data: the value in each row of the file, and NaN where the row is dropped."""
    note: str | None = None
    converted: bool = False
    """Whether the study or the file gave it in a unit other than SI."""


def fit_variables(variables: dict[str, Variable]) -> dict[str, Fitted]:
    columns: dict[Path, list[str]] = {}
    for data in (variable.data for variable in variables.values() if variable.data):
        columns.setdefault(data.file, []).extend([data.column] if data.column else [])
    files = {path: read_data_file(path, names) for path, names in columns.items()}
    fitted = {}
    for name, one in variables.items():
        if one.data:
            mistake = partial(StudyError, f"uncertainty.variables.{name}.data")
            fitted[name] = _from_data(name, one.data, files[one.data.file], mistake)
        else:
            converted = any(scale_of(quantity.typed)[:2] != (1, 0) for quantity in one.quantities)
            fitted[name] = Fitted(_from_study(one), one.unit, converted=converted)
    return fitted


def _from_study(variable: Variable) -> Distribution:
    if variable.distribution:
        return named(variable.distribution.name, **variable.distribution.parameters)
    if variable.quantiles:
        pairs = sorted((share, quantity.value) for share, quantity in variable.quantiles.items())
        return Quantiles(*np.transpose(pairs))
    choices = variable.choices or ()
    weights = np.array([choice.weight or 1.0 for choice in choices])
    values = tuple(rounded(choice.value.value) for choice in choices)
    return Choices(values, weights / weights.sum())


def _from_data(name: str, data: Data, file: DataFile, mistake: MakeError) -> Fitted:
    table = file.table
    wanted = data.column or (file.air if names_temperature(name) else None)
    column = choose_column(table, wanted and file.own_name(wanted))
    header = table.headers[column]
    selection = Selection(data.months, data.hours, data.missing, data.day_first, data.valid_range)
    series = read_series(file, column, selection)
    used = np.isfinite(series.values)
    if np.unique(series.values[used]).size < 2:
        cause = f"'{header}' has fewer than two different values: {series.account()}"
        raise mistake(cause, "Check the column and the filters, or use `choices`.")

    unit = column_unit(name, data.unit, file, column, series.values[used], mistake)
    scale = unit.scale
    rows = scale.factor * series.values + scale.offset
    # With a valid_range, the user has vouched for the values.
    if not data.valid_range:
        kind = scale.unit or split_scale(unit.text)[1]
        sample = Sample((name, header), series.values, rows, kind, unit.is_difference)
        if doubt := impossible(sample) or (None if file.layout.trusted else unlikely(sample)):
            hint = f"Under uncertainty.variables.{name}.data, {doubt.hint}"
            raise table.mistake(table.rows[doubt.row], column, doubt.cause, hint)

    known = file.layout.name and not file.layout.trusted
    source = f" ({', '.join(filter(None, (file.layout.name, unit.text)))})" if known else ""
    mean = f"{rows[used].mean():.5g} {scale.unit}".strip()
    note = f"{name}: '{header}' in {data.file.name}{source}: {series.account()}; mean {mean}."
    note = " ".join((note, *series.notes))
    return Fitted(KernelDensity.fit(rows[used]), scale.unit, rows, note, scale[:2] != (1, 0))
