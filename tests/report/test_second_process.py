import os
import sys
import time
from functools import partial

import pytest

from pfplace.report.second_process import in_two_processes

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks")


def test_the_copy_does_the_last_jobs(tmp_path):
    def first():
        """It holds this process back until the copy has sent the last job and begun the next."""
        deadline = time.monotonic() + 60
        while not (tmp_path / "begun").exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        time.sleep(0.5)
        return os.getpid()

    done = in_two_processes({"first": first, "next": (tmp_path / "begun").touch, "last": os.getpid})
    assert list(done) == ["first", "next", "last"]
    assert done["first"] == os.getpid() != done["last"]


@pytest.mark.parametrize("mishap", [partial(time.sleep, 3600), partial(os._exit, 1), lambda: 1 / 0])
def test_a_copy_that_hangs_or_dies_loses_nothing(mishap):
    own = os.getpid()

    def job(number):
        time.sleep(0.05)
        return number if os.getpid() == own else mishap()

    jobs = {str(number): partial(job, number) for number in range(4)}
    assert in_two_processes(jobs) == {"0": 0, "1": 1, "2": 2, "3": 3}


def test_a_refused_fork_loses_nothing(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert in_two_processes({"only": os.getpid}) == {"only": os.getpid()}


def test_a_job_that_fails_raises_here():
    with pytest.raises(ZeroDivisionError):
        in_two_processes({"fine": os.getpid, "failing": lambda: 1 / 0})
