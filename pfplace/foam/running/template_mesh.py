"""Inspects a template's mesh, to tell which meshing utilities have already been run on it."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any

from pfplace.errors import InputError
from pfplace.foam.polymesh import read_patches
from pfplace.foam.syntax.dictionary import word
from pfplace.foam.syntax.document import open_documents, read_dictionary
from pfplace.foam.syntax.storage import find_file, read_bytes
from pfplace.foam.times import Store, find_stores


def is_meshed(template: Path) -> bool:
    return any(template.glob("constant/**/polyMesh/owner*"))


def mesh_left_behind(template: Path) -> str | None:
    """Find a mesh in a time or processor folder that differs from the one that cases would get."""
    whole, *spread = find_stores(template)
    moves = any(template.glob("constant/**/dynamicMeshDict*"))
    for region in ("", *whole.regions(), *(name for one in spread for name in one.regions())):
        copied = Store(whole.roots, region)
        start = copied.mesh_instance("0", "owner")
        for store in (Store(one.roots, region) for one in (whole, *spread)):
            # A moving mesh that the solver wrote is a result, like the flux beside it.
            times = [time for time in store.times() if not (moves and store.has(time, "phi"))]
            meshes = [at for at in ("constant", *times) if store.has(at, "polyMesh/points")]
            if not meshes or (store == copied and meshes[-1] in ("constant", "0")):
                continue
            if not start or not _is_same_mesh(store, meshes[-1], copied, start):
                return str((store.folder(meshes[-1]) / "polyMesh").relative_to(template))
    return None


def has_same_points(case: Path, template: Path) -> bool:
    """Whether a case still has the mesh that it was given as a copy of the template."""
    first, second = (find_file(one / "constant/polyMesh/points") for one in (case, template))
    return bool(first and second and read_bytes(first) == read_bytes(second))


def has_been_run(tool: str, dictionary: Path, template: Path) -> bool | None:
    """Whether the mesh shows that `tool` was run with this dictionary; None if it cannot tell."""
    mesh = template / "constant" / "polyMesh"
    with suppress(InputError, ValueError, TypeError):
        if tool in ("snappyHexMesh", "refineMesh", "mirrorMesh"):
            return bool(find_file(mesh / "cellLevel")) or not _is_plain_block_mesh(template)
        if tool == "createZones" or (tool == "topoSet" and b"ZoneSet" in read_bytes(dictionary)):
            return any(template.glob("constant/**/polyMesh/*Zones*"))
        if tool == "topoSet":
            return (mesh / "sets").is_dir() or not _has_a_model_on_a_set(template)
        if tool in ("createPatch", "createBaffles"):
            entries = read_dictionary(dictionary, template)
            named = entries.get("patches")
            names = {*_names(entries), *(named if isinstance(named, dict) else ())}
            patches = _patches(Store((template,)), "constant")
            return any(patches.get(name) for name in names) if names else None
    return None


def _is_same_mesh(store: Store, instance: str, copied: Store, start: str) -> bool:
    with suppress(InputError):
        faces_at = instance if store.has(instance, "polyMesh/owner") else "constant"
        if _cell_count(store, faces_at) != _cell_count(copied, start):
            return False
        if store != copied:
            return instance == "constant"
        files = (copied.open(at, "polyMesh/points") for at in (instance, start))
        new, old = (file.numbers("vector").tobytes() for file in files)
        return new == old and _patches(copied, faces_at) == _patches(copied, start)
    return False


def _cell_count(store: Store, instance: str) -> int:
    count, case = 0, store.roots[0]
    files = (store.pieces(instance, f"polyMesh/{name}") for name in ("owner", "neighbour"))
    for owner, neighbour in zip(*files, strict=True):
        owners = open_documents(owner, case)
        note = re.search(r"nCells: *(\d+)", word(owners[0].header, "note"))
        if note and len(owners) == 1:
            count += int(note[1])
            continue
        for pair in zip(owners, open_documents(neighbour, case), strict=False):
            count += 1 + max(int(one.numbers("label").max(initial=-1)) for one in pair)
    return count


def _patches(store: Store, instance: str) -> dict[str, int]:
    return {one.name: one.size for one in read_patches(store.open(instance, "polyMesh/boundary"))}


def _is_plain_block_mesh(template: Path) -> bool:
    """Whether the mesh has just the cells of blockMeshDict's `hex (corners) (counts)` blocks."""
    if not (path := find_file(template / "system" / "blockMeshDict")):
        return False
    items = read_dictionary(path, template).get("blocks", [[]])[-1]
    lists = [item for item in items if isinstance(item, list)]
    counts = [after for one, after in pairwise(lists) if len(one) == 8 and len(after) == 3]
    cells = sum(math.prod(map(int, count)) for count in counts)
    return cells == _cell_count(Store((template,)), "constant")


def _has_a_model_on_a_set(template: Path) -> bool:
    models = (path for path in template.glob("*/fv[OMC]*") if path.is_file())
    return any(re.search(rb"\b(?:cell|face)Set\s+\w+\s*;", read_bytes(path)) for path in models)


def _names(value: Any) -> Iterator[str]:
    """The value of each `name` entry, at any depth."""
    if isinstance(value, dict):
        yield from filter(None, [word(value, "name")])
        value = list(value.values())
    for item in value if isinstance(value, list) else ():
        yield from _names(item)
