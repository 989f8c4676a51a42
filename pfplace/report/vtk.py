"""The maps and the sensors as VTK XML unstructured grids, for ParaView."""

import base64
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from pfplace.arrays import Floats, Ints, ragged_items
from pfplace.geometry.cells import faces_of_cells
from pfplace.geometry.mesh import Mesh

_VERTEX, _POLYHEDRON = 1, 42
_BLOCK_BYTES = 1 << 22
_CELLS_AT_ONCE = 20_000


class _Array:
    """A data array that is compressed as it grows, so that a large mesh is never held whole."""

    def __init__(self, name: str, kind: str, *parts: NDArray[Any]) -> None:
        self._name, self._kind, self._vectors = name, kind, False
        self._blocks: list[bytes] = []
        self._rest = b""
        for part in parts:
            self.add(part)

    def add(self, values: NDArray[Any]) -> None:
        self._vectors = values.ndim > 1
        data = self._rest + values.astype(np.dtype(self._kind.lower()).newbyteorder("<")).tobytes()
        whole = len(data) - len(data) % _BLOCK_BYTES
        starts = range(0, whole, _BLOCK_BYTES)
        self._blocks += [zlib.compress(data[at : at + _BLOCK_BYTES], 1) for at in starts]
        self._rest = data[whole:]

    def element(self) -> bytes:
        blocks = self._blocks + [zlib.compress(self._rest, 1)] * bool(self._rest)
        header = np.array([len(blocks), _BLOCK_BYTES, len(self._rest), *map(len, blocks)], "<u8")
        components = ' NumberOfComponents="3"' * self._vectors
        tag = f'<DataArray type="{self._kind}" Name="{self._name}"{components} format="binary">'
        data = map(base64.b64encode, (header.tobytes(), b"".join(blocks)))
        return b"".join([tag.encode(), *data, b"</DataArray>"])


def mesh_grid(mesh: Mesh, fields: Mapping[str, Floats]) -> bytes:
    return mesh_writer(mesh)(fields)


def mesh_writer(mesh: Mesh) -> Callable[[Mapping[str, Floats]], bytes]:
    """From fields to a grid with every cell as a polyhedron, whose faces are turned outwards."""
    names = "connectivity", "offsets", "faces", "faceoffsets"
    arrays, before = [_Array(name, "Int32") for name in names], (0, 0)
    for points, point_ends, faces, face_ends in _polyhedra(mesh):
        parts = points, point_ends + before[0], faces, face_ends + before[1]
        for array, part in zip(arrays, parts, strict=True):
            array.add(part)
        before = before[0] + len(points), before[1] + len(faces)
    shape = _shape(mesh.points, arrays, np.full(len(mesh.volumes), _POLYHEDRON))
    return partial(_grid, shape, "CellData")


def _polyhedra(mesh: Mesh) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """For some cells at a time: their points and their faces, each with where every cell ends."""
    faces = faces_of_cells(mesh)
    for start in range(0, len(mesh.volumes), _CELLS_AT_ONCE):
        some = faces[start : start + _CELLS_AT_ONCE]
        face, face_counts, first_faces = some.indices, np.diff(some.indptr), some.indptr[:-1]
        cell = np.repeat(np.arange(len(face_counts)), face_counts)
        sizes = mesh.face_starts[face + 1] - mesh.face_starts[face]
        firsts = np.cumsum(sizes) - sizes

        corners = mesh.face_points[ragged_items(mesh.face_starts, face)[1]]
        index = np.arange(len(corners))
        mirrored = np.repeat(2 * firsts + sizes - 1, sizes) - index
        inward = np.repeat(mesh.owner[face] != start + cell, sizes)
        corners = corners[np.where(inward, mirrored, index)]

        # A cell is its number of faces, then each face's number of corners and those corners.
        stream = np.insert(corners, firsts, sizes)
        stream = np.insert(stream, firsts[first_faces] + first_faces, face_counts)
        ends = np.cumsum(np.add.reduceat(sizes + 1, first_faces) + 1)

        pairs = np.sort(np.repeat(cell, sizes) * len(mesh.points) + corners)
        owners, points = np.divmod(pairs[np.r_[True, np.diff(pairs) > 0]], len(mesh.points))
        yield points, np.cumsum(np.bincount(owners)), stream, ends


def point_grid(points: Floats, fields: Mapping[str, Floats]) -> bytes:
    each = np.arange(len(points))
    cells = [_Array("connectivity", "Int32", each), _Array("offsets", "Int32", each + 1)]
    return _grid(_shape(points, cells, np.full(len(points), _VERTEX)), "PointData", fields)


def collection(files: Mapping[str, float]) -> str:
    """A .pvd file, of the time in seconds of each grid beside it."""
    sets = (f'<DataSet timestep="{at:.10g}" file={quoteattr(name)}/>' for name, at in files.items())
    start = '<?xml version="1.0"?>', '<VTKFile type="Collection" version="0.1"><Collection>'
    return "\n".join([*start, *sets, "</Collection></VTKFile>\n"])


def _shape(points: Floats, cells: list[_Array], types: Ints) -> bytes:
    lines = [
        '<?xml version="1.0"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
        'header_type="UInt64" compressor="vtkZLibDataCompressor">',
        "<UnstructuredGrid>",
        f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(types)}">',
        "<Points>",
        _Array("points", "Float64", points),
        "</Points>",
        "<Cells>",
        *cells,
        _Array("types", "UInt8", types),
        "</Cells>",
    ]
    return b"\n".join(
        one.element() if isinstance(one, _Array) else str(one).encode() for one in lines
    )


def _grid(shape: bytes, holder: str, fields: Mapping[str, Floats]) -> bytes:
    start = f'<{holder} Scalars="{next(iter(fields))}">'.encode()
    arrays = (_Array(name, "Float32", values).element() for name, values in fields.items())
    end = f"</{holder}>\n</Piece></UnstructuredGrid></VTKFile>\n".encode()
    return b"\n".join([shape, start, *arrays, end])
