"""The room in 3D for the page, as plotly.js takes it."""

import base64
import html
from typing import Any

import numpy as np
from matplotlib.colors import to_hex
from numpy.typing import NDArray

from pfplace.arrays import Floats, Ints
from pfplace.report import style
from pfplace.report.isometric import TOWARDS_THE_EYE
from pfplace.report.markers import Markers
from pfplace.report.model import Model, Part

_SYMBOLS = "circle", "square", "cross", "x", "circle-open"
_MOST_TAGS = 60


def viewer_of(model: Model, sensors: Markers) -> dict[str, Any]:
    """The `library`, and the `figure`, whose traces each say under which choices they show."""
    from plotly.offline import get_plotlyjs

    rotation, hull = model.rotation, model.rooms[0].hull
    middle = (hull.min(axis=0) + hull.max(axis=0)) / 2

    def placed(points: Floats) -> Floats:
        """Upright, and near the origin, where single precision is enough."""
        return (points - middle) @ rotation.T

    def at(points: Floats) -> dict[str, Any]:
        return dict(zip("xyz", map(_packed, placed(points).T.astype("<f4")), strict=True))

    traces = [_mesh(one) | at(one.surface.points) for one in model.parts if len(one.surface.faces)]
    for choices, edges in model.edges.items():
        path = np.pad(edges, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 3)
        line = {"mode": "lines", "line": {"color": style.FAINT, "width": 2}, "hoverinfo": "skip"}
        traces.append(_trace("scatter3d", "", choices) | line | at(path))
    for cloud in model.clouds:
        dots = {
            "marker": {"color": style.AMBER, "size": 1.6},
            "mode": "markers",
            "hoverinfo": "skip",
        }
        traces.append(_trace("scatter3d", cloud.name, cloud.choices) | dots | at(cloud.dots))
    tags = list(zip((one["tag"] for one in sensors.sensors), sensors.points, strict=True))
    for number, kind in enumerate(sensors.types):
        which = [n for n, one in enumerate(sensors.sensors) if one["type"] == kind]
        colours = [style.FAINT if sensors.sensors[n]["installed"] else style.INK for n in which]
        marker = {"symbol": _SYMBOLS[number % len(_SYMBOLS)], "color": colours, "size": 6}
        notes = [_note(*tags[n]) for n in which]
        trace = _trace("scatter3d", f"Type {kind}" if kind else "Sensors", ())
        traces.append(trace | _points(marker, notes) | at(sensors.points[which]))
    for spots in model.spots:
        marker = {"symbol": "diamond", "color": _colours(spots.pixels), "size": 4}
        marker["line"] = {"color": style.INK, "width": 1}
        notes = list(map(_note, spots.tags, spots.points, spots.notes))
        trace = _trace("scatter3d", spots.name, spots.choices)
        traces.append(trace | _points(marker, notes) | at(spots.points))
    labels = [_label(tag, placed(point), bold=True) for tag, point in tags]
    named = [
        *(
            pair
            for spots in model.spots[:1]
            for pair in zip(spots.tags, spots.points, strict=True)
            if pair[0]
        ),
        *((name, one.point) for name, one in model.rooms[0].landmarks.items()),
    ]
    labels += [_label(name, placed(point), bold=False) for name, point in named]
    figure = {"traces": traces, "layout": _layout(placed(hull), labels[:_MOST_TAGS])}
    return {"library": get_plotlyjs(), "figure": figure, "choices": model.choices}


def _layout(hull: Floats, labels: list[dict[str, Any]]) -> dict[str, Any]:
    margin = 0.03 * np.ptp(hull, axis=0).max()
    low, high = hull.min(axis=0) - margin, hull.max(axis=0) + margin
    scene: dict[str, Any] = {
        f"{name}axis": {"visible": False, "range": ends, "showspikes": False}
        for name, ends in zip("xyz", np.transpose([low, high]).tolist(), strict=True)
    }
    shape = 2 * (high - low) / np.linalg.norm(high - low)
    eye = TOWARDS_THE_EYE * (1.25 + 0.75 * np.linalg.norm(shape[1:]))
    scene |= {
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", shape.tolist(), strict=True)),
        "camera": {"eye": dict(zip("xyz", eye.tolist(), strict=True)), "center": {"z": -0.15}},
        "dragmode": "turntable",
        "annotations": labels,
    }
    return {
        "scene": scene,
        "margin": dict.fromkeys("lrtb", 0),
        "legend": {"orientation": "h", "y": 0, "yanchor": "top", "itemsizing": "constant"},
        "font": {"family": "system-ui, sans-serif", "color": style.INK},
        "uirevision": "kept",
    }


def _trace(kind: str, name: str, choices: tuple[int, ...]) -> dict[str, Any]:
    return {"type": kind, "name": _text(name), "showlegend": bool(name), "meta": list(choices)}


def _mesh(part: Part) -> dict[str, Any]:
    corners = part.surface.triangles.T.astype("<u2" if len(part.surface.points) < 2**16 else "<u4")
    look = {"color": part.colour, "opacity": part.opacity, "flatshading": True, "hoverinfo": "skip"}
    look["lighting"] = {"ambient": 0.8, "diffuse": 0.3, "specular": 0, "facenormalsepsilon": 0}
    if part.pixels is not None:
        palette, which = np.unique(part.pixels, axis=0, return_inverse=True)
        stops = np.linspace(0, 1, len(palette) + 1).tolist()
        look |= {
            "intensity": _packed(which.ravel().astype("<u2")),
            "intensitymode": "cell",
            "colorscale": list(zip(stops, [*_colours(palette), "black"], strict=True)),
            "cmin": 0,
            "cmax": len(palette),
            "showscale": False,
        }
    trace = _trace("mesh3d", part.name, part.choices) | look
    return trace | dict(zip("ijk", map(_packed, corners), strict=True))


def _points(marker: dict[str, Any], notes: list[str]) -> dict[str, Any]:
    return {"mode": "markers", "marker": marker, "hovertext": notes, "hoverinfo": "text"}


def _label(text: str, point: Floats, *, bold: bool) -> dict[str, Any]:
    font = {"size": 12, "weight": 700} if bold else {"size": 11, "color": "#566170"}
    label = {"text": _text(style.short(text, 24)), "font": font, "showarrow": False, "yshift": 15}
    where = dict(zip("xyz", point.tolist(), strict=True))
    return label | where | {"bgcolor": "rgba(255, 255, 255, 0.55)"}


def _note(tag: str, point: Floats, more: str = "") -> str:
    where = f"({', '.join(f'{along:.2f}' for along in point)}) m"
    return "<br>".join(map(_text, filter(None, (tag, where, more))))


def _text(text: str) -> str:
    """plotly.js would take angle brackets for markup, and dollar signs for mathematics."""
    return html.escape(text, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def _colours(pixels: Ints) -> list[str]:
    return [to_hex(one[:3] / 255) for one in pixels]


def _packed(values: NDArray[Any]) -> dict[str, str]:
    return {"dtype": values.dtype.str[1:], "bdata": base64.b64encode(values.tobytes()).decode()}
