"""What the user might have done without pfplace, with the same sensors and the same rules."""

import numpy as np

from pfplace.arrays import Ints
from pfplace.assembly.scenarios import Models, scenario_weights
from pfplace.placement.problem import Problem
from pfplace.placement.solvers.greedy import greedy
from pfplace.placement.solvers.simple import even_points, for_one_scenario, nearest_layout


def simple_layouts(models: Models, problem: Problem, chosen: Ints, types: int) -> dict[str, Ints]:
    """`chosen` has the type of each sensor that was placed."""
    constraints, first = problem.constraints, models[0]
    layouts = {"greedy": greedy(problem, constraints.open)}
    if not (count := len(chosen)):
        return layouts
    kinds = [constraints.open[constraints.open % types == kind] for kind in chosen]
    watched = first.room.volumes if first.rule.leaks else first.weights
    spread = even_points(first.room.centres, watched, count)
    layouts["evenly_spaced"] = nearest_layout(constraints, spread, kinds)

    points, flows = [], []
    for model in models:
        faces, mesh = model.room.outlets, model.room.mesh
        points.append(mesh.face_centres[faces])
        flows.append(model.scenario.weight * model.room.boundary_flow[faces - len(mesh.neighbour)])
    if np.concatenate(flows).any():
        outlets = even_points(np.vstack(points), np.concatenate(flows), count)
        layouts["at_outlets"] = nearest_layout(constraints, outlets, kinds)
    if len(models) > 1:
        layouts["median_scenario"] = for_one_scenario(problem, _median(models))
    return layouts


def _median(models: Models) -> int:
    """The scenario at half the weight, in order of the sampled values or else as listed."""
    order = sorted(range(len(models)), key=lambda i: tuple(models[i].scenario.values.values()))
    return order[np.searchsorted(np.cumsum(scenario_weights(models)[order]), 0.5 - 1e-9)]
