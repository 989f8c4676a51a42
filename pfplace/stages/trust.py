"""Tries a layout against what it was not chosen for: held-out flows, and changed assumptions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from pfplace.arrays import Floats
from pfplace.artifacts import trust as artifact
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.store import stored_fingerprint
from pfplace.assembly.sampling.recipes import has_converged
from pfplace.assembly.scenarios import Models, Rooms, are_huge, scenario_weights
from pfplace.assembly.tables import Means
from pfplace.assembly.variations import other_horizons, other_transports, rebuilt
from pfplace.errors import StudyError
from pfplace.evaluation.scoring import Scorer
from pfplace.foam.iterations import earlier_iteration
from pfplace.geometry.nearest_air import nearest_air
from pfplace.placement.results import Assessment, Comparison
from pfplace.placement.trust import Drift, HeldOut, Trust
from pfplace.stages.freshness import convergence_warnings, require_markov, scenario_files
from pfplace.stages.job import Job
from pfplace.stages.models import load_models, rule_of
from pfplace.study.samples import Scenario


def stored_trust(
    job: Job,
    models: Models,
    flows: Sequence[Scenario],
    placed: str,
    layout: Assessment,
    others: Sequence[Comparison],
) -> Trust:
    """Write trust.h5 for the placement with this fingerprint, if it is out of date."""
    times = [(model.scenario, _earlier(job, model.scenario)) for model in models]
    earlier = [scenario_files(job, replace(one, time=time)) for one, time in times if time]
    stamp = fingerprint(
        placed,
        [(one.name, one.weight, require_markov(job, one)) for one in flows],
        job.study.sensitivity,
        [one.fingerprint() for one in earlier],
    )
    if stored_fingerprint(job.output.trust, artifact.KIND) != stamp:
        artifact.write_trust(job.output.trust, stamp, trust_of(job, models, flows, layout, others))
    return artifact.read_trust(job.output.trust)


def check_held_out(job: Job, models: Rooms, flows: Sequence[Scenario]) -> None:
    """Their operators must be up to date, and listed ones must be new."""
    fitted = {model.fingerprint: model.scenario.name for model in models}
    for flow in flows:
        twin = fitted.get(require_markov(job, flow))
        if twin and job.study.holdout and job.study.holdout.scenarios:
            cause = f"{flow.name} is the same flow as scenario {twin}, so it is not unseen"
            raise StudyError("holdout.scenarios", cause, "Remove it from one of the two lists.")


def scorer_of(job: Job, layout: Assessment, others: Sequence[Comparison] = ()) -> Scorer:
    names = list(job.study.placement.catalogue)
    own = layout.sensors.points, layout.sensors.types
    every = own, *((one.positions, one.types) for one in others)
    layouts = [(at, np.array([names.index(name) for name in types])) for at, types in every]
    votes = job.study.placement.objective.redundancy
    return Scorer(layouts, votes, Means(job.study.compute, job.progress))


def trust_of(
    job: Job,
    models: Models,
    flows: Sequence[Scenario],
    layout: Assessment,
    others: Sequence[Comparison] = (),
) -> Trust:
    """`flows` are those that are held out."""
    check_held_out(job, models, flows)
    scorer = scorer_of(job, layout, others)
    variations = _variations(job, models, layout, scorer.first())
    unseen = load_models(job, flows, whole=False) if flows else ()
    scores = scorer.coverage(unseen) if unseen else None
    unsettled = (f"Of the held-out flows: {one}" for one in convergence_warnings(flows))
    doubts = (*_outside(layout, scorer.layouts[0][0], unseen), *unsettled)
    earlier = []
    for number, model in enumerate(models):
        if (time := _earlier(job, model.scenario)) is not None:
            before = rebuilt(model, scenario_files(job, replace(model.scenario, time=time)))
            later = float(scenario_files(job, model.scenario).files.instants[-1].time)
            earlier.append((number, time, later, scorer.first().coverage([before])[:, 0, 0]))

    def under(rule: int, figures: Assessment) -> Trust:
        held = None
        if scores is not None and job.study.holdout:
            own, *rest = scores[rule]
            held = HeldOut(
                job.study.holdout.method,
                tuple(flow.name for flow in flows),
                scenario_weights(unseen),
                own,
                {one.name: coverage for one, coverage in zip(others, rest, strict=True)},
                doubts,
            )
        drifts = (
            Drift(figures.scenarios[at], time, later, figures.coverage[at] - then[rule])
            for at, time, later, then in earlier
        )
        return Trust({name: one[rule] for name, one in variations.items()}, held, tuple(drifts))

    return replace(under(0, layout), voted=under(1, layout.voted) if layout.voted else None)


def _outside(layout: Assessment, positions: Floats, unseen: Models) -> Iterator[str]:
    """A warning for each held-out flow in which some sensors are not in the air."""
    for model in unseen:
        name, inside = model.scenario.name, nearest_air(model.room.mesh, positions).close
        if not inside.any():
            hint = "Give cases of one room, in the same coordinates."
            raise StudyError("holdout", f"no sensor is in the air of {name}", hint)
        if not inside.all():
            tags = ", ".join(compress(layout.sensors.tags, ~inside))
            yield f"In held-out {name}, these are not in the air and detect nothing: {tags}."


def _variations(job: Job, models: Models, layout: Assessment, scorer: Scorer) -> dict[str, Floats]:
    """(2, scenarios) for each."""
    study, found, rough = job.study, {}, [model.rough for model in models]
    own = np.array([layout.coverage, (layout.voted or layout).coverage])
    shift = own - scorer.coverage(rough)[:, 0] if are_huge(models) else 0
    for name, detection in other_horizons(job.detection, study.transport.time_step):
        if name in layout.variations:
            continue
        rule = rule_of(replace(job, study=study.model_copy(update={"detection": detection})))
        found[name] = (scorer.coverage([one.under(rule) for one in rough])[:, 0] + shift).clip(0, 1)
    by_scenario = defaultdict(list)
    for model in models:
        for name, transport in other_transports(study.transport, study.sensitivity, model):
            changed = replace(job, study=study.model_copy(update={"transport": transport}))
            other = rebuilt(model, scenario_files(changed, model.scenario))
            by_scenario[name].append(scorer.coverage([other])[:, 0, 0])
    return found | {name: np.transpose(scores) for name, scores in by_scenario.items()}


def _earlier(job: Job, scenario: Scenario) -> float | None:
    """An earlier iteration of the scenario, unless its solver is known to have converged."""
    files = scenario_files(job, scenario).files
    time = earlier_iteration(files)
    return None if time is None or has_converged(files) else time
