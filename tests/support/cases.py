"""Small synthetic solved OpenFOAM cases, written without OpenFOAM and without pfplace.

write_case(tmp_path / "winter", Box(shape=(12, 8, 1), seed=3))
"""

import gzip
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

DIMENSIONS = {
    "phi": "0 3 -1",
    "U": "0 1 -1",
    "nut": "0 2 -1",
    "rho": "1 -3 0",
    "mut": "1 -1 -1",
    "p": "1 -1 -2",
}


@dataclass(frozen=True)
class Box:
    """A room of cuboid cells with a divergence-free flow along x. y is up in 2D, and z in 3D."""

    shape: tuple[int, int, int] = (12, 8, 1)
    """One cell in z makes the case two-dimensional."""
    size: tuple[float, float, float] = (3.0, 2.0, 1.0)
    ends: str = "vents"
    """`vents` (a high inlet and a low outlet), `duct` (open ends), `cyclic` or `closed`."""
    speed: float = 0.3
    """At the inlet, in m/s."""
    swirl: float = 1.0
    """The speed of the recirculation, as a multiple of `speed`."""
    seed: int = 0
    nut: float | None = 2e-3
    """The mean eddy viscosity, which varies if there is swirl; None writes no nut."""
    solids: tuple = ()
    """(low corner, high corner) of each block; cells with their centre inside are left out."""
    baffle: tuple[int, int] | None = None
    """(i, j): a wall of no thickness after cell i along x, over the first j cells along y."""
    grading: float = 1.0
    """The size of the last cell over that of the first, along every axis."""

    @cached_property
    def edges(self):
        widths = [np.geomspace(1, self.grading, n) for n in self.shape]
        return [
            np.r_[0, np.cumsum(w)] * s / w.sum() for w, s in zip(widths, self.size, strict=True)
        ]

    @cached_property
    def numbers(self):
        """The number of the cell at each (i, j, k), or -1 in a solid."""
        centres, air = _grid([(e[1:] + e[:-1]) / 2 for e in self.edges]), np.ones(self.shape, bool)
        for low, high in self.solids:
            air &= ~((centres > low) & (centres < high)).all(axis=-1)
        return np.where(air, np.cumsum(air).reshape(self.shape) - 1, -1)

    @cached_property
    def centres(self):
        return _grid([(e[1:] + e[:-1]) / 2 for e in self.edges])[self.numbers >= 0]

    @cached_property
    def volumes(self):
        return _grid([np.diff(e) for e in self.edges]).prod(axis=-1)[self.numbers >= 0]

    @cached_property
    def faces(self):
        """A record for each face, in OpenFOAM's order. `patch` is '' on internal ones."""
        rows = []
        padded = np.pad(self.numbers, 1, constant_values=-1)
        for axis, step in enumerate(np.eye(3, dtype=int)):
            u, v = np.roll(step, 1), np.roll(step, 2)
            for index in np.ndindex(*(self.shape + step)):
                at = np.array(index)
                low, high = padded[tuple(at + 1 - step)], padded[tuple(at + 1)]
                ring = np.ravel_multi_index(
                    np.array([at, at + u, at + u + v, at + v]).T, np.add(self.shape, 1)
                )
                area = np.prod(
                    [self.edges[a][at[a] + 1] - self.edges[a][at[a]] for a in range(3) if a != axis]
                )
                blocked = (
                    self.baffle
                    and axis == 0
                    and at[0] == self.baffle[0] + 1
                    and at[1] < self.baffle[1]
                )
                if min(low, high) >= 0 and not blocked:
                    rows.append(("", low, high, ring, axis, 1, area))
                    continue
                patch = "baffle" if min(low, high) >= 0 else self._patch(axis, at)
                rows += [(patch, low, -1, ring, axis, 1, area)] if low >= 0 else []
                rows += [(patch, high, -1, ring[::-1], axis, -1, area)] if high >= 0 else []
        rows.sort(key=lambda row: row[:3])
        layout = [("patch", "U16"), ("owner", int), ("neighbour", int), ("ring", int, 4)]
        return np.array(rows, [*layout, ("axis", int), ("sign", int), ("area", float)])

    def _patch(self, axis, at):
        if 0 < at[axis] < self.shape[axis]:
            return "furniture"
        if axis == 2 and self.shape[2] == 1:
            return "sides"
        up = 1 if self.shape[2] == 1 else 2
        from_edge = at[up] if at[0] else self.shape[up] - 1 - at[up]
        vent = self.ends == "vents" and from_edge < max(self.shape[up] // 4, 1)
        if axis == 0 and (vent or self.ends in ("duct", "cyclic")):
            return "outlet" if at[0] else "inlet"
        return "walls"

    @cached_property
    def flux(self):
        """(faces,) in m³/s: potential flow from inlet to outlet, plus closed loops."""
        faces, cells = self.faces, len(self.volumes)
        inner, inlet, outlet = (faces["patch"] == name for name in ("", "inlet", "outlet"))
        flux = -self.speed * faces["area"] * inlet
        if outlet.any():
            flux[outlet] = -flux.sum() * faces["area"][outlet] / faces["area"][outlet].sum()
        first, second, area = (faces[key][inner] for key in ("owner", "neighbour", "area"))
        ease = area / np.linalg.norm(self.centres[first] - self.centres[second], axis=1)
        links = sparse.coo_array((ease, (first, second)), shape=(cells, cells))
        links = links + links.T
        matrix = sparse.diags_array(links.sum(axis=1) + (np.arange(cells) == 0)) - links
        potential = np.atleast_1d(spsolve(matrix.tocsc(), -np.bincount(faces["owner"], flux)))
        flux[inner] = ease * (potential[first] - potential[second])
        face_of = {pair: face for face, pair in enumerate(zip(first, second, strict=True))}
        strength = self._pattern(0) * self.swirl * self.speed * min(self.size[:2]) / 3
        for a, b in ((0, 1), (0, 2), (1, 2)):
            grid = np.moveaxis(self.numbers, (a, b), (0, 1))
            quads = (grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:])
            for p, q, r, s in np.stack(quads, axis=-1).reshape(-1, 4):
                loop = [face_of.get(pair) for pair in ((p, q), (q, r), (s, r), (p, s))]
                if None not in loop:
                    thickness = self.size[3 - a - b] / self.shape[3 - a - b]
                    flux[loop] += np.array([1, 1, -1, -1]) * strength[[p, r]].mean() * thickness
        return flux

    def _pattern(self, stream):
        """A smooth seeded field of order one that fades towards the walls."""
        random = np.random.default_rng([self.seed, stream])
        position = np.pi * self.centres / self.size
        waves = np.cos(position @ random.uniform(-2, 2, (3, 3)) + random.uniform(0, 7, 3))
        return np.sin(position).prod(axis=1) * waves.sum(axis=1) / 2

    @cached_property
    def velocity(self):
        faces, total = self.faces, np.zeros((len(self.volumes), 3))
        along = self.flux * faces["sign"] / faces["area"] / 2
        for end in (faces["owner"], faces["neighbour"]):
            np.add.at(total, (end[end >= 0], faces["axis"][end >= 0]), along[end >= 0])
        return total

    @cached_property
    def eddy_viscosity(self):
        return (self.nut or 0) * np.exp(self._pattern(1) * bool(self.swirl))

    @cached_property
    def patches(self):
        """The type and the faces of each patch."""
        ends = "cyclic" if self.ends == "cyclic" else "patch"
        kinds = {"inlet": ends, "outlet": ends, "sides": "empty"}
        return {
            str(name): (kinds.get(name, "wall"), np.flatnonzero(self.faces["patch"] == name))
            for name in np.unique(self.faces["patch"])
            if name
        }


