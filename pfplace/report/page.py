"""report.html: one file, with every picture inside it."""

import base64
import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import colormaps
from matplotlib.colors import to_hex
from PIL import Image

from pfplace import __version__
from pfplace.arrays import Floats
from pfplace.report import style, words
from pfplace.report.content import Content
from pfplace.report.plans import BLIND, MOST_PANELS
from pfplace.report.release_tables import release_tables
from pfplace.report.schedule import schedule_table
from pfplace.report.style import Picture, Scale
from pfplace.report.text import percent
from pfplace.report.trust_words import trust_tables
from pfplace.report.views import Slice, View

_MOST_ROWS = 400
_CANVAS = 1000
"""The units along the room's longest side, in the slices' drawings."""


def render_page(content: Content, views: Sequence[View], pictures: Mapping[str, Picture]) -> str:
    environment = Environment(
        loader=PackageLoader("pfplace.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    summary, maps, volumes = content.summary, content.maps, content.mesh.volumes
    scales = style.probability_scale(), style.time_scale(summary["horizon"])
    layers = list(zip(scales, content.shown(), strict=True))
    listed = "releases" in summary
    longest = max(view.size.max() for view in views)
    return environment.get_template("page.html").render(
        title=content.title,
        version=__version__,
        summary=summary,
        words=words,
        percent=percent,
        schedule=schedule_table(summary),
        trust_tables=trust_tables(summary),
        release_tables=release_tables(summary, _MOST_ROWS),
        listed=listed,
        pictures={name: _address("svg+xml", picture.svg) for name, picture in pictures.items()},
        deep=len(views) > 1,
        most_panels=MOST_PANELS,
        blind=np.average(maps.probability < BLIND, weights=volumes * maps.watched),
        unseen=np.average(maps.probability == 0, weights=volumes * maps.watched),
        partly_watched=not maps.watched.all(),
        lines=style.LINES,
        scales=[(scale, _gradient(scale)) for scale, _ in layers],
        sliders=[
            _slider(content, view, layers, _CANVAS / longest)
            for view in views[: 3 * (len(views) > 1 and not listed)]
        ],
    )


def _slider(
    content: Content, view: View, layers: list[tuple[Scale, Floats]], zoom: float
) -> dict[str, Any]:
    def on_canvas(points: Floats) -> Floats:
        across, down = (points[..., 0] - view.low[0]), (view.high[1] - points[..., 1])
        down = view.size[1] - down if view.upside_down else down
        return (zoom * np.stack([across, down], axis=-1)).round(1)

    def path(segments: Floats) -> str:
        return "".join(f"M{a:g} {b:g}L{c:g} {d:g}" for (a, b), (c, d) in on_canvas(segments))

    positions = np.array([sensor["position"] for sensor in content.summary["sensors"]])
    levels = np.array([one.level for one in view.slices])
    nearest = np.abs(positions[:, view.normal, None] - levels).argmin(axis=1)
    width, height = (zoom * view.size).round(1)
    return {
        "name": view.name,
        "width": width,
        "height": height,
        "caption": "{} across ({:.3g} m), {} up ({:.3g} m)".format(
            "xyz"[view.axes[0]], view.size[0], "xyz"[view.axes[1]], view.size[1]
        ),
        "start": int(nearest[0]),
        "sensors": list(zip(on_canvas(positions[:, view.axes]).tolist(), nearest, strict=True)),
        "slices": [
            {
                "label": f"{'xyz'[view.normal]} = {one.level:.3g} m",
                "images": [_image(view, one, values, scale) for scale, values in layers],
                "paths": {kind: path(segments) for kind, segments in one.lines.items()},
            }
            for one in view.slices
        ],
    }


def _image(view: View, one: Slice, values: Floats, scale: Scale) -> str:
    colours = colormaps[scale.colours].with_extremes(under=style.SOLID, bad="white")
    pixels = colours(np.where(one.cells < 0, -1, one.image(values) / scale.top), bytes=True)
    buffer = io.BytesIO()
    Image.fromarray(pixels[:: 1 if view.upside_down else -1, :, :3]).save(buffer, "png")
    return _address("png", buffer.getvalue())


def _gradient(scale: Scale) -> str:
    return ", ".join(to_hex(colour) for colour in colormaps[scale.colours](np.linspace(0, 1, 9)))


def _address(kind: str, data: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
