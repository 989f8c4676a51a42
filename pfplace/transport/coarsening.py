"""Merging cells into fewer states."""

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.geometry.cells import connected_groups, merged_centres, sum_by
from pfplace.geometry.mesh import Mesh
from pfplace.transport.links import Links, depth
from pfplace.transport.network import Network

_NUDGE = 1e-4 * np.pi
"""Keeps the planes between boxes off the cell centres of a regular mesh."""
_SIZE_PRECISION = 1.004
_MAX_CUTS = 12


def merge_cells(links: Links, max_states: int) -> Ints:
    """(cells,): the state of each cell, from geometry alone.

    The room is cut into the smallest equal boxes that give at most `max_states`. The cells of a
    box that are joined through faces form one state. Separate spaces are never merged, so there
    may be more states than were asked for.
    """
    mesh = links.mesh
    if len(mesh.volumes) <= max_states:
        return np.arange(len(mesh.volumes), dtype=np.int32)
    low, extent = mesh.points.min(axis=0), np.ptp(mesh.points, axis=0)
    position = ((mesh.centres - low) / extent).T.copy()
    tried: dict[tuple[int, ...], Ints] = {}

    def states_for(size: float) -> Ints:
        counts = tuple(np.clip(np.rint(extent / size), 1, 2**20).astype(int).tolist())
        if counts not in tried:
            index = [(at * n + _NUDGE).astype(int) for at, n in zip(position, counts, strict=True)]
            tried[counts] = _states(links, np.ravel_multi_index(index, counts, mode="clip"))
        return tried[counts]

    def fits(size: float) -> bool:
        return bool(states_for(size).max() < max_states)

    large = float(np.cbrt(mesh.volumes.sum() / max_states))
    while not fits(large):
        if large > extent.max():
            return states_for(large)
        large *= 1.3
    small = large / 1.3
    while fits(small) and small > extent.max() / 2**20:
        small, large = small / 1.3, small
    while large > small * _SIZE_PRECISION:
        middle = (small * large) ** 0.5
        small, large = (small, middle) if fits(middle) else (middle, large)
    return states_for(large)


def _states(links: Links, box: Ints) -> Ints:
    """The connected cells of each box, cut apart where they reach round the edge of a wall."""
    mesh, internal = links.mesh, len(links.mesh.neighbour)
    first, second = links.first[:internal], links.second[:internal]
    joined = box[first] == box[second]
    for _ in range(_MAX_CUTS):
        first, second = first[joined], second[joined]
        state = connected_groups(first, second, len(box))
        behind = _behind_a_wall(mesh, internal + np.flatnonzero(links.exposed), state)
        joined = behind[first] == behind[second]
        if joined.all():
            break
    return state


def _behind_a_wall(mesh: Mesh, walls: Ints, state: Ints) -> Mask:
    """(cells,): in each state that holds both sides of a wall, the cells on one side."""
    normals, states = mesh.face_areas[walls], state.max() + 1
    axis = np.abs(normals).argmax(axis=1)
    place, ahead = mesh.face_centres[walls, axis], normals[np.arange(len(walls)), axis] > 0
    holder = state[mesh.owner[walls]]
    back = np.full((states, 3), -np.inf)
    np.maximum.at(back, (holder[~ahead], axis[~ahead]), place[~ahead])
    slack = 1e-3 * np.sqrt(np.abs(normals).max(axis=1, initial=0))
    fronts = ahead & (place <= back[holder, axis] + slack)
    wall_of_state = np.full(states, -1)
    wall_of_state[holder[fronts]] = walls[fronts]
    cells = np.flatnonzero(wall_of_state[state] >= 0)
    behind = np.zeros(len(state), bool)
    behind[cells] = depth(mesh, wall_of_state[state[cells]], mesh.centres[cells]) < 0
    return behind


def merge_network(network: Network, links: Links, state_of_cell: Ints) -> Network:
    """The exchanges between merged states. Air and net fluxes are summed, and so conserved.

    Upwinding mixes like a conductance of |F|/2, which over the longer distance between states
    would be too much. So a link gets the diffusion of its faces, physical and numerical, less
    what its own upwinding adds, and never less than none.
    """
    states = int(state_of_cell.max()) + 1
    if states == len(state_of_cell):
        return network
    first, second = (state_of_cell[end].astype(np.int64) for end in (links.first, links.second))
    crossing = np.flatnonzero(first != second)
    first, second = first[crossing], second[crossing]
    pairs, pair = np.unique(
        np.minimum(first, second) * states + np.maximum(first, second), return_inverse=True
    )
    flux = network.flux[crossing]
    net = sum_by(pair, np.where(first < second, flux, -flux), len(pairs))
    stretch = _stretch(links, state_of_cell, crossing)
    mixing = sum_by(pair, (network.conductance[crossing] + np.abs(flux) / 2) / stretch, len(pairs))
    return Network(
        pairs // states,
        pairs % states,
        net,
        np.maximum(mixing - np.abs(net) / 2, 0),
        sum_by(state_of_cell, network.outflow),
        sum_by(state_of_cell, network.capacity),
    )


def _stretch(links: Links, state_of_cell: Ints, chosen: Ints) -> Floats:
    """How many times further apart the states of the chosen links are than their cells."""
    mesh = links.mesh
    centres = merged_centres(mesh, state_of_cell)
    near, far = (centres[state_of_cell[end[chosen]]] for end in (links.first, links.second))
    face, far_face = links.face[chosen], links.far_face[chosen]
    cells_apart = np.linalg.norm(
        mesh.centres[links.second[chosen]] - mesh.centres[links.first[chosen]], axis=1
    )
    with np.errstate(all="ignore"):
        direct = np.linalg.norm(far - near, axis=1) / cells_apart
    wrapped = (depth(mesh, face, near) + depth(mesh, far_face, far)) / links.distance[chosen]
    return np.fmax(np.where(face == far_face, direct, wrapped), 1)
