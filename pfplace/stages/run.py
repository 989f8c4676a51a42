"""Chains of stages, each redone only if it is out of date."""

from pathlib import Path

from pfplace.artifacts.samples import Samples
from pfplace.report.summary import Summary
from pfplace.stages import assess
from pfplace.stages.empty_zones import check_release_zones, empty_zone_warnings
from pfplace.stages.job import Job
from pfplace.stages.markov import build_markov
from pfplace.stages.place import check_room_to_place, place
from pfplace.stages.problem import candidates_of
from pfplace.stages.report import check_room_to_draw, report
from pfplace.stages.sample import require_samples, sample
from pfplace.stages.scenes import Scene, detection_of, load_scenes
from pfplace.stages.setting import summary_of
from pfplace.stages.solve import solve
from pfplace.stages.track import task_for, track


def run(job: Job, scheduler: str | None = None) -> Summary:
    """From the study to the report."""
    detection_of(job)
    samples = sample(job)
    solve(job, samples.scenarios)
    scenes = _built(job, samples)
    # What would stop a later stage stops the run now, before the long one.
    candidates_of(job, scenes)
    for name in job.study.zones:
        scenes[0].zones.named(name)
    check_room_to_place(job, [task_for(job, scene) for scene in scenes])
    check_room_to_draw(job, scenes)
    track(job, scenes, scheduler)
    place(job, scenes)
    return report(job, samples, scenes)


def evaluate(job: Job, layout: Path) -> Summary:
    """Score a layout file. It needs the operators, and no tracking."""
    scenes = fresh_scenes(job)
    return summary_of(job, scenes, assess.evaluate(job, scenes, layout))


def fresh_scenes(job: Job) -> tuple[Scene, ...]:
    """Builds the operators that are out of date, but solves no case."""
    detection_of(job)
    return _built(job, sample(job))


def stored_scenes(job: Job) -> tuple[Samples, tuple[Scene, ...]]:
    """For a single stage, which builds nothing but its own artifact."""
    samples = require_samples(job)
    return samples, checked_scenes(job, samples)


def _built(job: Job, samples: Samples) -> tuple[Scene, ...]:
    build_markov(job, samples.scenarios)
    return checked_scenes(job, samples)


def checked_scenes(job: Job, samples: Samples) -> tuple[Scene, ...]:
    """Of every scenario, with what is wrong with the zones said before any long work."""
    scenes = load_scenes(job, samples.scenarios)
    check_release_zones(job, scenes)
    for warning in empty_zone_warnings(job, scenes):
        job.progress.warn(warning)
    return scenes
