"""What is said beside a layout's figures: what they assume, and how far to trust them."""

from collections.abc import Callable, Iterator, Sequence

from pfplace.assembly.scenarios import Models
from pfplace.assembly.sensor_sites import empty_zone_warnings
from pfplace.assembly.zones import Zones
from pfplace.placement.results import Assessment, Justification
from pfplace.study.detection import Detection
from pfplace.study.placement import Placement
from pfplace.transport.room import Room


def assumptions(detection: Detection, placement: Placement, zones: Zones) -> Iterator[str]:
    if detection.limit and detection.release_rate:
        yield (
            f"A sensor detects a steady release of {detection.release_rate} when the "
            f"concentration at the sensor reaches {detection.limit}."
        )
    else:
        yield (
            f"A sensor detects a steady release when its mesh cell holds {detection.threshold:g} "
            "of all that was released."
        )
    for name, kind in placement.types.items():
        if own := kind.limit or kind.threshold:
            yield f"Sensors of type {name} detect at {own} instead."
    if (votes := placement.objective.redundancy) > 1:
        yield f"A release counts as detected once {votes} sensors have each reached their limit."
    where = f"in zone {' or '.join(placement.watch)}" if placement.watch else "in the air"
    odds = ", ".join(f"{factor:g} in {name}" for name, factor in placement.likelihood.items())
    if odds:
        yield f"A release may start anywhere {where}, with a likelihood of {odds} and 1 elsewhere."
    else:
        yield f"A release is as likely in one cubic metre as in another {where}."
    yield (
        "The contaminant follows the air: it does not settle, react or change the flow. Upwind "
        "transport adds numerical diffusion, and sensors respond at once."
    )
    yield "A sensor reads the mesh cell that holds it, and its position is that cell's centre."
    if not zones.up_is_known:
        axis = "xyz"[int(abs(zones.up).argmax())]
        yield f"With no constant/g and no `up` in the study, heights are measured along {axis}."


def warnings(
    models: Models,
    placement: Placement,
    assessment: Assessment,
    justification: Justification | None,
) -> Iterator[str]:
    if not assessment.expected_coverage:
        yield "No release is detected at all. Check the values and units under `detection`."
    elif (voted := assessment.voted) and not voted.expected_coverage:
        yield f"No release is detected by {voted.votes} sensors, so no alarm is ever raised."
    if models[0].rule.by_cell:
        yield (
            "A threshold is a share of mass per cell, so the result changes with the mesh and "
            "favours large cells. A limit with a release_rate does not."
        )
    if justification and (confidence := justification.confidence) < 1:
        yield (
            "Places were screened with sampled releases. Coverage comes from exact columns, but "
            f"the bound holds only with {100 * confidence:g} % confidence."
        )
    yield from empty_zone_warnings(placement, models[0].zones)
    yield from by_scenario(models, lambda room: room.warnings)


def by_scenario(models: Models, of: Callable[[Room], Sequence[str]]) -> Iterator[str]:
    """Each sentence once, led by its scenarios unless it holds for all."""
    holders: dict[str, list[str]] = {}
    for model in models:
        for sentence in of(model.room):
            holders.setdefault(sentence, []).append(model.scenario.name)
    for sentence, names in holders.items():
        yield sentence if len(names) == len(models) else f"{', '.join(names)}: {sentence}"
