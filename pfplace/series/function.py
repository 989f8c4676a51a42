"""What a series needs to know of the function that it sums."""

from typing import Protocol

from pfplace.arrays import Complexes, Floats


class MatrixFunction(Protocol):
    """F = f(G), with f(0) = 1."""

    @property
    def horizon(self) -> float: ...

    def of_numbers(self, rates: Complexes) -> Complexes:
        """f at each of the non-zero `rates`, in 1/s."""

    def first_column(self, generator: Floats) -> Floats:
        """The first column of f(G) for a small dense G."""
