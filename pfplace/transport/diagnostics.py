"""What a user should be told about a flow and its operator."""

from collections.abc import Collection

import numpy as np

from pfplace.arrays import Ints
from pfplace.geometry.boundary import stray_empty_patches
from pfplace.transport.balance import REPAIR_ABOVE, Balance
from pfplace.transport.flow import Flow
from pfplace.transport.links import Links

_UNCONVERGED = 1e-4
"""The mean imbalance that earns a warning."""
_UNEQUAL = 0.2
"""The gap between inflow and outflow that interpolating U does not explain."""
_LARGEST_ROOM = 1000.0
"""In metres. A longer mesh was probably drawn in millimetres."""


def flow_diagnostics(
    links: Links,
    flow: Flow,
    balance: Balance,
    state_of_cell: Ints,
    declared: str = "",
    handled: Collection[str] = (),
) -> tuple[list[str], list[str]]:
    """Sentences on what was assumed, and sentences on what limits trust.

    `declared` names the case's sources of air, if it declares any. `handled` names the patches
    of air handlers.
    """
    assumptions, warnings = _patch_diagnostics(links, flow, handled)
    assumed, doubted = _source_diagnostics(links, flow, declared)
    assumptions, warnings = assumptions + assumed, warnings + doubted
    if flow.interpolated and balance.overall > _UNEQUAL:
        warnings.append(
            f"Inflow and outflow from U differ by {100 * balance.overall:.3g} %, and the outflow "
            "was changed to match. If air is made or lost inside the room, give the case its phi."
        )
    if max(balance.worst, balance.overall) > REPAIR_ABOVE and not flow.interpolated:
        sentence = (
            f"The flux has an imbalance of {100 * balance.mean:.2g} % on average and "
            f"{100 * balance.worst:.3g} % in the worst cell, and was "
            f"{'repaired' if balance.repaired else 'left as it is'}."
        )
        if balance.overall > REPAIR_ABOVE:
            warnings.append(
                f"{sentence} Inflow and outflow differ by {100 * balance.overall:.3g} %. Check "
                "that the solution converged, and that no air is made or lost inside the room."
            )
        elif balance.mean > _UNCONVERGED:
            erased = ", and that no air is made or lost inside the room" * balance.repaired
            warnings.append(f"{sentence} Check that the solution converged{erased}.")
        else:
            assumptions.append(sentence)
    if (states := state_of_cell.max() + 1) < len(state_of_cell):
        warnings.append(
            f"The mesh was coarsened from {len(state_of_cell):,} cells to {states:,} merged cells, "
            "which blurs plumes. Raise transport.max_states to keep more."
        )
    if (length := np.ptp(links.mesh.points, axis=0).max()) > _LARGEST_ROOM:
        warnings.append(f"The mesh is {length:,.0f} m long. Check that it is in metres.")
    return assumptions, warnings


def _source_diagnostics(links: Links, flow: Flow, declared: str) -> tuple[list[str], list[str]]:
    source, mesh = flow.source_flow(), links.mesh
    if not source.any():
        unseen = f"The case has a source of air in {declared}, but the flux shows none."
        return [], [f"{unseen} Check that it was active at this time."] if declared else []
    made, taken = source.clip(0).sum(), (-source).clip(0).sum()
    clauses = [f"{made:.3g} m³/s of clean air is supplied"] if made else []
    clauses += [f"{taken:.3g} m³/s is extracted with its contaminant"] if taken else []
    amounts = f"Inside the room, {' and '.join(clauses)}"
    assumptions, warnings = [], []
    if declared:
        assumptions.append(f"{amounts}, by {declared}.")
    else:
        place = ", ".join(f"{along:.3g}" for along in mesh.centres[np.abs(source).argmax()])
        warnings.append(
            f"{amounts}, most of all at ({place}) m. The flux shows this, but no such source was "
            "found in fvOptions or fvModels. If it is an error of the solution, set "
            "transport.repair_flux to always."
        )
    if made and taken:
        fresh = (-flow.boundary_flow(links)).clip(0).sum() + max(made - taken, 0)
        warnings.append(
            f"Air is both taken and supplied inside the room{f', by {declared}' * bool(declared)}. "
            "A split unit or fan coil would return the contaminant that it draws in, but that is "
            "not modelled: here it is removed. For such a unit concentrations are too low, and the "
            f"fresh air is only {3600 * fresh / mesh.volumes.sum():.3g} air changes an hour."
        )
    return assumptions, warnings


def _patch_diagnostics(
    links: Links, flow: Flow, handled: Collection[str]
) -> tuple[list[str], list[str]]:
    mesh = links.mesh
    through = np.concatenate([np.zeros(len(mesh.neighbour)), np.abs(flow.boundary_flow(links))])
    assumptions, warnings = [], []
    if not flow.flux.any():
        warnings.append("The air is at rest, so only diffusion moves the contaminant.")
    elif not through.any() and not flow.source.any():
        assumptions.append("The room is closed: no air enters or leaves.")
    used = [patch for patch in mesh.patches if through[patch.faces].sum() > 1e-4 * through.sum()]
    if walls := [patch for patch in used if patch.is_wall]:
        share = sum(through[patch.faces].sum() for patch in walls) / through.sum()
        warnings.append(
            f"{100 * share:.3g} % of the air that enters or leaves does so through walls "
            f"({', '.join(patch.name for patch in walls)}). They are treated as openings."
        )
    warnings += [
        f"Patch '{patch.name}' is mapped, but is treated as a plain opening: the air that enters "
        "is clean, and no contaminant is carried round. To carry it round, make the patch the "
        "supply of a unit under `hvac` in the study."
        for patch in used
        if patch.kind.startswith("mapped") and not patch.is_wall and patch.name not in handled
    ]
    kinds = {patch.kind for patch in mesh.patches if patch.size}
    if repeated := sorted(kinds & {"symmetry", "symmetryPlane", "wedge"}):
        assumptions.append(
            f"The mesh has {' and '.join(repeated)} patches, so each release and each sensor "
            "has its images beyond them."
        )
    if stray := stray_empty_patches(mesh):
        warnings.append(
            f"The mesh is 3D, but has an empty patch ({', '.join(p.name for p in stray)}), which "
            "is treated as a wall. OpenFOAM may not have solved for the velocity normal to it: "
            "give it another type, and solve again."
        )
    elif "empty" in kinds:
        assumptions.append("The case is two-dimensional: a release fills the mesh's thickness.")
    return assumptions, warnings
