"""The evaluate stage: the figures of any layout. It needs the operators, and no tracking."""

from functools import partial
from pathlib import Path

from pfplace.assembly import estimate
from pfplace.assembly.layouts import read_layout
from pfplace.assembly.routes import COLUMNS_A_SENSOR, scoring_seconds
from pfplace.assembly.scenarios import Models
from pfplace.assembly.tables import Means, Tables
from pfplace.evaluation import notes
from pfplace.evaluation.buoyancy import buoyancy
from pfplace.evaluation.iterations import convergence_notes
from pfplace.evaluation.metrics import assess
from pfplace.evaluation.releases import by_release
from pfplace.files import write_file
from pfplace.geometry.boundary import heights, nearest_surfaces
from pfplace.placement.results import Assessment, Justification
from pfplace.placement.trust import Trust
from pfplace.report.sheets import releases_csv
from pfplace.report.summary import Notes, Summary, as_voted, summarise
from pfplace.report.words import buoyancy_warning
from pfplace.stages.build_markov import build_markov
from pfplace.stages.freshness import doubtful_outcomes, step_warnings
from pfplace.stages.job import Job
from pfplace.stages.models import goal_of, load_models, rule_of
from pfplace.stages.sample import require_samples, sample
from pfplace.stages.trust import trust_of
from pfplace.tracking.outputs import BITS


def evaluate(job: Job, path: Path) -> Summary:
    models = fresh_models(job)
    if held_out := require_samples(job).held_out:
        build_markov(job, held_out)
    layout = read_layout(path, models, job.study.placement, job.progress)
    for note in layout.sites.notes:
        job.progress.note(note)
    seconds = sum(scoring_seconds(model, len(layout.types)) for model in models)
    job.progress.note(
        estimate.sentence(estimate.on_cores(seconds, job.study.compute.cores), "the figures")
    )
    expected, goal = COLUMNS_A_SENSOR * len(layout.types), goal_of(job, models)
    means = Means(job.study.compute, job.progress)
    tables = Tables(models, goal.wanted if goal.tolerance else BITS, expected, means)
    figures, _ = assess(layout, tables, goal)
    trust = trust_of(job, models, held_out, figures)
    summary = summary_of(job, models, figures, trust, moved=layout.sites.notes)
    if "releases" in summary:
        write_file(
            sheet := job.output.root / "evaluation/releases.csv", releases_csv(as_voted(summary))
        )
        job.progress.note(f"Each leak's results are in {sheet}")
    return summary


def fresh_models(job: Job) -> Models:
    """Builds the operators that are out of date, but solves no case."""
    rule_of(job)
    build_markov(job, scenarios := sample(job).scenarios)
    return load_models(job, scenarios)


def summary_of(
    job: Job,
    models: Models,
    assessment: Assessment,
    trust: Trust,
    justification: Justification | None = None,
    moved: tuple[str, ...] = (),
) -> Summary:
    """`moved` has a sentence for each sensor that was moved out of a wall."""
    study, placement, plume = job.study, job.study.placement, buoyancy(models)
    zones, positions = models[0].zones, assessment.sensors.positions
    scenarios, drifts = [model.scenario for model in models], (trust.voted or trust).drifts
    weights = {one.name: one.weight for one in scenarios}
    settled, unsettled = convergence_notes(doubtful_outcomes(scenarios), drifts, weights)
    said = Notes(
        horizon=job.detection.horizon,
        objective=goal_of(job, models).described(),
        heights=heights(zones.mesh, positions, zones.up),
        surfaces=nearest_surfaces(zones.mesh, positions, zones.up),
        assumptions=(
            *notes.assumptions(
                models, job.detection, placement, study.contaminant, study.transport.scheme
            ),
            *moved,
            *settled,
            *require_samples(job).notes,
            *notes.by_scenario(models, lambda room: room.assumptions),
        ),
        warnings=(
            *buoyancy_warning(plume),
            *notes.warnings(models, placement, assessment, justification),
            *step_warnings(job, scenarios),
            *unsettled,
            *(trust.held_out.warnings if trust.held_out else ()),
        ),
        buoyancy=plume,
        target=placement.target_coverage,
        merged=any(model.room.merged for model in models),
        by_release=partial(by_release, models),
    )
    return summarise(assessment, said, trust, justification)
