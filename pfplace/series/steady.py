"""Solves −G·x = b for the steady state, in time and memory that grow in step with the mesh.

Each pass is one very long implicit step by multigrid, on what the true residual has left.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats
from pfplace.errors import PfplaceError
from pfplace.series.kernels import FEW_LANES, lanes_for
from pfplace.series.krylov import needs_double
from pfplace.series.multigrid import Multigrid, UnsettledError
from pfplace.series.polynomial import Banded, band

TOLERANCE = 1e-4
"""The most that a column may still move in its last pass, as a share of its norm."""
_PASS_ERROR = 0.01
_MOST_PASSES = 40
_LONG = 1000
"""The step, as a multiple of the time in which the room empties."""


@dataclass(frozen=True, eq=False)
class SteadySolver:
    banded: Banded
    volumes: Floats
    """In the order of the banded generator."""
    emptying: float
    """About the seconds that the contaminant stays."""
    _grids: dict[Any, Multigrid] = field(default_factory=dict)

    @classmethod
    def of(cls, generator: sparse.csr_array, volumes: Floats) -> "SteadySolver":
        """G must act on fields that are smooth where the air is mixed, such as concentrations."""
        banded = band(generator)
        emptying = volumes.sum() / -(volumes @ generator.sum(axis=1))
        return cls(banded, volumes[banded.order], float(emptying))

    def solve(self, sources: Floats, tolerance: float = TOLERANCE) -> Floats:
        """(states, columns), for any number of columns."""
        order, width = self.banded.order, lanes_for(len(sources))
        found = np.empty(sources.shape)
        for first in range(0, sources.shape[1], width):
            part = sources[order, first : first + width]
            count = part.shape[1]
            block = np.pad(part, ((0, 0), (0, (width if count > FEW_LANES else FEW_LANES) - count)))
            found[order, first : first + count] = self._block(block, tolerance)[:, :count]
        return found

    def _block(self, sources: Floats, tolerance: float) -> Floats:
        stiff = needs_double(self.banded.rates, self.emptying / 10)
        for dtype in (np.float32, np.float64)[stiff:]:
            try:
                return self._refined(sources, tolerance, dtype)
            except UnsettledError:
                continue
        raise PfplaceError(
            "the steady state could not be found. Part of the room is probably all but sealed: "
            "check the case's openings, or give contaminant.decay."
        )

    def _refined(self, sources: Floats, tolerance: float, dtype: Any) -> Floats:
        step, generator = _LONG * self.emptying, self.banded.generator
        if dtype not in self._grids:
            self._grids[dtype] = Multigrid.of(generator, self.volumes, step, dtype)
        grid = self._grids[dtype]
        workspace, roots = grid.workspace(sources.shape[1]), grid.roots.astype(float)
        solution, residual = np.zeros_like(sources), sources
        # At first, the size of each column's answer if it were mixed through the room.
        sizes = self.emptying * (self.volumes @ np.abs(sources)) / self.volumes.sum()
        sizes *= np.sqrt(len(sources))
        for _ in range(_MOST_PASSES):
            sizes = np.where(sizes > 0, sizes, 1)
            scaled = (residual * (roots * step) / sizes).astype(dtype)
            change = grid.solve(scaled, _PASS_ERROR, workspace) * sizes
            solution += change / roots
            moved, norms = (np.linalg.norm(one, axis=0) for one in (change, solution * roots))
            if np.all(moved <= tolerance * norms):
                return solution
            residual = sources + generator @ solution
            sizes = np.maximum(np.minimum(_PASS_ERROR * moved, sizes), tolerance * norms)
        raise UnsettledError
