"""One solved OpenFOAM case, as arrays."""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from pfplace.assembly.room import build_room, read_grid, select
from pfplace.errors import InputError
from pfplace.geometry.locate import locate_in_air
from pfplace.library import arguments
from pfplace.library.arguments import read_only
from pfplace.study.transport import Transport
from pfplace.transport.room import Room


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Case:
    """A room and its flow, held steady. `read_case` makes one, and its arrays are read-only.

    Cells are numbered as in the mesh. If `max_states` merged some, a cell is a merged cell.
    """

    path: Path
    time: float
    """The saved time that was read."""
    assumptions: tuple[str, ...]
    """Sentences that say what was assumed in reading the flow."""
    warnings: tuple[str, ...]
    """Sentences on what limits trust in it, such as a flux imbalance."""
    _room: Room

    def __init__(self) -> None:
        raise TypeError("A Case comes from pfplace.read_case.")

    def __repr__(self) -> str:
        cells = f"{len(self.volumes):,} {'merged ' * self._room.merged}cells"
        return (
            f"<Case {str(self.path)!r} at time {self.time:g}: {cells}, "
            f"{self.volumes.sum():.4g} m³, {len(self.warnings)} warning(s)>"
        )

    @property
    def volumes(self) -> NDArray[np.float64]:
        """(cells,) in m³."""
        return read_only(self._room.volumes)

    @property
    def centres(self) -> NDArray[np.float64]:
        """(cells, 3) in m."""
        return read_only(self._room.centres)

    @property
    def merged_into(self) -> NDArray[np.intp]:
        """(cells of the mesh,): the cell that holds each; `field[merged_into]` is on the mesh."""
        return read_only(self._room.state_of_cell.astype(np.intp, copy=False))

    @property
    def time_step(self) -> float:
        """The largest δt, in s, at which I + δt·G has no negative entry."""
        return self._room.operators[0].time_step

    @cached_property
    def generator(self) -> sparse.csr_array:
        """The rates at which contaminant moves: G[i, j], in 1/s, from cell i to cell j.

        It is (cells, cells), and acts on row vectors of amounts: dm/dt = m·G.
        """
        matrix = self._room.operators[0].generator()
        matrix.sum_duplicates()  # Or SciPy would later try to sort it in place.
        for part in (matrix.data, matrix.indices, matrix.indptr):
            part.flags.writeable = False
        return matrix

    def cell_at(self, points: ArrayLike) -> NDArray[np.intp]:
        """The cell that holds each point, in m: from shape (..., 3) to (...).

        A point outside the air is refused.
        """
        given, mesh = arguments.finite_array("points", points), self._room.mesh
        if given.shape[-1:] != (3,):
            hint = "Give x, y and z for each point, also in a 2D case."
            raise InputError("points", f"has shape {given.shape}", hint)
        return self.merged_into[locate_in_air(mesh, given, "points").reshape(given.shape[:-1])]


def read_case(
    path: str | PathLike[str],
    *,
    time: float | None = None,
    region: str | None = None,
    fields: Literal["instant", "mean"] = "instant",
    diffusivity: float = 1.5e-5,
    turbulent_schmidt: float | None = 0.7,
    density: float | None = None,
    max_states: int | None = None,
) -> Case:
    """Read the mesh and flow of a solved OpenFOAM case, by default at its latest time.

    The contaminant diffuses at `diffusivity` + nut / `turbulent_schmidt`, in m²/s; None leaves nut
    out. `fields="mean"` reads what fieldAverage wrote. `density`, in kg/m³, serves a mass flux in a
    case that has neither rho nor p and T. `max_states` merges the mesh into at most so many cells.
    """
    arguments.check_choice("fields", fields, ("instant", "mean"))
    if time is not None:
        time = arguments.number("time", time)
    if turbulent_schmidt is not None:
        turbulent_schmidt = arguments.positive("turbulent_schmidt", turbulent_schmidt)
    if max_states is not None:
        max_states = arguments.counting_number("max_states", max_states)
    transport = Transport(
        diffusivity=arguments.not_negative("diffusivity", diffusivity),
        turbulent_schmidt=turbulent_schmidt,
        density=None if density is None else arguments.positive("density", density),
        max_states=max_states,
    )
    selection = select(Path(path), time, region, transport, fields)
    room, _ = build_room(selection, read_grid(selection))
    case = object.__new__(Case)
    vars(case).update(
        path=Path(path),
        time=float(selection.files.instants[-1].time),
        assumptions=room.assumptions,
        warnings=room.warnings,
        _room=room,
    )
    return case


def room_of(case: Case) -> Room:
    if not isinstance(case, Case):
        raise InputError("case", f"is {case!r:.60}", "Give what pfplace.read_case returns.")
    return case._room
