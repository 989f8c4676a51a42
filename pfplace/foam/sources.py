"""The sources and sinks of air that a case declares in fvOptions or fvModels."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pfplace.arrays import Ints
from pfplace.errors import InputError
from pfplace.foam.syntax.dictionary import Dictionary, constant, descend, word
from pfplace.foam.syntax.document import read_dictionary
from pfplace.foam.syntax.storage import find_file, read_bytes
from pfplace.foam.times import Store
from pfplace.geometry.locate import locate
from pfplace.geometry.mesh import Mesh

_RATES = {"massSource": "massFlowRate", "volumeSource": "volumetricFlowRate"}
_FIELD_TABLES = ("injectionRateSuSp", "sources")
_SELECTIONS = ("points", "cellSet", "cellZone", "cellZones")
_SIGNS = re.compile(rb"type\s+(?:mass|volume)Source\b|\brho\s*[({]")
_OFF = ("false", "no", "off", "n", "f", "none", "0")


@dataclass(frozen=True)
class AirSource:
    """One entry of fvOptions or fvModels that adds air to the room or takes it away."""

    file: str
    """Relative to the case."""
    name: str
    rate: float | None = None
    """In kg/s or m³/s, and negative for a sink; None unless it is one plain number."""
    by_mass: bool = True
    per_volume: bool = False
    """Whether the rate is for each m³ of its cells."""
    zones: tuple[str, ...] = ()
    """Names of cellZones, or 'all'."""
    points: tuple[tuple[float, ...], ...] = ()
    labels: tuple[int, ...] = ()
    """The cells of a cellSet."""

    def cells(self, mesh: Mesh) -> Ints | None:
        """The cells that the source acts on, or None if its selection could not be read."""
        zones = {"all": np.arange(len(mesh.volumes)), **mesh.cell_zones}
        parts = [np.array(self.labels, int), *(zones.get(name, [-1]) for name in self.zones)]
        if self.points:
            parts.append(locate(mesh, np.array(self.points)))
        cells = np.unique(np.concatenate(parts)).astype(np.intp)
        return cells if len(cells) and cells[0] >= 0 and cells[-1] < len(mesh.volumes) else None


def find_sources(case: Path, store: Store) -> tuple[AirSource, ...]:
    """The active sources of air. A file that cannot be parsed is searched for signs of one."""
    found: list[AirSource] = []
    for name in ("fvModels", "fvOptions"):
        folders = (case / top / store.region for top in ("constant", "system"))
        if not (path := find_file(*(folder / name for folder in folders))):
            continue
        file = path.relative_to(case).as_posix()
        try:
            entries = read_dictionary(path, case)
        except InputError:
            found += [AirSource(file, "")] if _SIGNS.search(read_bytes(path)) else []
            continue
        for key, entry in _models(entries):
            if source := _source(file, key, entry):
                found.append(_selected(source, entry, case, store))
    return tuple(found)


def named(sources: tuple[AirSource, ...]) -> str:
    """Name the sources for a message, as in 'constant/fvOptions (blow, suck)'."""
    files = {source.file: [s.name for s in sources if s.file == source.file] for source in sources}
    return " and ".join(
        f"{file} ({', '.join(names)})" if any(names) else file for file, names in files.items()
    )


def _models(entries: Dictionary) -> Iterator[tuple[str, Dictionary]]:
    """Yield each active entry, with its <type>Coeffs sub-dictionary merged into it."""
    for name, entry in entries.items():
        if not isinstance(entry, dict):
            continue
        if name == "options" and "type" not in entry:
            yield from _models(entry)
        elif word(entry, "active") not in _OFF:
            inner = entry.get(f"{word(entry, 'type')}Coeffs")
            yield name, (entry | inner) if isinstance(inner, dict) else entry


def _source(file: str, name: str, entry: Dictionary) -> AirSource | None:
    kind = word(entry, "type")
    if kind in _RATES:
        rate = constant(entry.get(_RATES[kind]))
        source = AirSource(file, name, rate, by_mass=kind == "massSource")
    elif kind.lower().endswith("semiimplicitsource"):
        tables = (descend(entry, (key, "rho")) for key in _FIELD_TABLES)
        if not (terms := next(filter(None, tables), None)):
            return None
        per_volume = word(entry, "volumeMode") == "specific"
        source = AirSource(file, name, _explicit_rate(terms), per_volume=per_volume)
    elif "coded" in kind.lower() and "rho" in _coded_fields(entry):
        source = AirSource(file, name)
    else:
        return None
    if source.rate == 0:
        return None
    return replace(source, rate=None) if "timeStart" in entry else source


def _coded_fields(entry: Dictionary) -> list[str]:
    lists = (item for key in ("fields", "fieldNames") for item in entry.get(key, ()))
    return [word(entry, "field"), *(str(n) for one in lists if isinstance(one, list) for n in one)]


def _explicit_rate(terms: Any) -> float | None:
    """Su, from `(Su Sp)` or from `{explicit Su; implicit Sp;}`, if Sp is zero."""
    if isinstance(terms, dict):
        explicit, implicit = (terms.get(key, ["0"]) for key in ("explicit", "implicit"))
    elif len(terms) == 1 and isinstance(terms[0], list):
        explicit, implicit = terms[0][:1], terms[0][1:]
    else:
        return None
    return constant(explicit) if implicit == ["none"] or constant(implicit) == 0 else None


def _selected(source: AirSource, entry: Dictionary, case: Path, store: Store) -> AirSource:
    """Add the source's cells. Newer OpenFOAMs leave out selectionMode, so it is inferred."""
    if isinstance(entry.get("cellZone"), dict):
        entry = entry["cellZone"]
    mode = word(entry, "selectionMode") or word(entry, "select")
    mode = mode or next((key for key in _SELECTIONS if key in entry), "")
    try:
        if mode == "all":
            return replace(source, zones=("all",))
        if mode.startswith("cellZone"):
            names = entry["cellZones"][-1] if "cellZones" in entry else [word(entry, "cellZone")]
            return replace(source, zones=tuple(str(name).strip('"') for name in names))
        if mode == "points":
            points = np.array(entry["points"][-1], float).reshape(-1, 3)
            return replace(source, points=tuple(map(tuple, points.tolist())))
        if mode == "cellSet" and store.roots == (case,):
            cell_set = store.open("constant", f"polyMesh/sets/{word(entry, 'cellSet')}")
            return replace(source, labels=tuple(cell_set.numbers("label").tolist()))
    except (InputError, LookupError, TypeError, ValueError):
        pass  # The flux still shows where the source is.
    return source
