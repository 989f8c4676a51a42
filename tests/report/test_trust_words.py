"""What the summary says when it cannot say much of other flows, or of the full mesh."""

import pytest

from pfplace.report.trust_words import trust_sentences
from pfplace.report.words import distance_from_best


def test_a_layout_that_was_placed_with_no_unseen_flow_says_so():
    (line,) = trust_sentences({"upper_bound": 0.9})
    assert "tried in no other" in line
    assert not trust_sentences({}), "a layout under review was not fitted to these flows"


@pytest.mark.parametrize(("interval", "wide"), [([0, 0.865], True), ([0.28, 0.34], False)])
def test_a_wide_interval_asks_for_more_flows(interval, wide):
    held = {"method": "listed", "expected_coverage": 0.31, "confidence": 0.95, "comparisons": []}
    held |= {"interval": interval, "scenarios": [{"name": "spring", "coverage": 0.3}]}
    assert any("would narrow it" in line for line in trust_sentences({"holdout": held})) == wide


@pytest.mark.parametrize(
    ("cells", "scored_there", "proven"), [(None, False, True), (90, True, True), (90, False, False)]
)
def test_a_bound_is_called_proven_only_on_the_mesh_of_the_figures(cells, scored_there, proven):
    objective = {"measure": "coverage", "risk": "expected", "value": 0.38, "bound": 0.4}
    summary = {
        "objective": objective | {"failure_probability": 0, "tolerance": 0, "redundancy": 1},
        "bound_kind": "proven",
        "bound_cells": cells,
        "on_merged_cells": scored_there,
        "optimal": False,
        "least_cost": None,
        "scenarios": [{}],
        "horizon": 60,
    }
    assert ("a proven bound" in distance_from_best(summary)) == proven
