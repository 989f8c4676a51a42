"""The triangles of a unit cube, and STL files of any triangles."""

import struct

import numpy as np
from scipy.spatial import ConvexHull

CORNERS = np.array(list(np.ndindex(2, 2, 2)), float)
CUBE = CORNERS[ConvexHull(CORNERS).simplices]


def ascii_stl(triangles):
    facet = "facet normal 0 0 0\nouter loop\n" + "vertex {} {} {}\n" * 3 + "endloop\nendfacet\n"
    return f"solid s\n{''.join(facet.format(*t.ravel()) for t in triangles)}endsolid\n".encode()


def binary_stl(triangles):
    facets = b"".join(struct.pack("<12fH", 0, 0, 0, *t.ravel(), 0) for t in triangles)
    return b"solid, though binary".ljust(80) + struct.pack("<I", len(triangles)) + facets
