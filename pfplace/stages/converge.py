"""The converge stage: check whether more flows would change the coverage, or the decision."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pfplace.arrays import Floats
from pfplace.artifacts.convergence import write_convergence, write_rounds
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.assembly.sampling.draw import draw, draw_anew, growing_studies
from pfplace.assembly.sampling.recipes import with_cases
from pfplace.assembly.sampling.variables import fit_variables
from pfplace.assembly.scenarios import scenario_weights
from pfplace.assembly.sensor_sites import allowed_sites
from pfplace.assembly.tables import Means
from pfplace.errors import StudyError
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.problem import NONE
from pfplace.stages.build_markov import build_markov
from pfplace.stages.freshness import convergence_warnings
from pfplace.stages.job import Job
from pfplace.stages.models import load_models, rule_of
from pfplace.stages.place import chosen_layout
from pfplace.stages.sample import write_cases
from pfplace.stages.solve import solve
from pfplace.stages.track import tasks_for, track, tracked_tables
from pfplace.stages.trust import scorer_of
from pfplace.study.samples import Scenario
from pfplace.study.uncertainty import Uncertainty
from pfplace.uncertainty.convergence import ConvergenceTable, Round, Rounds, relative_errors
from pfplace.uncertainty.intervals import mean_interval, spread_of

_USUAL_BATCH = 6


def converge(job: Job, *, redo: bool = False) -> ConvergenceTable:
    """Compare growing sets of points with the largest, solving and tracking what they lack."""
    uncertainty = _drawn_study(job)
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


def add_flows(job: Job, *, redo: bool = False) -> Rounds:
    """Place, score on new flows, add those to the study, and go round again."""
    uncertainty, seed, holdout = _drawn_study(job), job.study.seed, job.study.holdout
    rule_of(job)
    fitted, limits = fit_variables(uncertainty.variables), uncertainty.converge
    batch = min((holdout and holdout.count) or _USUAL_BATCH, limits.solves)
    if holdout and holdout.scenarios:
        job.progress.note("converge: new flows are drawn, and holdout.scenarios is not used.")
    rounds = Rounds((), limits.gap)
    for added in range(uncertainty.added, uncertainty.added + limits.solves - batch + 1, batch):
        grown = uncertainty.model_copy(update={"added": added})
        own, new = (
            with_cases(uncertainty, job.output.root, drawn)
            for drawn in (
                draw(grown, fitted, seed, job.progress),
                draw_anew(grown, fitted, seed, batch),
            )
        )
        write_cases(job, every := [*{one.name: one for one in own + new}.values()])
        solve(job, every, redo=redo)
        build_markov(job, every)
        track(job, tasks := tasks_for(job, load_models(job, own)))
        layout, _ = chosen_layout(job, tasks)
        unseen = load_models(job, new, whole=False)
        coverage, weights = scorer_of(job, layout).coverage(unseen)[1, 0], scenario_weights(unseen)
        known = layout.voted or layout
        interval = mean_interval(coverage, weights, spread_of(known.coverage, known.weights))
        latest = Round(
            added, len(own), known.expected_coverage, float(weights @ coverage), interval
        )
        if (rounds := replace(rounds, rounds=(*rounds.rounds, latest))).converged:
            break
    for warning in convergence_warnings(every):
        job.progress.warn(warning)
    write_rounds(
        job.output.root / "decision.h5",
        rounds,
        fingerprint([list(one) for one in rounds.rounds], limits.gap),
    )
    return rounds


def _drawn_study(job: Job) -> Uncertainty:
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
