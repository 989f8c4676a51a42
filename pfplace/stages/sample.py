"""The sample stage: from the study to weighted scenarios."""

from dataclasses import replace

from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.samples import KIND, Samples, Scenario, read_samples, write_samples
from pfplace.artifacts.store import stored_fingerprint
from pfplace.stages.job import Job


def sample(job: Job) -> Samples:
    """The study's scenarios. Writes samples.h5 if it is out of date."""
    wanted = _fingerprint(job)
    if stored_fingerprint(job.output.samples, KIND) != wanted:
        write_samples(job.output.samples, Samples(_listed(job), wanted))
    return require_samples(job)


def require_samples(job: Job) -> Samples:
    """The scenarios in samples.h5, which must be up to date."""
    job.require(job.output.samples, KIND, _fingerprint(job), "sample")
    return replace(read_samples(job.output.samples), scenarios=_listed(job))


def _fingerprint(job: Job) -> str:
    return fingerprint([(scenario.name, scenario.weight) for scenario in _listed(job)])


def _listed(job: Job) -> tuple[Scenario, ...]:
    listed = job.needed(job.study.scenarios, "scenarios", "[{case: cases/winter}]")
    weights = [1.0 if given.weight is None else given.weight for given in listed]
    return tuple(
        Scenario(given.label, weight / sum(weights), given.case, given.time, given.region)
        for given, weight in zip(listed, weights, strict=True)
    )
