"""Air handlers, which supply part of what they draw out of the room again."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.transport.network import Network

_NOISE = 1e-6
"""A flow below this share of the largest flux through one face is taken for none."""


class UnitFlows(NamedTuple):
    """The air a second at an air handler's patches, in the unit of the flux."""

    supplied: float
    returned: float
    out_through_supply: float
    in_through_return: float


@dataclass(frozen=True, eq=False)
class Unit:
    """An air handler on a mesh. It is one more well-mixed state."""

    return_faces: Ints
    supply_faces: Ints
    recirculated: float
    """The share of the supplied air that is returned air."""
    filter: float
    delay: float

    def flows(self, flux: Floats) -> UnitFlows:
        """From a flux on every face, positive out of the room."""
        supply, back = flux[self.supply_faces], flux[self.return_faces]
        totals = np.array([part.clip(0).sum() for part in (-supply, back, supply, -back)])
        return UnitFlows(*(totals * (totals > _NOISE * np.abs(flux).max())).tolist())

    def kept(self, flux: Floats) -> float:
        """The share of the returned air that is supplied again: recirculated · Q_supply / Q_return.

        It is at most one, so that a solver's imbalance makes no contaminant.
        """
        supplied, returned, *_ = self.flows(flux)
        return min(self.recirculated * supplied / returned, 1.0) if returned else 0.0


def with_unit(
    network: Network, unit: Unit, flux: Floats, entering: Floats, state_of_face: Ints
) -> Network:
    """The network with one more state, which holds the air that the unit supplies in its delay.

    `entering`, one for each return face, is the flux that carries contaminant past the filter.
    A unit that supplies no air is at rest, and keeps what it holds.
    """
    state, supplied = len(network.capacity), unit.flows(flux).supplied
    leaving = np.maximum(-flux[unit.supply_faces], 0) * bool(supplied)
    return Network(
        np.r_[network.first, state_of_face[unit.return_faces], np.full(len(leaving), state)],
        np.r_[network.second, np.full(len(entering), state), state_of_face[unit.supply_faces]],
        np.r_[network.flux, entering, leaving],
        np.r_[network.conductance, np.zeros(len(entering) + len(leaving))],
        np.append(network.outflow, 0),
        np.append(network.capacity, (supplied or 1.0) * unit.delay),
    )
