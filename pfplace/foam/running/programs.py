"""The OpenFOAM programs that a study or a template may name. Nothing else is ever run."""

import re
import shlex
from collections.abc import Sequence

from pfplace.errors import suggest

MESH_MAKERS = (
    *("blockMesh", "cartesianMesh", "cartesian2DMesh", "gmshToFoam", "fluentMeshToFoam"),
    *("fluent3DMeshToFoam", "ideasUnvToFoam"),
)
"""These make a mesh from nothing, and replace any that is there."""
MESH_TOOLS = (
    *MESH_MAKERS,
    *("snappyHexMesh", "surfaceFeatureExtract", "surfaceFeatures", "extrudeMesh", "polyDualMesh"),
    *("transformPoints", "mirrorMesh", "refineMesh", "topoSet", "subsetMesh", "createPatch"),
    *("createZones", "setsToZones", "autoPatch", "checkMesh", "collapseEdges", "refineWallLayer"),
    "extrudeToRegionMesh",
)
FIELD_TOOLS = (
    *("setFields", "setExprFields", "potentialFoam", "applyBoundaryLayer", "renumberMesh"),
    *("createBaffles", "createNonConformalCouples", "splitMeshRegions", "changeDictionary"),
    *("faceAgglomerate", "viewFactorsGen", "setExprBoundaryFields", "mergeOrSplitBaffles"),
    *("splitBaffles", "mergeBaffles", "stitchMesh"),
)
"""These need the folder 0, which is hidden from any MESH_TOOLS that run before them."""
TOOLS = MESH_TOOLS + FIELD_TOOLS
TIME_FOLDER_TOOLS = (
    *("snappyHexMesh", "createPatch", "refineMesh", "subsetMesh", "createBaffles", "autoPatch"),
    *("renumberMesh", "splitMeshRegions", "polyDualMesh", "mirrorMesh", "collapseEdges"),
    *("createNonConformalCouples", "refineWallLayer", "extrudeToRegionMesh", "stitchMesh"),
    *("mergeOrSplitBaffles", "splitBaffles", "mergeBaffles"),
)
"""Without -overwrite, these put their mesh in a new time folder (until openfoam.org's 13)."""

_SOLVER = re.compile(r"(?!paraFoam$)[A-Za-z]\w*Foam|foamRun|foamMultiRun")
_ARGUMENT = re.compile(r"(?!/|.*\.\.)[\w./()=,+ -]+")
_FORBIDDEN = re.compile(r"--?(?:case|libs?|parallel|.*[Rr]oots|.*-switch|(?:src)?[Dd]oc.*)")


def parse_step(line: str) -> tuple[str, ...]:
    """Split a step into a utility and its arguments. Raises ValueError if either is not allowed."""
    try:
        program, *arguments = shlex.split(line.replace("\\", "\\\\")) or [""]
    except ValueError:
        raise ValueError("a quote is not closed. Close it, or remove it.") from None
    if program not in TOOLS:
        cause = f"'{program}' is not an OpenFOAM utility that pfplace runs"
        raise ValueError(f"{cause}. {suggest(program, TOOLS)}")
    for argument in arguments:
        if not _ARGUMENT.fullmatch(argument) or _FORBIDDEN.fullmatch(argument):
            hint = "Use plain options, and paths within the case, with no shell syntax but quotes."
            raise ValueError(f"the argument '{argument}' is not allowed. {hint}")
    return (program, *arguments)


def step_text(command: Sequence[str]) -> str:
    """Join a command into one line: the inverse of `parse_step`."""
    return " ".join(f'"{part}"' if " " in part else part for part in command)


def in_place(command: Sequence[str]) -> tuple[str, ...]:
    """Add -overwrite where it is needed to keep the new mesh in constant/, for the solver."""
    needs_option = command[0] in TIME_FOLDER_TOOLS and "-overwrite" not in command
    return (*command, "-overwrite") if needs_option else tuple(command)


def is_solver(name: str) -> bool:
    return bool(_SOLVER.fullmatch(name))
