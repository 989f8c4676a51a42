"""All that is said beside a layout's figures, gathered for its summary."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from pfplace.assembly.objectives import Goal
from pfplace.assembly.scenarios import Models
from pfplace.assembly.sensor_sites import mounting_faces
from pfplace.assembly.zones import Zones
from pfplace.errors import StudyError
from pfplace.evaluation import notes
from pfplace.evaluation.basis import air_changes, basis_of_design
from pfplace.evaluation.buoyancy import buoyancy
from pfplace.evaluation.releases import by_release
from pfplace.evaluation.rules import side_by_side
from pfplace.geometry.boundary import heights, nearest_surfaces
from pfplace.geometry.fixing import fixings
from pfplace.geometry.locate import locate
from pfplace.placement.results import Assessment, Comparison, Justification, Sensors
from pfplace.report.summary import Notes, Summary, place_of
from pfplace.report.words import buoyancy_warning
from pfplace.study.model import Study
from pfplace.study.placement import Placement


class Review(NamedTuple):
    """What is known only of a layout that was read from a file."""

    file: str
    moved: Sequence[str]
    """A sentence for each sensor that was moved out of a wall."""
    warnings: Sequence[str]
    broken_rules: Sequence[str]
    others: Mapping[int, Sequence[Comparison]]
    """By the number of votes."""


def account(
    study: Study,
    models: Models,
    goal: Goal,
    results: tuple[Assessment, Justification | None],
    review: Review | None,
    of_the_cases: tuple[Sequence[str], Sequence[str]],
) -> Notes:
    """`of_the_cases` are the assumptions and the warnings that come from drawing and solving."""
    assert study.detection
    assessment, placement, plume = results[0], study.placement, buoyancy(models)
    keys: Summary = {
        "project": study.project.model_dump(exclude_none=True),
        "basis": basis_of_design(study, models[0].rule),
        "target_coverage": placement.target_coverage,
    }
    if review:
        keys |= {"layout": review.file, "broken_rules": list(review.broken_rules)}
    scheme = study.transport.scheme
    return Notes(
        horizon=goal.horizon,
        objective=goal.described(),
        places=sensor_places(placement, models[0].zones, assessment.sensors),
        air_changes=[air_changes(model.room) for model in models],
        others=review.others if review else {},
        keys=keys,
        assumptions=(
            *notes.assumptions(models, study.detection, placement, study.contaminant, scheme),
            *(review.moved if review else ()),
            *of_the_cases[0],
            *notes.by_scenario(models, lambda room: room.assumptions),
        ),
        warnings=(
            *buoyancy_warning(plume),
            *(review.warnings if review else ()),
            *(side_by_side(assessment.sensors) if assessment.voted else ()),
            *notes.warnings(models, placement, *results),
            *of_the_cases[1],
        ),
        buoyancy=plume,
        merged=any(model.room.merged for model in models),
        by_release=partial(by_release, models),
    )


def sensor_places(placement: Placement, zones: Zones, sensors: Sensors) -> list[Summary]:
    mesh, up, at, preferred = zones.mesh, zones.up, sensors.positions, np.zeros(0, int)
    with suppress(StudyError):  # A review says so among the broken rules.
        preferred = mounting_faces(placement, zones)
    fixed = fixings(mesh, up, locate(mesh, at), sensors.points, preferred)
    each = zip(heights(mesh, at, up), nearest_surfaces(mesh, at, up), fixed, strict=True)
    places = [place_of(sensors, row, *own) for row, own in enumerate(each)]
    if sensors.given_positions is not None:
        for place, height in zip(places, heights(mesh, sensors.points, up), strict=True):
            place["given_height"] = round(float(height), 10)
    return places
