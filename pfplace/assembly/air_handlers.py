"""The study's air handlers on one case: their faces, their checks and what is said of them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats
from pfplace.errors import StudyError, suggest
from pfplace.geometry.boundary import faces_of, patches_named
from pfplace.geometry.mesh import SEALED_KINDS, Mesh, Patch
from pfplace.study.contaminant import AirHandler
from pfplace.transport.air_handlers import Unit, UnitFlows

IMBALANCE = 0.01
"""A unit may recirculate this much more than it takes in, since a solver's flux is not exact."""
_BACKFLOW = 0.05
"""The share of a unit's air that may go the wrong way without a warning."""


def place_units(hvac: Sequence[AirHandler], mesh: Mesh, case: Path) -> tuple[Unit, ...]:
    """Each air handler with its faces. A patch can serve only one of them, in one way."""
    used: dict[str, str] = {}
    units = []
    for number, handler in enumerate(hvac):
        faces = []
        for side, patterns in (("return", handler.returns), ("supply", handler.supply)):
            key = f"hvac[{number}].{side}"
            patches = open_patches(mesh, patterns, key, case)
            for patch in patches:
                if (first := used.setdefault(patch.name, key)) != key:
                    hint = "Name each patch once. Make units that share a patch into one."
                    raise StudyError(key, f"patch '{patch.name}' is also in {first}", hint)
            faces.append(faces_of(patches))
        units.append(Unit(faces[0], faces[1], handler.recirculated, handler.filter, handler.delay))
    return tuple(units)


def open_patches(mesh: Mesh, patterns: Sequence[str], key: str, case: Path) -> list[Patch]:
    """The patches of these names or groups through which air can enter or leave, each once."""
    found: dict[Patch, None] = {}
    for pattern in patterns:
        if not (matches := patches_named(mesh, pattern)):
            hint = suggest(pattern, [patch.name for patch in mesh.patches])
            raise StudyError(key, f"{case} has no patch '{pattern}'", hint)
        usable = [p for p in matches if p.partner is None and p.kind not in SEALED_KINDS]
        if not usable:
            cause = f"'{pattern}' is {matches[0].kind} in {case}, so it is no opening of the room"
            raise StudyError(key, cause, "Choose an inlet or an outlet (see `pfplace inspect`).")
        found |= dict.fromkeys(usable)
    return list(found)


def patches_at(mesh: Mesh, unit: Unit) -> tuple[list[Patch], list[Patch]]:
    """The unit's return patches, and its supply patches."""
    back, supply = (
        [patch for patch in mesh.patches if patch.size and patch.start in faces]
        for faces in (unit.return_faces, unit.supply_faces)
    )
    return back, supply


def check_unit(
    key: str, unit: Unit, mesh: Mesh, case: Path, flows: dict[str, UnitFlows], mean: UnitFlows
) -> None:
    """Refuse a unit that cannot work. `flows` has words such as ' at time 2' for each flow."""
    back, supply = patches_at(mesh, unit)
    look = "`pfplace inspect` shows the air that passes through each patch."
    for side, patches, right, wrong, verb in (
        ("supply", supply, mean.supplied, mean.out_through_supply, "leaves"),
        ("return", back, mean.returned, mean.in_through_return, "enters"),
    ):
        if wrong > right:
            cause = f"air {verb} the room through {_names(patches)} in {case}"
            hint = f"A return takes air out of the room, and a supply brings it in. {look}"
            raise StudyError(f"{key}.{side}", cause, hint)
        if not right and any(mean) and all(patch.is_wall for patch in patches):
            cause = f"no air passes through {_names(patches)} in {case}"
            raise StudyError(f"{key}.{side}", cause, f"Choose an opening, not a wall. {look}")
    shares = {when: f.returned / f.supplied for when, f in flows.items() if f.supplied}
    when = min(shares, key=shares.__getitem__, default="")
    if shares and unit.recirculated > shares[when] * (1 + IMBALANCE):
        most = f"{np.floor(1000 * shares[when]) / 10:g} %"
        raise StudyError(
            f"{key}.recirculated",
            f"{100 * unit.recirculated:g} % would recirculate more air than the unit takes in: "
            f"in {case}{when}, its return carries only {most} of what it supplies",
            f"Give at most {most}, or name more return patches. {look}",
        )


def unit_diagnostics(
    key: str, unit: Unit, mesh: Mesh, mean: UnitFlows, supply_flow: float
) -> tuple[list[str], list[str]]:
    """Assumptions and warnings. `supply_flow` is the mean, in m³/s."""
    back, supply = map(_names, patches_at(mesh, unit))
    if not mean.supplied:
        return [], [f"No air enters through {supply}, so air handler {key} recirculates nothing."]
    cleaned = f"Its filter takes {100 * unit.filter:g} % of the contaminant out of that air"
    assumption = (
        f"Air handler {key} supplies {supply_flow:.3g} m³/s through {supply}, of which "
        f"{100 * unit.recirculated:g} % is air from {back}. "
        f"{cleaned if unit.filter else 'It has no filter'}, and the contaminant comes back after "
        f"{unit.delay:g} s on average."
    )
    share = (mean.out_through_supply + mean.in_through_return) / sum(mean)
    warning = (
        f"{100 * share:.3g} % of the air at the patches of air handler {key} flows the wrong way. "
        "What leaves through a supply is exhausted, and what enters through a return is clean."
    )
    return [assumption], [warning] * (share > _BACKFLOW)


def supply_flows(units: Sequence[Unit], mesh: Mesh, boundary_flow: Floats) -> Floats:
    """(units,): the m³/s that each supplies."""
    inflow, internal = np.maximum(-boundary_flow, 0), len(mesh.neighbour)
    return np.array([inflow[unit.supply_faces - internal].sum() for unit in units], float)


def _names(patches: Sequence[Patch]) -> str:
    return ", ".join(f"'{patch.name}'" for patch in patches) or "patches with no faces"
