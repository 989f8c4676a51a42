"""Refuses keys of different sections that have no meaning together."""

from collections.abc import Mapping

from pfplace.errors import StudyError
from pfplace.study.amounts import Amounts
from pfplace.study.contaminant import Contaminant
from pfplace.study.detection import Detection
from pfplace.study.placement import Placement, SensorType
from pfplace.study.releases import Releases
from pfplace.study.units import Amount


def check_combinations(
    detection: Detection, releases: Releases, contaminant: Contaminant, placement: Placement
) -> None:
    used, other = ("limit", "threshold") if detection.limit else ("threshold", "limit")
    for name, kind in placement.types.items():
        if getattr(kind, other):
            cause = f"has a {other}, but detection has a {used}"
            raise StudyError(f"placement.types.{name}", cause, f"Give a {used}.")
    ends: dict[str, object] = {"releases.duration": releases.duration}
    sizes: dict[str, object] = {"releases.sizes": releases.sizes}
    lags = {
        f"placement.types.{n}.response_time": k.response_time for n, k in placement.types.items()
    }
    if detection.threshold:
        given = sizes | ends | {"contaminant.background": contaminant.background}
        _refuse(given, "a threshold, which is a share of a steady release", "Give a limit instead.")
    elif not (detection.release_rate or releases.sizes or releases.points):
        hint = "Add one, or releases.sizes, or give only a threshold."
        raise StudyError("detection", "limit and release_rate go together", hint)
    if detection.tracking == "discrete":
        given = ends | {"detection.response_time": detection.response_time} | lags
        _refuse(given, "the paper's discrete sum", "Use continuous tracking.")
    if releases.points:
        zones = {"placement.watch": placement.watch, "placement.likelihood": placement.likelihood}
        hint = "The list itself says where releases start, and its frequency column how often."
        _refuse(zones, "releases.points", hint)
    rates = {key: rate for key, (rate, _) in releases.sizes_or(detection.release_rate).items()}
    Amounts.of(concentrations(detection, contaminant, placement.types), rates, contaminant.gas)


def concentrations(
    detection: Detection, contaminant: Contaminant, types: Mapping[str, SensorType]
) -> dict[str, Amount]:
    """Every limit and any background, by study key."""
    given = {"detection.limit": detection.limit, "contaminant.background": contaminant.background}
    given |= {f"placement.types.{name}.limit": kind.limit for name, kind in types.items()}
    return {key: amount for key, amount in given.items() if amount}


def _refuse(given: Mapping[str, object], beside: str, hint: str) -> None:
    for key in (key for key, value in given.items() if value):
        raise StudyError(key, f"has no meaning with {beside}", hint)
