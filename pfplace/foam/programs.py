"""The OpenFOAM programs that a study or a template may name. Nothing else is ever run."""

import re

from pfplace.errors import suggest

MESH_TOOLS = (
    *("blockMesh", "snappyHexMesh", "surfaceFeatureExtract", "surfaceFeatures", "extrudeMesh"),
    *("cartesianMesh", "cartesian2DMesh", "gmshToFoam", "fluentMeshToFoam", "fluent3DMeshToFoam"),
    *("ideasUnvToFoam", "polyDualMesh", "transformPoints", "mirrorMesh", "refineMesh", "topoSet"),
    *("subsetMesh", "createPatch", "createZones", "setsToZones", "autoPatch", "checkMesh"),
)
FIELD_TOOLS = (
    *("setFields", "setExprFields", "potentialFoam", "applyBoundaryLayer", "renumberMesh"),
    *("createBaffles", "createNonConformalCouples", "splitMeshRegions", "changeDictionary"),
    *("faceAgglomerate", "viewFactorsGen"),
)
"""These read the initial fields, which are kept out of the way of the MESH_TOOLS before them."""

_SOLVER = re.compile(r"(?!paraFoam$)[A-Za-z]\w*Foam|foamRun|foamMultiRun")
_ARGUMENT = re.compile(r"(?!/|.*\.\.)[\w./()=,+-]+")
_FORBIDDEN = re.compile(r"--?(?:case|libs?|parallel|.*[Rr]oots|.*-switch|(?:src)?[Dd]oc.*)")


def parse_step(line: str) -> tuple[str, ...]:
    """A utility and its arguments, which stay within the case. Raises ValueError otherwise."""
    program, *arguments = line.split() or [""]
    if program not in (tools := MESH_TOOLS + FIELD_TOOLS):
        cause = f"'{program}' is not an OpenFOAM utility that pfplace runs"
        raise ValueError(f"{cause}. {suggest(program, tools)}")
    for argument in arguments:
        if not _ARGUMENT.fullmatch(argument) or _FORBIDDEN.fullmatch(argument):
            mend = "Use plain options, and paths within the case, with no quotes or shell syntax."
            raise ValueError(f"the argument '{argument}' is not allowed. {mend}")
    return (program, *arguments)


def is_solver(name: str) -> bool:
    return bool(_SOLVER.fullmatch(name))
