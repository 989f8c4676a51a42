"""What is said beside a layout's figures: where its sensors hang, and how far to trust them."""

from collections.abc import Callable, Iterable, Sequence

from pfplace.geometry.boundary import heights, nearest_surfaces
from pfplace.placement.results import Assessment, Justification
from pfplace.report.summary import Setting, Summary, summarise
from pfplace.stages.empty_zones import empty_zone_warnings
from pfplace.stages.job import Job
from pfplace.stages.problem import miss_penalty
from pfplace.stages.sample import require_samples
from pfplace.stages.scenes import Scene, detection_of
from pfplace.stages.solve import solve_warnings


def summary_of(
    job: Job,
    scenes: Sequence[Scene],
    assessment: Assessment,
    justification: Justification | None = None,
) -> Summary:
    objective = job.study.placement.objective
    filled_in = {
        "tail": objective.tail if objective.risk == "cvar" else None,
        "miss_penalty": miss_penalty(job) if objective.measure == "time" else None,
    }
    mesh, up, positions = scenes[0].room.mesh, scenes[0].zones.up, assessment.sensors.positions
    setting = Setting(
        horizon=detection_of(job).horizon,
        objective=objective.model_dump() | filled_in,
        heights=heights(mesh, positions, up),
        surfaces=nearest_surfaces(mesh, positions, up),
        assumptions=tuple(_assumptions(job, scenes)),
        warnings=tuple(_warnings(job, scenes, assessment, justification)),
    )
    return summarise(assessment, setting, justification)


def _assumptions(job: Job, scenes: Sequence[Scene]) -> Iterable[str]:
    detection, placement = detection_of(job), job.study.placement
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
    if not scenes[0].zones.up_is_known:
        axis = "xyz"[int(abs(scenes[0].zones.up).argmax())]
        yield f"With no constant/g and no `up` in the study, heights are measured along {axis}."
    yield from require_samples(job).notes
    yield from _by_scenario(scenes, lambda scene: scene.room.assumptions)


def _warnings(
    job: Job, scenes: Sequence[Scene], assessment: Assessment, justification: Justification | None
) -> Iterable[str]:
    if not assessment.expected_coverage:
        yield "No release is detected at all. Check the values and units under `detection`."
    elif (voted := assessment.voted) and not voted.expected_coverage:
        yield f"No release is detected by {voted.votes} sensors, so no alarm is ever raised."
    if detection_of(job).threshold:
        yield (
            "A threshold is a share of mass per cell, so the result changes with the mesh and "
            "favours large cells. A limit with a release_rate does not."
        )
    if justification and justification.confidence < 1:
        yield (
            "Places were screened with sampled releases. Coverage comes from exact columns, but "
            f"the bound holds only with {100 * justification.confidence:g} % confidence."
        )
    yield from empty_zone_warnings(job, scenes)
    yield from _by_scenario(scenes, lambda scene: scene.room.warnings)
    for scene in scenes:
        yield from solve_warnings(job, scene.scenario)


def _by_scenario(scenes: Sequence[Scene], of: Callable[[Scene], Sequence[str]]) -> Iterable[str]:
    """Each sentence once, led by its scenarios unless it holds for all."""
    holders: dict[str, list[str]] = {}
    for scene in scenes:
        for sentence in of(scene):
            holders.setdefault(sentence, []).append(scene.scenario.name)
    for sentence, names in holders.items():
        yield sentence if len(names) == len(scenes) else f"{', '.join(names)}: {sentence}"
