"""Lists the saved times, regions and processor folders of a case."""

import re
from dataclasses import dataclass
from pathlib import Path

from pfplace.errors import InputError
from pfplace.foam.domain import Pieces
from pfplace.foam.syntax.document import Document, open_document
from pfplace.foam.syntax.storage import find_file

_TIME = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?")
_PHASE_FLUX = re.compile(r"phi(\.(?!gz|orig)[A-Za-z][A-Za-z0-9]*(?<!Mean))(?:\.gz)?")
_PROCESSOR = re.compile(r"processor(\d+)")
_COLLATED = re.compile(r"processors(\d*)(?:_(\d+)-\d+)?")


@dataclass(frozen=True)
class Store:
    """The folders that hold one region's data: the case itself, or its processor folders."""

    roots: tuple[Path, ...]
    region: str = ""

    def times(self) -> list[str]:
        """The names of the time folders, in order."""
        names = [name for name in _folders(self.roots[0]) if _TIME.fullmatch(name)]
        return sorted(names, key=float)

    def solved_times(self) -> list[str]:
        """The times that hold a flow. A velocity at time 0 is only a first guess."""
        return [
            time
            for time in self.times()
            if self.has(time, f"phi{self.phase(time)}") or (self.has(time, "U") and float(time))
        ]

    def phase(self, time: str) -> str:
        """The ending of the flow's file names: '.air' if phi.air is the only flux, else ''."""
        if self.has(time, "phi") or self.has(time, "U"):
            return ""
        names = (_PHASE_FLUX.fullmatch(path.name) for path in self.folder(time).glob("phi.*"))
        endings = {found[1] for found in names if found}
        return endings.pop() if len(endings) == 1 else ""

    def mean_of(self, time: str, name: str) -> str | None:
        """The file in which fieldAverage keeps a field's mean, if there is just one."""
        phase = self.phase(time)
        for mean in (f"{name}Mean{phase}", f"{name}{phase}Mean"):
            if self.has(time, mean):
                return mean
        paths = self.folder(time).glob(f"{name}{phase}Mean_*")
        windows = {path.name.removesuffix(".gz") for path in paths}
        return windows.pop() if len(windows) == 1 else None

    def regions(self) -> list[str]:
        """The named regions that have a mesh."""
        instances = [self.roots[0] / name for name in ("constant", *self.times()[:1])]
        return sorted({mesh.parent.name for at in instances for mesh in at.glob("*/polyMesh")})

    def folder(self, instance: str) -> Path:
        return self.roots[0] / instance / self.region

    def has(self, instance: str, name: str) -> bool:
        return find_file(self.folder(instance) / name) is not None

    def pieces(self, instance: str, name: str) -> Pieces:
        """The paths of a file in each root. `instance` is a time's name, or 'constant'."""
        found = []
        for root in self.roots:
            path = root / instance / self.region / name
            if not (piece := find_file(path)):
                hint = "Restore it. If the solver was stopped as it wrote, choose an earlier time."
                raise InputError(path, "is missing", hint)
            found.append(piece)
        return tuple(found)

    def open(self, instance: str, name: str) -> Document:
        """Open the file `name` in the first root."""
        return open_document(self.pieces(instance, name)[0], self.roots[0])

    def mesh_instance(self, time: str, name: str) -> str | None:
        """Where the polyMesh file `name` was last written, up to `time`."""
        earlier = [other for other in self.times() if float(other) <= float(time)]
        instances = [*reversed(earlier), "constant"]
        return next((at for at in instances if self.has(at, f"polyMesh/{name}")), None)


def find_stores(case: Path) -> list[Store]:
    """List where a case keeps data: its own folder first, then each set of processor folders."""
    groups: dict[str, dict[int, Path]] = {}
    for name in _folders(case):
        if found := _PROCESSOR.fullmatch(name):
            groups.setdefault("plain", {})[int(found[1])] = case / name
        elif found := _COLLATED.fullmatch(name):
            groups.setdefault(found[1], {})[int(found[2] or 0)] = case / name
    spread = [tuple(group[rank] for rank in sorted(group)) for group in groups.values()]
    return [Store(roots) for roots in [(case,), *spread]]


def _folders(parent: Path) -> list[str]:
    try:
        return sorted(path.name for path in parent.iterdir() if path.is_dir())
    except OSError as error:
        hint = "Give the folder of an OpenFOAM case: the one that holds constant/."
        raise InputError(parent, f"is not a case folder ({error.strerror})", hint) from error
