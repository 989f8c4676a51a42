"""How far two fields on one mesh differ."""

from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.geometry.locate import locate
from pfplace.geometry.mesh import Mesh

_PROFILE_POINTS = 101


@dataclass(frozen=True, eq=False)
class CentreLine:
    """Even points along an axis through the middle of the room, where it runs in the air."""

    axis: str
    points: Floats
    cells: Ints


def relative_l2_error(values: Floats, reference: Floats, volumes: Floats) -> float:
    """√(Σ V (c − c_ref)² / Σ V c_ref²)"""
    return float(np.sqrt(volumes @ (values - reference) ** 2 / (volumes @ reference**2)))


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
