"""What is said of a simulated release: its units, its alarms and what it assumes."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.simulation import typed_amounts
from pfplace.errors import StudyError
from pfplace.evaluation.basis import as_basis, contaminant_words, handler_words
from pfplace.evaluation.buoyancy import plume_against_air
from pfplace.report.plume import Alarms, Plume
from pfplace.report.text import listed, seconds
from pfplace.report.words import buoyancy_warning
from pfplace.study.amounts import Amounts
from pfplace.study.model import Study
from pfplace.study.simulation import Simulation
from pfplace.study.units import Amount
from pfplace.tracking.response import lag_rate
from pfplace.transport.room import Room
from pfplace.transport.simulation import History

_SMALLER: dict[str | None, list[tuple[str, float]]] = {
    "m^3": [("m^3", 1), ("L", 1e-3), ("mL", 1e-6)],
    "kg": [("kg", 1), ("g", 1e-3), ("mg", 1e-6), ("µg", 1e-9)],
}


def plume_of(
    study: Study,
    history: History,
    probes: tuple[Floats, Floats],
    amounts: Amounts,
    rooms: Sequence[Room],
) -> Plume:
    """`probes` are times and (times, probes) concentrations: those saved, and perhaps more."""
    settings = study.simulate
    assert settings
    levels, rates = typed_amounts(settings, study.contaminant)
    limit = study.detection.limit if study.detection else None
    try:
        alarms, no_alarms = _alarms(study, *probes, history.background, amounts), ""
    except StudyError as error:
        alarms, no_alarms = None, f"No times of alarm are given. {error}"
    basis = {
        "Contaminant": contaminant_words(study.contaminant),
        "Flow": [f"that of {listed(history.scenarios)}"],
        "At the start": [
            f"{one.concentration or f'the field {one.field}'} in {one.zone or 'the room'}"
            for one in settings.initial
        ],
        "Sources": _source_words(settings, history.times[-1]),
        "Air handlers": handler_words(study.hvac),
    }
    return Plume(
        history=history,
        times=probes[0],
        probes=probes[1],
        unit=amounts.shown([*filter(None, [limit]), *levels.values()], "m^3"),
        amount_unit=_amount_unit(amounts, rates.values(), history),
        alarms=alarms,
        no_alarms=no_alarms,
        sources=np.reshape([one.position for one in settings.sources if one.position], (-1, 3)),
        notes={
            "project": study.project.model_dump(exclude_none=True),
            "basis": as_basis(basis),
            "warnings": list(_warnings(study, settings, amounts, history.scenarios, rooms)),
            "assumptions": [
                "A gas follows the air, and neither sinks nor rises by its own weight.",
                *dict.fromkeys(one for room in rooms for one in room.assumptions),
            ],
        },
    )


def _warnings(
    study: Study,
    settings: Simulation,
    amounts: Amounts,
    names: Sequence[str],
    rooms: Sequence[Room],
) -> Iterator[str]:
    rates = [rate for one in settings.sources if one.position for _, rate in one.rate or ()]
    largest = max((amounts.rate("simulate.sources", rate) for rate in rates), default=0)
    yield from buoyancy_warning(plume_against_air(amounts, largest, rooms, np.ones(len(rooms))))
    if len(rooms) > 1:
        yield (
            "The scenarios are blended into one flow, in which the plume is that of none of them. "
            "To see a real one, name it with --scenario."
        )
    if study.detection and study.detection.limit and settings.probes and study.placement.types:
        yield "Probes alarm by `detection`, and not by any of placement.types."
    for name, room in zip(names, rooms, strict=True):
        yield from (f"{name}: {warning}" for warning in room.warnings)


def _amount_unit(amounts: Amounts, rates: Iterable[Amount], history: History) -> tuple[str, float]:
    """That of the study's rates, or else one that suits the amount."""
    if any(rate.unit for rate in rates) or amounts.unit not in _SMALLER:
        return amounts.shown(rates, "s")
    total, units = sum(history.balance.values(), np.zeros(1)).max(), _SMALLER[amounts.unit]
    return next((unit for unit in units if unit[1] <= total), units[-1])


def _source_words(settings: Simulation, duration: float) -> Iterator[str]:
    for source in settings.sources:
        rows = source.rate or source.concentration or ()
        steps = [
            f"{amount if amount.value else 0} at {seconds(at, duration)}" for at, amount in rows
        ]
        where = f"from {source.patch}" if source.patch else f"in {source.zone}"
        if source.position:
            where = f"at ({', '.join(f'{along:g}' for along in source.position)}) m"
        yield f"{where}: {listed(steps) if rows[1:] else rows[0][1]}"


def _alarms(
    study: Study, times: Floats, levels: Floats, background: float, amounts: Amounts
) -> Alarms | None:
    if not (study.detection and study.detection.limit):
        return None
    limit = amounts.concentration("detection.limit", study.detection.limit)
    lag = study.detection.response_time
    readings = background + _lagged(times, levels - background, lag)
    first = np.array([_first_crossing(times, own, limit) for own in readings.T])
    return Alarms(limit, lag, readings, first, study.placement.objective.redundancy)


def _lagged(times: Floats, levels: Floats, response_time: float) -> Floats:
    """What a sensor with this T90 reads of levels that run straight from each time to the next."""
    if not response_time:
        return levels
    readings = np.zeros_like(levels)
    for row, span in enumerate(np.diff(times) * lag_rate(response_time)):
        taken, (start, end) = -np.expm1(-span), levels[row : row + 2]
        ramp = (end - start) * (1 - taken / span)
        readings[row + 1] = readings[row] + taken * (start - readings[row]) + ramp
    return readings


def _first_crossing(times: Floats, readings: Floats, limit: float) -> float:
    if not len(reached := np.flatnonzero(readings >= limit)):
        return np.inf
    around = slice(max(reached[0] - 1, 0), reached[0] + 1)
    return float(np.interp(limit, readings[around], times[around]))
