"""What a series is wanted for, and the units in which its cost is counted."""

from dataclasses import dataclass

from pfplace.arrays import Floats
from pfplace.series.function import MatrixFunction
from pfplace.series.kernels import FEW_LANES, LANES
from pfplace.series.krylov import KrylovSpace
from pfplace.series.polynomial import Banded

SECONDS_PER_WORK = 2e-9
"""For one multiply-add in each lane of a block."""


@dataclass(frozen=True, eq=False)
class SeriesRequest:
    """What a series is wanted for."""

    banded: Banded
    function: MatrixFunction
    scale: Floats
    """(states,): the source in each state that makes a result of 1 the detection level."""
    volumes: Floats
    mixed: Floats
    """(states,): the shape of a result in a room that is well mixed."""
    advection: float
    """The rate at which the flow alone empties all but the fastest hundredth of the states."""
    blocks: float
    """How many times it will be applied, in full blocks."""
    factor_entries: float
    """The most that the LU factors may hold."""
    lanes: int = LANES
    """The width of a block."""
    is_step: bool = False
    """Whether it is one step of a march, whose source is smooth already."""
    roundness: float = 1
    """Of an ellipse that has passed the check for a longer time, and so needs none for this."""

    @property
    def crossings(self) -> float:
        """About how often the fastest air crosses the room within the horizon."""
        return self.advection * self.function.horizon / len(self.volumes) ** (1 / 3)

    @property
    def krylov_step(self) -> float:
        """The h of I − hG. A well-mixed room is near its steady state, which a long one finds."""
        return self.function.horizon * (1 / 3 if self.crossings > 100 else 1 / 8)

    def space(self) -> KrylovSpace:
        banded, step = self.banded, self.krylov_step
        return KrylovSpace(banded.generator, banded.order, self.volumes, self.mixed, step)


def blocks_for(columns: int) -> float:
    return 0.4 if columns <= FEW_LANES else -(-columns // LANES)
