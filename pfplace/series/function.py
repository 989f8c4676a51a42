"""What a series needs to know of the function f that turns the generator G into F = f(G)."""

from typing import Protocol

from pfplace.arrays import Complexes, Floats


class MatrixFunction(Protocol):
    """F = f(G), a sum of exp(t·G) or of powers of P with no negative weight."""

    @property
    def horizon(self) -> float: ...

    def of_numbers(self, rates: Complexes) -> Complexes:
        """f at each of the `rates`, in 1/s."""

    def first_column(self, generator: Floats) -> Floats:
        """The first column of f(G) for a small dense G."""
