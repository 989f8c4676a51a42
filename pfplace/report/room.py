"""The room as every drawing knows it: its surfaces, openings, zones and landmarks."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.geometry.boundary import faces_of, flat_axis, inward, surfaces
from pfplace.geometry.cells import face_total
from pfplace.geometry.mesh import Mesh, Patch
from pfplace.geometry.sections import outline

_NAMED_ANYWAY = ("door", "window")


class Landmark(NamedTuple):
    point: Floats
    reach: Floats
    """(3,): how far round the point its label must keep clear. Zero for one that may be on it."""


@dataclass(frozen=True, eq=False)
class DrawnRoom:
    mesh: Mesh
    up: Floats
    inlets: Ints
    """Faces."""
    outlets: Ints
    zones: dict[str, Mask]

    @cached_property
    def flat(self) -> int | None:
        """The axis along which a 2D room is one cell thick."""
        return flat_axis(self.mesh)

    @cached_property
    def faces(self) -> dict[str, Ints]:
        """Those of each kind, in the order in which they are drawn."""
        walls = np.setdiff1d(faces_of(surfaces(self.mesh)), np.r_[self.inlets, self.outlets])
        return {"wall": walls, "inlet": self.inlets, "outlet": self.outlets}

    @cached_property
    def edges(self) -> dict[str, Floats]:
        """(edges, 2, 3) for each kind: where it ends or bends sharply. A door has its own."""
        doors = faces_of(one for one in surfaces(self.mesh) if _is_named_anyway(one.name))
        edges = {kind: outline(self.mesh, faces) for kind, faces in self.faces.items()}
        return edges | {"wall": np.vstack([edges["wall"], outline(self.mesh, doors)])}

    @cached_property
    def cell_sizes(self) -> Floats:
        """(cells, 3): each one's length along the axes, were it a box."""
        shadows = [face_total(self.mesh, np.abs(area)) / 2 for area in self.mesh.face_areas.T]
        return np.transpose(self.mesh.volumes / shadows)

    def outermost(self, faces: Ints) -> Mask:
        """Which of the faces have the whole room on one side, as an outer wall has."""
        mesh, normals = self.mesh, -inward(self.mesh, faces)
        reach = (normals @ (self.hull - self.hull[0]).T).max(axis=1, initial=0)
        beyond = reach - np.vecdot(mesh.face_centres[faces] - self.hull[0], normals)
        return beyond < self.slack

    @property
    def slack(self) -> float:
        """Faces that are no further apart are drawn as one plane."""
        return float(0.01 * np.ptp(self.hull, axis=0).max())

    @cached_property
    def hull(self) -> Floats:
        """The points that lie furthest out in 26 directions."""
        mesh = self.mesh
        points = mesh.points[mesh.face_points[mesh.face_starts[len(mesh.neighbour)] :]]
        directions = np.indices((3, 3, 3)).reshape(3, -1).T - 1.0
        return points[[(points @ direction).argmax() for direction in directions]]

    def is_equipment(self, patch: Patch) -> bool:
        """Whether it stands inside the room, and stops short of the ceiling as no wall does."""
        faces = faces_of([patch])
        levels, own = self.hull @ self.up, self.mesh.face_centres[faces] @ self.up
        in_plan = self.flat is not None and abs(self.up[self.flat]) > 0.5
        low = not in_plan and levels.max() - own.max() > 0.15 * np.ptp(levels)
        return bool(low and self.outermost(faces).mean() < 0.5)

    @cached_property
    def landmarks(self) -> dict[str, Landmark]:
        """Each opening, door and piece of equipment, by patch, with the largest first."""
        mesh, openings, found = self.mesh, np.r_[self.inlets, self.outlets], []
        for patch in surfaces(mesh):
            centres = mesh.face_centres[faces := faces_of([patch])]
            areas = np.linalg.norm(mesh.face_areas[faces], axis=1)
            inside = areas @ self.outermost(faces) < areas.sum() / 2
            marked = _is_named_anyway(patch.name) or np.isin(faces, openings).any()
            if inside or marked:
                off = centres - np.average(centres, 0, areas)
                off -= 0.99 * np.outer(off @ self.up, self.up)  # So that it is central in plan.
                point = centres[np.linalg.norm(off, axis=1).argmin()]
                reach = np.minimum(np.ptp(centres, axis=0), np.sqrt(areas.sum())) * 0.6 + 1e-9
                found.append((areas.sum(), patch.name, Landmark(point, reach * (not inside))))
        return {name: mark for _, name, mark in sorted(found, key=lambda one: -one[0])}

    @cached_property
    def wall_names(self) -> dict[str, Landmark]:
        """The middle of each patch that is one flat, upright wall, as a schedule names them."""
        mesh, found = self.mesh, {}
        for patch in (one for one in surfaces(mesh) if one.name not in self.landmarks):
            normals = inward(mesh, faces := faces_of([patch]))
            if (normals @ normals[0]).min() > 0.95 and abs(normals[0] @ self.up) < 0.5:
                found[patch.name] = Landmark(mesh.face_centres[faces].mean(axis=0), np.zeros(3))
        return found


def _is_named_anyway(patch: str) -> bool:
    return any(word in patch.lower() for word in _NAMED_ANYWAY)
