"""Limits are read from synthetic copies of /proc/self and of the cgroup folders."""

import os

import psutil
import pytest

from pfplace import machine
from pfplace.machine import free_memory, total_memory, usable_cores
from pfplace.stages.evaluate import fresh_models
from pfplace.stages.job import open_job
from tests.support.studies import write_study

GIB = 2**30
NO_V1_LIMIT = 9223372036854771712
V2 = [("/", "", "cgroup2 cgroup2 rw,nsdelegate")]


def v1(top):
    kinds = ("memory", "cpuset", "cpu,cpuacct")
    return [(top, kind, f"cgroup cgroup rw,{kind}") for kind in kinds]


@pytest.fixture
def host(tmp_path, monkeypatch):
    """A machine with 64 cores and 256 GiB. Gives the function that puts the process in cgroups."""
    memory = psutil.virtual_memory()._replace(total=256 * GIB, available=200 * GIB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)

    def confine(groups, mounts, files):
        lines = [f"3 2 0:9 {top} {tmp_path}/fs/{at} rw shared:4 - {end}" for top, at, end in mounts]
        (tmp_path / "mountinfo").write_text("\n".join(["2 1 8:1 / / rw - ext4 sda rw", *lines]))
        (tmp_path / "cgroup").write_text(groups)
        for name, text in files.items():
            (tmp_path / "fs" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "fs" / name).write_text(f"{text}\n")

    return confine


LAYOUTS = {
    "v2 container": (
        "0::/",
        V2,
        {"memory.max": 4 * GIB, "memory.stat": f"anon {GIB}\nfile {GIB}", "cpu.max": "250 100"},
    ),
    "v2 job, limited above its task": (
        "0::/slurm/job_7/step_0/task_0",
        V2,
        {
            "slurm/memory.max": 100 * GIB,
            "slurm/job_7/memory.max": "max",
            "slurm/job_7/memory.high": 4 * GIB,
            "slurm/job_7/memory.stat": f"anon {GIB}",
            "slurm/job_7/cpu.max": "300000 100000",
            "slurm/job_7/step_0/task_0/memory.max": "max",
            "slurm/job_7/step_0/task_0/cpu.max": "max 100000",
            "slurm/job_8/memory.max": GIB,
        },
    ),
    "v1 job, beside an empty v2": (
        "5:cpuset:/other\n4:memory:/job/step\n2:cpu,cpuacct:/a:b/step\n0::/",
        [*v1("/"), ("/", "unified", "cgroup2 cgroup2 rw")],
        {
            "memory/job/memory.limit_in_bytes": 4 * GIB,
            "memory/job/memory.stat": f"rss 0\ntotal_rss {GIB}",
            "memory/job/step/memory.limit_in_bytes": NO_V1_LIMIT,
            "cpu,cpuacct/a:b/cpu.cfs_quota_us": 150000,
            "cpu,cpuacct/a:b/cpu.cfs_period_us": 50000,
            "cpu,cpuacct/a:b/step/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/a:b/step/cpu.cfs_period_us": 100000,
        },
    ),
    "v1 container, limited from outside": (
        "4:memory:/pod/box\n2:cpu,cpuacct:/pod/box",
        v1("/pod/box"),
        {
            "memory/memory.limit_in_bytes": NO_V1_LIMIT,
            "memory/memory.stat": f"hierarchical_memory_limit {4 * GIB}\ntotal_rss {GIB}",
            "cpu,cpuacct/cpu.cfs_quota_us": 300000,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
        },
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_tightest_cgroup_limit_holds(host, layout):
    host(*LAYOUTS[layout])
    assert (total_memory(), free_memory(), usable_cores()) == (4 * GIB, 3 * GIB, 3)


def test_with_no_cgroups_the_machine_is_the_limit(host):
    assert (total_memory(), free_memory(), usable_cores()) == (256 * GIB, 200 * GIB, 64)


def test_a_small_cpu_quota_leaves_one_core(host):
    host("0::/", V2, {"cpu.max": "10000 100000"})
    assert usable_cores() == 1


@pytest.mark.parametrize(
    ("name", "megabytes", "expected"),
    [("NODE", 8192, 8 * GIB), ("CPU", 4096, 16 * GIB), ("NODE", 0, 256 * GIB)],
)
def test_slurms_grant_holds_with_no_cgroup(host, monkeypatch, name, megabytes, expected):
    monkeypatch.setenv(f"SLURM_MEM_PER_{name}", str(megabytes))
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "4")
    assert (total_memory(), usable_cores()) == (expected, 4)
    assert free_memory() < expected


def test_the_planner_follows_the_limit_and_not_what_is_free(host, tmp_path):
    study = write_study(tmp_path)

    def planned_for(*overrides):
        return fresh_models(open_job(study, overrides=overrides))[0].problem.factor_entries

    assert planned_for() == planned_for("compute.memory=256 GiB")
    for used in (0, 3 * GIB):
        host("0::/", V2, {"memory.max": 4 * GIB, "memory.stat": f"anon {used}"})
        assert planned_for() == planned_for("compute.memory=4 GiB") == 4 * GIB / 200
