"""Checks that a mesh has only the types of patch that pfplace can model."""

from collections.abc import Sequence
from dataclasses import replace

from pfplace.errors import InputError
from pfplace.geometry.mesh import CYCLIC_KINDS, SEALED_KINDS, Patch

_PLAIN_KINDS = ("patch", "wall", "mapped", "mappedPatch", "mappedInternal")
_COUPLINGS = {
    "AMI": "a sliding or non-matching (AMI) interface",
    "ACMI": "a partly overlapping AMI interface",
    "nonConformal": "a non-conformal (AMI-like) coupling",
    "overset": "the edge of an overset mesh",
}
STATIC_MESH = "Solve the room on one fixed, conformal mesh."


def unmodelled(patches: Sequence[Patch]) -> list[str]:
    """Describe the first patch of an unsupported type, such as AMI. Empty if there is none."""
    known = (*_PLAIN_KINDS, *SEALED_KINDS, *CYCLIC_KINDS, "processor", "processorCyclic")
    for patch in patches:
        meanings = [meaning for part, meaning in _COUPLINGS.items() if part in patch.kind]
        if meanings or (patch.size and patch.kind not in known and not patch.is_wall):
            meaning = meanings[0] if meanings else "an unknown kind"
            return [f"patch '{patch.name}' is {patch.kind}, {meaning}, which is not modelled"]
    return []


def paired(patches: Sequence[Patch], source: str) -> tuple[Patch, ...]:
    """Check that each cyclic patch has a matching neighbourPatch, and clear it on the others."""
    by_name = {patch.name: patch for patch in patches}
    for patch in patches:
        other = by_name.get(patch.partner or "")
        if patch.kind in CYCLIC_KINDS and not (
            other
            and other is not patch
            and (other.kind, other.partner, other.size) == (patch.kind, patch.name, patch.size)
        ):
            cause = f"cyclic patch '{patch.name}' has no neighbourPatch of its own size"
            hint = "Pair it with one; foamUpgradeCyclics does so for cases older than OpenFOAM 2."
            raise InputError(source, cause, hint)
    return tuple(p if p.kind in CYCLIC_KINDS else replace(p, partner=None) for p in patches)
