"""Finds which files of a case hold the requested flow, before any large file is parsed."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pfplace.errors import InputError, suggest
from pfplace.foam.domain import Pieces, open_pieces
from pfplace.foam.patches import STATIC_MESH, unmodelled
from pfplace.foam.polymesh import MESH_FILES, OPTIONAL_MESH_FILES, read_patches
from pfplace.foam.sources import AirSource, find_sources
from pfplace.foam.syntax.dimensions import MASS_FLUX, VOLUME_FLUX, dimensions_of
from pfplace.foam.syntax.document import included_files, read_dictionary
from pfplace.foam.syntax.storage import find_file
from pfplace.foam.times import Store, find_stores

EDDY_VISCOSITIES = ("nut", "nuSgs", "mut", "muSgs")
_THERMO_FILES = ("thermophysicalProperties", "physicalProperties")

Span = tuple[float | None, float | None]
"""The first and last time of a range; None leaves an end open."""


class UnsolvedCaseError(InputError):
    """The case holds no solved flow."""


@dataclass(frozen=True)
class Instant:
    """The field files to read at one saved time, keyed by names such as phi and U."""

    time: str
    fields: Mapping[str, Pieces]
    by_mass: bool
    """Whether phi is in kg/s."""
    has_mass_source: bool = False
    """Whether a source in kg/s must be added to a flux that is built from U."""

    @property
    def needs_density(self) -> bool:
        dynamic = any(name.startswith("mu") for name in self.fields)
        return self.by_mass or self.has_mass_source or dynamic

    def file_names(self) -> list[str]:
        """The fields as the case names them, such as phiMean for phi."""
        return [pieces[0].name.removesuffix(".gz") for pieces in self.fields.values()]


@dataclass(frozen=True)
class CaseFiles:
    """Every file that is read for one flow. Their contents make up the flow's fingerprint."""

    case: Path
    store: Store
    mesh: Mapping[str, Pieces]
    instants: tuple[Instant, ...]
    gravity: Path | None
    thermo: Path | None
    sources: tuple[AirSource, ...] = ()

    def mesh_paths(self) -> list[Path]:
        paths = [path for pieces in self.mesh.values() for path in pieces]
        return paths + self._included(self.mesh["boundary"])

    def flow_paths(self) -> list[Path]:
        paths = [path for at in self.instants for pieces in at.fields.values() for path in pieces]
        paths += [path for path in (self.gravity, self.thermo) if path]
        return paths + self._included(paths)

    def _included(self, paths: Sequence[Path]) -> list[Path]:
        return [found for path in paths for found in included_files(path, self.case)]


def case_folder(case: Path) -> Path:
    """A case may be named by ParaView's marker file in it."""
    return case.parent if case.suffix.lower() in (".foam", ".openfoam") and case.is_file() else case


def find_case(
    case: Path,
    time: float | Span | None = None,
    region: str | None = None,
    turbulent: bool = True,
    means: bool = False,
) -> CaseFiles:
    """Find the files of the flow at `time`, or at the latest if None. `turbulent` adds nut.

    With `means`, the fields are those that fieldAverage wrote.
    """
    case = case_folder(case)
    stores = _in_region(case, find_stores(case), region)
    store, times = _at_time(case, stores, time, means)
    sources = find_sources(case, store)
    mass_source = any(source.by_mass for source in sources)
    instants = tuple(_instant(case, store, name, turbulent, means, mass_source) for name in times)
    constant = case / "constant"
    gravity = find_file(constant / store.region / "g", constant / "g")
    thermo = None
    if any(at.needs_density and "rho" not in at.fields for at in instants):
        thermo = find_file(*(constant / store.region / name for name in _THERMO_FILES))
    mesh = _mesh_files(case, _with_mesh(store, stores, times[-1]), times, store)
    return CaseFiles(case, store, mesh, instants, gravity, thermo, sources)


def _in_region(case: Path, stores: list[Store], region: str | None) -> list[Store]:
    def within(name: str) -> list[Store]:
        return [replace(store, region=name) for store in stores]

    regions = sorted({name for store in stores for name in store.regions()})
    fluid = [name for name in regions if any(store.solved_times() for store in within(name))]
    if region in (None, "region0"):
        if not fluid or any(store.solved_times() for store in stores):
            return stores
        if len(fluid) > 1:
            cause = f"has several fluid regions: {', '.join(fluid)}"
            raise InputError(case, cause, "Choose one with the scenario's `region`, or --region.")
        return within(fluid[0])
    if region not in regions:
        hint = suggest(region, regions) if regions else "It has only one: leave `region` out."
        raise InputError(case, f"has no region '{region}'", hint)
    if fluid and region not in fluid:
        raise InputError(case, f"region '{region}' is solid: it has no flow", suggest("", fluid))
    return within(region)


