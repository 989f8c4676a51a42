"""From the study's variables to distributions, reading their data files."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats
from pfplace.stages.job import Job
from pfplace.study.readings import Scale, scale_of
from pfplace.study.sources import Data
from pfplace.study.variables import Variable
from pfplace.tables import split_unit
from pfplace.uncertainty.distributions import Choices, Distribution, KernelDensity, Quantiles
from pfplace.uncertainty.families import named
from pfplace.uncertainty.formats import DataFile, read_data_file
from pfplace.uncertainty.naming import rounded
from pfplace.uncertainty.series import Selection, choose_column, read_series

KELVIN_RANGE = (150.0, 1000.0)
"""Outside it, a temperature is taken for one in another unit, or for a missing-value code."""

_TEMPERATURE = re.compile(r"(?i:temp|bulb)|^[Tt](?:$|[\W_]|(?i:wall|air|in|out))|^T[A-Z\d]")


@dataclass(frozen=True)
class Fitted:
    """A variable in SI units."""

    distribution: Distribution
    unit: str
    rows: Floats | None = None
    """For data: the value in each row of the file, and NaN where the row is dropped."""
    note: str | None = None


def fit_variables(job: Job, variables: dict[str, Variable]) -> dict[str, Fitted]:
    columns: dict[Path, list[str]] = {}
    for data in (variable.data for variable in variables.values() if variable.data):
        columns.setdefault(data.file, []).extend([data.column] if data.column else [])
    files = {path: read_data_file(path, names) for path, names in columns.items()}
    return {
        name: _from_data(job, name, one.data, files[one.data.file])
        if one.data
        else Fitted(_from_study(one), one.unit)
        for name, one in variables.items()
    }


def _from_study(variable: Variable) -> Distribution:
    if variable.distribution:
        return named(variable.distribution.name, **variable.distribution.parameters)
    if variable.quantiles:
        pairs = sorted((share, reading.value) for share, reading in variable.quantiles.items())
        return Quantiles(*np.transpose(pairs))
    choices = variable.choices or ()
    weights = np.array([choice.weight or 1.0 for choice in choices])
    return Choices(
        tuple(rounded(choice.value.value) for choice in choices), weights / weights.sum()
    )


def _from_data(job: Job, name: str, data: Data, file: DataFile) -> Fitted:
    key, table = f"uncertainty.variables.{name}.data", file.table
    is_air = file.kind in ("epw", "tmy3") and _TEMPERATURE.search(name)
    wanted = data.column or ("dry bulb" if is_air else None)
    column = choose_column(table, wanted and file.own_name(wanted))
    header = table.headers[column]
    series = read_series(
        file, column, Selection(data.months, data.hours, data.missing, data.day_first)
    )
    used = np.isfinite(series.values)
    if np.unique(series.values[used]).size < 2:
        cause = f"'{header}' has fewer than two different values: {series.account()}"
        raise job.mistake(key, cause, "Check the column and the filters, or use `choices`.")

    unit = data.unit or split_unit(header)[1]
    try:
        scale = scale_of(unit)
    except ValueError as error:
        mend = "Give the unit, such as `unit: degC`, or `unit: 1` to take the numbers as they are."
        raise job.mistake(key, f"the unit of '{header}' is not known", mend) from error
    if not unit and (_TEMPERATURE.search(name) or _TEMPERATURE.search(header)):
        if series.values[used].min() < KELVIN_RANGE[0]:
            mend = "Add `unit: degC`, `unit: degF` or `unit: K`."
            raise job.mistake(key, f"'{header}' is a temperature without a unit", mend)
        scale = Scale(1.0, 0.0, "K")
    rows = scale.factor * series.values + scale.offset
    if scale.unit == "K" and unit != "deltaC":
        for row in np.flatnonzero((rows < KELVIN_RANGE[0]) | (rows > KELVIN_RANGE[1])):
            cause = f"holds {series.values[row]:g}, and no room is at {rows[row]:g} K"
            mend = f"Under {key}, list it as `missing`, or correct the `unit` (1 for a difference)."
            raise table.mistake(table.rows[row], column, cause, mend)

    mean = f"{rows[used].mean():.5g} {scale.unit}".strip()
    note = f"{name}: '{header}' in {data.file.name}: {series.account()}; mean {mean}."
    return Fitted(KernelDensity.fit(rows[used]), scale.unit, rows, note)
