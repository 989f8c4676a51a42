"""Which points lie in the solids of a closed surface. Triangles are (count, 3, 3)."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pfplace.arrays import Floats, Ints, Mask
from pfplace.geometry.cells import connected_groups
from pfplace.geometry.shapes import SLACK

_NUDGE = 1e-9 * np.array([np.pi, np.e, 1.0])
"""As a share of the surface's size. It keeps the rays of a regular mesh off edges and faces."""


@dataclass(frozen=True, eq=False)
class _Shell:
    """One closed part of a surface."""

    triangles: Floats
    facing: int
    """1 if the file turns all its triangles outwards, -1 if inwards, and 0 if they disagree."""
    oriented: bool = True
    """Whether `triangles` now agree with each other, so that crossings have a sign."""

    def holds(self, points: Floats) -> Mask:
        """Which of the points, sorted by x, are inside."""
        turns = _winding(points, self.triangles)
        return np.asarray(turns != 0 if self.oriented else turns % 2 == 1)


def open_edges(triangles: Floats) -> int:
    """How many edges an odd number of triangles share. A closed surface has none."""
    edges = _edges(triangles)[1]
    return int(np.count_nonzero(np.bincount(edges.ravel()) % 2))


def enclosed(points: Floats, triangles: Floats) -> Mask:
    """Which points lie in any solid of a closed surface, and not in a cavity of that solid.

    Solids may overlap, touch or be inside out. A shell wholly inside another is a cavity, unless
    both face the same way.
    """
    nudge = _NUDGE * np.ptp(triangles)
    order = np.argsort(points[:, 0])
    points = points[order] + nudge
    shells = sorted(_shells(triangles), key=lambda shell: -abs(_volume(shell.triangles)))
    lows = np.array([shell.triangles.min(axis=(0, 1)) for shell in shells])
    highs = np.array([shell.triangles.max(axis=(0, 1)) for shell in shells])
    depth = np.zeros(len(points), int)
    signs: list[int] = []
    for number, shell in enumerate(shells):
        low, high, sign = lows[number], highs[number], 1
        run = slice(*np.searchsorted(points[:, 0], [low[0], high[0]]))
        near = run.start + np.flatnonzero(((points[run] >= low) & (points[run] <= high)).all(1))
        inside = near[shell.holds(points[near])]
        around = np.flatnonzero(((lows[:number] < low) & (highs[:number] > high)).all(axis=1))
        for host in around[::-1]:
            own = np.vstack([shell.triangles.reshape(-1, 3), shell.triangles.mean(axis=1)]) + nudge
            probes = np.unique(np.vstack([own, points[inside]]), axis=0)
            if shells[host].holds(probes).all():
                sign = signs[host] * (1 if shell.facing * shells[host].facing > 0 else -1)
                break
        signs.append(sign)
        depth[order[inside]] += sign
    return depth > 0


def _edges(triangles: Floats) -> tuple[Floats, Ints, Ints]:
    """Drop degenerate triangles. Returns the rest, and their edges' numbers and directions."""
    corners = triangles.reshape(-1, 3)
    rounded = np.round(corners / (1e-7 * np.ptp(corners) + SLACK)).astype(np.int64)
    starts = np.unique(rounded, axis=0, return_inverse=True)[1].reshape(-1, 3)
    ends = np.roll(starts, -1, axis=1)
    whole = (starts != ends).all(axis=1)
    starts, ends = starts[whole], ends[whole]
    keys = np.minimum(starts, ends) * len(corners) + np.maximum(starts, ends)
    edges = np.unique(keys, return_inverse=True)[1].reshape(-1, 3)
    return triangles[whole], edges, np.sign(ends - starts)


def _shells(triangles: Floats) -> Iterator[_Shell]:
    """Split a surface into closed shells. Solids that share faces are parted by file order."""
    triangles, edges, directions = _edges(triangles)
    # Each edge has a random mark, so the marks cancel where the triangles so far are closed.
    marks = np.random.default_rng(0).integers(2**62, size=edges.size)
    marks = np.bitwise_xor.reduce(marks[edges], axis=1)
    closes = np.flatnonzero(np.bitwise_xor.accumulate(marks)[:-1] == 0) + 1
    for start, end in pairwise([0, *closes, len(edges)] if len(edges) else []):
        run = slice(start, end)
        sheet, flipped = _sheets(edges[run], directions[run])
        turned = np.where(flipped[:, None, None], triangles[run, ::-1], triangles[run])
        gaps = np.zeros(sheet.max() + 1, np.int64)
        np.bitwise_xor.at(gaps, sheet, marks[run])
        sheet[gaps[sheet] != 0] = -1  # The sheets that are closed only together.
        for members in (sheet == label for label in np.unique(sheet)):
            numbers = np.unique(edges[run][members], return_inverse=True)[1].ravel()
            senses = directions[run][members] * np.where(flipped[members, None], -1, 1)
            oriented = not np.bincount(numbers, senses.ravel()).any()
            agreed = oriented and not flipped[members].any()
            facing = int(np.sign(_volume(turned[members]))) if agreed else 0
            yield _Shell(turned[members], facing, oriented)


def _sheets(edges: Ints, directions: Ints) -> tuple[Ints, Mask]:
    """Group the triangles into connected sheets, and mark the fewest to flip to orient each."""
    count = len(edges)
    _, number, uses = np.unique(edges.ravel(), return_inverse=True, return_counts=True)
    order = np.argsort(number, kind="stable")
    first, second = order[uses[number[order]] == 2].reshape(-1, 2).T
    clash = directions.ravel()[first] == directions.ravel()[second]
    # Node t is the front of triangle t, and node count + t is its back.
    rows = np.r_[first // 3, first // 3 + count]
    columns = np.r_[second // 3 + count * clash, second // 3 + count * ~clash]
    front, back = connected_groups(rows, columns, 2 * count).reshape(2, count)
    votes = np.bincount(front, minlength=2 * count)
    flipped = (votes[front] < votes[back]) | ((votes[front] == votes[back]) & (front > back))
    return np.minimum(front, back), flipped


def _volume(triangles: Floats) -> float:
    """Positive if the triangles face outwards."""
    return float(np.linalg.det(triangles - triangles[0, 0]).sum() / 6)


def _winding(points: Floats, triangles: Floats) -> Ints:
    """The winding number of each point: exits less entries of a ray from it along z."""
    firsts = np.searchsorted(points[:, 0], triangles[..., 0].min(axis=1))
    lasts = np.searchsorted(points[:, 0], triangles[..., 0].max(axis=1))
    turns = np.zeros(len(points), int)
    for index in np.flatnonzero(lasts > firsts):
        run = slice(firsts[index], lasts[index])
        x, y, z = (triangles[index][:, None] - points[run]).transpose(2, 0, 1)
        areas = x[[1, 2, 0]] * y[[2, 0, 1]] - x[[2, 0, 1]] * y[[1, 2, 0]]
        pierced = (areas > 0).all(axis=0).astype(int) - (areas < 0).all(axis=0)
        turns[run] += pierced * ((areas * z).sum(axis=0) * pierced > 0)
    return turns
