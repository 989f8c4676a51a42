"""A layout's figures as plain data: summary.json, --json and the Python API all give this."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pfplace.arrays import Floats
from pfplace.geometry.fixing import Fixing
from pfplace.placement.results import PERCENTILES, Assessment, Comparison, Justification, Sensors
from pfplace.placement.trust import HeldOut, Trust
from pfplace.uncertainty.intervals import CONFIDENCE, mean_interval, spread_of

Summary = dict[str, Any]

_DECIMALS = 10
_ALWAYS = "half_leak", "twice_leak", "half_horizon", "twice_horizon"
_VOTED_KEYS = (
    *("expected_coverage", "volume_coverage", "worst_coverage", "detection_time"),
    *("sensors", "scenarios", "sizes", "releases", "upper_bound", "curve", "comparisons"),
    *("holdout", "sensitivity", "iterations"),
)


@dataclass(frozen=True, eq=False)
class Notes:
    """What a layout's figures are read against."""

    horizon: float
    objective: dict[str, Any]
    """The study's objective, with every default filled in."""
    places: Sequence[Summary]
    """From `place_of`, for each sensor."""
    air_changes: Sequence[float]
    """An hour, by scenario."""
    others: Mapping[int, Sequence[Comparison]]
    """What a layout that was not placed is set beside, by the number of votes."""
    keys: Summary
    """Those that are the same under any voting rule."""
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    buoyancy: Summary | None
    merged: bool
    """Whether any scenario was computed on merged cells."""
    by_release: Callable[[Assessment], Summary]
    """Gives the keys for sizes and listed leaks."""


def summarise(
    assessment: Assessment, notes: Notes, trust: Trust, justification: Justification | None = None
) -> Summary:
    """A placed layout has a justification, and the keys that come with it."""
    times = map(or_none, assessment.detection_times.tolist())
    summary: Summary = {
        "expected_coverage": assessment.expected_coverage,
        "volume_coverage": or_none(float(assessment.weights @ assessment.volume_coverage)),
        "worst_coverage": float(assessment.coverage.min()),
        "on_merged_cells": notes.merged,
        "horizon": notes.horizon,
        "objective": notes.objective | {"value": assessment.objective},
        "cost": float(assessment.sensors.costs[~assessment.sensors.installed].sum()),
        "detection_time": {f"p{at}": time for at, time in zip(PERCENTILES, times, strict=True)},
        "sensors": [_sensor(assessment, notes, row) for row in range(len(assessment.own))],
        "scenarios": [
            {
                "name": name,
                "weight": float(assessment.weights[column]),
                "coverage": float(assessment.coverage[column]),
                "volume_coverage": or_none(float(assessment.volume_coverage[column])),
                "air_changes": notes.air_changes[column],
                "own": assessment.own[:, column].tolist(),
                "added": assessment.added[:, column].tolist(),
            }
            for column, name in enumerate(assessment.scenarios)
        ],
        "assumptions": list(notes.assumptions),
        "warnings": list(notes.warnings),
    } | notes.keys
    summary |= notes.by_release(assessment) | (
        {"buoyancy": notes.buoyancy} if notes.buoyancy else {}
    )
    if justification:
        summary["objective"]["bound"] = justification.objective_bound
        summary |= _justified(justification)
    others = justification.comparisons if justification else notes.others.get(assessment.votes, ())
    if justification or others:
        summary["comparisons"] = [_compared(one, assessment.weights) for one in others]
    summary |= _trusted(
        assessment, trust, others, justification.left_out if justification else None
    )
    if assessment.voted and trust.voted:
        voted = summarise(
            assessment.voted, notes, trust.voted, justification and justification.voted
        )
        summary["voted"] = {key: voted[key] for key in _VOTED_KEYS if key in voted}
    return summary


def as_json(summary: Summary) -> bytes:
    return (json.dumps(summary, indent=1, allow_nan=False) + "\n").encode()


def as_voted(summary: Summary) -> Summary:
    """The figures that people are shown and gates test: those under the study's voting rule."""
    return summary | summary.get("voted", {})


