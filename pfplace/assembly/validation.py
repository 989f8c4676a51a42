"""The transport problem that pfplace and OpenFOAM both solve for `validate`."""

from dataclasses import replace

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.room import Selection, diffusivity, read_flows, read_grid
from pfplace.foam.running.reference import Problem
from pfplace.transport.comparison import with_drains
from pfplace.transport.network import cell_network, markov_operator
from pfplace.transport.propagation import advance

_PAPER_DURATION = 50.0
_MAX_MARKOV_STEPS = 20_000


def markov_solution(selection: Selection, duration: float | None) -> tuple[Problem, Floats]:
    """The nearest problem that OpenFOAM's solver can take, and the operator's answer to it.

    It has the mean flow on the full mesh, one density, the room's mean diffusivity, and at first
    a concentration of one in half of the room.
    """
    unmerged = selection.transport.model_copy(update={"max_states": np.iinfo(np.int32).max})
    selection = replace(selection, transport=unmerged, as_sequence=False)
    grid = read_grid(selection)
    links, mesh = grid.links, grid.domain.mesh
    flow = next(read_flows(selection, grid))[0].by_volume(links)
    mean = float(np.average(diffusivity(flow, unmerged), weights=mesh.volumes))
    network = cell_network(links, flow, np.full(len(mesh.volumes), mean))
    operator = markov_operator(network)
    if duration is None:
        half_change = mesh.volumes.sum() / 2 / max(network.outflow.sum(), np.finfo(float).eps)
        shortest = min(_PAPER_DURATION, half_change, _MAX_MARKOV_STEPS * operator.time_step)
        duration = float(f"{shortest:.2g}")
    along = mesh.centres[:, np.ptp(mesh.centres, axis=0).argmax()]
    initial = (along <= along.min() + 0.5001 * np.ptp(along)).astype(float)
    mass = advance(operator, np.append(initial * mesh.volumes, 0), duration)
    problem = Problem(*with_drains(mesh, flow.flux, flow.source), mean, initial, duration)
    return problem, mass[:-1] / mesh.volumes
