"""The study's contaminant and air handlers, as the physics of one case."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.air_handlers import place_units
from pfplace.errors import StudyError
from pfplace.geometry.mesh import SEALED_KINDS, Mesh
from pfplace.study.contaminant import AirHandler, Particle
from pfplace.transport.particles import STANDARD_GRAVITY, settling_speed
from pfplace.transport.physics import Physics

_LEAST_FLOOR = 0.01
"""The share of all that lies below the air from which a sealed patch earns a warning."""


@dataclass(frozen=True)
class PhysicsSettings:
    """The study keys outside `transport` that change the operator."""

    decay: float = 0.0
    particle: Particle | None = None
    hvac: tuple[AirHandler, ...] = ()
    up: tuple[float, ...] | None = None

    def plain(self) -> list[object]:
        """For a fingerprint. Which way is up matters only to particles."""
        falling = self.particle and (self.particle.model_dump(), self.up)
        return [self.decay, falling, [unit.model_dump() for unit in self.hvac]]

    def settling(self, gravity: Floats | None, case: Path) -> Floats | None:
        """(3,): the particles' velocity through the air, in m/s; None for a gas."""
        if self.particle is None:
            return None
        if (down := gravity if self.up is None else -np.array(self.up, float)) is None:
            cause = f"settles, but {case} has no gravity in constant/g to say which way is down"
            hint = "Add `up: z`, or another axis, to the study."
            raise StudyError("contaminant.particle", cause, hint)
        pull = STANDARD_GRAVITY if gravity is None else float(np.linalg.norm(gravity))
        speed = settling_speed(self.particle.diameter, self.particle.density, pull)
        return speed * down / np.linalg.norm(down)

    def on(self, mesh: Mesh, gravity: Floats | None, case: Path, scheme: str) -> Physics:
        units = place_units(self.hvac, mesh, case)
        return Physics(scheme == "hybrid", self.settling(gravity, case), self.decay, units)


def contaminant_diagnostics(
    particle: Particle | None, physics: Physics, mesh: Mesh
) -> tuple[list[str], list[str]]:
    """Sentences on what settles and decays, and on what limits trust in that."""
    assumptions, warnings = [], []
    if particle and physics.settling is not None:
        speed = float(np.linalg.norm(physics.settling))
        down = physics.settling / speed
        assumptions.append(
            f"Particles of {1e6 * particle.diameter:g} µm and {particle.density:g} kg/m³ settle at "
            f"{1e3 * speed:.4g} mm/s along ({', '.join(f'{x + 0.0:.3g}' for x in down)}). They "
            "stay on the surfaces that they fall on, and none stick to upright walls or ceilings."
        )
        below = {p: (mesh.face_areas[p.faces] @ down).clip(0).sum() for p in mesh.patches}
        least = _LEAST_FLOOR * sum(below.values())
        # The two sides of a wedge about the vertical are upright, and so never count.
        if sealed := [p.name for p in below if p.kind in SEALED_KINDS and below[p] > least]:
            warnings.append(
                f"Particles fall towards {', '.join(sealed)}, but a symmetry, wedge or empty patch "
                "takes none, so they stay in the air. Check `up`, and that the floor is a wall."
            )
    if physics.decay:
        assumptions.append(
            f"The contaminant decays in the room at {3600 * physics.decay:.3g} an hour, a "
            f"half-life of {math.log(2) / physics.decay:,.4g} s."
            + " It does not decay inside an air handler."
            * bool(physics.units)
        )
    return assumptions, warnings
