"""A zone as a dashed line on a plan or an elevation."""

import numpy as np
from matplotlib.axes import Axes

from pfplace.arrays import Mask
from pfplace.report.room import DrawnRoom
from pfplace.report.views import View

_PIXELS = 300


def outline_zone(axes: Axes, view: View, room: DrawnRoom, cells: Mask, colour: str) -> None:
    """Round every cell of the zone, at whatever depth. Gaps of less than a cell are closed."""
    from scipy import ndimage

    if not cells.any():
        return
    pixel, widths = view.size.max() / _PIXELS, room.cell_sizes[cells][:, view.axes]
    reach = int(min(np.quantile(widths.min(axis=1), 0.99) / pixel, _PIXELS / 10)) + 2
    shape = (view.size / pixel).astype(int) + 1
    centres = room.mesh.centres[cells][:, view.axes] - view.low
    (left, low), (right, high) = (
        (np.rint((centres + side * widths / 2) / pixel).clip(0, shape).astype(int) + reach).T
        for side in (-1, 1)
    )
    # Each cell adds one to its square, as the running sum of marks at its corners.
    marks = np.zeros(shape[::-1] + 2 * reach + 2, int)
    for rows, columns, sign in (
        (low, left, 1),
        (low, right, -1),
        (high, left, -1),
        (high, right, 1),
    ):
        np.add.at(marks, (rows, columns), sign)
    inside = ndimage.grey_closing(marks.cumsum(0).cumsum(1) > 0, size=reach)
    y, x = (pixel * (np.arange(count) - reach + 0.5) for count in inside.shape)
    axes.contour(
        view.low[0] + x,
        view.low[1] + y,
        inside,
        [0.5],
        colors=colour,
        linewidths=1.1,
        linestyles="--",
    )
