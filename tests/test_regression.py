"""The whole pipeline on the sample cases, against an independent float64 implementation."""

import json
from pathlib import Path

import pytest

from tests.support.studies import output_of, positions_of, write_layout

STUDY = Path(__file__).parents[1] / "configs/annex20.yaml"
EXPECTED = json.loads((Path(__file__).parent / "data/expected.json").read_text())["annex20"]


def coverage_of(summary):
    return [scenario["coverage"] for scenario in summary["scenarios"]]


@pytest.mark.parametrize("name", EXPECTED)
@pytest.mark.slow
def test_known_layouts(cli, tmp_path, name):
    layout = write_layout(tmp_path / "layout.csv", EXPECTED[name]["layout"])
    summary = output_of(cli("evaluate", STUDY, "--output", tmp_path, "--layout", layout, "--json"))
    assert coverage_of(summary) == pytest.approx(EXPECTED[name]["coverage"], abs=1e-3)
    assert summary["expected_coverage"] == pytest.approx(
        EXPECTED[name]["expected_coverage"], abs=1e-3
    )


@pytest.mark.slow
def test_auto_beats_the_papers_greedy_and_bounds_the_rest(cli, tmp_path):
    options = STUDY, "--output", tmp_path, "--json"
    auto = output_of(cli("run", *options))
    assert (
        0.977 <= auto["expected_coverage"] <= auto["upper_bound"] < auto["expected_coverage"] + 0.03
    )
    assert auto["bound_kind"] == "proven"

    greedy = output_of(cli("run", *options, "--set", "placement.method=greedy"))
    assert positions_of(greedy).tolist() == [
        pytest.approx(p, abs=1e-3) for p in EXPECTED["greedy"]["layout"]
    ]
    assert coverage_of(greedy) == pytest.approx(EXPECTED["greedy"]["coverage"], abs=1e-3)
    assert greedy["upper_bound"] >= auto["expected_coverage"]
