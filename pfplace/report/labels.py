"""Puts each label beside its point, where it covers the least."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from pfplace.arrays import Floats

_SIZE = 7
"""Of the text, in points, as are all lengths here."""
_MARKER = 7
"""Half the width of the largest marker."""
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def label_points(axes: Axes, texts: Sequence[str], spots: Floats, markers: Floats) -> None:
    """Label `spots`, clear of `markers` and of each other. The figure must be laid out already."""

    def on_paper(points: Floats) -> Floats:
        return axes.transData.transform(points) * 72 / axes.figure.dpi

    centres = on_paper(np.vstack([spots, markers]))
    halves = np.full(centres.shape, float(_MARKER))
    for text, spot in zip(texts, spots, strict=True):
        half = np.array([0.32 * _SIZE * len(text) + 1, 0.6 * _SIZE])
        offsets = np.vstack([_SIDES * (half + reach * _MARKER) for reach in (1, 2.5)])
        places = on_paper(spot) + offsets
        shared = np.maximum(half + halves - np.abs(places[:, None] - centres), 0)
        best = shared.prod(axis=2).sum(axis=1).round().argmin()
        line = {"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0, "shrinkB": 4}
        axes.annotate(
            text,
            spot,
            offsets[best],
            textcoords="offset points",
            ha="center",
            va="center",
            size=_SIZE,
            zorder=6,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.5},
            arrowprops=line if best >= len(_SIDES) else None,
            annotation_clip=False,
            in_layout=False,
        )
        centres, halves = np.vstack([centres, places[best]]), np.vstack([halves, half])
