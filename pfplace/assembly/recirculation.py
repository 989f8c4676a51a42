"""The air handlers that the recirculating inlets of solved cases imply, for `init`."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pfplace.assembly.air_handlers import IMBALANCE, check_unit, place_units
from pfplace.assembly.room import Selection, read_flows, read_grid
from pfplace.errors import StudyError
from pfplace.foam.recirculation import RecirculatingInlet
from pfplace.study.contaminant import AirHandler


@dataclass(frozen=True)
class ImpliedUnit:
    returns: tuple[str, ...]
    supply: tuple[str, ...]
    recirculated: float
    delay: float
    """Zero if the case gives none."""
    notes: tuple[str, ...]
    """Sentences on where the figures come from."""
    usable: bool = True
    """Whether it works, as it stands, in every case."""


def implied_units(selections: Sequence[Selection]) -> list[ImpliedUnit]:
    """One unit for each set of inlets that draw on the same outlets."""
    inlets = {one.patch: one for selection in selections for one in selection.inlets if one.patch}
    groups: list[list[RecirculatingInlet]] = []
    for inlet in inlets.values():
        joined = [g for g in groups if any(set(one.outlets) & set(inlet.outlets) for one in g)]
        groups = [group for group in groups if group not in joined]
        groups.append([*(one for group in joined for one in group), inlet])
    units = [_unit(group, selections) for group in groups]
    for selection in selections if units else ():
        units = _fitted(units, selection)
    return units


def _unit(inlets: Sequence[RecirculatingInlet], selections: Sequence[Selection]) -> ImpliedUnit:
    returns = tuple(dict.fromkeys(name for inlet in inlets for name in inlet.outlets))
    supply = tuple(inlet.patch for inlet in inlets)
    stated = [one.fraction for each in selections for one in each.inlets if one.patch in supply]
    share = float(np.mean([1.0 if one is None else min(one, 1.0) for one in stated]))
    notes = [f"From {inlets[0].sign}."]
    if not returns:
        notes.append("It does not name the return patch: fill that in.")
    elif None in stated or len(set(stated)) > 1:
        notes.append("The cases give no single fraction, so this share is a guess.")
    if any(not set(supply) <= {one.patch for one in each.inlets} for each in selections):
        notes.append("Only some of the cases recirculate, but a unit acts in all of them.")
    delay = max(inlet.delay for inlet in inlets)
    share = share if returns else 1.0
    return ImpliedUnit(returns, supply, share, delay, tuple(notes), bool(returns))


def _fitted(units: Sequence[ImpliedUnit], selection: Selection) -> list[ImpliedUnit]:
    """The units, recirculating no more than this case's returns carry."""
    grid, case = read_grid(selection), selection.files.case
    mesh, flux = grid.domain.mesh, next(read_flows(selection, grid))[0].flux
    fitted: list[ImpliedUnit] = []
    accepted: list[AirHandler] = []
    for unit in units:
        if unit.usable:
            given = {"return": unit.returns, "supply": unit.supply, "recirculated": 0}
            handler = AirHandler.model_validate(given)
            try:
                placed = place_units([*accepted, handler], mesh, case)[-1]
                flows = placed.flows(flux)
                check_unit("hvac", placed, mesh, case, {"": flows}, flows)
            except StudyError as error:
                unit = replace(unit, usable=False, notes=(*unit.notes, f"Left out: {error.cause}."))
            else:
                accepted.append(handler)
                if unit.recirculated * flows.supplied > flows.returned * (1 + IMBALANCE):
                    most = math.floor(100 * flows.returned / flows.supplied) / 100
                    note = "The share is lowered to what the return carries."
                    unit = replace(unit, recirculated=most, notes=(*unit.notes, note))
        fitted.append(unit)
    return fitted
