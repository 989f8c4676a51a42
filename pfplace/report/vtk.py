"""The maps and the sensors as VTK XML unstructured grids, for ParaView."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfplace.arrays import Floats, Ints
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.surfaces import face_edges

_VERTEX, _POLYHEDRON = 1, 42
_BLOCK_BYTES = 1 << 24


def mesh_grid(mesh: Mesh, fields: Mapping[str, Floats]) -> str:
    """Every cell as a polyhedron, with its faces turned outwards."""
    inner = np.arange(len(mesh.neighbour))
    cell = np.r_[mesh.owner, mesh.neighbour]
    order = np.argsort(cell, kind="stable")
    cell, face = cell[order], np.r_[np.arange(len(mesh.owner)), inner][order]
    sizes = np.diff(mesh.face_starts)[face]
    firsts = np.cumsum(sizes) - sizes

    corners = face_edges(mesh, face)[1].astype(np.int32)
    index = np.arange(len(corners))
    mirrored = np.repeat(2 * firsts + sizes - 1, sizes) - index
    corners = corners[np.where(np.repeat(order >= len(mesh.owner), sizes), mirrored, index)]

    # A cell is its number of faces, then each face's number of corners and those corners.
    face_counts = np.bincount(cell)
    first_faces = np.cumsum(face_counts) - face_counts
    stream = np.insert(corners, firsts, sizes)
    stream = np.insert(stream, firsts[first_faces] + first_faces, face_counts)
    ends = np.cumsum(np.add.reduceat(sizes + 1, first_faces) + 1)

    pairs = np.sort(np.repeat(cell.astype(np.int64), sizes) * len(mesh.points) + corners)
    owners, points = np.divmod(pairs[np.r_[True, np.diff(pairs) > 0]], len(mesh.points))
    cells = {"faces": stream, "faceoffsets": ends}
    offsets = np.cumsum(np.bincount(owners))
    return _grid(mesh.points, points, offsets, _POLYHEDRON, cells, "CellData", fields)


def point_grid(points: Floats, fields: Mapping[str, Floats]) -> str:
    each = np.arange(len(points))
    return _grid(points, each, each + 1, _VERTEX, {}, "PointData", fields)


def _grid(
    points: Floats,
    connectivity: Ints,
    offsets: Ints,
    kind: int,
    more: Mapping[str, Ints],
    holder: str,
    fields: Mapping[str, Floats],
) -> str:
    cells = {"connectivity": connectivity, "offsets": offsets, **more}
    return "\n".join(
        [
            '<?xml version="1.0"?>',
            '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
            'header_type="UInt64" compressor="vtkZLibDataCompressor">',
            "<UnstructuredGrid>",
            f'<Piece NumberOfPoints="{len(points)}" NumberOfCells="{len(offsets)}">',
            f"<Points>{_array('points', points, 'Float64')}</Points>",
            "<Cells>",
            *(_array(name, values, "Int32") for name, values in cells.items()),
            _array("types", np.full(len(offsets), kind), "UInt8"),
            "</Cells>",
            f'<{holder} Scalars="{next(iter(fields))}">',
            *(_array(name, values, "Float32") for name, values in fields.items()),
            f"</{holder}>",
            "</Piece></UnstructuredGrid></VTKFile>\n",
        ]
    )


def _array(name: str, values: NDArray[Any], kind: str) -> str:
    data = values.astype(np.dtype(kind.lower()).newbyteorder("<")).tobytes()
    starts = range(0, len(data), _BLOCK_BYTES)
    blocks = [zlib.compress(data[start : start + _BLOCK_BYTES], 1) for start in starts]
    header = np.array(
        [len(blocks), _BLOCK_BYTES, len(data) % _BLOCK_BYTES, *map(len, blocks)], "<u8"
    )
    text = (base64.b64encode(header.tobytes()) + base64.b64encode(b"".join(blocks))).decode()
    components = ' NumberOfComponents="3"' if values.ndim > 1 else ""
    return f'<DataArray type="{kind}" Name="{name}"{components} format="binary">{text}</DataArray>'
