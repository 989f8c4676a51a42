"""A layout's results cell by cell, on the first scenario's mesh."""

import numpy as np
from scipy import sparse

from pfplace.arrays import Floats, Ints
from pfplace.assembly.scenarios import Models
from pfplace.placement.results import Assessment, alarm_times
from pfplace.report.content import BLIND, Maps


def maps_of(models: Models, cells: Ints, assessment: Assessment) -> Maps:
    """Means over scenarios and sizes. `cells` is (scenarios, cells), with −1 where one is solid."""
    sizes, leak_cells = models[0].rule.size_weights, models[0].leak_cells
    count = cells.shape[1] if leak_cells is None else len(leak_cells)
    by_sensor = np.zeros((len(assessment.own), count))
    air, detected, time = np.zeros((3, count))
    blind = []
    for model, own, seconds in zip(models, cells, assessment.arrivals, strict=True):
        weight = np.full(count, model.scenario.weight)
        if leak_cells is None:
            weight, seconds = weight * (own >= 0), seconds[:, :, model.states_at(own)]
        alarm = alarm_times(seconds, assessment.votes)
        air += weight
        by_sensor += weight * (sizes @ np.isfinite(seconds))
        detected += weight * (chance := sizes @ np.isfinite(alarm))
        if leak_cells is None:
            blind.append((chance < BLIND) & (own >= 0) & (models[0].cell_weights > 0))
        time += weight * (sizes @ np.nan_to_num(alarm, posinf=0))
    watched, empty = models[0].cell_weights > 0, 0.0
    if leak_cells is not None:
        # Only the cells of the leaks are known. Leaks that share one are averaged.
        holds = sparse.csr_array(
            (np.ones(count), (np.arange(count), leak_cells)), (count, len(watched))
        )
        by_sensor, air, detected, time = (one @ holds for one in (by_sensor, air, detected, time))
        watched, empty = air > 0, np.nan

    def share(part: Floats, whole: Floats, unknown: float) -> Floats:
        return np.divide(part, whole, out=np.full(part.shape, unknown), where=whole > 0)

    return Maps(
        probability=share(detected, air, empty),
        by_sensor=share(by_sensor, air, empty),
        time=share(time, detected, np.nan),
        watched=watched,
        blind=tuple(blind),
    )