def place_of(
    sensors: Sensors, row: int, height: float, surface: tuple[str, float] | None, fixing: Fixing
) -> Summary:
    """What a sensor is and where it goes. `surface` is the nearest one, and the distance to it."""
    given = sensors.given_positions
    return {
        "tag": sensors.tags[row],
        "position": _rounded(sensors.positions[row]),
        **({} if given is None else {"given_position": _rounded(given[row])}),
        "fixing": fixing._asdict()
        | {"position": _rounded(fixing.position), "height": _rounded(np.array(fixing.height))}
        | {"walls": [one._asdict() for one in fixing.walls]},
        "type": sensors.types[row] or None,
        "cost": float(sensors.costs[row]),
        "installed": bool(sensors.installed[row]),
        "height": _rounded(np.array(height)),
        "nearest_surface": surface and {"name": surface[0], "distance": surface[1]},
    }


def _sensor(assessment: Assessment, notes: Notes, row: int) -> Summary:
    return notes.places[row] | {
        "own": float(assessment.own[row] @ assessment.weights),
        "added": float(assessment.added[row] @ assessment.weights),
        "loss_if_failed": float(assessment.loss_if_failed[row]),
        "loss_if_moved": or_none(float(assessment.loss_if_moved[row])),
    }


def _justified(justification: Justification) -> Summary:
    return {
        "upper_bound": justification.upper_bound,
        "bound_kind": "proven" if justification.confidence == 1 else "sampled",
        "confidence": justification.confidence,
        "bound_mesh": "merged" if justification.merged_cells else "full",
        "bound_cells": justification.merged_cells or None,
        "optimal": justification.optimal,
        "least_cost": justification.least_cost,
        "shortfalls": list(justification.shortfalls),
        "curve": [
            {"count": int(count), "expected_coverage": coverage, "objective": objective}
            for count, coverage, objective in justification.curve.tolist()
        ],
    }


def _compared(one: Comparison, weights: Floats) -> Summary:
    own = {"name": one.name, "positions": _rounded(one.positions)}
    return own | _over(one.coverage, weights) | {"objective": float(one.objective)}


def _trusted(
    figures: Assessment, trust: Trust, others: Sequence[Comparison], left_out: Floats | None
) -> Summary:
    changed = {**figures.variations, **trust.variations}
    names = dict.fromkeys([*(name for name in _ALWAYS if name in changed), *changed])
    keys: Summary = {
        "sensitivity": [
            {"name": name}
            | (own := _over(changed[name], figures.weights))
            | {"change": own["expected_coverage"] - figures.expected_coverage}
            for name in names
        ],
        "iterations": [one._asdict() for one in trust.drifts],
    }
    held = trust.held_out
    if not held and left_out is not None:
        held = HeldOut("leave-one-out", figures.scenarios, figures.weights, left_out, {})
    spreads = {one.name: spread_of(one.coverage, figures.weights) for one in others}
    own_spread = spread_of(figures.coverage, figures.weights)
    return keys | ({"holdout": _held_out(held, own_spread, spreads)} if held else {})


def _held_out(held: HeldOut, own_spread: float, spreads: dict[str, float]) -> Summary:
    def scored(coverage: Floats, spread: float) -> Summary:
        # Scenarios that are left out in turn are no random sample.
        interval = held.method != "leave-one-out" and mean_interval(coverage, held.weights, spread)
        return _over(coverage, held.weights) | {"interval": list(interval) if interval else None}

    flows = zip(held.scenarios, held.weights.tolist(), held.coverage.tolist(), strict=True)
    return {
        "method": held.method,
        **scored(held.coverage, own_spread),
        "confidence": CONFIDENCE,
        "scenarios": [dict(zip(("name", "weight", "coverage"), one, strict=True)) for one in flows],
        "comparisons": [
            {"name": name} | scored(one, spreads[name]) for name, one in held.comparisons.items()
        ],
    }


def _over(coverage: Floats, weights: Floats) -> Summary:
    expected, worst = float(weights @ coverage), float(coverage.min())
    return {"expected_coverage": min(expected, 1.0), "worst_coverage": min(worst, 1.0)}


def or_none(value: float) -> float | None:
    return None if np.isnan(value) else value


def _rounded(metres: Floats) -> Any:
    return (np.round(metres, _DECIMALS) + 0.0).tolist()
