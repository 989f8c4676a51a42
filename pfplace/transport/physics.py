"""The operator of one flow, with the scheme, settling, decay and air handlers of a study."""

from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.geometry.cells import sum_by
from pfplace.transport.air_handlers import Unit, with_unit
from pfplace.transport.coarsening import merge_network
from pfplace.transport.flow import Flow
from pfplace.transport.links import Links
from pfplace.transport.network import Network, cell_network, hybrid, markov_operator
from pfplace.transport.operator import Operator
from pfplace.transport.particles import settling_flux


@dataclass(frozen=True, eq=False)
class Physics:
    """All that changes G besides the flow and the diffusivity. The default is a passive tracer."""

    hybrid: bool = False
    settling: Floats | None = None
    """(3,): the velocity in m/s at which particles fall through the air."""
    decay: float = 0.0
    """In 1/s, in the room and not in its air handlers."""
    units: tuple[Unit, ...] = ()


def flow_operator(
    links: Links, flow: Flow, diffusivity: Floats, state_of_cell: Ints, physics: Physics
) -> tuple[Operator, Floats | None]:
    """The operator, and the rates of its losses: (states, LOSSES) in 1/s, unless all is exhausted.

    The scheme acts on the mesh's own faces, and merged states then keep its mixing where they can.
    """
    network = cell_network(links, flow, diffusivity)
    falling: Floats = np.zeros(len(flow.flux))
    if physics.settling is not None:
        falling = settling_flux(links, flow, physics.settling)
        network = replace(network, flux=network.flux + falling[links.face])
    if physics.hybrid:
        network = hybrid(network, links.weight)
    network = merge_network(network, links, state_of_cell)
    if physics.settling is None and not physics.decay and not physics.units:
        return markov_operator(network), None
    falling[links.face] = falling[links.far_face] = 0
    state_of_face = state_of_cell[links.mesh.owner]
    network, losses = _with_losses(network, flow.flux, falling, state_of_face, physics)
    return markov_operator(network), losses


def _with_losses(
    network: Network, flux: Floats, landing: Floats, state_of_face: Ints, physics: Physics
) -> tuple[Network, Floats]:
    """`landing`, (faces,), is the flux that settling adds on walls and openings."""
    capacity, states = network.capacity, len(network.capacity)
    exhausted, filtered, landing = network.outflow.copy(), np.zeros(states), landing.copy()
    for unit in physics.units:
        faces = unit.return_faces
        # What falls into a return goes on with its air.
        kept = unit.kept(flux) * (flux[faces].clip(0) + landing[faces])
        exhausted += sum_by(state_of_face[faces], landing[faces] - kept, states)
        filtered += sum_by(state_of_face[faces], kept * unit.filter, states)
        landing[faces] = 0
        network = with_unit(network, unit, flux, kept * (1 - unit.filter), state_of_face)
    settled = sum_by(state_of_face, landing, states)
    losses = np.column_stack([exhausted.clip(0), filtered, settled, physics.decay * capacity])
    outflow = np.r_[losses.sum(axis=1), network.outflow[states:]]
    return replace(network, outflow=outflow), losses / capacity[:, None]
