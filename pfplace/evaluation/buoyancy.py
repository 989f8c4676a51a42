"""Whether a leak would rise or sink faster than the air can carry it, as no passive gas does."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.scenarios import Models, scenario_weights
from pfplace.study.amounts import Amounts
from pfplace.study.gases import AIR_MOLAR_MASS
from pfplace.transport.particles import STANDARD_GRAVITY
from pfplace.transport.room import Room

_PLUME_SPEED = 4.7
"""The speed on the axis of a plume, over the cube root of its buoyancy flux for each metre."""


def buoyancy(models: Models) -> dict[str, Any] | None:
    """The figures for the largest leak, as pure gas. None unless the study names the gas."""
    rule = models[0].rule
    largest, rooms = 0 if rule.by_cell else rule.release.rates.max(), [one.room for one in models]
    return plume_against_air(rule.amounts, float(largest), rooms, scenario_weights(models))


def plume_against_air(
    amounts: Amounts, leak: float, rooms: Sequence[Room], weights: Floats
) -> dict[str, Any] | None:
    """For a leak of this amount a second."""
    if not (gas := amounts.gas) or not (rate := amounts.as_volume(leak)):
        return None
    ratio = gas.molar_mass / AIR_MOLAR_MASS
    speeds = [np.average(room.speed, weights=room.mesh.volumes) for room in rooms]
    air_speed = float(np.average(speeds, weights=weights))
    plume_speed = float(_PLUME_SPEED * np.cbrt(STANDARD_GRAVITY * rate * abs(ratio - 1)))
    return {
        "volume_rate": rate,
        "relative_density": ratio,
        "plume_speed": plume_speed,
        "air_speed": air_speed,
        "matters": plume_speed > air_speed,
    }
