"""A flow as exchanges between states, and the Markov operator that they make."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints
from pfplace.geometry.cells import sum_by
from pfplace.transport.flow import Flow
from pfplace.transport.links import Links
from pfplace.transport.operator import Operator

_STILL_STEP = 1.0
"""The step, in s, of an operator under which nothing moves."""


@dataclass(frozen=True, eq=False)
class Network:
    """Amounts of air are in kg for a mass flux, and in m³ for a volume flux."""

    first: Ints
    """(links,)"""
    second: Ints
    flux: Floats
    """(links,): air a second from the first state to the second."""
    conductance: Floats
    """(links,): K = ρ Γ |S| / d, the air a second that diffusion swaps."""
    outflow: Floats
    """(states,): air a second that loses its contaminant for good, as through openings."""
    capacity: Floats
    """(states,): the air in each."""


def cell_network(links: Links, flow: Flow, diffusivity: Floats) -> Network:
    """The exchanges between cells, for Γ = `diffusivity`: (cells,) in m²/s."""
    mesh, internal = links.mesh, len(links.mesh.neighbour)
    mixing = links.interpolate(diffusivity) * links.interpolate(flow.density)
    leaving = np.maximum(flow.flux[internal:], 0) * links.exposed
    return Network(
        links.first,
        links.second,
        flow.flux[links.face],
        mixing * links.area / links.distance,
        sum_by(mesh.owner[internal:], leaving, len(mesh.volumes)) + np.maximum(-flow.source, 0),
        flow.density * mesh.volumes,
    )


def hybrid(network: Network, weight: Floats) -> Network:
    """Central differencing wherever it stays positive: K becomes max(K − |F|·w, 0).

    w is the downstream state's share in linear interpolation, and `weight` the first state's.
    """
    downstream = np.where(network.flux > 0, 1 - weight, weight)
    conductance = np.maximum(network.conductance - np.abs(network.flux) * downstream, 0)
    return replace(network, conductance=conductance)


def markov_operator(network: Network) -> Operator:
    """P = I + δt·G at the largest δt, where G[i,j] = (max(F, 0) + K) / (ρ V)_i."""
    count = len(network.capacity)
    states = np.arange(count + 1, dtype=np.int32)
    first, second = (one.astype(np.int32, copy=False) for one in (network.first, network.second))
    rows = np.concatenate([first, second, states[:-1], states])
    columns = np.concatenate([second, first, np.full(count, count, np.int32), states])
    shares = np.concatenate([network.flux, -network.flux, network.outflow, np.zeros(count + 1)])
    forward, backward, out, staying = np.split(shares, np.cumsum([len(first), len(first), count]))
    leaving = np.zeros(count + 1)
    for rates, start in (forward, first), (backward, second):
        rates[:] = (rates.clip(0) + network.conductance) / network.capacity[start]
        rates[first == second] = 0
        leaving += sum_by(start, rates, count + 1)
    out /= network.capacity
    leaving[:-1] += out
    time_step = 1 / leaving.max() if leaving.any() else _STILL_STEP
    shares *= time_step
    staying[:] = np.maximum(1 - leaving * time_step, 0)
    matrix = sparse.csr_array((shares, (rows, columns)), shape=(count + 1, count + 1))
    matrix.eliminate_zeros()
    return Operator(matrix, float(time_step))
