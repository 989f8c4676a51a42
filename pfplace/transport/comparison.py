"""How far two fields on one mesh differ."""

from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.geometry.locate import locate
from pfplace.geometry.mesh import Mesh, Patch

_PROFILE_POINTS = 101


@dataclass(frozen=True, eq=False)
class CentreLine:
    """Even points along an axis through the middle of the room, where it runs in the air."""

    axis: str
    points: Floats
    cells: Ints


@dataclass(frozen=True, eq=False)
class Validation:
    """Fields are (cells,), as a share of the initial concentration."""

    scenario: str
    duration: float
    diffusivity: float
    steps: int
    """The time steps that OpenFOAM took."""
    l2_error: float
    initial: Floats
    markov: Floats
    openfoam: Floats
    lines: tuple[CentreLine, ...]
    left_out: tuple[str, ...] = ()
    """The study's settings that neither side used."""


def relative_l2_error(values: Floats, reference: Floats, volumes: Floats) -> float:
    """√(Σ V (c − c_ref)² / Σ V c_ref²)"""
    return float(np.sqrt(volumes @ (values - reference) ** 2 / (volumes @ reference**2)))


def with_drains(mesh: Mesh, flux: Floats, source: Floats) -> tuple[Mesh, Floats]:
    """The mesh and flux for a solver that knows no sinks: each gets an outlet of its own.

    The outlet is one of the cell's faces, added twice and back to back, which keeps its shape.
    """
    if not len(cells := np.flatnonzero(source < 0)):
        return mesh, flux
    face_of = np.empty(len(mesh.volumes), int)
    face_of[mesh.neighbour] = np.arange(len(mesh.neighbour))
    face_of[mesh.owner] = np.arange(len(mesh.owner))
    faces, senses = np.repeat(face_of[cells], 2), np.tile([1, -1], len(cells))
    rings = [
        mesh.face_points[mesh.face_starts[face] : mesh.face_starts[face + 1]][::sense]
        for face, sense in zip(faces, senses, strict=True)
    ]
    ends = mesh.face_starts[-1] + np.cumsum([len(ring) for ring in rings])
    drained = replace(
        mesh,
        face_starts=np.r_[mesh.face_starts, ends],
        face_points=np.concatenate([mesh.face_points, *rings]),
        owner=np.r_[mesh.owner, np.repeat(cells, 2)],
        patches=(*mesh.patches, Patch("(sinks)", "patch", len(mesh.owner), len(faces))),
        face_centres=np.r_[mesh.face_centres, mesh.face_centres[faces]],
        face_areas=np.r_[mesh.face_areas, mesh.face_areas[faces] * senses[:, None]],
    )
    return drained, np.r_[flux, np.repeat(-source[cells] / 2, 2)]


def centre_lines(mesh: Mesh) -> tuple[CentreLine, ...]:
    """One line for each axis along which there is more than one cell."""
    low, extent = mesh.points.min(axis=0), np.ptp(mesh.points, axis=0)
    shares = np.full((3, _PROFILE_POINTS, 3), 0.5)
    for axis in range(3):
        shares[axis, :, axis] = (np.arange(_PROFILE_POINTS) + 0.5) / _PROFILE_POINTS
    points = low + shares * extent
    cells = locate(mesh, points.reshape(-1, 3)).reshape(3, -1)
    deep = np.ptp(mesh.centres, axis=0) > 1e-3 * extent
    return tuple(
        CentreLine(name, points[axis][inside], cells[axis][inside])
        for axis, name in enumerate("xyz")
        if deep[axis] and (inside := cells[axis] >= 0).any()
    )
