"""Uncertain boundary conditions."""

from pfplace.study.base import Section


class Uncertainty(Section):
    """Variables from which `sample` draws the scenarios."""


class Solve(Section):
    """How `solve` runs OpenFOAM."""
