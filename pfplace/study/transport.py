"""How a flow becomes an operator."""

from typing import Annotated, Literal

from pfplace.study.base import Count, Section
from pfplace.study.units import POSITIVE, Density, Diffusivity, Duration, Number


class Transport(Section):
    """How the contaminant moves."""

    diffusivity: Diffusivity = 1.5e-5
    """Molecular diffusivity D."""
    turbulent_schmidt: Annotated[Number, POSITIVE] | None = 0.7
    """Adds nut / Sc_t to D; null leaves turbulent diffusion out."""
    scheme: Literal["upwind", "hybrid"] = "upwind"
    """`hybrid` is central differencing wherever that stays positive, and smears plumes less."""
    time_step: Duration | None = None
    """The step of the stored operator; the largest explicit step if absent."""
    max_states: Count | None = None
    """Merge the mesh into at most so many cells, for every figure; the full mesh if absent."""
    density: Density | None = None
    """For a mass flux in a case that has neither rho nor p and T."""
    repair_flux: Literal["auto", "always", "never"] = "auto"
    """Make phi divergence-free; `auto` does so if it is out of balance by over 0.1 %."""
