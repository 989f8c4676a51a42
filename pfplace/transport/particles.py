"""Particles that settle through the air, and land on what lies below."""

import math

import numpy as np

from pfplace.arrays import Floats
from pfplace.transport.flow import Flow
from pfplace.transport.links import Links

STANDARD_GRAVITY = 9.81
_VISCOSITY = 1.81e-5
"""Of air, in Pa·s."""
_FREE_PATH = 0.066e-6
"""The mean free path of air's molecules, in m."""


def settling_speed(diameter: float, density: float, gravity: float = STANDARD_GRAVITY) -> float:
    """How fast a sphere falls, in m/s: Stokes's ρ d² g / (18 μ), times Cunningham's slip."""
    ratio = _FREE_PATH / diameter
    slip = 1 + ratio * (2.34 + 1.05 * math.exp(-0.39 / ratio))
    return density * diameter**2 * gravity * slip / (18 * _VISCOSITY)


def settling_flux(links: Links, flow: Flow, velocity: Floats) -> Floats:
    """(faces,): what falling at `velocity` adds to the flux that carries the particles, v·S_f.

    Walls and openings only take particles, and symmetry and empty patches take none.
    """
    mesh, internal = links.mesh, len(links.mesh.neighbour)
    swept = mesh.face_areas @ velocity
    flux = np.zeros(len(swept))
    flux[internal:] = swept[internal:].clip(0) * links.exposed * flow.density[mesh.owner[internal:]]
    flux[links.face] = swept[links.face] * links.interpolate(flow.density)
    flux[links.far_face[internal:]] = -flux[links.face[internal:]]
    return flux
