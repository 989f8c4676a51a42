"""All that later stages know of one scenario."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.geometry.cells import merged_centres, sum_by
from pfplace.geometry.mesh import Mesh
from pfplace.transport.operator import Operator

_NOISE = 1e-6
"""A face that carries less than this share of the greatest flow is no opening."""


@dataclass(frozen=True, eq=False)
class Room:
    """One scenario's mesh, its Markov states and the operators that act on them."""

    mesh: Mesh
    state_of_cell: Ints
    """(cells,): the identity, unless cells were merged."""
    volumes: Floats
    """(states,) in m³."""
    operators: tuple[Operator, ...]
    """P = I + δt·G at the largest δt: one for a steady or mean flow, several for a sequence."""
    durations: tuple[float, ...]
    """Seconds for which each operator of a sequence holds, after which it repeats; else empty."""
    speed: Floats
    """(cells,) in m/s."""
    boundary_flow: Floats
    """(boundary faces,) in m³/s, positive out of the room; zero on sealed and cyclic patches."""
    gravity: Floats | None
    """(3,) from constant/g, if the case has one that is not zero."""
    assumptions: tuple[str, ...]
    """Sentences that say what was assumed in reading the flow."""
    warnings: tuple[str, ...]
    """Sentences on what limits trust in it, such as a flux imbalance or coarsening."""
    sequence_flows: tuple[Floats, ...] = ()
    """The boundary_flow under each operator of a sequence; else empty."""
    source_flow: Floats | None = None
    """(cells,) in m³/s: the air that sources make, negative in sinks; None if there are none."""
    unit_volumes: Floats = field(default_factory=lambda: np.zeros(0))
    """(units,) in m³: each air handler's supply flow times its delay.

    In the operators, the air handlers are the states after the room's and before the exit.
    """
    losses: tuple[Floats, ...] = ()
    """For each operator, (states, LOSSES) in 1/s; empty if all that is lost is exhausted."""
    velocity: Floats | None = None
    """(cells, 3) in m/s, for drawing. Files of format 1 have none."""
    coarse: "Room | None" = None
    """For a large mesh: the same room with its cells merged, on which a search is quick."""

    def with_coarse(self, state_of_cell: Ints, operators: tuple[Operator, ...]) -> "Room":
        volumes = sum_by(state_of_cell, self.mesh.volumes)
        coarse = replace(self, state_of_cell=state_of_cell, volumes=volumes, operators=operators)
        return replace(self, coarse=replace(coarse, losses=()))

    @cached_property
    def centres(self) -> Floats:
        """(states, 3)"""
        return merged_centres(self.mesh, self.state_of_cell)

    @property
    def merged(self) -> bool:
        return len(self.volumes) < len(self.state_of_cell)

    @property
    def inlets(self) -> Ints:
        """The faces through which air enters."""
        return self._openings(-self.boundary_flow)

    @property
    def outlets(self) -> Ints:
        return self._openings(self.boundary_flow)

    def _openings(self, flow: Floats) -> Ints:
        return len(self.mesh.neighbour) + np.flatnonzero(flow > _NOISE * abs(flow).max())

    def inner_flows(self) -> tuple[float, float]:
        """The m³/s that sources make inside the room, and the m³/s that sinks take."""
        if (made := self.source_flow) is None:
            return 0.0, 0.0
        return float(made.clip(0).sum()), float((-made).clip(0).sum())
