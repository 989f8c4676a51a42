"""Finds the sizing periods in an EnergyPlus CSV file, which shows only the dates of its rows."""

from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Mask

_DAYS_BEFORE = np.cumsum([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30])
_YEAR = 366
_LEAP_DAY = 60
_WEEK = 7
_LONGEST_SIZING = 31


@dataclass(frozen=True)
class Periods:
    design_days: Mask
    """The rows of lone days that come before the run."""
    sizing: Mask
    """The rows of longer sizing periods."""
    kept: tuple[str, ...]
    """The dates of each other period, such as '03/01 to 03/14'."""


def find_periods(dates: Floats, minutes: Floats, scheduled: bool) -> Periods:
    """Split the rows wherever the calendar jumps, and judge each part.

    `dates` holds month and day, of shape (rows, 2). With `scheduled`, a schedule chose the rows,
    so a period may skip days.
    """
    month, day = dates.T
    ordinal = _DAYS_BEFORE[np.nan_to_num(month, nan=1).astype(int) - 1] + day
    days_on = np.diff(ordinal) % _YEAR
    days_on[(ordinal[:-1] == _LEAP_DAY - 1) & (days_on == 2)] = 1
    months_on = np.where(np.isnan(days_on), np.diff(month) % 12, np.nan)
    same_day = ((days_on == 0) | (months_on == 0)) & ~(np.diff(minutes) < 0)
    later_day = ((days_on > 0) & (days_on <= (_WEEK if scheduled else 1))) | (months_on == 1)
    periods = np.split(np.arange(len(dates)), 1 + np.flatnonzero(~(same_day | later_day)))
    lone = [not later_day[rows[:-1]].any() for rows in periods]
    covered = [set(ordinal[rows][np.isfinite(ordinal[rows])]) for rows in periods]

    def is_sizing(at: int) -> bool:
        """Whether a run follows, and either repeats these days or comes after a design day."""
        runs = [later for later in range(at + 1, len(periods)) if not lone[later]]
        if lone[at]:
            return bool(runs) or (all(lone) and len(lone) > 1)
        if 0 < len(covered[at]) <= _LONGEST_SIZING and any(covered[at] < covered[k] for k in runs):
            return True
        return not scheduled and len(covered[at]) == _WEEK and bool(runs) and lone[at + 1]

    design_days, sizing = np.zeros((2, len(dates)), dtype=bool)
    kept: list[str] = []
    for at, rows in enumerate(periods):
        if not kept and is_sizing(at):  # EnergyPlus sizes before it runs.
            (design_days if lone[at] else sizing)[rows] = True
        elif np.isfinite(month[rows[0]]):
            kept.append(" to ".join(dict.fromkeys(map(_spelled, dates[rows[[0, -1]]]))))
    return Periods(design_days, sizing, tuple(kept))


def _spelled(date: Floats) -> str:
    return "/".join(f"{part:02.0f}" for part in date if np.isfinite(part))
