"""All that later stages know of one scenario."""

from dataclasses import dataclass

from pfplace.arrays import Floats, Ints
from pfplace.geometry.mesh import Mesh
from pfplace.transport.operator import Operator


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
    """(boundary faces,) in m³/s, positive out of the room; zero on walls and cyclic patches."""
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

    def inner_flows(self) -> tuple[float, float]:
        """The m³/s that sources make inside the room, and the m³/s that sinks take."""
        if (made := self.source_flow) is None:
            return 0.0, 0.0
        return float(made.clip(0).sum()), float((-made).clip(0).sum())
