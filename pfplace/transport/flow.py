"""The air's motion at one time, or on average."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from pfplace.arrays import Floats
from pfplace.geometry.cells import net_outflow
from pfplace.geometry.mesh import Mesh
from pfplace.transport.links import Links

_SLIDING = 1e-3
"""A velocity within this angle of a boundary, in radians, runs along it."""
_NOISE = 1e-10
"""A boundary flux below this share of the largest flux is round-off."""


@dataclass(frozen=True, eq=False)
class Flow:
    flux: Floats
    """(faces,), along each face's normal: in kg/s, or in m³/s where the densities are 1."""
    density: Floats
    """(cells,)"""
    boundary_density: Floats
    """(boundary faces,)"""
    eddy_viscosity: Floats
    """(cells,) in m²/s."""
    speed: Floats
    """(cells,) in m/s."""
    interpolated: bool = False
    """Whether the flux was built from cell velocities, and so has yet to be balanced."""
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    source: Floats = field(kw_only=True)
    """(cells,) in the unit of the flux: the air that is made in each cell, or taken if negative."""
    velocity: Floats = field(kw_only=True)
    """(cells, 3) in m/s, only for drawing. In a mean flow it may be shorter than the speed."""

    def source_flow(self) -> Floats:
        """(cells,): the source in m³/s."""
        return self.source / self.density

    def boundary_flow(self, links: Links) -> Floats:
        """(boundary faces,) in m³/s, positive out of the room."""
        return self.flux[len(links.mesh.neighbour) :] * links.exposed / self.boundary_density

    def by_volume(self, links: Links) -> "Flow":
        """The flow of air of one density that has the same volume flux."""
        internal = len(links.mesh.neighbour)
        flux = np.concatenate([np.zeros(internal), self.boundary_flow(links)])
        flux[links.face] = self.flux[links.face] / links.interpolate(self.density)
        return replace(
            self,
            flux=without_noise(links, flux),
            source=self.source_flow(),
            density=np.ones_like(self.density),
            boundary_density=np.ones_like(self.boundary_density),
        )


def mean_flow(flows: Iterable[Flow], weights: Sequence[float]) -> Flow:
    """The weighted mean of flows, of which only one is held at a time."""
    names = ("flux", "density", "boundary_density", "eddy_viscosity", "speed", "source", "velocity")
    sums: dict[str, Floats] = {}
    assumptions: dict[str, None] = {}
    warnings: dict[str, None] = {}
    interpolated = False
    for flow, weight in zip(flows, weights, strict=True):
        sums = {n: sums.get(n, 0) + weight / sum(weights) * getattr(flow, n) for n in names}
        assumptions |= dict.fromkeys(flow.assumptions)
        warnings |= dict.fromkeys(flow.warnings)
        interpolated |= flow.interpolated
    return Flow(
        **sums, interpolated=interpolated, assumptions=tuple(assumptions), warnings=tuple(warnings)
    )


def flux_from_velocity(links: Links, cells: Floats, boundary: Floats) -> Floats:
    """(faces,) in m³/s, from velocities in the cells and on the boundary faces."""
    mesh, internal = links.mesh, len(links.mesh.neighbour)
    flux = np.zeros(len(mesh.owner))
    areas = mesh.face_areas[internal:]
    across = np.einsum("ij,ij->i", boundary, areas)
    sliding = np.abs(across) < _SLIDING * np.linalg.norm(boundary, axis=1) * np.linalg.norm(
        areas, axis=1
    )
    flux[internal:] = across * (links.exposed & ~sliding)
    near = np.einsum("ij,ij->i", cells[links.first], mesh.face_areas[links.face])
    far = np.einsum("ij,ij->i", cells[links.second], mesh.face_areas[links.far_face])
    far[internal:] *= -1
    flux[links.face] = links.weight * near + (1 - links.weight) * far
    return flux


def without_noise(links: Links, flux: Floats) -> Floats:
    """The flux with round-off on the boundary removed, and with cyclic halves in agreement."""
    internal = len(links.mesh.neighbour)
    clean = flux.copy()
    noise = np.abs(flux[internal:]) < _NOISE * np.abs(flux).max()
    clean[internal:][noise & links.exposed] = 0
    clean[links.far_face[internal:]] = -flux[links.face[internal:]]
    return clean


def velocity_from_flux(mesh: Mesh, flux: Floats) -> Floats:
    """(cells, 3): the mean velocity, U = Σ F (x_face − x_cell) / V."""
    net = net_outflow(mesh, flux)
    moments = [
        net_outflow(mesh, flux * face) - net * cell
        for face, cell in zip(mesh.face_centres.T, mesh.centres.T, strict=True)
    ]
    return np.transpose(moments / mesh.volumes)
