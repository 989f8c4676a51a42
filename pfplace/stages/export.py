"""The export stage: the placement problem as Chama's tables."""

from pathlib import Path

from pfplace.assembly.scenarios import Models
from pfplace.assembly.sensor_sites import allowed_sites
from pfplace.assembly.tables import Means, Tables
from pfplace.evaluation.chama import chama_tables, spread_evenly
from pfplace.files import write_file
from pfplace.stages.evaluate import fresh_models
from pfplace.stages.job import Job
from pfplace.stages.models import goal_of
from pfplace.tracking.outputs import TIMES


def export(job: Job, places: int, releases: int) -> Path:
    """Write chama/*.csv for at most so many places, and so many releases in each scenario."""
    study, models, folder = job.study, fresh_models(job), job.output.root / "chama"
    sites = spread_evenly(allowed_sites(study.placement, models), places)

    def times_in(some: Models) -> Tables:
        return Tables(some, TIMES, len(sites.cells), Means(study.compute, job.progress))

    catalogue, goal = study.placement.catalogue, goal_of(job, models)
    tables = chama_tables(models, times_in, sites, catalogue, goal, releases, study.seed)
    for name, text in tables.items():
        write_file(folder / f"{name}.csv", text)
    return folder
