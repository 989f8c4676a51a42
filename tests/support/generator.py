"""The generator G of a synthetic box, face by face from its definition, with no pfplace code.

expected_generator(box, scheme="hybrid", decay=0.01, particle=(1e-5, 1000), hvac=(Handler(0.8),))
"""

from typing import NamedTuple

import numpy as np


class Handler(NamedTuple):
    """An air handler, between patches that are named in full."""

    recirculated: float
    filter: float = 0.0
    delay: float = 5.0
    returns: tuple = ("outlet",)
    supply: tuple = ("inlet",)

    def entry(self):
        """As a study writes it."""
        shares = {"recirculated": self.recirculated, "filter": self.filter, "delay": self.delay}
        return {"return": list(self.returns), "supply": list(self.supply)} | shares


def study_sections(scheme="upwind", decay=0.0, particle=None, hvac=()):
    """The sections of a study that ask for the physics that these arguments stand for."""
    falling = {"particle": {"diameter": particle[0], "density": particle[1]}} if particle else {}
    return {
        "transport": {"scheme": scheme},
        "contaminant": {"decay": decay} | falling,
        "hvac": [handler.entry() for handler in hvac],
    }


def expected_generator(box, *arguments, **options):
    """(cells + units) square. It takes what `expected_rates` takes."""
    rates = expected_rates(box, *arguments, **options)
    return rates[:, :-4] - np.diag(rates.sum(axis=1))


def expected_rates(
    box,
    diffusivity=1.5e-5,
    schmidt=0.7,
    density=None,
    flux=None,
    *,
    scheme="upwind",
    decay=0.0,
    particle=None,
    hvac=(),
    gravity=None,
    sinks=0.0,
):
    """From each cell and unit to each other, and then to exhausted, filtered, settled and decayed.

    `particle` is (diameter, density), and `sinks` the air a second that is taken in each cell.
    """
    cells, faces = len(box.volumes), box.faces
    rho = np.ones(cells) if density is None else density
    flux = box.flux if flux is None else flux
    gamma = diffusivity + box.eddy_viscosity / (schmidt or np.inf)
    if gravity is None:
        gravity = -9.81 * np.eye(3)[1 if box.shape[2] == 1 else 2]
    fall = np.zeros(3)
    if particle:
        size, path = particle[0], 0.066e-6
        slip = 1 + path / size * (2.34 + 1.05 * np.exp(-0.39 * size / path))
        fall = np.array(gravity) * particle[1] * size**2 * slip / (18 * 1.81e-5)
    places = np.argwhere(box.numbers >= 0)
    twins = {}
    if box.ends == "cyclic":
        twins = dict(zip(box.patches["outlet"][1], box.patches["inlet"][1], strict=True))
    rates = np.zeros((cells + len(hvac), cells + len(hvac) + 4))
    exhausted, filtered, settled, decayed = range(-4, 0)
    kept = {}
    for state, unit in enumerate(hvac, cells):
        inflow = np.maximum(-flux, 0) * np.isin(faces["patch"], unit.supply)
        outflow = np.maximum(flux, 0) * np.isin(faces["patch"], unit.returns)
        share = 0.0
        if inflow.any():
            rates[state, :cells] = np.bincount(faces["owner"], inflow) / inflow.sum() / unit.delay
            share = min(unit.recirculated * inflow.sum() / outflow.sum(), 1)
        kept |= dict.fromkeys(unit.returns, (state, share, unit.filter))
    for number, (face, air) in enumerate(zip(faces, flux, strict=True)):
        i = face["owner"]
        j = faces["owner"][twins[number]] if number in twins else face["neighbour"]
        swept = fall[face["axis"]] * face["sign"] * face["area"]
        if j >= 0:
            a, b = np.diff(box.edges[face["axis"]])[places[[i, j], face["axis"]]] / 2
            mixing, face_rho = ((b * field[i] + a * field[j]) / (a + b) for field in (gamma, rho))
            conductance = mixing * face_rho * face["area"] / (a + b)
            flow = air + face_rho * swept
            if scheme == "hybrid":
                conductance = max(conductance - abs(flow) * (a if flow > 0 else b) / (a + b), 0)
            rates[i, j] += max(flow, 0) + conductance
            rates[j, i] += max(-flow, 0) + conductance
        elif face["patch"] in kept:
            state, share, caught = kept[face["patch"]]
            parts = [share * (1 - caught), share * caught, 1 - share]
            leaving = max(air, 0) + rho[i] * max(swept, 0)
            rates[i, [state, filtered, exhausted]] += leaving * np.array(parts)
        elif box.patches[face["patch"]][0] not in ("empty", "cyclic"):
            rates[i, [exhausted, settled]] += max(air, 0), rho[i] * max(swept, 0)
    rates[:cells, exhausted] += sinks
    rates[:cells] /= (rho * box.volumes)[:, None]
    rates[:cells, decayed] = decay
    return rates
