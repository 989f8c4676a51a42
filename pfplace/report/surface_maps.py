"""Values on walls and ceilings, with each flat stretch drawn as an installer faces it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from pfplace.arrays import Floats, Ints
from pfplace.geometry.boundary import heights, inward, patch_of
from pfplace.geometry.fixing import direction_name
from pfplace.geometry.sections import joined, outline
from pfplace.geometry.simplified import simplified
from pfplace.report import markers, style
from pfplace.report.labels import spread_markers
from pfplace.report.markers import Markers
from pfplace.report.room import DrawnRoom
from pfplace.report.style import Scale

_TRIANGLES = 12_000
_SMALLEST = 0.015
"""A stretch with less than this share of the area gets no panel."""


class Stretch(NamedTuple):
    faces: Ints
    normal: Floats
    """Into the air."""
    share: float
    """Of the area of all the faces."""


def flat_stretches(room: DrawnRoom, faces: Ints) -> list[Stretch]:
    """The largest sets of faces that lie in one plane."""
    mesh, found = room.mesh, list[Stretch]()
    normals, areas = inward(mesh, faces), np.linalg.norm(mesh.face_areas[faces], axis=1)
    left = np.ones(len(faces), bool)
    directions = np.unique(np.rint(8 * normals), axis=0, return_inverse=True)[1].ravel()
    for direction in np.argsort(-np.bincount(directions, areas))[: 2 * style.MOST_PANELS]:
        normal = areas[directions == direction] @ normals[directions == direction]
        normal /= np.linalg.norm(normal)
        alike = np.flatnonzero(left & (normals @ normal > 0.95))
        left[alike] = False
        alike = alike[np.argsort(mesh.face_centres[faces[alike]] @ normal)]
        steps = np.diff(mesh.face_centres[faces[alike]] @ normal) > room.slack
        for own in np.split(alike, np.flatnonzero(steps) + 1):
            found.append(Stretch(faces[own], normal, float(areas[own].sum() / areas.sum())))
    large = [one for one in found if one.share >= _SMALLEST]
    return sorted(large, key=lambda one: -one.share)[: style.MOST_PANELS]


def surface_maps(
    room: DrawnRoom,
    stretches: Sequence[Stretch],
    values: Floats,
    scale: Scale,
    sensors: Markers,
    which: Sequence[int],
) -> Figure:
    """Of (cells,) values, with those of the sensors `which` that are fixed to each stretch."""
    columns = 1 if len(stretches) <= 4 else 2
    rows = -(-len(stretches) // columns)
    figure = style.new_figure(min(1.95 * rows, 8.2) + 0.8)
    panels = [figure.add_subplot(rows, columns, n + 1) for n in range(len(stretches))]
    frames = [
        _draw(axes, room, one, values, scale) for axes, one in zip(panels, stretches, strict=True)
    ]
    style.colour_bar(figure, panels, scale)
    style.lay_out(figure)
    for axes, stretch, (frame, origin) in zip(panels, stretches, frames, strict=True):
        level = np.median(room.mesh.face_centres[stretch.faces] @ stretch.normal)
        near = np.abs(sensors.points @ stretch.normal - level) < room.slack
        sides = {
            direction_name(one)
            for one in np.unique(inward(room.mesh, stretch.faces).round(3), axis=0)
        }
        own = [n for n in which if near[n] and sensors.sensors[n]["fixing"]["facing"] in sides]
        axes.apply_aspect()
        low, high = np.sort([axes.get_xlim(), axes.get_ylim()]).T
        inches = axes.get_window_extent().width / figure.dpi / (high - low)[0]
        points = sensors.points[own] @ frame.T - origin
        sensors.draw(axes, own, points, spread_markers(points, low, high, markers.GAP / inches))
    return figure


def _draw(
    axes: Axes, room: DrawnRoom, stretch: Stretch, values: Floats, scale: Scale
) -> tuple[Floats, Floats]:
    """Gives the panel's two directions, and where its numbers start along them."""
    mesh, normal = room.mesh, stretch.normal
    if upright := abs(normal @ room.up) < 0.7:
        right = np.cross(room.up, normal)
        frame = np.array([right / np.linalg.norm(right), room.up])
        frame[0] *= np.sign(frame[0, np.abs(frame[0]).argmax()])
    else:
        frame = np.delete(np.eye(3), np.abs(room.up).argmax(), axis=0)
    origin = np.array([0, -float(heights(mesh, np.zeros(3), room.up)) * upright])
    surface = simplified(mesh, stretch.faces, _TRIANGLES)
    corners = (surface.points @ frame.T - origin)[surface.triangles]
    colours = scale.pixels(values[mesh.owner[surface.faces]]) / 255
    faces = PolyCollection(list(corners), fc=colours, ec="face", lw=0.2, rasterized=True)
    axes.add_collection(faces)
    # The whole of the surface is outlined, also where no sensor may go.
    walls, level = room.faces["wall"], np.median(mesh.face_centres[stretch.faces] @ normal)
    near = np.abs(mesh.face_centres[walls] @ normal - level) < room.slack
    whole = np.union1d(walls[near & (inward(mesh, walls) @ normal > 0.95)], stretch.faces)
    edges = joined(outline(mesh, whole) @ frame.T - origin, np.ptp(corners) / 2000)
    axes.add_collection(LineCollection(list(edges), colors=style.INK, linewidths=0.7))
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.spines[:].set_visible(False)
    across, upward = (direction_name(one).removeprefix("+") for one in frame)
    axes.set(xlabel=f"{across if len(across) == 1 else f'Along {across}'} (m)")
    axes.set(ylabel="Height (m)" if upright else f"{upward} (m)")
    if upright and frame[0] @ right < 0:
        axes.invert_xaxis()
    names = dict.fromkeys(patch_of(mesh, face) for face in np.sort(stretch.faces)[[0, -1]])
    title = f"{style.short(', '.join(names), 26)}, facing {direction_name(normal)}"
    if abs(normal[axis := np.abs(normal).argmax()]) > 0.999:
        title += f", at {'xyz'[axis]} = {np.median(mesh.face_centres[stretch.faces, axis]):z.2f} m"
    axes.set_title(title, size=8)
    return frame, origin
