"""The slices that a reader steps through in the page."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from pfplace.arrays import Floats
from pfplace.geometry.sections import joined
from pfplace.report.html import png_address
from pfplace.report.labels import spread_markers
from pfplace.report.style import Scale
from pfplace.report.views import Slice, View

_CANVAS = 1000
"""The units along the room's longest side."""
_MARKER_GAP = 31


def sliders_of(
    views: Sequence[View], layers: Sequence[tuple[Scale, Floats]], sensors: Floats
) -> list[dict[str, Any]]:
    zoom = _CANVAS / max(view.size.max() for view in views)
    palettes = [_palette(*layer) for layer in layers]
    return [_slider(view, palettes, sensors, zoom) for view in views]


def gradient(scale: Scale) -> str:
    """For CSS."""
    return ", ".join(map(to_hex, scale.key.cmap(np.linspace(0, 1, 17) ** scale.power)))


def _slider(
    view: View, palettes: list[NDArray[np.uint32]], sensors: Floats, zoom: float
) -> dict[str, Any]:
    def on_canvas(points: Floats) -> Floats:
        across, down = (points[..., 0] - view.low[0]), (view.high[1] - points[..., 1])
        down = view.size[1] - down if view.upside_down else down
        return (zoom * np.stack([across, down], axis=-1)).round(1)

    def path(segments: Floats) -> str:
        return "".join(
            f"M{a:g} {b:g}L{c:g} {d:g}" for (a, b), (c, d) in joined(on_canvas(segments), 0.5)
        )

    levels = np.array([one.level for one in view.slices])
    nearest = np.abs(sensors[:, view.normal, None] - levels).argmin(axis=1)
    size, points = (zoom * view.size).round(1), on_canvas(sensors[:, view.axes])
    spots = spread_markers(points, np.full(2, 15), size - 15, _MARKER_GAP).round(1)
    return {
        "name": view.name,
        "width": size[0],
        "height": size[1],
        "caption": "{} across ({:.3g} m), {} up ({:.3g} m)".format(
            "xyz"[view.axes[0]], view.size[0], "xyz"[view.axes[1]], view.size[1]
        ),
        "start": int(nearest[0]),
        "sensors": list(zip(points.tolist(), spots.tolist(), nearest, strict=True)),
        "slices": [
            {
                "label": f"{'xyz'[view.normal]} = {one.level:.2f} m",
                "images": [_image(view, one, palette) for palette in palettes],
                "paths": {kind: path(segments) for kind, segments in one.lines.items()},
            }
            for one in view.slices
        ],
    }


def _palette(scale: Scale, values: Floats) -> NDArray[np.uint32]:
    """Each cell's RGBA as one number, and last that of a solid."""
    solid = np.arange(len(values) + 1) == len(values)
    return scale.pixels(np.r_[values, 0], solid).view(np.uint32)


def _image(view: View, one: Slice, palette: NDArray[np.uint32]) -> str:
    return png_address(palette[one.cells[:: 1 if view.upside_down else -1]].view(np.uint8))
