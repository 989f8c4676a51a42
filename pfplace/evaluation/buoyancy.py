"""Whether a leak would rise or sink faster than the air can carry it, as no passive gas does."""

from typing import Any

import numpy as np

from pfplace.assembly.scenarios import Models, scenario_weights
from pfplace.study.gases import AIR_MOLAR_MASS

_GRAVITY = 9.81
_PLUME_SPEED = 4.7
"""The speed on the axis of a plume, over the cube root of its buoyancy flux for each metre."""


def buoyancy(models: Models) -> dict[str, Any] | None:
    """The figures for the largest leak, as pure gas. None unless the study names the gas."""
    rule = models[0].rule
    rate = None if rule.by_cell else rule.amounts.as_volume(float(rule.release.rates.max()))
    if not (gas := rule.amounts.gas) or not rate:
        return None
    ratio = gas.molar_mass / AIR_MOLAR_MASS
    speeds = [np.average(one.room.speed, weights=one.room.mesh.volumes) for one in models]
    air_speed = float(scenario_weights(models) @ speeds)
    plume_speed = float(_PLUME_SPEED * np.cbrt(_GRAVITY * rate * abs(ratio - 1)))
    return {
        "volume_rate": rate,
        "relative_density": ratio,
        "plume_speed": plume_speed,
        "air_speed": air_speed,
        "matters": plume_speed > air_speed,
    }
