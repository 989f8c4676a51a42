"""Synthetic studies and their artifacts in formats 1 and 2, which must always open whole.

Never write these fixtures again: add a folder for each new format.
"""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest

from pfplace.artifacts.markov import read_rooms
from pfplace.artifacts.placement import read_placement
from pfplace.artifacts.report import report_is_current
from pfplace.artifacts.samples import read_samples
from pfplace.artifacts.store import reading, stored_fingerprint
from pfplace.artifacts.tracking import read_tracking
from pfplace.artifacts.trust import read_trust
from pfplace.bits import unpack
from pfplace.tracking.arrival import NEVER
from pfplace.tracking.outputs import BITS, TIMES
from tests.support.cases import Box
from tests.support.generator import Handler, expected_generator
from tests.support.reading import stored_large_step
from tests.support.studies import (
    cells_of,
    dense_detects,
    dense_generator,
    dense_integral,
    output_of,
)

STORED = Path(__file__).parents[1] / "data/format-1"
OUT = STORED / "out"
TRUST_OUT = STORED.parent / "format-2-trust/out"
BOX = Box(shape=(6, 4, 1), seed=0)
SUMMARY = json.loads((OUT / "report/summary.json").read_text())


def keys_of(value, prefix=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, prefix)}
    items = value.items() if isinstance(value, dict) else ()
    return {
        found for key, item in items for found in {prefix + key} | keys_of(item, f"{prefix}{key}.")
    }


@pytest.mark.parametrize(
    "path", sorted(STORED.parent.glob("format-*/**/*.h5")), ids=lambda path: path.name
)
def test_every_dataset_is_read(path):
    with h5py.File(path) as plain:
        kind = plain.attrs["kind"]
    with reading(path, kind) as file:
        names = []
        file.visit(names.append)
        assert [file[name][()] for name in names if isinstance(file[name], h5py.Dataset)]


def test_samples_and_operators():
    samples = read_samples(OUT / "samples.h5")
    assert [(one.values, one.weight) for one in samples.scenarios] == [
        ({"T_wall": 280}, pytest.approx(0.5)),
        ({"T_wall": 300}, pytest.approx(0.5)),
    ]
    assert samples.distributions[0].name == "T_wall"
    (room,) = read_rooms([OUT / "markov/T_wall=280.h5"])
    assert room.operators[0].generator().toarray() == pytest.approx(dense_generator(BOX))
    assert room.mesh.centres == pytest.approx(BOX.centres)
    assert stored_large_step(OUT / "markov/T_wall=280.h5")[0].time_step == 2


def test_columns_of_bits_and_rows_of_times():
    extent, bits = read_tracking(OUT / "tracking/T_wall=280.h5")
    assert (extent.rows, extent.wanted) == (False, BITS)
    assert np.array_equal(unpack(bits[:, 0], 24).T, dense_detects(BOX))
    extent, ticks = read_tracking(STORED / "screened-times.h5")
    assert (extent.rows, extent.wanted, extent.sampled) == (True, TIMES, True)
    assert np.array_equal(ticks[:, 0] != NEVER, dense_detects(BOX)[extent.states])


def test_the_placement():
    assessment, justification = read_placement(OUT / "placement.h5")
    assert assessment.expected_coverage == SUMMARY["expected_coverage"]
    assert justification.upper_bound == SUMMARY["upper_bound"]
    assert len(justification.comparisons) == len(SUMMARY["comparisons"]) == 4


def test_the_stored_study_is_computed_again_and_keeps_its_cases_and_json_keys(cli, tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "study")
    cases = {path: path.read_bytes() for path in folder.glob("cases/**/*") if path.is_file()}
    result = cli("run", folder / "study.yaml", "--json")
    assert "up to date" not in result.stderr.replace("solve: up to", "")
    assert {path: path.read_bytes() for path in cases} == cases
    summary = output_of(result)
    assert summary["expected_coverage"] == pytest.approx(SUMMARY["expected_coverage"])
    assert keys_of(summary) >= keys_of(SUMMARY)


def test_format_2_holds_air_handlers_leaks_sizes_and_votes(cli, tmp_path):
    stored = shutil.copytree(STORED.parent, tmp_path / "data") / "format-2"
    summary = json.loads((stored / "out/report/summary.json").read_text())
    (room,) = read_rooms([stored / "out/markov/room.h5"])
    expected = expected_generator(BOX, scheme="hybrid", decay=0.01, hvac=(Handler(0.5, 0.2),))
    assert room.operators[0].generator().toarray() == pytest.approx(expected)
    extent, bits = read_tracking(stored / "out/tracking/room.h5")
    assert (extent.rows, extent.sampled, bits.shape) == (True, False, (3, 2, 1))
    assessment, justification = read_placement(stored / "out/placement.h5")
    assert assessment.arrivals[0].shape == (3, 2, 3)
    assert assessment.voted.expected_coverage == summary["voted"]["expected_coverage"]
    assert justification.voted.upper_bound == summary["voted"]["upper_bound"]
    again = output_of(cli("run", stored / "study.yaml", "--json"))
    assert again["voted"]["expected_coverage"] == pytest.approx(assessment.voted.expected_coverage)
    assert keys_of(again) >= keys_of(summary)


@pytest.mark.parametrize("votes", [1, 2])
def test_format_2_holds_unseen_flows_changed_assumptions_and_iterations(votes):
    assessment, justification = read_placement(TRUST_OUT / "placement.h5")
    trust = read_trust(TRUST_OUT / "trust.h5")
    trust = trust.voted if votes == 2 else trust
    unseen, earlier = replace(BOX, seed=1), replace(BOX, swirl=3.0)

    def covered(box, points=assessment.sensors.points, schmidt=0.7):
        readings = dense_integral(dense_generator(box, schmidt), 8) / box.volumes
        return np.mean((readings[:, cells_of(box, points)] >= 0.5).sum(axis=1) >= votes)

    held = trust.held_out
    assert (held.method, held.scenarios, held.weights.tolist()) == ("listed", ("unseen",), [1])
    assert held.coverage == pytest.approx([covered(unseen)])
    assert {name: share for name, (share,) in held.comparisons.items()} == pytest.approx(
        {one.name: covered(unseen, one.positions) for one in justification.comparisons}
    )
    assert {name: share for name, (share,) in trust.variations.items()} == pytest.approx(
        {f"schmidt_{number}": covered(BOX, schmidt=number) for number in (0.5, 1.0)}
    )
    assert trust.drifts == (("room", 80, 100, pytest.approx(covered(BOX) - covered(earlier))),)


def test_format_2_holds_a_monitoring_report_that_vouches_for_its_summary():
    folder = TRUST_OUT / "monitoring"
    summary = json.loads((folder / "summary.json").read_text())
    assert report_is_current(folder, stored_fingerprint(folder / "report.h5", "report"))
    with reading(folder / "report.h5", "report") as file:
        assert file["positions"][()].tolist() == [one["position"] for one in summary["sensors"]]
        assert file["rms_error"][()].item() == pytest.approx(summary["rms_error"])
        assert file["maps/centres"][()] == pytest.approx(BOX.centres)