@dataclass(frozen=True)
class Style:
    """How the files are stored."""

    binary: bool = False
    label: int = 32
    scalar: int = 64
    order: str = "LSB"
    arch: bool = True
    compact: bool = False
    packed: bool = False

    def numbers(self, values):
        values = np.asarray(values)
        if self.binary:
            kind = f"i{self.label // 8}" if values.dtype.kind == "i" else f"f{self.scalar // 8}"
            body = values.astype(("<" if self.order == "LSB" else ">") + kind).tobytes()
        else:
            lines = (
                str(row).replace(",", "").replace("[", "(").replace("]", ")")
                for row in values.tolist()
            )
            body = "".join(f"\n{line}" for line in lines).encode() + b"\n"
        return b"%d\n(%b)" % (len(values), body)

    def nonuniform(self, values):
        item = b"vector" if np.ndim(values) > 1 else b"scalar"
        return b"nonuniform List<%b>\n%b" % (item, self.numbers(np.asarray(values, float)))

    def write(self, path, kind, body):
        arch = f'arch "{self.order};label={self.label};scalar={self.scalar}";' * self.arch
        form = "binary" if self.binary else "ascii"
        entries = [
            "version 2.0;",
            f"format {form};",
            f"class {kind};",
            arch,
            f"object {path.name};",
        ]
        lines = [
            "// Synthetic data.",
            "FoamFile",
            "{",
            *(f"    {e}" for e in entries if e),
            "}",
            "\n",
        ]
        data = "\n".join(lines).encode() + body + b"\n"
        path.parent.mkdir(parents=True, exist_ok=True)
        if self.packed:
            path, data = Path(f"{path}.gz"), gzip.compress(data, mtime=0)
        path.write_bytes(data)


