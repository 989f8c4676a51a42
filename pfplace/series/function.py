"""What a series needs to know of the function f that turns the generator G into F = f(G)."""

from typing import Protocol

from pfplace.arrays import Complexes, Floats


class MatrixFunction(Protocol):
    """A function such as the mean of exp(t·G) up to the horizon, in s. It must have f(0) = 1."""

    @property
    def horizon(self) -> float: ...

    def of_numbers(self, rates: Complexes) -> Complexes:
        """f of plain numbers in place of G: the `rates`, which are in 1/s and not zero."""

    def first_column(self, generator: Floats) -> Floats:
        """The first column of f(G) for a small dense G."""
