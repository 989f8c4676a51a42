"""Air that is made or taken inside the room, as by a diffuser that is modelled as a mass source.

A source is (cells,), in the unit of the flux, and negative where air is taken.
"""

from collections.abc import Sequence

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.geometry.cells import connected_groups, face_total, net_outflow, sum_by
from pfplace.transport.links import Links

_LEAST_DECLARED = 1e-4
"""The share of the room's flow below which a declared source is taken to be switched off."""
_LEAST_FOUND = 0.02
"""The share of the room's flow that a source must reach to be found from the flux alone."""
_LEAST_IMBALANCE = 1e-4
_ABOVE_NOISE = 10.0
"""A cell of a source is this many times further out of balance than the room's usual cell."""
_SHARPNESS = 10.0
"""The imbalance per m³ falls this many times at a source's edge. A solver's residual fades."""
_ABOVE_BORDER = 3.0
"""A source makes this many times what the cells round it are out of balance by, together."""


def declared_source(links: Links, flux: Floats, zones: Sequence[Ints]) -> Floats:
    """The air that the flux makes in each zone of cells, spread by volume as the solver does."""
    mesh = links.mesh
    part = np.zeros(len(mesh.volumes), np.intp)  # Cells in the same zones are one part.
    for cells in zones:
        part[cells] += part.max() + 1
        part = np.unique(np.r_[0, part], return_inverse=True)[1][1:]
    made = sum_by(part, net_outflow(mesh, flux))
    made[0] = 0
    made[np.abs(made) <= _LEAST_DECLARED * _room_flow(links, flux)] = 0
    return made[part] * mesh.volumes / sum_by(part, mesh.volumes)[part]


def found_source(links: Links, flux: Floats, known: Floats, expected: bool) -> Floats:
    """The source that the flux shows besides `known`: groups of cells that stand out in one sense.

    A wrong flux on a face puts its two cells out of balance in opposite senses, and a wrong flux
    on an opening only the cells along it. Neither counts, unless a source is `expected`.
    """
    mesh, first, second = links.mesh, links.first, links.second
    excess = net_outflow(mesh, flux) - known
    through = face_total(mesh, np.abs(flux)) / 2
    if not through.any():
        return np.zeros_like(excess)
    noise = np.median(np.abs(excess[through > 0]) / through[through > 0])
    odd = np.abs(excess) > max(_ABOVE_NOISE * float(noise), _LEAST_IMBALANCE) * through
    sense = np.sign(excess) * odd
    joined = odd[first] & (sense[first] == sense[second])
    group = connected_groups(first[joined], second[joined], len(odd))
    count = group.max() + 1
    made, least = np.abs(sum_by(group, excess * odd)), _LEAST_FOUND * _room_flow(links, flux)
    real = made > least
    if real.any():
        own, other = np.r_[first, second], np.r_[second, first]
        rim = real[group[own]] & (group[own] != group[other])
        if expected:
            rim &= ~odd[other]
        own, other, strength = own[rim], other[rim], np.abs(excess) / mesh.volumes
        inner, outer = (sum_by(group[own], strength[side], count) for side in (own, other))
        real &= inner >= _SHARPNESS * outer
        if not expected:
            groups, border = np.unique([group[own], other], axis=1)
            real &= made > _ABOVE_BORDER * sum_by(groups, np.abs(excess[border]), count)
            real &= sum_by(group, np.abs(excess) * _at_openings(links, flux)) < 0.9 * made
    if expected and not real.any() and abs(excess.sum()) > least:  # Spread too widely to stand out.
        alike = np.maximum(excess * np.sign(excess.sum()), 0)
        return alike * excess.sum() / alike.sum()
    return np.where(real[group], excess, 0.0)


def _room_flow(links: Links, flux: Floats) -> float:
    """The flow through the openings, or through the busiest cell if that is more."""
    openings = np.abs(flux[len(links.mesh.neighbour) :][links.exposed]).sum()
    return float(max(openings, face_total(links.mesh, np.abs(flux)).max()) / 2)


def _at_openings(links: Links, flux: Floats) -> Mask:
    mesh, internal = links.mesh, len(links.mesh.neighbour)
    open_faces = flux != 0
    for patch in mesh.patches:
        open_faces[patch.faces] |= not patch.is_wall
    return (
        sum_by(mesh.owner[internal:], open_faces[internal:] * links.exposed, len(mesh.volumes)) > 0
    )