ROOM, ASCII = Box(), Style()


def write_case(folder, box=ROOM, style=ASCII, time="100"):
    """Write a mesh, gravity and one solved time, and return the folder."""
    write_mesh(folder / "constant" / "polyMesh", box, style)
    down = b"0 -9.81 0" if box.shape[2] == 1 else b"0 0 -9.81"
    gravity = b"dimensions [0 1 -2 0 0 0 0];\nvalue (%b);" % down
    style.write(folder / "constant" / "g", "uniformDimensionedVectorField", gravity)
    write_flow(folder / time, box, style)
    return folder


def write_mesh(folder, box, style=ASCII):
    faces = box.faces
    used, rings = np.unique(faces["ring"], return_inverse=True)
    rings = rings.reshape(-1, 4)
    style.write(
        folder / "points", "vectorField", style.numbers(_grid(box.edges).reshape(-1, 3)[used])
    )
    if style.compact:
        lists = style.numbers(4 * np.arange(len(faces) + 1)), style.numbers(rings.ravel())
        style.write(folder / "faces", "faceCompactList", b"\n\n".join(lists))
    else:
        listed = [style.numbers(r) if style.binary else b"4(%d %d %d %d)" % tuple(r) for r in rings]
        style.write(
            folder / "faces", "faceList", b"%d\n(\n%b\n)" % (len(faces), b"\n".join(listed))
        )
    style.write(folder / "owner", "labelList", style.numbers(faces["owner"]))
    style.write(
        folder / "neighbour", "labelList", style.numbers(faces["neighbour"][faces["patch"] == ""])
    )
    text = ""
    for name, (kind, members) in box.patches.items():
        entries = [f"type {kind};", f"nFaces {len(members)};", f"startFace {members[0]};"]
        if kind == "cyclic":
            entries.append(f"neighbourPatch {'inlet' if name == 'outlet' else 'outlet'};")
        text += f"{name}\n{{\n" + "".join(f"    {entry}\n" for entry in entries) + "}\n"
    style.write(folder / "boundary", "polyBoundaryMesh", f"{len(box.patches)}\n(\n{text})".encode())


def write_flow(folder, box, style=ASCII):
    """Write phi, U and nut into a time folder."""
    write_field(folder / "phi", box, box.flux, style)
    write_field(folder / "U", box, box.velocity, style)
    if box.nut is not None:
        write_field(folder / "nut", box, box.eddy_viscosity, style)


def write_field(path, box, values, style=ASCII, dimensions=None):
    """Write a field named phi on the faces, or any other in the cells."""
    on_faces = path.name == "phi"
    inside = values[box.faces["patch"] == ""] if on_faces else values
    powers = dimensions or DIMENSIONS.get(path.name, "0 0 0")
    body = f"dimensions [{powers} 0 0 0 0];\n".encode() + b"oriented oriented;\n" * on_faces
    body += b"internalField %b;\n\nboundaryField\n{\n" % style.nonuniform(inside)
    for name, (kind, members) in box.patches.items():
        if kind == "empty" or (kind == "cyclic" and not on_faces):
            entry = f"type {kind};".encode()
        elif on_faces:
            condition = b"cyclic" if kind == "cyclic" else b"calculated"
            entry = b"type %b;\nvalue %b;" % (condition, style.nonuniform(values[members]))
        elif path.name == "U" and name != "outlet":
            entry = b"type fixedValue;\nvalue uniform (%r 0 0);" % (box.speed * (name == "inlet"))
        else:
            entry = b"type zeroGradient;"
        body += b"%b\n{\n%b\n}\n" % (name.encode(), entry)
    shape = "surfaceScalar" if on_faces else "volVector" if np.ndim(values) > 1 else "volScalar"
    style.write(path, f"{shape}Field", body + b"}")


def _grid(axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
