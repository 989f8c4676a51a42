"""The transport problem that pfplace and OpenFOAM both solve for `validate`."""

from dataclasses import replace

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.room import Selection, diffusivity, read_flows, read_grid
from pfplace.foam.flow import read_gravity
from pfplace.foam.running.reference import Problem
from pfplace.transport.comparison import with_drains
from pfplace.transport.particles import settling_flux
from pfplace.transport.physics import Physics, flow_operator
from pfplace.transport.propagation import advance

_PAPER_DURATION = 50.0
_MAX_MARKOV_STEPS = 20_000


def left_out(selection: Selection) -> tuple[str, ...]:
    """The study's settings that OpenFOAM's solver has no term for."""
    asked = {
        "transport.scheme: hybrid": selection.transport.scheme == "hybrid",
        "contaminant.decay": selection.physics.decay,
        "hvac": selection.physics.hvac,
    }
    return tuple(name for name, given in asked.items() if given)


def markov_solution(selection: Selection, duration: float | None) -> tuple[Problem, Floats]:
    """The nearest problem that OpenFOAM's solver can take, and the operator's answer to it.

    It has the mean flow on the full mesh, one density, the room's mean diffusivity, and at first
    a concentration of one in half of the room. Particles settle, but see `left_out`.
    """
    unmerged = selection.transport.model_copy(update={"max_states": None})
    selection = replace(selection, transport=unmerged, as_sequence=False)
    grid = read_grid(selection)
    links, mesh = grid.links, grid.domain.mesh
    flow = next(read_flows(selection, grid))[0].by_volume(links)
    mean = float(np.average(diffusivity(flow, unmerged), weights=mesh.volumes))
    settling = selection.physics.settling(read_gravity(selection.files), selection.files.case)
    mixing, physics = np.full(len(mesh.volumes), mean), Physics(settling=settling)
    operator, _ = flow_operator(links, flow, mixing, grid.state_of_cell, physics)
    flux = flow.flux.copy()
    if settling is not None:
        # Particles that fall on an inlet leave, whatever clean air comes in there.
        flux[len(mesh.neighbour) :] -= flow.boundary_flow(links).clip(max=0)
        flux += settling_flux(links, flow, settling)
    if duration is None:
        outflow = flow.boundary_flow(links).clip(0).sum() + (-flow.source).clip(0).sum()
        half_change = mesh.volumes.sum() / 2 / max(outflow, np.finfo(float).eps)
        shortest = min(_PAPER_DURATION, half_change, _MAX_MARKOV_STEPS * operator.time_step)
        duration = float(f"{shortest:.2g}")
    along = mesh.centres[:, np.ptp(mesh.centres, axis=0).argmax()]
    initial = (along <= along.min() + 0.5001 * np.ptp(along)).astype(float)
    mass = advance(operator, np.append(initial * mesh.volumes, 0), duration)
    problem = Problem(*with_drains(mesh, flux, flow.source), mean, initial, duration)
    return problem, mass[:-1] / mesh.volumes
