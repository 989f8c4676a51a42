"""The estimate of a run's time, against a made-up clock."""

from itertools import count
from types import SimpleNamespace

import pytest

from pfplace.assembly import estimate


@pytest.mark.parametrize(
    ("seconds", "trial", "said"), [(50, 0.025, "40 s"), (50, 0.4, "5 min"), (5, 0.05, "4 s")]
)
def test_a_long_run_is_estimated_at_the_machines_pace(monkeypatch, seconds, trial, said):
    monkeypatch.setattr(estimate, "time", SimpleNamespace(perf_counter=count(0, trial).__next__))
    mesh = SimpleNamespace(volumes=[1.0])
    assert estimate.sentence(seconds, "the end", mesh) == f"Estimate: about {said} to the end."