def _at_time(
    case: Path, stores: list[Store], time: float | Span | None, means: bool
) -> tuple[Store, list[str]]:
    """Pick the reconstructed or decomposed data, whichever is more complete at `time`."""
    options = [(store, store.solved_times()) for store in stores]
    saved = sorted({name for _, names in options for name in names}, key=float)
    if not saved:
        if not any(store.regions() or store.mesh_instance("inf", "faces") for store in stores):
            hint = "Give the folder of a meshed and solved case: the one that holds constant/."
            raise UnsolvedCaseError(case, "has no polyMesh, so it was never solved", hint)
        cause = "was never solved: no time folder after 0 holds a flux phi or a velocity U"
        raise UnsolvedCaseError(case, cause, "Run the solver first.")
    if isinstance(time, tuple):
        low = -math.inf if time[0] is None else time[0]
        high = math.inf if time[1] is None else time[1]
    else:
        low = high = float(saved[-1]) if time is None else time
    chosen = [(store, _between(names, low, high)) for store, names in options]
    store, names = max(chosen, key=lambda option: _completeness(option[0], option[1], means))
    if not names:
        asked = f"at time {low:g}" if low == high else f"from time {low:g} to {high:g}"
        listed = ", ".join(saved if len(saved) < 9 else [*saved[:3], "...", *saved[-3:]])
        raise InputError(case, f"has no solved flow {asked}", f"Its solved times are {listed}.")
    return store, names


def _completeness(store: Store, times: list[str], means: bool) -> tuple[int, int]:
    """Count the times and fields, since a case may be reconstructed for only some of them."""
    fields = ("phi", "rho", *EDDY_VISCOSITIES)
    has = store.mean_of if means else store.has
    return len(times), sum(bool(has(time, name)) for time in times[-1:] for name in fields)


def _between(names: list[str], low: float, high: float) -> list[str]:
    """The time folders from `low` to `high`. A single time may differ by round-off."""
    inside = {float(name): name for name in names if low <= float(name) <= high}
    near = [name for name in names if low == high and math.isclose(float(name), low, rel_tol=1e-6)]
    return list(inside.values()) or sorted(near, key=lambda name: abs(float(name) - low))[:1]


def _instant(
    case: Path, store: Store, time: str, turbulent: bool, means: bool, mass_source: bool
) -> Instant:
    phase = store.phase(time)

    def saved(*names: str) -> dict[str, str]:
        return {name: name + phase for name in names if store.has(time, name + phase)}

    def averaged(*names: str) -> dict[str, str]:
        return {name: mean for name in names if means and (mean := store.mean_of(time, name))}

    def pieces(files: dict[str, str]) -> dict[str, Pieces]:
        return {name: store.pieces(time, file) for name, file in files.items()}

    if not (fields := pieces((averaged if means else saved)("phi", "U"))):
        raise _no_means(store, time)
    if turbulent:
        eddy = averaged(*EDDY_VISCOSITIES) or saved(*EDDY_VISCOSITIES)
        fields |= pieces(dict(list(eddy.items())[:1]))
    by_mass = False
    if "phi" in fields:
        path = fields["phi"][0]
        dimensions = dimensions_of(read_dictionary(path, case, until="dimensions"))
        if dimensions not in (VOLUME_FLUX, MASS_FLUX):
            cause = "is truncated, or its dimensions are neither m^3/s nor kg/s"
            raise InputError(path, cause, "Delete it to have the flux built from U.")
        by_mass = dimensions == MASS_FLUX
    instant = Instant(time, fields, by_mass, mass_source and "phi" not in fields)
    if instant.needs_density:
        state = averaged("rho") or saved("rho") or saved("p", "T") | averaged("p", "T")
        return replace(instant, fields=fields | pieces(state))
    return instant


def _no_means(store: Store, time: str) -> InputError:
    others = [at for at in store.times() if store.mean_of(at, "phi") or store.mean_of(at, "U")]
    hint = (
        f"Choose a time that has them, such as {others[-1]}."
        if others
        else "Have the fieldAverage function write them, for one window, or leave `fields` out."
    )
    return InputError(store.folder(time), "has neither phiMean nor UMean", hint)


def _with_mesh(store: Store, stores: list[Store], time: str) -> Store:
    """Find the folders with the mesh: fields may be collated while it is not, or the reverse."""
    options = [store] if store == stores[0] else [store, *stores[1:]]
    return next((option for option in options if option.mesh_instance(time, "faces")), store)


def _mesh_files(case: Path, store: Store, times: list[str], flow: Store) -> dict[str, Pieces]:
    """Find the polyMesh files in `store`. Refuses moving meshes and unsupported patches."""
    instances = {name: store.mesh_instance(times[-1], name) for name in MESH_FILES}
    with_faces = instances["faces"] or "constant"
    optional = [name for name in OPTIONAL_MESH_FILES if store.has(with_faces, f"polyMesh/{name}")]
    files = {
        name: store.pieces(instances.get(name) or with_faces, f"polyMesh/{name}")
        for name in (*MESH_FILES, *optional)
    }
    boundaries = open_pieces(files["boundary"], case)
    reasons = unmodelled([patch for part in boundaries for patch in read_patches(part)])
    if (
        flow.has(times[-1], "meshPhi")
        or instances["points"] != store.mesh_instance(times[0], "points")
        or instances["faces"] != instances["points"] == times[-1]
    ):
        reasons.append(f"it has a moving mesh (at time {times[-1]}), which is not modelled")
        raise InputError(case, "; and ".join(reasons), STATIC_MESH)
    if reasons:
        raise boundaries[0].error(reasons[0], STATIC_MESH)
    return files
