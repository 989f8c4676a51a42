import shutil
import subprocess
import sys
import time
from collections import Counter

import h5py
import numpy as np
import pytest

from pfplace.bits import unpack
from pfplace.stages import track as stage
from pfplace.tracking.screening import draw_releases
from tests.support.cases import Box
from tests.support.studies import (
    BOXES,
    dense_detects,
    dense_generator,
    in_a_hurry,
    settings,
    write_study,
)

LARGER = (Box(shape=(40, 24, 1), seed=1), Box(shape=(40, 24, 1), seed=2))


def prepared(cli, folder, *boxes, **sections):
    study = write_study(folder, *boxes, **sections)
    cli("sample", study)
    cli("build-markov", study)
    return study


def taken(folder):
    """The tracked bits of both scenarios, leaving them to be tracked again."""
    with (
        h5py.File(folder / "out/tracking/s0.h5") as a,
        h5py.File(folder / "out/tracking/s1.h5") as b,
    ):
        bits = np.stack([a["detections"][:, 0], b["detections"][:, 0]])
    shutil.rmtree(folder / "out/tracking")
    return bits


def test_the_stored_bits_are_the_dense_matrix(cli, tmp_path):
    result = cli("track", prepared(cli, tmp_path))
    assert "192 columns in 2 scenarios. It needs" in result.stderr
    for box, bits in zip(BOXES, taken(tmp_path), strict=True):
        assert np.array_equal(unpack(bits, 96).T, dense_detects(box))


def test_discrete_tracking_sums_the_stored_operators_powers(cli, tmp_path):
    from scipy.linalg import expm

    rule = {"horizon": 8, "threshold": 0.004, "tracking": "discrete"}
    study = prepared(cli, tmp_path, detection=rule, transport={"time_step": 2})
    cli("track", study)
    matrix = sum(expm(2 * step * dense_generator(BOXES[0])) for step in range(5)) / 5
    assert np.array_equal(unpack(taken(tmp_path)[0], 96).T, matrix >= 0.004)
    refusal = cli("track", study, "--set", "detection.horizon=7", code=2)
    assert "no whole number of 2 s steps" in refusal.stderr


def test_results_do_not_depend_on_threads_or_on_an_interruption(cli, tmp_path, monkeypatch):
    study = prepared(cli, tmp_path, LARGER)
    cli("track", study, "--set", "compute.threads=3")
    expected, calls, run_block = taken(tmp_path), Counter(), stage.run_block

    def interrupted(trackers, task):
        calls["blocks"] += 1
        if calls["blocks"] == 41:
            raise KeyboardInterrupt
        return run_block(trackers, task)

    monkeypatch.setattr(stage, "run_block", interrupted)
    assert "interrupted" in cli("track", study, "--set", "compute.threads=1", code=1).stderr
    assert [path.name for path in (tmp_path / "out/tracking").glob("*.h5")] == ["s0.h5"]
    calls["blocks"] = 100
    assert "resuming, with 320 already done" in cli("track", study).stderr
    assert calls["blocks"] == 100 + 20
    assert not (tmp_path / "out/tracking/s1.partial").exists()
    assert np.array_equal(taken(tmp_path), expected)


def test_checkpoints_of_other_inputs_are_not_resumed(cli, tmp_path):
    study = prepared(cli, tmp_path)
    writer = stage.TrackingWriter(tmp_path / "out/tracking/s0.h5", "another fingerprint")
    writer.add(np.zeros((32, 1, 2), np.uint64))
    writer.checkpoint()
    cli("track", study)
    assert np.array_equal(unpack(taken(tmp_path)[0], 96).T, dense_detects(BOXES[0]))


def test_the_cheapest_route_is_taken_where_a_proof_is_dear(cli, tmp_path, monkeypatch):
    study = prepared(cli, tmp_path, LARGER)
    columns = sum(len(box.volumes) for box in LARGER)
    assert f"{columns:,} columns" in cli("track", study).stderr
    in_a_hurry(monkeypatch)
    few = settings(compute__samples=32, compute__shortlist=8, detection__horizon=7)
    assert "64 sampled releases" in cli("track", study, *few).stderr
    top_row = settings(placement__mount={"height": {"min": 1.9}})
    places = sum((box.centres[:, 1] >= 1.9).sum() for box in LARGER)
    assert f"{places} columns" in cli("track", study, *top_row).stderr


def test_what_cannot_fit_is_refused_at_once(cli, tmp_path, monkeypatch):
    study = prepared(cli, tmp_path)
    refusal = cli("track", study, "--set", "compute.memory=100 MB", code=2).stderr
    assert "compute.memory: the work needs" in refusal
    full = shutil.disk_usage(tmp_path)._replace(free=10)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    assert "of disk" in cli("track", study, code=2).stderr
    assert not (tmp_path / "out/tracking").exists()


def test_sampled_releases_are_unbiased():
    random = np.random.default_rng(0)
    weights, centres = random.random(50) * (np.arange(50) % 5 > 0), random.random((50, 3))
    drawn = np.concatenate([draw_releases(weights, centres, 20, random) for _ in range(2000)])
    shares = np.bincount(drawn, minlength=50) / len(drawn)
    assert shares == pytest.approx(weights / weights.sum(), abs=2e-3)
    assert not shares[::5].any()


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_identical_bits(cli, tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    study = prepared(cli, tmp_path, LARGER)
    cli("track", study)
    expected = taken(tmp_path)

    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False},
    }
    with LocalCluster(n_workers=0, **local) as cluster, Client(cluster) as client:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--nthreads=1"]
        command += ["--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
        workers = [subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) for _ in "ab"]
        try:
            client.wait_for_workers(2, timeout=120)
            add, blocks = stage.TrackingWriter.add, []

            def add_and_kill(writer, block):
                blocks.append(block)
                if len(blocks) == 10:
                    workers[0].kill()
                    time.sleep(0.1)
                add(writer, block)

            monkeypatch.setattr(stage.TrackingWriter, "add", add_and_kill)
            cli("track", study, "--scheduler", address)
            assert (len(blocks), len(client.nthreads())) == (60, 1)
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert np.array_equal(taken(tmp_path), expected)
