"""The converge stage: check whether the expected coverage still changes as points are added."""

from collections.abc import Sequence

import numpy as np

from pfplace.arrays import Floats
from pfplace.artifacts.convergence import write_convergence
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.assembly.sampling.draw import draw, growing_studies
from pfplace.assembly.sampling.recipes import with_cases
from pfplace.assembly.sampling.variables import fit_variables
from pfplace.assembly.sensor_sites import allowed_sites
from pfplace.assembly.tables import Means
from pfplace.errors import StudyError
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.problem import NONE
from pfplace.stages.build_markov import build_markov
from pfplace.stages.job import Job
from pfplace.stages.models import load_models, rule_of
from pfplace.stages.sample import write_cases
from pfplace.stages.solve import solve
from pfplace.stages.track import tasks_for, track, tracked_tables
from pfplace.study.samples import Scenario
from pfplace.study.uncertainty import Uncertainty
from pfplace.uncertainty.convergence import ConvergenceTable, relative_errors


def converge(job: Job, *, redo: bool = False) -> ConvergenceTable:
    """Compare growing sets of points with the largest, solving and tracking what they lack."""
    uncertainty = drawn_study(job)
    rule_of(job)
    fitted = fit_variables(uncertainty.variables)
    studies = growing_studies(uncertainty).items()
    drawn = {label: draw(one, fitted, job.study.seed, job.progress) for label, one in studies}
    distinct = {scenario.name: scenario for one in drawn.values() for scenario in one}
    scenarios = with_cases(uncertainty, job.output.root, list(distinct.values()))
    names = tuple(scenario.name for scenario in scenarios)
    shares = [{scenario.name: scenario.weight for scenario in one} for one in drawn.values()]
    weights = np.array([[share.get(name, 0.0) for name in names] for share in shares])

    write_cases(job, scenarios)
    solve(job, scenarios, redo=redo)
    build_markov(job, scenarios)
    coverage = coverage_vectors(job, scenarios)
    if not np.any(weights[-1] @ coverage):
        cause = "lets no sensor detect any release, so there is nothing to compare"
        raise StudyError("detection", cause, "Lengthen the horizon, or lower the limit.")
    errors, tolerance = relative_errors(weights, coverage), uncertainty.converge.tolerance
    table = ConvergenceTable(tuple(drawn), names, weights, errors, tolerance)
    inputs = fingerprint(names, weights, coverage, tolerance)
    write_convergence(job.output.root / "convergence.h5", table, inputs)
    return table


def drawn_study(job: Job) -> Uncertainty:
    if not job.study.uncertainty:
        cause = "are given as a list, so there are no points to add"
        raise StudyError("scenarios", cause, "Describe the variables under `uncertainty`.")
    return job.study.uncertainty


def coverage_vectors(job: Job, scenarios: Sequence[Scenario]) -> Floats:
    """(scenarios, candidates): the coverage of a single sensor at each candidate, the paper's v."""
    models = load_models(job, scenarios)
    track(job, tasks := tasks_for(job, models))
    tables = tracked_tables(tasks, Means(job.study.compute, job.progress))
    if np.isfinite(tables.samples).any():
        job.progress.warn("Coverage is estimated from sampled releases, which adds to each error.")
    if any(task.extent.merged for task in tasks):
        job.progress.note("Coverage is compared on merged cells.")
    table = tables.of_all_types(allowed_sites(job.study.placement, tables.models).states)
    return Coverage(table.bits, table.releases).gains(NONE, np.arange(len(table.entries))).T
