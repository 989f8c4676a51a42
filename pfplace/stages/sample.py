"""The sample stage: from the study to weighted scenarios, and to a case for each."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from pfplace.artifacts.fingerprint import fingerprint, method_fingerprint
from pfplace.artifacts.samples import KIND, read_samples, write_samples
from pfplace.artifacts.store import stored_fingerprint
from pfplace.assembly.sampling.draw import correlation_notes, draw, units_of
from pfplace.assembly.sampling.recipes import State, with_cases
from pfplace.assembly.sampling.setting_units import check_setting_units
from pfplace.assembly.sampling.variables import fit_variables
from pfplace.stages.freshness import recipes_of
from pfplace.stages.job import Job
from pfplace.study.samples import Samples, Scenario
from pfplace.study.uncertainty import Uncertainty


def sample(job: Job) -> Samples:
    """The study's scenarios. Writes samples.h5 if it is out of date, and any missing case."""
    wanted, uncertainty = _fingerprint(job), job.study.uncertainty
    if stored_fingerprint(job.output.samples, KIND) != wanted:
        samples = _drawn(job, uncertainty, wanted) if uncertainty else Samples(_listed(job), wanted)
        write_samples(job.output.samples, samples)
    samples = _stored(job)
    for note in samples.notes:
        job.progress.note(note)
    if uncertainty:
        for template in dict.fromkeys(one.template for one in recipes_of(job, samples.scenarios)):
            check_setting_units(uncertainty, samples.units, template)
    write_cases(job, samples.scenarios)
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
def claimed_scenarios(job: Job, given: str | None) -> Iterator[tuple[Scenario, ...]]:
    """The scenario that --scenario names, or else all, held against other runs."""
    scenarios = require_samples(job).select(given, job.progress.warn)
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
        drawn_from = {"variables", "method", "count", "level", "derived"}
        given = uncertainty.model_dump(include=drawn_from)
        return fingerprint(given, job.study.seed, method_fingerprint())
    return fingerprint([(scenario.name, scenario.weight) for scenario in _listed(job)])


def _stored(job: Job) -> Samples:
    samples = read_samples(job.output.samples)
    if not (uncertainty := job.study.uncertainty):
        return replace(samples, scenarios=_listed(job))
    return replace(samples, scenarios=with_cases(uncertainty, job.output.root, samples.scenarios))


def _drawn(job: Job, uncertainty: Uncertainty, wanted: str) -> Samples:
    fitted = fit_variables(uncertainty.variables)
    curves = tuple(one.distribution.density_curve(name, one.unit) for name, one in fitted.items())
    notes = [one.note for one in fitted.values() if one.note]
    notes += correlation_notes(uncertainty, fitted)
    scenarios = draw(uncertainty, fitted, job.study.seed, job.progress)
    return Samples(scenarios, wanted, curves, units_of(uncertainty, fitted), tuple(notes))


def _listed(job: Job) -> tuple[Scenario, ...]:
    listed = job.study.scenarios or ()
    weights = [1.0 if given.weight is None else given.weight for given in listed]
    return tuple(
        Scenario(one.label, weight / sum(weights), one.case, one.time, one.region, {}, one.fields)
        for one, weight in zip(listed, weights, strict=True)
    )
