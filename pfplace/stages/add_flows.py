"""`converge --decision`: add flows until the layout does as well on new ones as on its own."""

from dataclasses import replace

from pfplace.artifacts.convergence import write_rounds
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.assembly.sampling.draw import draw, draw_anew
from pfplace.assembly.sampling.recipes import with_cases
from pfplace.assembly.sampling.variables import fit_variables
from pfplace.assembly.scenarios import scenario_weights
from pfplace.stages.build_markov import build_markov
from pfplace.stages.converge import drawn_study
from pfplace.stages.job import Job
from pfplace.stages.models import load_models, rule_of
from pfplace.stages.place import chosen_layout
from pfplace.stages.sample import write_cases
from pfplace.stages.solve import solve
from pfplace.stages.track import tasks_for, track
from pfplace.stages.trust import scorer_of
from pfplace.uncertainty.convergence import Round, Rounds
from pfplace.uncertainty.intervals import mean_interval, spread_of

_USUAL_BATCH = 6


def add_flows(job: Job, *, redo: bool = False) -> Rounds:
    """Place, score on new flows, add those to the study, and go round again."""
    uncertainty, seed, holdout = drawn_study(job), job.study.seed, job.study.holdout
    rule_of(job)
    fitted, limits = fit_variables(uncertainty.variables), uncertainty.converge
    batch = min((holdout and holdout.count) or _USUAL_BATCH, limits.solves)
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
    write_rounds(
        job.output.root / "decision.h5",
        rounds,
        fingerprint([list(one) for one in rounds.rounds], limits.gap),
    )
    return rounds
