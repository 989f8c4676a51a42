"""markov/meshes/<digest>.h5: a mesh, stored once for all the scenarios that share it."""

from contextlib import suppress
from pathlib import Path
from weakref import WeakKeyDictionary

import h5py

from pfplace.artifacts.fingerprint import fingerprint, method_fingerprint
from pfplace.artifacts.store import (
    get_texts,
    put,
    put_texts,
    reading,
    stored_fingerprint,
    writing,
)
from pfplace.errors import InputError
from pfplace.geometry.mesh import Mesh, Patch

KIND = "mesh"
_FOLDER = "meshes"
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
_DIGESTS: WeakKeyDictionary[Mesh, str] = WeakKeyDictionary()


def link_mesh(file: h5py.File, path: Path, mesh: Mesh) -> None:
    """Give the artifact at `path` a link called `mesh`, and write the mesh if it is not there."""
    if mesh not in _DIGESTS:
        topology = mesh.points, mesh.face_starts, mesh.face_points, mesh.owner, mesh.neighbour
        patches = [vars(patch) for patch in mesh.patches]
        _DIGESTS[mesh] = fingerprint(topology, patches, dict(mesh.cell_zones))
    name = f"{_FOLDER}/{_DIGESTS[mesh][:20]}.h5"
    if stored_fingerprint(path.parent / name, KIND) != method_fingerprint():
        with writing(path.parent / name, KIND, method_fingerprint()) as own:
            own.attrs["digest"] = _DIGESTS[mesh]
            _put_mesh(own, mesh)
    file["mesh"] = h5py.ExternalLink(name, "/")


def linked_mesh(file: h5py.File, path: Path) -> Path | None:
    """The file that holds the mesh of the artifact at `path`, unless that holds it itself."""
    link = file.get("mesh", getlink=True)
    if isinstance(link, h5py.ExternalLink):
        return path.parent / _FOLDER / Path(link.filename).name
    return None


def read_mesh(file: h5py.File, path: Path, known: dict[str, Mesh]) -> Mesh:
    """The mesh of the artifact at `path`. One that is `known` already is not read again."""
    if not (source := linked_mesh(file, path)):
        key = file["mesh"].attrs["fingerprint"]
        return known.get(key) or known.setdefault(key, _get_mesh(file["mesh"]))
    with reading(source, KIND) as own:
        return known.get(key := own.attrs["digest"]) or known.setdefault(key, _get_mesh(own))


def remove_unused_meshes(folder: Path, kind: str) -> None:
    """Those that no artifact in the folder links to. If one cannot be read, all are kept."""
    if len(unused := set((folder / _FOLDER).glob("*.h5"))) < 2:
        return
    with suppress(InputError):
        for path in folder.glob("*.h5"):
            with reading(path, kind) as file:
                unused -= {linked_mesh(file, path)}
        for path in unused:
            if stored_fingerprint(path, KIND):
                path.unlink()


def _put_mesh(group: h5py.Group, mesh: Mesh) -> None:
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
