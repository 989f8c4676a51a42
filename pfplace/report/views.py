"""The room seen along an axis, as slices of pixels that each name their cell."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from PIL import Image, ImageDraw
from scipy import sparse

from pfplace.arrays import Floats, Ints
from pfplace.geometry.sections import Cut, Cutter
from pfplace.report.room import DrawnRoom

SLICES = 15
_PIXELS = {1: 1000, SLICES: 480}
"""Along the longer side."""


@dataclass(frozen=True, eq=False)
class Slice:
    level: float
    cells: Ints
    """(rows, columns), from the least coordinates; −1 where there is no air."""
    lines: dict[str, Floats]
    """(segments, 2, 2) for each of wall, inlet and outlet."""

    def image(self, values: Floats) -> Floats:
        return np.where(self.cells < 0, np.nan, values[self.cells])


@dataclass(frozen=True, eq=False)
class View:
    name: str
    normal: int
    axes: list[int]
    """Across the page, and up it."""
    upside_down: bool
    low: Floats
    high: Floats
    slices: list[Slice]
    cell_count: int

    @property
    def extent(self) -> tuple[float, float, float, float]:
        return self.low[0], self.high[0], self.low[1], self.high[1]

    @property
    def size(self) -> Floats:
        return self.high - self.low

    def mean(self, values: Floats) -> Floats:
        """Through the depth of the room, over the slices that have a value."""
        known = np.isfinite(values)
        sums, counts = (self._behind @ one for one in (np.where(known, values, 0), 1.0 * known))
        with np.errstate(invalid="ignore"):
            return (sums / counts).reshape(self.slices[0].cells.shape)

    def highest(self, values: Floats) -> Floats:
        """Through the depth of the room; NaN where there is no air."""
        return np.fmax.reduce([one.image(values) for one in self.slices])

    @cached_property
    def _behind(self) -> sparse.csr_array:
        """(pixels, cells): in how many slices each pixel shows each cell."""
        cells = np.stack([one.cells.ravel() for one in self.slices], axis=1)
        starts = np.r_[0, np.cumsum((air := cells >= 0).sum(axis=1))]
        return sparse.csr_array(
            (np.ones(starts[-1]), cells[air], starts), (len(air), self.cell_count)
        )

    @cached_property
    def solid_share(self) -> Floats:
        return np.mean([one.cells < 0 for one in self.slices], axis=0)


def views_of(room: DrawnRoom, most: int = 3) -> list[View]:
    """One view of a 2D room; a plan and two elevations of a 3D one, or the first of these."""
    vertical = int(np.abs(room.up).argmax())
    if room.flat is not None:
        return [_view(room, "Plan" if room.flat == vertical else "Section", room.flat, vertical, 1)]
    names = {vertical: "Plan"}
    names |= {axis: f"Elevation along {'xyz'[axis]}" for axis in (2, 1, 0) if axis != vertical}
    return [_view(room, names[axis], axis, vertical, SLICES) for axis in list(names)[:most]]


def _view(room: DrawnRoom, name: str, normal: int, vertical: int, count: int) -> View:
    mesh = room.mesh
    axes = sorted({0, 1, 2} - {normal}, key=lambda axis: (axis == vertical, axis))
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    # Just off the even levels, which would fall on the faces of a regular mesh.
    levels = low[normal] + (np.arange(count) + 0.5001) / count * (high - low)[normal]
    size = (high - low)[axes]
    pixels = np.maximum(np.round(size / size.max() * _PIXELS[count]), 8).astype(int)
    cutter, kinds, slices = Cutter(mesh, normal), room.faces, []
    for level in levels:
        cut = cutter.at(level)
        lines = {
            k: cut.segments[np.isin(cut.faces, faces)][..., axes] for k, faces in kinds.items()
        }
        slices.append(Slice(level, _paint(cut, axes, low[axes], pixels / size, pixels), lines))
    upside_down = bool(axes[1] == vertical and room.up[vertical] < 0)
    if normal == vertical:  # A plan is seen from above.
        upside_down = bool(np.cross(*np.eye(3)[axes]) @ room.up < 0)
    return View(name, normal, axes, upside_down, low[axes], high[axes], slices, len(mesh.volumes))


def _paint(cut: Cut, axes: list[int], origin: Floats, scale: Floats, pixels: Ints) -> Ints:
    image = Image.new("I", (int(pixels[0]), int(pixels[1])), -1)
    draw = ImageDraw.Draw(image)
    corners = ((cut.corners[:, axes] - origin) * scale).round(3).ravel().tolist()
    for cell, (start, end) in zip(cut.cells.tolist(), pairwise(2 * cut.starts), strict=True):
        draw.polygon(corners[start:end], fill=cell)
    return np.asarray(image)
