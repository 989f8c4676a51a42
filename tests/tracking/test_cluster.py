"""Each cluster is started here, on the loopback address."""

import operator
import shutil
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
from distributed import Client, LocalCluster, get_worker

import pfplace
from pfplace.errors import InputError, PfplaceError
from pfplace.tracking import cluster as module
from pfplace.tracking.cluster import cluster_workers
from tests.support.waiting import wait_until

NO_PFPLACE = "sys.modules['pfplace'] = None"


@pytest.fixture
def cluster():
    """A scheduler with no workers. Those that `scale` adds run in this process."""
    quiet = {"dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}
    local = {"host": "127.0.0.1", "protocol": "tcp", "processes": False}
    with LocalCluster(n_workers=0, threads_per_worker=1, **local, **quiet) as started:
        yield started


@pytest.fixture
def start(tmp_path):
    """Starts `dask worker` or `dask scheduler` in tmp_path, after a line of Python."""
    with ExitStack() as stack:

        def started(role, line, *arguments):
            code = f"import sys; {line}; from distributed.cli.dask_{role} import main; main()"
            command = [sys.executable, "-c", code, "--host=127.0.0.1", "--no-dashboard"]
            command += ["--dashboard-address=127.0.0.1:0", *arguments]
            if role == "worker":
                command += ["--no-nanny", "--nthreads=1"]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        yield started


def refusal(address):
    with pytest.raises(InputError) as caught, cluster_workers(address, print) as workers:
        list(workers.map(abs, [1]))
    return str(caught.value)


def test_waiting_is_announced_and_work_outlives_all_its_workers(cluster):
    notes = []

    def add_a_worker(note):
        notes.append(note)
        cluster.scale(1)

    with cluster_workers(cluster.scheduler_address, add_a_worker) as workers:
        results = workers.map(operator.mul, range(12), 3)
        first = [next(results), next(results)]
        cluster.scale(0)
        wait_until(lambda: not cluster.scheduler.workers)
        assert [*first, *results] == list(range(0, 36, 3))
        with pytest.raises(ZeroDivisionError):
            list(workers.map(operator.truediv, [0], 1))
    assert len(notes) == 2
    assert notes[0].startswith("Waiting for workers")
    assert cluster.scheduler_address in notes[0]


def address_after_a_pause(_shared, _item):
    time.sleep(0.02)
    return get_worker().address


def test_blocks_are_spread_over_the_workers(cluster):
    cluster.scale(3)
    wait_until(lambda: len(cluster.scheduler.workers) == 3)
    with cluster_workers(cluster.scheduler_address, print) as workers:
        assert len(set(workers.map(address_after_a_pause, range(9), "shared"))) == 3


def test_a_block_that_keeps_losing_its_worker_is_given_up(cluster, monkeypatch):
    monkeypatch.setattr(module, "_MOST_LOSSES", 0)
    cluster.scale(1)
    with cluster_workers(cluster.scheduler_address, print) as workers:
        task = workers.submit(abs, -1)
        cluster.scale(0)
        wait_until(lambda: not cluster.scheduler.workers)
        with pytest.raises(PfplaceError, match="lost with the same block"):
            task.result()


def test_a_worker_with_no_pfplace_is_refused_and_unharmed_when_it_joins_late(cluster, start):
    cluster.scale(1)
    with cluster_workers(cluster.scheduler_address, print) as workers:
        results = workers.map(operator.mul, range(100), 3)
        assert next(results) == 0
        late = start("worker", NO_PFPLACE, cluster.scheduler_address)
        wait_until(lambda: len(cluster.scheduler.workers) == 2)
        with pytest.raises(InputError, match=r"the worker tcp://\S+ has no pfplace"):
            list(results)
    assert late.poll() is None


def test_a_worker_with_other_code_or_another_version_is_refused(cluster, start, tmp_path):
    ignored = shutil.ignore_patterns("__pycache__", "example")
    copy = shutil.copytree(Path(pfplace.__file__).parent, tmp_path / "pfplace", ignore=ignored)
    with (copy / "errors.py").open("a") as file:
        file.write("CHANGED = True\n")
    address = cluster.scheduler_address
    start("worker", "sys.path.insert(0, '.')", address)
    assert "but with other code" in refusal(address)
    with Client(address, set_as_default=False) as client:
        client.run(lambda: setattr(sys.modules["pfplace"], "__version__", "0.0.7"))
    assert "another pfplace (0.0.7, not" in refusal(address)


def test_a_scheduler_with_no_pfplace_is_refused(start, tmp_path):
    record = tmp_path / "scheduler.json"
    start("scheduler", NO_PFPLACE, "--port=0", f"--scheduler-file={record}")
    with Client(scheduler_file=str(record), set_as_default=False) as client:
        address = client.scheduler.address
    assert "the scheduler has no pfplace" in refusal(address)


def test_each_task_checks_the_code_again():
    assert module._run_if_same("there", module._code_digest(), abs, -2) == 2
    with pytest.raises(InputError, match="a worker has another pfplace"):
        module._run_if_same("there", "another digest", abs, -2)
