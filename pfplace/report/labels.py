"""Puts each label beside its point, where it covers the least."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from pfplace.arrays import Floats

_SIZE = 7
"""Of the text, in points, as are all lengths here."""
_MARKER = 7
"""Half the width of the largest marker."""
_RINGS = 8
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


def spread_markers(points: Floats, low: Floats, high: Floats, gap: float) -> Floats:
    """The nearest spot to each point that is `gap` from those before it, and near the frame."""
    rings = [(0.0, 1), *((1.15 * gap * ring, 8 * ring) for ring in range(1, _RINGS))]
    turns = np.concatenate([r * np.exp(2j * np.pi * (np.arange(n) + 0.5) / n) for r, n in rings])
    offsets, spots = np.column_stack([turns.real, turns.imag]), points.copy()
    for number, point in enumerate(points[1:], 1):
        places = point + offsets
        # A marker that is moved also keeps clear of the places of those that are still to come.
        apart = np.linalg.norm(places[:, None] - spots, axis=2)
        apart[:, number], apart[0, number:] = np.inf, np.inf
        inside = ((places >= low - gap / 2) & (places <= high + gap / 2)).all(axis=1)
        spots[number] = places[np.where(inside, apart.min(axis=1).clip(max=gap), -1).argmax()]
    return spots
