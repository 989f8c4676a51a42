"""markov/<scenario>.h5: one scenario's mesh, states and operators."""

from collections.abc import Sequence
from pathlib import Path

import h5py
import numpy as np
from scipy import sparse

from pfplace.artifacts.fingerprint import fingerprint
from pfplace.artifacts.store import get_texts, put, put_texts, reading, writing
from pfplace.geometry.mesh import Mesh, Patch
from pfplace.transport.operator import Operator
from pfplace.transport.room import Room

KIND = "markov"

_MESH_UNITS = {
    "points": "m",
    "face_starts": "1",
    "face_points": "1",
    "owner": "1",
    "neighbour": "1",
    "face_centres": "m",
    "face_areas": "m^2",
    "centres": "m",
    "volumes": "m^3",
}
_ROOM_UNITS = {"state_of_cell": "1", "volumes": "m^3", "speed": "m/s", "boundary_flow": "m^3/s"}


def write_markov(path: Path, stamp: str, room: Room, stepped: Sequence[Operator] = ()) -> None:
    """`stepped` holds the operators for transport.time_step, one for each of the room's."""
    with writing(path, KIND, stamp) as file:
        _put_mesh(file.create_group("mesh"), room.mesh)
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
        if room.gravity is not None:
            put(file, "gravity", room.gravity, "m/s^2")
        put_texts(file, "assumptions", room.assumptions)
        put_texts(file, "warnings", room.warnings)
        for name, operators in (("operators", room.operators), ("large_step", stepped)):
            for number, operator in enumerate(operators):
                _put_operator(file.create_group(f"{name}/{number}"), operator)


def read_rooms(paths: Sequence[Path]) -> tuple[Room, ...]:
    """Rooms on an identical mesh share one Mesh, and one state_of_cell if they merge alike."""
    meshes: dict[str, Mesh] = {}
    rooms: list[Room] = []
    for path in paths:
        with reading(path, KIND) as file:
            if (key := file["mesh"].attrs["fingerprint"]) not in meshes:
                meshes[key] = _get_mesh(file["mesh"])
            arrays = {name: file[name][()] for name in _ROOM_UNITS}
            for other in rooms:
                states = other.state_of_cell
                if other.mesh is meshes[key] and np.array_equal(states, arrays["state_of_cell"]):
                    arrays |= {"state_of_cell": states, "volumes": other.volumes}
            room = Room(
                mesh=meshes[key],
                operators=_get_operators(file["operators"]),
                durations=tuple(file["durations"][()].tolist()),
                gravity=file["gravity"][()] if "gravity" in file else None,
                assumptions=get_texts(file, "assumptions"),
                warnings=get_texts(file, "warnings"),
                sequence_flows=tuple(file.get("sequence_flows", ())),
                source_flow=file["source_flow"][()] if "source_flow" in file else None,
                unit_volumes=np.array(file.get("unit_volumes", ()), float),
                losses=tuple(file.get("losses", ())),
                **arrays,
            )
            rooms.append(room)
    return tuple(rooms)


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


def _put_mesh(group: h5py.Group, mesh: Mesh) -> None:
    topology = mesh.points, mesh.face_starts, mesh.face_points, mesh.owner, mesh.neighbour
    group.attrs["fingerprint"] = fingerprint(
        topology, [vars(patch) for patch in mesh.patches], dict(mesh.cell_zones)
    )
    for name, units in _MESH_UNITS.items():
        put(group, name, getattr(mesh, name), units)
    patches = group.create_group("patches")
    put_texts(patches, "names", [patch.name for patch in mesh.patches])
    put_texts(patches, "kinds", [patch.kind for patch in mesh.patches])
    put_texts(patches, "groups", [" ".join(patch.groups) for patch in mesh.patches])
    put_texts(patches, "partners", [patch.partner or "" for patch in mesh.patches])
    put(patches, "starts", [patch.start for patch in mesh.patches])
    put(patches, "sizes", [patch.size for patch in mesh.patches])
    zones = group.create_group("cell_zones")
    put_texts(zones, "names", list(mesh.cell_zones))
    for number, cells in enumerate(mesh.cell_zones.values()):
        put(zones, str(number), cells)


def _get_mesh(group: h5py.Group) -> Mesh:
    table, zones = group["patches"], group["cell_zones"]
    texts = [get_texts(table, name) for name in ("names", "kinds", "groups", "partners")]
    numbers = [table[name][()].tolist() for name in ("starts", "sizes")]
    patches = tuple(
        Patch(name, kind, start, size, tuple(groups.split()), partner or None)
        for name, kind, groups, partner, start, size in zip(*texts, *numbers, strict=True)
    )
    cell_zones = {name: zones[str(k)][()] for k, name in enumerate(get_texts(zones, "names"))}
    arrays = {name: group[name][()] for name in _MESH_UNITS}
    return Mesh(patches=patches, cell_zones=cell_zones, **arrays)
