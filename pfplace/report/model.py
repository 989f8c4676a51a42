"""The room in 3D, as the page's viewer and the still for print both draw it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.geometry.boundary import faces_of, facing, surfaces
from pfplace.geometry.simplified import Surface, faces_round, simplified
from pfplace.report import style
from pfplace.report.room import DrawnRoom

_SOLID_TRIANGLES = 100_000
"""For all the rooms of one page. These limits keep it small, whatever the mesh."""
_DOTS = 9000
_ZONE_TRIANGLES = 30_000
_MOST_EDGES = 30_000
_SOLIDS = {
    "Floor": ("#e9ebee", 1.0, 0.1),
    "Outer walls": (style.SOLID, 0.12, 0.3),
    "Inner walls": (style.SOLID, 0.4, 0.15),
    "Equipment": ("#aab3bd", 1.0, 0.35),
}
"""Colour, opacity, and share of the triangles."""

Choices = tuple[int, ...]
"""Those of the viewer's choices under which something is shown; all, if there are none."""


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    kind: Literal["solid", "opening", "zone", "map"]
    surface: Surface
    colour: str
    opacity: float = 1.0
    choices: Choices = ()
    pixels: Ints | None = None
    """(triangles, 4) RGBA, in place of the one colour."""


@dataclass(frozen=True, eq=False)
class Spots:
    """Named points, such as leaks."""

    name: str
    points: Floats
    tags: Sequence[str]
    pixels: Ints
    """(points, 4) RGBA."""
    notes: Sequence[str]
    choices: Choices = ()


@dataclass(frozen=True, eq=False)
class Cloud:
    """A volume that can be seen through."""

    name: str
    dots: Floats
    choices: Choices


@dataclass(frozen=True, eq=False)
class Model:
    rooms: Sequence[DrawnRoom]
    """One for each choice."""
    choices: Sequence[str]
    parts: list[Part] = field(default_factory=list)
    edges: dict[Choices, Floats] = field(default_factory=dict)
    spots: list[Spots] = field(default_factory=list)
    clouds: list[Cloud] = field(default_factory=list)

    @property
    def rotation(self) -> Floats:
        """Its rows are the case's directions that are drawn across, into the page and up."""
        room = self.rooms[0]
        level = np.eye(3) - np.outer(room.up, room.up)
        across = level[(np.ptp(room.mesh.points, axis=0) * level.diagonal()).argmax()]
        across /= np.linalg.norm(across)
        return np.array([across, np.cross(room.up, across), room.up])

    def add_clouds(self, name: str, cells: Sequence[Mask], among: Mask) -> None:
        """For each choice, some cells of the first room, as dots that stand for equal volumes."""
        mesh, random = self.rooms[0].mesh, np.random.default_rng(0)
        volumes = mesh.volumes * among
        drawn = random.choice(len(volumes), _DOTS, p=volumes / volumes.sum())
        offsets = (random.random((_DOTS, 3)) - 0.5) * self.rooms[0].cell_sizes[drawn]
        dots = (mesh.centres[drawn] + offsets).clip(mesh.points.min(0), mesh.points.max(0))
        self.clouds.extend(Cloud(name, dots[own[drawn]], (n,)) for n, own in enumerate(cells))


def model_of(choices: Sequence[str], rooms: Sequence[DrawnRoom]) -> Model:
    """The solids and openings of the room of each choice, and the zones of the first."""
    model = Model(rooms, choices)
    alike: dict[object, list[int]] = {}
    for choice, room in enumerate(model.rooms):
        alike.setdefault((room.mesh, room.inlets.tobytes(), room.outlets.tobytes()), []).append(
            choice
        )
    for own in map(tuple, alike.values()):
        room = rooms[own[0]]
        model.parts.extend(_surfaces(room, _SOLID_TRIANGLES // len(alike), own))
        edges = room.edges["wall"]
        longest = np.argsort(-np.linalg.norm(edges[:, 0] - edges[:, 1], axis=1), kind="stable")
        model.edges[own] = edges[longest[: _MOST_EDGES // len(alike)]]
    first = model.rooms[0]
    for number, (name, cells) in enumerate(first.zones.items()):
        most = max(_ZONE_TRIANGLES // len(first.zones), 100)
        surface = simplified(first.mesh, faces_round(first.mesh, cells), most)
        colour = style.zone_colour(number)
        model.parts.append(Part(f"Zone {style.short(name)}", "zone", surface, colour, 0.15))
    return model


def _surfaces(room: DrawnRoom, most: int, choices: Choices) -> Iterator[Part]:
    mesh, walls = room.mesh, room.faces["wall"]
    names, outer = np.full(len(walls), "Inner walls", object), room.outermost(walls)
    names[np.isin(walls, faces_of(filter(room.is_equipment, surfaces(mesh))))] = "Equipment"
    names[outer] = "Outer walls"
    names[outer & (facing(mesh, walls, room.up) == "floor")] = "Floor"
    for name, (colour, opacity, share) in _SOLIDS.items():
        surface = simplified(mesh, walls[names == name], int(most * share))
        yield Part(name, "solid", surface, colour, opacity, choices)
    for kind in ("inlet", "outlet"):
        surface = simplified(mesh, room.faces[kind], most // 20)
        yield Part(kind.capitalize(), "opening", surface, style.LINES[kind][0], 1, choices)
