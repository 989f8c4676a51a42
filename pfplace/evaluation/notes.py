"""What is said beside a layout's figures: what they assume, and how far to trust them."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pfplace.assembly.detection import DetectionRule
from pfplace.assembly.room import LARGE_MESH
from pfplace.assembly.scenarios import Models, Rooms, are_huge
from pfplace.assembly.sensor_sites import empty_zone_warnings
from pfplace.geometry.displacement import displaced
from pfplace.geometry.locate import locate
from pfplace.geometry.mesh import Mesh
from pfplace.placement.results import Assessment, Justification
from pfplace.study.contaminant import Contaminant
from pfplace.study.detection import Detection
from pfplace.study.placement import Placement
from pfplace.transport.room import Room


def assumptions(
    models: Models,
    detection: Detection,
    placement: Placement,
    contaminant: Contaminant,
    scheme: str,
) -> Iterator[str]:
    rule, zones = models[0].rule, models[0].zones
    yield from _what_is_detected(rule, detection, placement)
    if contaminant.background:
        yield f"Limits are whole readings, and include a background of {contaminant.background}."
    if gas := contaminant.gas:
        lel = f", and its lower explosive limit {100 * gas.lel:g} %" if gas.lel else ""
        yield (
            f"The molar mass of {gas.name or 'the gas'} is {1000 * gas.molar_mass:g} g/mol{lel}. "
            "Units are converted as for an ideal gas at 20 °C and 101.325 kPa."
        )
    if (votes := placement.objective.redundancy) > 1:
        yield f"A release counts as detected once {votes} sensors have each reached their limit."
    where = f"in zone {' or '.join(placement.watch)}" if placement.watch else "in the air"
    odds = ", ".join(f"{factor:g} in {name}" for name, factor in placement.likelihood.items())
    if leaks := rule.leaks:
        often = "in proportion to its frequency" if np.ptp(leaks.frequencies) else "equally often"
        yield f"Only the {len(leaks.tags):,} listed leaks are considered, each {often}."
        yield from models[0].notes
    elif odds:
        yield f"A release may start anywhere {where}, with a likelihood of {odds} and 1 elsewhere."
    else:
        yield f"A release is as likely in one cubic metre as in another {where}."
    passive = ["settle"] * (not contaminant.particle) + ["react"] * (not contaminant.decay)
    passive_text = f"{', '.join(passive)} or change" if passive else "change"
    diffusion = {
        "upwind": "Upwind transport adds numerical diffusion",
        "hybrid": "Hybrid transport adds numerical diffusion only where the flow outruns mixing",
    }[scheme]
    at_once = ", and sensors respond at once" * all(not s.response_time for s in rule.sensors)
    follows = f"The contaminant follows the air: it does not {passive_text} the flow."
    yield f"{follows} {diffusion}{at_once}."
    yield "A sensor reads the mesh cell that holds it, and its position is that cell's centre."
    if not zones.up_is_known:
        axis = "xyz"[int(abs(zones.up).argmax())]
        yield f"With no constant/g and no `up` in the study, heights are measured along {axis}."


def _what_is_detected(
    rule: DetectionRule, detection: Detection, placement: Placement
) -> Iterator[str]:
    durations = np.unique(rule.release.durations)
    release = "a steady release" if durations[0] == np.inf else "a release"
    if not detection.limit:
        yield (
            f"A sensor detects {release} when its mesh cell holds {detection.threshold:g} "
            "of all that was released."
        )
    else:
        size = f" of {rule.sizes[0]}" if len(rule.sizes) == 1 else ""
        lagged = any(sensor.response_time for sensor in rule.sensors)
        reading = "its reading" if lagged else "the concentration at the sensor"
        usual = not all(kind.limit for kind in placement.catalogue.values())
        limit = detection.limit if usual else "its type's limit"
        yield f"A sensor detects {release}{size} when {reading} reaches {limit}."
    if len(rule.sizes) > 1:
        pairs = zip(rule.sizes, rule.size_weights, strict=True)
        sizes = ", ".join(f"{size} ({100 * share:.3g} %)" for size, share in pairs)
        yield f"Releases are of {sizes}."
    if rule.leaks and (own := sum(map(bool, rule.leaks.rates))):
        yield f"The list gives {own:,} of its {len(rule.leaks.rates):,} leaks a rate of their own."
    if durations[0] < np.inf:
        longest = "the horizon" if durations[-1] == np.inf else f"{durations[-1]:g} s"
        lasts = f"from {durations[0]:g} s to {longest}" if len(durations) > 1 else longest
        yield f"A release lasts {lasts}, and is detected by the highest reading up to the horizon."
    if detection.response_time:
        yield f"A sensor lags behind the air, with a T90 of {detection.response_time:g} s."
    for name, kind in placement.types.items():
        if level := kind.limit or kind.threshold:
            yield f"Sensors of type {name} detect at {level}."
        if kind.response_time is not None:
            yield f"Sensors of type {name} have a T90 of {kind.response_time:g} s."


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
    if justification and justification.merged_cells and not models[0].room.merged:
        yield (
            "Places were first ranked on merged cells. The coverage counts every release on the "
            "full mesh, but the bound is of the merged cells. For one on the full mesh, set "
            f"{full_mesh_keys(models)}."
        )
    elif justification and (confidence := justification.confidence) < 1:
        yield (
            "Places were first ranked on a sample of the releases. The coverage counts every "
            f"release, but the bound holds only with {100 * confidence:g} % confidence."
        )
    if are_huge(models):
        yield (
            "The mesh is so large that only the layout's own figures are computed on it. Other "
            "layouts, moved sensors and twice the horizon are estimated on merged cells."
        )
    yield from _tolerance_warnings(models[0].room.mesh, placement.tolerance, assessment)
    yield from empty_zone_warnings(placement, models[0].zones)
    yield from by_scenario(models, lambda room: room.warnings)


def _tolerance_warnings(mesh: Mesh, tolerance: float, assessment: Assessment) -> Iterator[str]:
    if not tolerance:
        return
    cells, longest = locate(mesh, assessment.sensors.positions), np.ptp(mesh.points, axis=0).max()
    if tolerance > longest / 4:
        yield f"The tolerance is {tolerance:g} m, in a room {longest:.3g} m long. Check its unit."
    elif (displaced(mesh, cells, tolerance) == cells).all():
        yield f"A tolerance of {tolerance:g} m tests nothing: no sensor leaves its cell."


def full_mesh_keys(models: Models) -> str:
    """What keeps a search on the full mesh."""
    cells = max(len(model.room.mesh.volumes) for model in models)
    return "compute.matrix to screened" + f" and transport.max_states to {cells}" * (
        cells > LARGE_MESH
    )


def by_scenario(models: Rooms, of: Callable[[Room], Sequence[str]]) -> Iterator[str]:
    """Each sentence once, led by its scenarios unless it holds for all."""
    holders: dict[str, list[str]] = {}
    for model in models:
        for sentence in of(model.room):
            holders.setdefault(sentence, []).append(model.scenario.name)
    for sentence, names in holders.items():
        yield sentence if len(names) == len(models) else f"{', '.join(names)}: {sentence}"
