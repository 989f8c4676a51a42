"""How long a run will take, from the costs that its routes were chosen by."""

from collections.abc import Iterable

from pfplace.assembly.resources import duration
from pfplace.assembly.routes import Route
from pfplace.geometry.mesh import Mesh
from pfplace.series.threads import SHARED_STATES

_FIGURE_SECONDS = 4.0
_SECONDS_A_FACE = 4e-6
"""To draw a mesh and write it for ParaView."""
_SHARED = 0.9
"""The share of the work that every core can join in."""
_USUAL_PACE = 0.8
"""Measured times as a share of the routes' costs, where the mesh is not far beyond any cache."""


def tracking_seconds(routes: Iterable[Route], cores: int) -> float:
    return on_cores(sum(route.tracking_seconds for route in routes), cores)


def placing_seconds(routes: Iterable[Route], cores: int) -> float:
    return sum(on_cores(route.later_seconds, cores) + route.search_seconds for route in routes)


def drawing_seconds(mesh: Mesh) -> float:
    return _FIGURE_SECONDS + _SECONDS_A_FACE * len(mesh.owner)


def on_cores(seconds: float, cores: int) -> float:
    return seconds * (1 - _SHARED + _SHARED / cores)


def sentence(seconds: float, end: str, mesh: Mesh) -> str:
    seconds *= _USUAL_PACE if len(mesh.volumes) <= SHARED_STATES else 1
    return f"Estimate: about {duration(seconds)} to {end}."
