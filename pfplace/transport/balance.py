"""How far a flux is from conserving air in each cell, and its repair."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats
from pfplace.errors import PfplaceError
from pfplace.geometry.cells import face_total, net_outflow
from pfplace.transport.flow import Flow, without_noise
from pfplace.transport.links import Links, depth

Repair = Literal["auto", "always", "never"]

REPAIR_ABOVE = 1e-3
"""The mean or overall imbalance from which `auto` repairs."""
_STAGNANT = 1e-2
"""A cell's own flow counts as at least this share of what the room's mean rate would give it."""


class NoOutletError(PfplaceError):
    """Air enters a space that it cannot leave."""


@dataclass(frozen=True)
class Balance:
    """Net outflow as a share of through-flow, before any repair."""

    worst: float
    """In the worst cell."""
    mean: float
    """Over all cells, weighted by their flow."""
    overall: float
    """Of the room as a whole."""
    repaired: bool = False


def measure_balance(links: Links, flux: Floats) -> Balance:
    mesh = links.mesh
    through, excess = face_total(mesh, np.abs(flux)) / 2, np.abs(net_outflow(mesh, flux))
    if not through.any():
        return Balance(0.0, 0.0, 0.0)
    floor = _STAGNANT * mesh.volumes * through.sum() / mesh.volumes.sum()
    openings = flux[len(mesh.neighbour) :][links.exposed]
    return Balance(
        float((excess / np.maximum(through, floor)).max()),
        float(excess.sum() / through.sum()),
        float(abs(openings.sum()) / max(np.abs(openings).sum() / 2, _STAGNANT * through.max())),
    )


def balanced(links: Links, flow: Flow, repair: Repair) -> tuple[Flow, Balance]:
    """The flow, repaired if that is asked for or needed, and what was found."""
    balance = measure_balance(links, flow.flux)
    threshold = {"auto": REPAIR_ABOVE, "always": 0.0, "never": np.inf}[repair]
    if max(balance.mean, balance.overall) <= (0.0 if flow.interpolated else threshold):
        return flow, balance
    return replace(flow, flux=project(links, flow.flux)), replace(balance, repaired=True)


def project(links: Links, flux: Floats) -> Floats:
    """The nearest divergence-free flux with the same inflow: F − (|S|/d)·Δp for a potential p."""
    from scipy.sparse.csgraph import connected_components

    mesh, cells = links.mesh, len(links.mesh.volumes)
    internal = len(mesh.neighbour)
    outlets = internal + np.flatnonzero(links.exposed & (flux[internal:] > 0))
    drained = mesh.owner[outlets]
    reach = np.maximum(
        depth(mesh, outlets, mesh.centres[drained]), 1e-3 * np.cbrt(mesh.volumes[drained])
    )
    leak = np.linalg.norm(mesh.face_areas[outlets], axis=1) / reach
    ease = links.area / links.distance
    coupling = sparse.csr_array((ease, (links.first, links.second)), shape=(cells, cells))
    coupling += coupling.T
    degree = coupling.sum(axis=1)
    diagonal = degree + np.bincount(drained, leak, cells)

    # In a space with no outlet the potential has no level of its own: tie one cell down.
    excess = net_outflow(mesh, flux)
    spaces, space = connected_components(coupling, directed=False)
    closed = np.bincount(space[drained], minlength=spaces) == 0
    trapped = np.abs(np.bincount(space, excess)) > 1e-6 * np.abs(flux).max()
    if (closed & trapped).any():
        raise NoOutletError("air flows into a space that has no outflow")
    anchors = np.unique(space, return_index=True)[1][closed]
    diagonal[anchors] += np.where(degree[anchors] > 0, degree[anchors], 1)

    potential = _solve(sparse.diags_array(diagonal) - coupling, excess)
    mended = flux.copy()
    mended[links.face] -= ease * (potential[links.first] - potential[links.second])
    mended[outlets] -= leak * potential[drained]
    return without_noise(links, mended)


def _solve(matrix: sparse.csr_array, right: Floats) -> Floats:
    import pyamg

    matrix = sparse.csr_matrix(matrix)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    scale = np.abs(right).max() or 1.0
    solver = pyamg.ruge_stuben_solver(matrix, max_coarse=200, coarse_solver="splu")
    return scale * solver.solve(right / scale, tol=1e-10, maxiter=300, accel="cg")
