"""The estimates of memory against what is allocated, and the refusals against a made-up machine."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

from pfplace.assembly import resources
from pfplace.assembly.resources import check_disk, duration, fit_threads, size
from pfplace.errors import StudyError
from pfplace.study.detection import Compute
from pfplace.tracking.outputs import BITS, TIMES
from pfplace.tracking.planning import plan_tracker, tracker_cost
from pfplace.tracking.problem import Release, Sensor, TrackingProblem
from pfplace.tracking.response import TimeMean


def diffusion(side):
    """In a synthetic square room, with the walls as outlets."""
    line = sparse.diags_array([1.0, -2, 1], offsets=[-1, 0, 1], shape=(side, side))
    generator, ones = sparse.csr_array(sparse.kronsum(line, line)), np.ones(side**2)
    return TrackingProblem(
        (generator,), (), ones, ones, TimeMean(10), Release.anywhere(1), (Sensor(1e-3),)
    )


@pytest.fixture
def machine(monkeypatch):
    """The process holds 100 MB, 1 GB more is free, and the kernels are loaded."""
    process = SimpleNamespace(memory_info=lambda: SimpleNamespace(rss=100e6))
    monkeypatch.setattr(resources, "psutil", SimpleNamespace(Process=lambda: process))
    monkeypatch.setattr(resources, "free_memory", lambda: 1e9)
    monkeypatch.setattr(resources, "pack_reached", SimpleNamespace(signatures=["loaded"]))


@pytest.mark.parametrize("wanted", [BITS, TIMES], ids=["bits", "times"])
def test_the_estimate_covers_what_a_tracker_allocates(wanted):
    def track(problem):
        plan_tracker(problem, 32, wanted).entries(np.arange(32))

    track(diffusion(8))  # Loading the kernels is counted apart.
    problem = diffusion(70)
    tracemalloc.start()
    try:
        track(problem)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak <= tracker_cost(problem, 32, wanted).working_bytes <= 4 * peak


def test_time_grows_with_the_columns_and_with_a_march():
    problem = diffusion(30)
    few, many = (tracker_cost(problem, count, BITS).seconds for count in (32, 320))
    assert many == pytest.approx(10 * few)
    assert tracker_cost(problem, 32, TIMES).seconds > few


@pytest.mark.usefixtures("machine")
@pytest.mark.parametrize(
    ("compute", "threads"),
    [
        ({"threads": 2}, 2),
        ({"threads": 64}, 3),
        ({"threads": 64, "memory": 600e6}, 1),
        ({"threads": 64, "memory": 2.1e9}, 8),
    ],
)
def test_as_many_threads_as_fit(compute, threads):
    found = fit_threads(Compute(**compute), 300e6, 200e6, "do less")
    assert found == (threads, 400e6 + threads * 200e6)


@pytest.mark.usefixtures("machine")
def test_work_that_does_not_fit_is_refused_with_both_sizes():
    with pytest.raises(StudyError, match=r"600 MB of memory, and 599 MB is allowed.* or do less"):
        fit_threads(Compute(memory=599e6), 300e6, 200e6, "do less")
    with pytest.raises(StudyError, match=r"2.30 GB of memory, and 1.10 GB is available"):
        fit_threads(Compute(), 2e9, 200e6, "do less")


def test_a_full_disk_is_refused(tmp_path):
    check_disk(tmp_path, 1)
    with pytest.raises(StudyError, match=r"needs 1,000,000,000.00 GB of disk"):
        check_disk(tmp_path, 1e18)


def test_sizes_and_durations_are_never_zero():
    assert [size(count) for count in (0, 25e6, 1e9)] == ["1 MB", "25 MB", "1.00 GB"]
    assert [duration(time) for time in (0, 119, 600, 9000)] == ["1 s", "119 s", "10 min", "2.5 h"]
