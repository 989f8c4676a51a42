"""What is redone, what is refused, and what survives a bad day."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import h5py
import pytest

import pfplace
from pfplace.artifacts.store import stored_fingerprint, writing
from tests.support.cases import write_case
from tests.support.studies import BOXES, output_of, write_study

STAGES = ("sample", "build-markov", "track", "place", "report")
KINDS = {
    "samples.h5": "samples",
    "markov/s0.h5": "markov",
    "tracking/s0.h5": "tracking",
    "placement.h5": "placement",
    "report/report.h5": "report",
}


@pytest.fixture(scope="module")
def finished(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    return folder, output_of(cli("run", write_study(folder), "--json"))


@pytest.fixture
def study(finished, tmp_path):
    """A finished study, moved to a folder with an awkward name."""
    return shutil.copytree(finished[0], tmp_path / "déjà vu; $x") / "study.yaml"


def files_of(study, read=lambda path: path.read_bytes()):
    out = study.parent / "out"
    paths = [path for path in out.rglob("*") if path.is_file() and ".locks" not in path.parts]
    return {path.relative_to(out).as_posix(): read(path) for path in paths}


def redone(cli, study, *options):
    before = files_of(study, lambda path: path.stat().st_ino)
    cli("run", study, *options)
    after = files_of(study, lambda path: path.stat().st_ino)
    return {name for name in after if name.endswith(".h5") and after[name] != before.get(name)}


def started(*arguments, **options):
    command = [sys.executable, "-m", "pfplace", *map(str, arguments)]
    return subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    )


def test_each_stage_names_the_one_before_it_and_together_they_equal_run(cli, finished, tmp_path):
    study, options = write_study(tmp_path), ("--set", "seed=0")
    for stage, following in pairwise(STAGES):
        refusal = cli(following, study, *options, code=2).stderr
        assert f"is missing. Run `pfplace {stage} {study} --set seed=0` first" in refusal
        cli(stage, study, *options)
    assert output_of(cli("report", study, "--json")) == finished[1]
    for name, kind in KINDS.items():
        with h5py.File(tmp_path / "out" / name) as file:
            assert (file.attrs["kind"], file.attrs["format_version"]) == (kind, 2)
            assert len(file.attrs["fingerprint"]) == 64


@pytest.mark.slow
def test_only_what_is_out_of_date_is_redone(cli, study):
    later = {"placement.h5", "trust.h5", "report/report.h5"}
    assert redone(cli, study) == set()
    assert redone(cli, study, "--set", "placement.count=2") == later
    write_case(study.parent / "cases/s1", replace(BOXES[1], seed=9))
    assert "is out of date" in cli("place", study, code=2).stderr
    assert redone(cli, study) == later | {"markov/s1.h5", "tracking/s1.h5"}
    assert "pfplace track" in cli("place", study, "--set", "detection.horizon=9", code=2).stderr
    (study.parent / "out/report/sensors.csv").write_text("edited")
    assert redone(cli, study) == {"report/report.h5"}


@pytest.mark.parametrize("name", ["markov/s0.h5", "tracking/s0.h5"])
def test_a_truncated_artifact_is_named_and_made_again(cli, study, name):
    path = study.parent / "out" / name
    path.write_bytes(path.read_bytes()[:-100])
    assert f"{name}: is damaged" in cli("place", study, code=2).stderr
    assert redone(cli, study) == {name}


def test_a_flipped_bit_does_not_pass(cli, study):
    path = study.parent / "out/tracking/s0.h5"
    with h5py.File(path) as file:
        offset = file["detections"].id.get_chunk_info(0).byte_offset
    data = bytearray(path.read_bytes())
    data[offset + 5] ^= 1
    path.write_bytes(data)
    assert "s0.h5: is damaged" in cli("place", study, "--set", "placement.count=2", code=2).stderr


@pytest.mark.parametrize("name", KINDS)
def test_a_newer_format_is_refused_and_kept(cli, study, name):
    with h5py.File(study.parent / "out" / name, "r+") as file:
        file.attrs["format_version"] = 99
    before = files_of(study)
    assert "format version 99 is newer" in cli("run", study, code=2).stderr
    assert files_of(study) == before


@pytest.mark.parametrize(
    ("stage", "setting"), [("build-markov", "transport.diffusivity=1e-3"), ("report", "up=y")]
)
@pytest.mark.slow
def test_a_full_disk_leaves_earlier_results_whole(cli, study, stage, setting):
    if stage == "report":
        cli("place", study, "--set", setting)
    before = files_of(study)

    def limit_file_size():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))

    quiet = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    process = started(stage, study, "--set", setting, preexec_fn=limit_file_size, env=quiet)
    errors = process.communicate()[1]
    assert process.returncode == 1
    assert "cannot be written" in errors
    assert "Traceback" not in errors
    assert files_of(study) == before


@pytest.mark.parametrize(
    ("name", "sent"),
    [("markov", signal.SIGKILL), ("report", signal.SIGKILL), ("tracking", signal.SIGINT)],
)
@pytest.mark.slow
def test_a_run_that_is_stopped_in_a_write_is_finished_by_the_next(cli, finished, study, name, sent):
    out = study.parent / "out"
    shutil.rmtree(out)
    process = started("run", study, preexec_fn=lambda: signal.signal(2, signal.default_int_handler))
    while process.poll() is None and not (out / name).exists():
        time.sleep(0.0005)
    process.send_signal(sent)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == (1 if sent == signal.SIGINT else -sent)
    for artifact, kind in KINDS.items():
        assert not (out / artifact).exists() or stored_fingerprint(out / artifact, kind)
    assert output_of(cli("run", study, "--json")) == finished[1]
    assert files_of(study).keys() == files_of(finished[0] / "study.yaml").keys()


def test_ctrl_c_inside_a_write_keeps_the_earlier_artifact(tmp_path):
    with writing(tmp_path / "a.h5", "test", "first"):
        pass
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt), writing(tmp_path / "a.h5", "test", "second"):
        signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, previous)
    assert stored_fingerprint(tmp_path / "a.h5", "test") == "first"
    assert len(list(tmp_path.iterdir())) == 1


@pytest.mark.slow
def test_two_runs_into_one_folder_take_turns(cli, study):
    runs = {
        count: started("run", study, "--json", "--set", f"placement.count={count}")
        for count in (1, 2)
    }
    said = ""
    for count, process in runs.items():
        output, errors = process.communicate()
        assert (process.returncode, len(json.loads(output)["sensors"])) == (0, count)
        said += errors
    assert "Waiting for another pfplace run" in said
    last = len((study.parent / "out/report/sensors.csv").read_text().splitlines()) - 1
    assert redone(cli, study, "--set", f"placement.count={last}") == set()


def test_min_coverage_fails_a_build(cli, finished, study):
    coverage = finished[1]["expected_coverage"]
    cli("report", study, "--min-coverage", f"{100 * coverage - 0.1}%")
    assert (
        "below --min-coverage"
        in cli("report", study, "--min-coverage", coverage + 1e-4, code=1).stderr
    )
    cli("report", study, "--min-coverage", "90", code=2)


def test_evaluate_reads_back_the_reports_layout(cli, finished, study):
    layout = study.parent / "out/report/sensors.csv"
    scored = output_of(cli("evaluate", study, "--layout", layout, "--json"))
    assert scored["scenarios"] == finished[1]["scenarios"]
    for read, own in zip(scored["sensors"], finished[1]["sensors"], strict=True):
        # These follow the file's coordinates, which keep ten digits.
        assert read.pop("given_position") == pytest.approx(own["position"])
        assert read.pop("given_height") == pytest.approx(own["height"])
        assert read["fixing"]["position"] == pytest.approx(own["fixing"]["position"])
        assert read | {"fixing": own["fixing"]} == own
    assert "upper_bound" not in scored


@pytest.mark.slow
def test_a_release_that_computes_differently_makes_the_results_stale(finished, study, tmp_path):
    package = shutil.copytree(Path(pfplace.__file__).parent, tmp_path / "next/pfplace")

    def complaint():
        return started("track", study, cwd=package.parent).communicate()[1]

    with (package / "report/style.py").open("a") as source:
        source.write("WIDTH = 9.0\n")
    assert "track: up to date" in complaint()
    with (package / "series/check.py").open("a") as source:
        source.write("TOLERANCE = 1e-4\n")
    assert "s0.h5: is out of date" in complaint()
