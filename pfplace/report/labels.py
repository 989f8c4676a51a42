"""Puts each label beside its point, where it covers the least."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextToPath

from pfplace.arrays import Floats

_SIZE = 7
"""Of the text, in points, as are all lengths here."""
_MARKER = 7
"""Half the width of the largest marker."""
_REACHES = (0, 1.5, 3.5, 6, 9)
"""How far a label may be from its point, in markers."""
_RINGS = 8
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])


def label_points(
    axes: Axes, texts: Sequence[str], spots: Floats, markers: Floats, reaches: Floats | None = None
) -> None:
    """Label `spots`, clear of `markers` and of each other. The figure must be laid out already.

    Each spot has a marker of its own, unless `reaches` give its half width and half height.
    """
    axes.apply_aspect()

    def on_paper(points: Floats) -> Floats:
        return axes.transData.transform(points) * 72 / axes.figure.dpi

    centres = on_paper(np.vstack([spots, markers]))
    low, high = axes.get_window_extent().get_points() * 72 / axes.figure.dpi
    halves = np.full(centres.shape, float(_MARKER))
    if reaches is not None:
        sizes = np.abs(on_paper(spots + reaches) - on_paper(spots))
        halves[: len(spots)] = np.where(reaches.any(axis=1, keepdims=True), sizes + 2, -np.inf)
    for text, spot, own in zip(texts, spots, halves.clip(0), strict=False):
        half = np.array([_width(text) / 2 + 2, 0.7 * _SIZE])
        beside = [_SIDES * (half + own + reach * _MARKER) for reach in _REACHES]
        offsets = np.vstack([np.zeros(2), *beside])
        places = on_paper(spot) + offsets
        shared = np.maximum(half + halves - np.abs(places[:, None] - centres), 0)
        outside = (np.maximum(low + half - places, 0) + np.maximum(places + half - high, 0)).sum(1)
        best = (shared.prod(axis=2).sum(axis=1) + _SIZE * outside).round().argmin()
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
            arrowprops=line if best > len(_SIDES) else None,
            annotation_clip=False,
            in_layout=False,
        )
        centres, halves = np.vstack([centres, places[best]]), np.vstack([halves, half])


def _width(text: str) -> float:
    return TextToPath().get_text_width_height_descent(text, FontProperties(size=_SIZE), False)[0]


def spread_markers(
    points: Floats, low: Floats, high: Floats, gap: float, fixed: Floats | None = None
) -> Floats:
    """The nearest spot to each point that is `gap` from those before it, and near the frame.

    It also keeps clear of the smaller markers at the `fixed` points, if there is room.
    """
    rings = [(0.0, 1), *((1.15 * gap * ring, 8 * ring) for ring in range(1, _RINGS))]
    turns = np.concatenate([r * np.exp(2j * np.pi * (np.arange(n) + 0.5) / n) for r, n in rings])
    offsets, spots = np.column_stack([turns.real, turns.imag]), points.copy()
    for number, point in enumerate(points):
        places = point + offsets
        # A marker that is moved also keeps clear of the places of those that are still to come.
        apart = np.linalg.norm(places[:, None] - spots, axis=2)
        apart[:, number], apart[0, number:] = np.inf, np.inf
        inside = ((places >= low - gap / 4) & (places <= high + gap / 4)).all(axis=1)
        merit = apart.min(axis=1).clip(max=gap) / gap
        if fixed is not None and len(fixed):
            merit += 0.01 * (np.linalg.norm(places[:, None] - fixed, axis=2).min(1) > 0.65 * gap)
        spots[number] = places[np.where(inside, merit, -1).argmax()]
    return spots
