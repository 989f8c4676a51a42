"""Sensors on a drawing: numbered, with a shape for each type, and none hidden by another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from pfplace.arrays import Floats, Ints
from pfplace.report import style
from pfplace.report.summary import Summary

SIZE = 13
"""In points."""
GAP = 1.4 * SIZE / 72
"""In inches, between the centres of two markers that are clear of each other."""
_SHAPES = "ospHX8"


class Markers:
    def __init__(self, sensors: Sequence[Summary]) -> None:
        self.sensors = sensors
        self.points = np.reshape([one["fixing"]["position"] for one in sensors], (-1, 3))
        self.types = list(dict.fromkeys(sensor["type"] for sensor in sensors))

    def draw(self, axes: Axes, which: Sequence[int], points: Floats, spots: Floats) -> None:
        """Each at its spot, on a line to its point if that is elsewhere."""
        for index, point, spot in zip(which, points, spots, strict=True):
            sensor = self.sensors[index]
            if not np.array_equal(point, spot):
                line: Any = {"lw": 0.7, "marker": "o", "markersize": 2.5, "clip_on": False}
                axes.plot(*np.transpose([point, spot]), color=style.INK, zorder=3.5, **line)
            look = self._look(sensor["type"], sensor["installed"])
            axes.plot(*spot, zorder=4, clip_on=False, **look)
            text: Any = {"ha": "center", "va": "center_baseline", "weight": "bold", "zorder": 4}
            axes.text(spot[0], spot[1], str(index + 1), size=8 if index < 9 else 6.5, **text)

    def legend(self) -> dict[str, Any]:
        return {
            f"Type {style.short(kind)}": Line2D([], [], **self._look(kind, size=9))
            for kind in filter(None, self.types)
        }

    def _look(self, kind: str | None, installed: bool = False, size: int = SIZE) -> dict[str, Any]:
        return {
            "marker": _SHAPES[self.types.index(kind) % len(_SHAPES)],
            "markersize": size,
            "color": style.SOLID if installed else "white",
            "markeredgecolor": style.INK,
            "linestyle": "none",
        }


def diamonds(axes: Axes, points: Floats, pixels: Ints) -> None:
    """Points that are no sensors, such as leaks, in these RGBA colours."""
    look: Any = {"marker": "D", "zorder": 3.8, "clip_on": False, "in_layout": False}
    look["edgecolors"] = style.INK if len(points) < 100 else "none"
    axes.scatter(points[:, 0], points[:, 1], 30, pixels / 255, **look)
