"""How far a flux is from conserving air in each cell, and its repair."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints, Mask
from pfplace.errors import PfplaceError
from pfplace.geometry.cells import connected_groups, face_total, net_outflow, sum_by
from pfplace.transport.flow import Flow, without_noise
from pfplace.transport.links import Links, depth

Repair = Literal["auto", "always", "never"]

REPAIR_ABOVE = 1e-3
"""The mean or overall imbalance from which `auto` repairs."""
_LARGE = 2_000_000
_STAGNANT = 1e-2
"""A cell's own flow counts as at least this share of what the room's mean rate would give it."""


class NoOutletError(PfplaceError):
    """Air enters a space that it cannot leave."""


@dataclass(frozen=True)
class Balance:
    """The net outflow that no source explains, as a share of through-flow, before any repair."""

    worst: float
    """In the worst cell."""
    mean: float
    """Over all cells, weighted by their flow."""
    overall: float
    """Of the room as a whole."""
    repaired: bool = False


def measure_balance(links: Links, flux: Floats, source: Floats | float = 0.0) -> Balance:
    mesh = links.mesh
    through = (face_total(mesh, np.abs(flux)) + np.abs(source)) / 2
    excess = np.abs(net_outflow(mesh, flux) - source)
    if not through.any():
        return Balance(0.0, 0.0, 0.0)
    floor = _STAGNANT * mesh.volumes * through.sum() / mesh.volumes.sum()
    openings = np.append(flux[len(mesh.neighbour) :][links.exposed], np.negative(source))
    return Balance(
        float((excess / np.maximum(through, floor)).max()),
        float(excess.sum() / through.sum()),
        float(abs(openings.sum()) / max(np.abs(openings).sum() / 2, _STAGNANT * through.max())),
    )


def balanced(links: Links, flow: Flow, repair: Repair) -> tuple[Flow, Balance]:
    """The flow, repaired if that is asked for or needed, and what was found."""
    balance = measure_balance(links, flow.flux, flow.source)
    threshold = {"auto": REPAIR_ABOVE, "always": 0.0, "never": np.inf}[repair]
    if max(balance.mean, balance.overall) <= (0.0 if flow.interpolated else threshold):
        return flow, balance
    source = _with_matching_sinks(links, flow.flux, flow.source)
    flow = replace(flow, flux=project(links, flow.flux, source), source=source)
    return flow, replace(balance, repaired=True)


def project(links: Links, flux: Floats, source: Floats | float = 0.0) -> Floats:
    """The nearest balanced flux with the same inflow: F − (|S|/d)·Δp for a potential p.

    The net outflow of each cell is then its `source`.
    """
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
    excess = net_outflow(mesh, flux) - source
    space, closed = _spaces(links, flux)
    trapped = np.abs(np.bincount(space, excess)) > 1e-6 * np.abs(flux).max()
    if (closed & trapped).any():
        raise NoOutletError("air flows into a space that has no outflow")
    anchors = np.unique(space, return_index=True)[1][closed]
    diagonal[anchors] += np.where(degree[anchors] > 0, degree[anchors], 1)

    equations = sparse.diags_array(diagonal) - coupling
    del coupling
    potential = _solve(equations, excess)
    mended = flux.copy()
    mended[links.face] -= ease * (potential[links.first] - potential[links.second])
    mended[outlets] -= leak * potential[drained]
    return without_noise(links, mended)


def _spaces(links: Links, flux: Floats) -> tuple[Ints, Mask]:
    """The connected space that each cell is in, and which spaces have no outlet."""
    mesh, internal, joined = links.mesh, len(links.mesh.neighbour), links.area > 0
    space = connected_groups(links.first[joined], links.second[joined], len(mesh.volumes))
    drained = mesh.owner[internal:][links.exposed & (flux[internal:] > 0)]
    return space, np.bincount(space[drained], minlength=space.max() + 1) == 0


def _with_matching_sinks(links: Links, flux: Floats, source: Floats) -> Floats:
    """Where sinks are the only way out of a space, they take just the air that enters it."""
    if not (sinks := np.minimum(source, 0)).any():
        return source
    space, closed = _spaces(links, flux)
    taken = sum_by(space, sinks)
    surplus = sum_by(space, net_outflow(links.mesh, flux) - source)
    more = np.divide(surplus, taken, out=np.zeros(len(taken)), where=closed & (taken < 0))
    return source + sinks * more[space]


def _solve(matrix: sparse.csr_array, right: Floats) -> Floats:
    import pyamg

    matrix = sparse.csr_matrix(matrix)
    matrix.indices, matrix.indptr = (
        np.asarray(one, np.int32) for one in (matrix.indices, matrix.indptr)
    )
    scale = np.abs(right).max() or 1.0
    # Aggregation takes more iterations, but far less memory.
    kind = pyamg.ruge_stuben_solver
    if len(right) > _LARGE:
        kind = partial(pyamg.smoothed_aggregation_solver, improve_candidates=None, keep=False)
    solver = kind(matrix, max_coarse=200, coarse_solver="splu")
    return scale * solver.solve(right / scale, tol=1e-10, maxiter=300, accel="cg")
