"""A layout's results cell by cell, on the first scenario's mesh."""

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.assembly.scenarios import Models
from pfplace.placement.results import Assessment, alarm_times
from pfplace.report.content import Maps


def maps_of(models: Models, cells: Ints, assessment: Assessment) -> Maps:
    """Means over the scenarios. `cells` is (scenarios, cells), with −1 where one is solid."""
    by_sensor = np.zeros((len(assessment.own), cells.shape[1]))
    air, detected, time = np.zeros((3, cells.shape[1]))
    for model, own, arrivals in zip(models, cells, assessment.arrivals, strict=True):
        weight = model.scenario.weight * (own >= 0)
        seconds = arrivals[:, model.states_at(own)]
        alarm = alarm_times(seconds, assessment.votes)
        air += weight
        by_sensor += weight * np.isfinite(seconds)
        detected += weight * np.isfinite(alarm)
        time += weight * np.nan_to_num(alarm, posinf=0)

    def share(part: Floats, whole: Floats, empty: float) -> Floats:
        return np.divide(part, whole, out=np.full(part.shape, empty), where=whole > 0)

    return Maps(
        probability=share(detected, air, 0.0),
        by_sensor=share(by_sensor, air, 0.0),
        time=share(time, detected, np.nan),
        watched=models[0].cell_weights > 0,
    )
