from itertools import combinations

import numpy as np
import pytest
from matplotlib.text import Text

from pfplace.report import style
from pfplace.report.labels import label_points


@pytest.mark.parametrize("seed", range(4))
def test_crowded_labels_neither_overlap_nor_leave_the_drawing(seed):
    random = np.random.default_rng(seed)
    spots = np.repeat(random.random((4, 2)), 3, axis=0) * [10, 4] + 0.1 * random.random((12, 2))
    with style.house_style():
        axes = style.new_figure(3.5).subplots()
        axes.set(xlim=(0, 10.1), ylim=(0, 4.1), aspect="equal")
        style.lay_out(axes.figure)
        label_points(axes, [f"V{n} service valve" for n in range(12)], spots, spots[:0])
        axes.figure.draw_without_rendering()
        boxes = [Text.get_window_extent(one) for one in axes.texts]
    assert len(boxes) == 12
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(axes.figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
