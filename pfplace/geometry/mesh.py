"""A polyhedral mesh, in OpenFOAM's face-based layout."""

from collections.abc import Mapping
from dataclasses import dataclass

from pfplace.arrays import Floats, Ints

CYCLIC_KINDS = ("cyclic", "cyclicSlip")
SEALED_KINDS = ("empty", "symmetry", "symmetryPlane", "wedge")
"""Patches that are not walls, but that nothing crosses."""


@dataclass(frozen=True)
class Patch:
    """A run of boundary faces. `kind` is OpenFOAM's type: wall, patch, empty, cyclic, ..."""

    name: str
    kind: str
    start: int
    size: int
    groups: tuple[str, ...] = ()
    partner: str | None = None
    """The other half of a cyclic pair."""

    @property
    def faces(self) -> slice:
        return slice(self.start, self.start + self.size)

    @property
    def is_wall(self) -> bool:
        """Also for mappedWall and its kin."""
        return self.kind.lower().endswith("wall")


@dataclass(frozen=True, eq=False)
class Topology:
    """Cells bounded by faces. Internal faces come first; lengths are in metres."""

    points: Floats
    """(points, 3)"""
    face_starts: Ints
    """(faces + 1,): face f has the corners face_points[face_starts[f]:face_starts[f + 1]]."""
    face_points: Ints
    owner: Ints
    """(faces,): the cell that each face's normal points out of."""
    neighbour: Ints
    """(internal faces,)"""
    patches: tuple[Patch, ...]
    cell_zones: Mapping[str, Ints]

    @property
    def cell_count(self) -> int:
        return int(max(self.owner.max(initial=-1), self.neighbour.max(initial=-1))) + 1


@dataclass(frozen=True, eq=False)
class Mesh(Topology):
    """A topology with the centres, areas and volumes of its faces and cells."""

    face_centres: Floats
    """(faces, 3)"""
    face_areas: Floats
    """(faces, 3): normals, as long as the faces are large."""
    centres: Floats
    """(cells, 3)"""
    volumes: Floats
    """(cells,)"""
