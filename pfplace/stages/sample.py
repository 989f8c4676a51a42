"""The sample stage: from the study to weighted scenarios, and to a case for each."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from pfplace.artifacts.fingerprint import fingerprint, method_fingerprint
from pfplace.artifacts.samples import KIND, read_samples, write_samples
from pfplace.artifacts.store import stored_fingerprint
from pfplace.assembly.sampling.draw import correlation_notes, draw, draw_anew, units_of
from pfplace.assembly.sampling.recipes import State, with_cases
from pfplace.assembly.sampling.setting_units import check_setting_units
from pfplace.assembly.sampling.variables import fit_variables
from pfplace.errors import StudyError
from pfplace.stages.freshness import recipes_of
from pfplace.stages.job import Job
from pfplace.study.samples import Samples, Scenario
from pfplace.study.scenarios import SolvedScenario
from pfplace.study.uncertainty import Uncertainty


def sample(job: Job) -> Samples:
    """The study's scenarios. Writes samples.h5 if it is out of date, and any missing case."""
    wanted, uncertainty = _fingerprint(job), job.study.uncertainty
    if stored_fingerprint(job.output.samples, KIND) != wanted:
        samples = (
            _drawn(job, uncertainty, wanted)
            if uncertainty
            else Samples(_listed(job.study.scenarios), wanted)
        )
        write_samples(job.output.samples, samples)
    samples = _stored(job)
    for note in samples.notes:
        job.progress.note(note)
    if uncertainty:
        for template in dict.fromkeys(one.template for one in recipes_of(job, samples.flows)):
            check_setting_units(uncertainty, samples.units, template)
    write_cases(job, samples.flows)
    return samples


def require_samples(job: Job) -> Samples:
    """The scenarios in samples.h5, which must be up to date."""
    job.require(
        job.output.samples,
        stored_fingerprint(job.output.samples, KIND),
        _fingerprint(job),
        "sample",
    )
    return _stored(job)


@contextmanager
def claimed_scenarios(
    job: Job, given: str | None, *, held_out: bool = False
) -> Iterator[tuple[Scenario, ...]]:
    """The scenario that --scenario names, or else all, held against other runs."""
    samples = require_samples(job)
    scenarios = (
        samples.flows if held_out and given is None else samples.select(given, job.progress.warn)
    )
    with job.claimed(None if given is None else scenarios[0].name):
        yield scenarios


def write_cases(job: Job, scenarios: Sequence[Scenario]) -> None:
    """Copy the template for each scenario that lacks a case. Solved cases are left alone."""
    absent = [recipe for recipe in recipes_of(job, scenarios) if recipe.state() is State.ABSENT]
    if not absent:
        return
    for recipe in absent:
        recipe.steps()  # Raise now if steps are missing, before any case is written.
    with job.progress.task("Writing cases", len(absent)) as advance:
        for recipe in absent:
            with recipe.claimed(job.progress):
                if recipe.state() is State.ABSENT:
                    recipe.write()
            advance(1)
    job.progress.note(f"Wrote {len(absent)} of {len(scenarios)} cases in {absent[0].case.parent}.")


def _fingerprint(job: Job) -> str:
    if uncertainty := job.study.uncertainty:
        drawn_from = {"variables", "method", "count", "level", "derived", "added"}
        given = uncertainty.model_dump(include=drawn_from)
        return fingerprint(given, job.study.seed, _drawn_count(job), method_fingerprint())
    return fingerprint([(one.name, one.weight) for one in _listed(job.study.scenarios)])


def _drawn_count(job: Job) -> int:
    return (job.study.holdout and job.study.holdout.count) or 0


def _stored(job: Job) -> Samples:
    samples, study = read_samples(job.output.samples), job.study
    scenarios, held_out = (
        _listed(study.scenarios),
        _listed(study.holdout.scenarios if study.holdout else None),
    )
    if study.uncertainty:
        scenarios = with_cases(study.uncertainty, job.output.root, samples.scenarios)
    taken = {scenario.name.casefold() for scenario in scenarios}
    for flow in (one for one in held_out if one.name.casefold() in taken):
        cause = f"has a flow named '{flow.name}', as one of the study's scenarios is"
        raise StudyError("holdout.scenarios", cause, "Give it a name of its own.")
    if study.uncertainty and samples.held_out:
        held_out = with_cases(study.uncertainty, job.output.root, samples.held_out)
    return replace(samples, scenarios=scenarios, held_out=held_out)


def _drawn(job: Job, uncertainty: Uncertainty, wanted: str) -> Samples:
    fitted = fit_variables(uncertainty.variables)
    curves = tuple(one.distribution.density_curve(name, one.unit) for name, one in fitted.items())
    notes = [one.note for one in fitted.values() if one.note]
    notes += correlation_notes(uncertainty, fitted)
    scenarios = draw(uncertainty, fitted, job.study.seed, job.progress)
    count, units = _drawn_count(job), units_of(uncertainty, fitted)
    held_out = draw_anew(uncertainty, fitted, job.study.seed, count) if count else ()
    return Samples(scenarios, wanted, curves, units, tuple(notes), held_out)


def _listed(given: Sequence[SolvedScenario] | None) -> tuple[Scenario, ...]:
    listed = given or ()
    weights = [1.0 if given.weight is None else given.weight for given in listed]
    return tuple(
        Scenario(one.label, weight / sum(weights), one.case, one.time, one.region, {}, one.fields)
        for one, weight in zip(listed, weights, strict=True)
    )
