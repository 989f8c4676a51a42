"""A still of the room in 3D, for print. The walls on the viewer's side are left out."""

from collections.abc import Callable, Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from PIL import Image, ImageDraw

from pfplace.arrays import Floats
from pfplace.report import markers, style
from pfplace.report.labels import label_points, spread_markers
from pfplace.report.markers import Markers
from pfplace.report.model import Model, Part

_TURN, _TILT = np.radians([28, 33])
TOWARDS_THE_EYE = np.array(
    [np.sin(_TURN) * np.cos(_TILT), -np.cos(_TURN) * np.cos(_TILT), np.sin(_TILT)]
)
_RIGHT = np.array([np.cos(_TURN), np.sin(_TURN), 0])
_CAMERA = np.array([_RIGHT, np.cross(TOWARDS_THE_EYE, _RIGHT), TOWARDS_THE_EYE])
_LIGHT = np.array([-0.35, 0.55, 0.76])
_PIXELS = 1500
_TALLEST = 4.6
_MOST_LANDMARKS = 12
_VEIL = 0.22
"""How much a zone hides of what lies behind it."""

_Shape = tuple[float, str, list[float], Any]
"""Its depth, the name of the method of ImageDraw that draws it, its corners and its colour."""


def isometric(model: Model, sensors: Markers) -> Figure:
    """Under the model's first choice."""
    camera, room = _CAMERA @ model.rotation, model.rooms[0]
    parts = [one for one in model.parts if 0 in (one.choices or [0]) and len(one.surface.faces)]
    edges = next(own for choices, own in model.edges.items() if 0 in choices) @ camera.T
    seen = room.hull @ camera[:2].T
    low, high = seen.min(axis=0), seen.max(axis=0)
    scale = min((style.WIDTH - 0.8) / (high - low)[0], _TALLEST / (high - low)[1])
    figure = style.new_figure(scale * (high - low)[1] + 1.1)
    axes = figure.subplots()
    dots = [cloud.dots @ camera.T for cloud in model.clouds[:1]]
    image = _painted(parts, edges, np.vstack([np.zeros((0, 3)), *dots]), camera, (low, high))
    axes.imshow(image, extent=(low[0], high[0], low[1], high[1]), interpolation="none")
    margin = 0.3 / scale
    axes.set(xlim=(low[0] - margin, high[0] + margin), ylim=(low[1] - margin, high[1] + margin))
    axes.set_axis_off()

    points = sensors.points @ camera[:2].T
    heights = sensors.points @ room.up - (room.hull @ room.up).min()
    for point, foot in zip(points, points - np.outer(heights, camera[:2] @ room.up), strict=True):
        axes.plot(*np.transpose([point, foot]), ":", color=style.INK, linewidth=0.8)
    fixed = model.spots[0].points @ camera[:2].T if model.spots else None
    spots = spread_markers(points, low, high, markers.GAP / scale, fixed)
    sensors.draw(axes, range(len(points)), points, spots)
    _compass(axes, camera, low, 0.3 / scale)

    named = {name: one.point for name, one in list(room.landmarks.items())[:_MOST_LANDMARKS]}
    legend: dict[str, Any] = {
        one.name: Patch(color=one.colour, alpha=0.5 if one.kind == "zone" else 1)
        for one in parts
        if one.kind not in ("solid", "map")
    }
    for cloud in model.clouds[:1]:
        legend[cloud.name] = Line2D([], [], marker=".", color=style.AMBER, linestyle="none")
    for own in (one for one in model.spots if 0 in (one.choices or [0])):
        markers.diamonds(axes, own.points @ camera[:2].T, own.pixels)
        legend[own.name] = Line2D([], [], marker="D", color="white", mec=style.INK, ms=6)
        if len(own.tags) <= style.MOST_PANELS:
            named = dict(zip(own.tags, own.points, strict=True)) if all(own.tags) else named
    legend |= sensors.legend()
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=5)
    if named:
        style.lay_out(figure)
        names = [style.short(name, 18) for name in named]
        label_points(axes, names, np.array([*named.values()]) @ camera[:2].T, spots)
    return figure


def _compass(axes: Axes, camera: Floats, corner: Floats, length: float) -> None:
    for name, direction in zip("xyz", camera[:2].T, strict=True):
        axes.plot(*np.transpose([corner, corner + length * direction]), color=style.FAINT, lw=0.8)
        x, y = corner + 1.3 * length * direction
        axes.text(x, y, name, ha="center", va="center", size=7)


def _painted(
    parts: Sequence[Part], edges: Floats, dots: Floats, camera: Floats, frame: tuple[Floats, Floats]
) -> Image.Image:
    """From the back to the front: once without the zones and once with, and then blended."""
    (low, high), zoom = frame, _PIXELS / (frame[1] - frame[0]).max()
    width, height = np.ceil(zoom * (high - low)).astype(int).tolist()

    def on_canvas(points: Floats) -> Floats:
        return (points[..., :2] - [low[0], high[1]]) * [zoom, -zoom]

    def painted(shapes: list[_Shape]) -> Image.Image:
        draw = ImageDraw.Draw(image := Image.new("RGB", (width, height), "white"))
        for _, method, corners, colour in sorted(shapes, key=lambda shape: shape[0]):
            getattr(draw, method)(corners, colour, width=2 if method == "line" else 0)
        return image

    solid: list[_Shape] = []
    zones: list[_Shape] = []
    for part in parts:
        if part.kind == "map":  # On the walls that are left out, it is seen through.
            zones += _shapes(part, camera, on_canvas, front=True)
        (zones if part.kind == "zone" else solid).extend(_shapes(part, camera, on_canvas))
    # An edge is drawn a little in front of the faces that it parts.
    ends, depths = on_canvas(edges).reshape(-1, 4), edges[..., 2].max(axis=1) + 12 / zoom
    solid += zip(depths.tolist(), repeat("line"), ends.tolist(), repeat(style.FAINT))
    boxes = np.hstack([on_canvas(dots) - 2, on_canvas(dots) + 2])
    solid += zip(dots[:, 2].tolist(), repeat("ellipse"), boxes.tolist(), repeat(style.AMBER))
    return Image.blend(painted(solid), painted(solid + zones), _VEIL) if zones else painted(solid)


def _shapes(
    part: Part, camera: Floats, on_canvas: Callable[[Floats], Floats], *, front: bool = False
) -> Iterator[_Shape]:
    """The triangles that can be seen, or those in `front` that would hide the room."""
    corners = (part.surface.points @ camera.T)[part.surface.triangles]
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-300)
    shown = (
        (normals[:, 2] < 0) != front
        if part.kind in ("solid", "map")
        else np.ones(len(normals), bool)
    )
    colours = np.outer(0.72 + 0.28 * np.abs(normals @ _LIGHT), to_rgb(part.colour)) * 255
    if part.kind == "solid":
        colours = 255 - min(0.15 + 1.4 * part.opacity, 1) * (255 - colours)
    colours = colours if part.pixels is None else part.pixels[:, :3]
    # A solid keeps behind whatever lies on it.
    depths = corners[..., 2].min(axis=1) if part.kind == "solid" else corners[..., 2].max(axis=1)
    flat = on_canvas(corners[shown]).reshape(-1, 6).tolist()
    fills = map(tuple, colours[shown].astype(int).tolist())
    return zip(depths[shown].tolist(), repeat("polygon"), flat, fills)
