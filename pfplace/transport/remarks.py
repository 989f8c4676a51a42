"""What a user should be told about a flow and its operator."""

import numpy as np

from pfplace.arrays import Ints
from pfplace.transport.balance import REPAIR_ABOVE, Balance
from pfplace.transport.flow import Flow
from pfplace.transport.links import Links

_UNCONVERGED = 1e-4
"""The mean imbalance that earns a warning."""
_LARGEST_ROOM = 1000.0
"""In metres. A longer mesh was probably drawn in millimetres."""


def flow_remarks(
    links: Links, flow: Flow, balance: Balance, state_of_cell: Ints
) -> tuple[list[str], list[str]]:
    """Sentences on what was assumed, and sentences on what limits trust."""
    assumptions, warnings = _patch_remarks(links, flow)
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
            warnings.append(f"{sentence} Check that the solution converged.")
        else:
            assumptions.append(sentence)
    if (states := state_of_cell.max() + 1) < len(state_of_cell):
        warnings.append(
            f"The mesh was coarsened from {len(state_of_cell):,} cells to {states:,} states, which "
            "blurs plumes. Raise transport.max_states to keep more."
        )
    if (length := np.ptp(links.mesh.points, axis=0).max()) > _LARGEST_ROOM:
        warnings.append(f"The mesh is {length:,.0f} m long. Check that it is in metres.")
    return assumptions, warnings


def _patch_remarks(links: Links, flow: Flow) -> tuple[list[str], list[str]]:
    mesh = links.mesh
    through = np.concatenate([np.zeros(len(mesh.neighbour)), np.abs(flow.boundary_flow(links))])
    assumptions, warnings = [], []
    if not flow.flux.any():
        warnings.append("The air is at rest, so only diffusion moves the contaminant.")
    elif not through.any():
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
        "is clean, and no contaminant is carried round."
        for patch in used
        if patch.kind.startswith("mapped") and not patch.is_wall
    ]
    kinds = {patch.kind for patch in mesh.patches if patch.size}
    if repeated := sorted(kinds & {"symmetry", "symmetryPlane", "wedge"}):
        assumptions.append(
            f"The mesh has {' and '.join(repeated)} patches, so each release and each sensor "
            "has its images beyond them."
        )
    if "empty" in kinds:
        assumptions.append("The case is two-dimensional: a release fills the mesh's thickness.")
    return assumptions, warnings
