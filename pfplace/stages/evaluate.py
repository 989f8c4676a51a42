"""The evaluate stage: the figures of any layout, and a review of it. It needs no tracking."""

from dataclasses import replace
from pathlib import Path

from pfplace.artifacts.fingerprint import fingerprint
from pfplace.assembly import estimate
from pfplace.assembly.layouts import Layout, read_layout
from pfplace.assembly.routes import COLUMNS_A_SENSOR, scoring_seconds
from pfplace.assembly.scenarios import Models
from pfplace.assembly.tables import Means, Tables
from pfplace.errors import InputError
from pfplace.evaluation.account import Review
from pfplace.evaluation.metrics import assess
from pfplace.evaluation.rules import broken_rules, layout_warnings
from pfplace.placement.results import Assessment, Comparison
from pfplace.report.summary import Summary
from pfplace.stages.build_markov import build_markov
from pfplace.stages.job import Job
from pfplace.stages.models import goal_of, load_models, rule_of
from pfplace.stages.place import chosen_layout
from pfplace.stages.report import Extras, draw_report, summary_of
from pfplace.stages.sample import require_samples, sample
from pfplace.stages.track import stale_tasks, tasks_for, track
from pfplace.stages.trust import trust_of
from pfplace.tables import read_table
from pfplace.tracking.outputs import BITS


def evaluate(
    job: Job, path: Path, *, compare: bool = False, extras: Extras | None = None
) -> Summary:
    """With `extras`, it also writes a report. `compare` searches for the best of the same cost."""
    models, samples, placement = fresh_models(job), require_samples(job), job.study.placement
    if samples.held_out:
        build_markov(job, samples.held_out)
    layout = read_layout(read_table(path, "xyz"), models, placement, job.progress)
    for note in layout.sites.notes:
        job.progress.note(note)
    best = _best_for_the_cost(job, models, layout, path) if compare else None
    seconds = sum(scoring_seconds(model, len(layout.types)) for model in models)
    seconds = estimate.on_cores(seconds, job.study.compute.cores)
    seconds += estimate.drawing_seconds(models[0].room.mesh) if extras else 0
    job.progress.note(estimate.sentence(seconds, "the figures", models[0].room.mesh))
    expected, goal = COLUMNS_A_SENSOR * len(layout.types), goal_of(job, models)
    means = Means(job.study.compute, job.progress)
    tables = Tables(models, goal.wanted if goal.tolerance else BITS, expected, means)
    figures, _ = assess(layout, tables, goal)
    others = {one.votes: [_as_comparison(one)] for one in (best, best and best.voted) if one}
    trust = trust_of(job, models, samples.held_out, figures, others.get(1, ()))
    review = Review(
        path.name,
        layout.sites.notes,
        list(layout_warnings(layout)),
        broken_rules(placement, models, layout),
        others,
    )
    summary = summary_of(job, models, figures, trust, review=review)
    if extras:
        stamp = fingerprint([model.fingerprint for model in models], summary)
        draw_report(
            job, job.output.evaluation, stamp, samples, models, (figures, None), summary, extras
        )
    return summary


def fresh_models(job: Job) -> Models:
    """Builds the operators that are out of date, but solves no case."""
    rule_of(job)
    build_markov(job, scenarios := sample(job).scenarios)
    return load_models(job, scenarios)


def _best_for_the_cost(job: Job, models: Models, layout: Layout, path: Path) -> Assessment:
    """Within the study's rules, and beside those installed sensors that the layout has too."""
    if not layout.loose.any():
        raise InputError(path, "has only installed sensors, which cost nothing", "Drop --compare.")
    asked, cost = job.study.placement, float(layout.sensors().costs[layout.loose].sum())
    one_type = len(asked.catalogue) == 1
    request = {
        "count": int(layout.loose.sum()) if one_type else None,
        "budget": None if one_type else cost,
        "target_coverage": None,
        "installed": tuple(
            one for n, one in enumerate(asked.installed) if n not in layout.left_out
        ),
    }
    study = job.study.model_copy(update={"placement": asked.model_copy(update=request)})
    tasks = tasks_for(other := replace(job, study=study), models)
    # What the study itself has tracked is used where it fits, and is never replaced.
    own = job.output.evaluation / "tracking"
    tasks = [replace(one, path=own / one.path.name) if stale_tasks([one]) else one for one in tasks]
    track(other, tasks)
    best, justification = chosen_layout(other, tasks)
    for shortfall in justification.shortfalls:
        job.progress.warn(f"For the best layout of the same cost: {shortfall}")
    return best


def _as_comparison(best: Assessment) -> Comparison:
    return Comparison(
        "best", best.sensors.positions, best.coverage, best.objective, best.sensors.types
    )
