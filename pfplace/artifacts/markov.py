"""markov/<scenario>.h5: one scenario's states and operators, and a link to its mesh."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from scipy import sparse

from pfplace.artifacts import meshes
from pfplace.artifacts.meshes import link_mesh, linked_mesh, read_mesh
from pfplace.artifacts.store import (
    DamagedArtifactError,
    get_texts,
    put,
    put_texts,
    reading,
    stored_fingerprint,
    writing,
)
from pfplace.geometry.mesh import Mesh
from pfplace.transport.operator import Operator
from pfplace.transport.room import Room

KIND = "markov"

_ROOM_UNITS = {"state_of_cell": "1", "volumes": "m^3", "speed": "m/s", "boundary_flow": "m^3/s"}
_STATES = "state_of_cell", "volumes"


def write_markov(path: Path, stamp: str, room: Room, stepped: Sequence[Operator] = ()) -> None:
    """`stepped` holds the operators for transport.time_step, one for each of the room's."""
    with writing(path, KIND, stamp) as file:
        link_mesh(file, path, room.mesh)
        for name, units in _ROOM_UNITS.items():
            put(file, name, getattr(room, name), units)
        put(file, "durations", np.array(room.durations, float), "s")
        if room.sequence_flows:
            put(file, "sequence_flows", np.array(room.sequence_flows), "m^3/s")
        if room.source_flow is not None:
            put(file, "source_flow", room.source_flow, "m^3/s")
        if len(room.unit_volumes):
            put(file, "unit_volumes", room.unit_volumes, "m^3")
        if room.losses:
            put(file, "losses", np.array(room.losses), "1/s")
        if room.velocity is not None:
            put(file, "velocity", room.velocity, "m/s")
        if room.gravity is not None:
            put(file, "gravity", room.gravity, "m/s^2")
        put_texts(file, "assumptions", room.assumptions)
        put_texts(file, "warnings", room.warnings)
        for name, operators in (("operators", room.operators), ("large_step", stepped)):
            for number, operator in enumerate(operators):
                _put_operator(file.create_group(f"{name}/{number}"), operator)
        if coarse := room.coarse:
            put(file, "coarse/state_of_cell", coarse.state_of_cell)
            for number, operator in enumerate(coarse.operators):
                _put_operator(file.create_group(f"coarse/operators/{number}"), operator)


def stored_markov(path: Path) -> str | None:
    """The artifact's fingerprint, or None if it or its mesh is missing or damaged."""
    try:
        with reading(path, KIND) as file:
            mesh = linked_mesh(file, path)
            whole = not mesh or stored_fingerprint(mesh, meshes.KIND)
            return str(file.attrs["fingerprint"]) if whole else None
    except DamagedArtifactError:
        return None


def read_rooms(paths: Sequence[Path]) -> tuple[Room, ...]:
    """Rooms on an identical mesh share one Mesh, and one state_of_cell if they merge alike."""
    known: dict[str, Mesh] = {}
    rooms: list[Room] = []
    for path in paths:
        with reading(path, KIND) as file:
            mesh = read_mesh(file, path, known)
            alike = [room for room in rooms if room.mesh is mesh]
            room = Room(
                mesh=mesh,
                speed=file["speed"][()],
                velocity=file["velocity"][()] if "velocity" in file else None,
                boundary_flow=file["boundary_flow"][()],
                operators=_get_operators(file["operators"]),
                durations=tuple(file["durations"][()].tolist()),
                gravity=file["gravity"][()] if "gravity" in file else None,
                assumptions=get_texts(file, "assumptions"),
                warnings=get_texts(file, "warnings"),
                sequence_flows=tuple(file.get("sequence_flows", ())),
                source_flow=file["source_flow"][()] if "source_flow" in file else None,
                unit_volumes=np.array(file.get("unit_volumes", ()), float),
                losses=tuple(file.get("losses", ())),
                **_get_states(file, alike),
            )
            if "coarse" in file:
                operators = _get_operators(file["coarse/operators"])
                room = room.with_coarse(file["coarse/state_of_cell"][()], operators)
            rooms.append(room)
    return tuple(rooms)


def _get_states(group: h5py.Group, on_this_mesh: Sequence[Room]) -> dict[str, Any]:
    found = {name: group[name][()] for name in _STATES}
    for other in on_this_mesh:
        if np.array_equal(other.state_of_cell, found["state_of_cell"]):
            return {name: getattr(other, name) for name in _STATES}
    return found


def _put_operator(group: h5py.Group, operator: Operator) -> None:
    group.attrs["shape"] = operator.matrix.shape
    put(group, "time_step", operator.time_step, "s")
    for name in ("data", "indices", "indptr"):
        put(group, name, getattr(operator.matrix, name))


def _get_operators(parent: h5py.Group) -> tuple[Operator, ...]:
    operators = []
    for group in (parent[str(number)] for number in range(len(parent))):
        arrays = tuple(group[name][()] for name in ("data", "indices", "indptr"))
        matrix = sparse.csr_array(arrays, shape=tuple(group.attrs["shape"]))
        operators.append(Operator(matrix, float(group["time_step"][()])))
    return tuple(operators)
