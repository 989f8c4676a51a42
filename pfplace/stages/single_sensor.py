"""What one sensor alone covers at each place: the paper's vector v."""

from collections.abc import Sequence

import numpy as np

from pfplace.arrays import Floats
from pfplace.artifacts.samples import Scenario
from pfplace.placement.coverage import Coverage
from pfplace.placement.problem import NONE
from pfplace.stages.columns import Columns, detections
from pfplace.stages.empty_zones import check_release_zones
from pfplace.stages.job import Job
from pfplace.stages.places import allowed_places
from pfplace.stages.scenes import load_scenes
from pfplace.stages.track import track


def coverage_vectors(job: Job, scenarios: Sequence[Scenario]) -> Floats:
    """(scenarios, candidates), tracking what is out of date. Large meshes give estimates."""
    scenes = load_scenes(job, scenarios)
    check_release_zones(job, scenes)
    track(job, scenes)
    timed = job.study.placement.objective.measure == "time"
    columns = Columns(job, scenes, job.study.compute.shortlist, timed=timed)
    columns.load_tracking()
    if columns.screened:
        job.progress.warn("Coverage is estimated from sampled releases, which adds to each error.")
    table, releases = columns.estimated(allowed_places(job, scenes).states)
    return Coverage(detections(table), releases).gains(NONE, np.arange(len(table))).T
