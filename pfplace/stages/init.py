"""The init stage: a commented study that runs as it is."""

import json
import math
import os
from collections.abc import Sequence
from importlib.resources import as_file, files
from pathlib import Path

import numpy as np

from pfplace.assembly.recirculation import ImpliedUnit, implied_units
from pfplace.assembly.room import build_room, read_grid, select
from pfplace.assembly.zones import likely_up
from pfplace.errors import InputError
from pfplace.files import write_file
from pfplace.geometry.boundary import faces_of, facing, flat_axis, heights, is_solid, surfaces
from pfplace.report.room import DrawnRoom
from pfplace.study.transport import Transport
from pfplace.transport.room import Room

STUDY = "study.yaml"

_SENSORS = 4
_SHARE_OF_AIR_CHANGE = 0.15
_ROOM_HEIGHT = 2.0
"""Anything lower is taken for a duct or a model, which has no occupied zone."""

_TEMPLATE = """\
# Run with: pfplace run study.yaml
# Paths are relative to this file, and bare numbers are in SI units.
output: out

# One solved case for each condition. Add `weight: 0.3` to each if they are not equally likely.
scenarios:
{scenarios}

transport: {{scheme: hybrid}}  # smears plumes less than upwind does
{hvac}
detection:
  horizon: {horizon:g} s  # {reason}
  # Replace these two with your sensor's data sheet and the leak that you fear. As they stand,
  # the release would about reach the limit at the horizon if it filled the room evenly.
  limit: 1 ppm
  release_rate: {rate:g} mL/s
{up}
zones:
{zone}

placement:
  count: {count}  # or target_coverage: 90 %
  # watch: [{zone_name}]  # only releases here count
  # exclude: [{zone_name}]  # no sensor goes here
  {mount}
  # objective: worst  # or coverage, cvar, time
"""


def init(folder: Path, cases: Sequence[Path]) -> None:
    """Write a study of these solved cases, with a horizon and a zone that suit them."""
    _refuse_to_overwrite([folder / STUDY])
    selections = [select(case, None, None, Transport()) for case in cases]
    rooms = [build_room(selection, read_grid(selection))[0] for selection in selections]
    room = rooms[0]
    horizon, reason = _horizon(rooms)
    paths = [Path(os.path.relpath(case.resolve(), folder.resolve())).as_posix() for case in cases]
    names = [case.resolve().name for case in cases]
    if len({name.casefold() for name in names}) < len(names):
        names = [f"{name}-{number}" for number, name in enumerate(names, 1)]
    axis = "xyz"[np.abs(likely_up(room)).argmax()]
    zone_name, zone = _zone(room)
    study = _TEMPLATE.format(
        scenarios="\n".join(
            f"  - {{name: {_quoted(name)}, case: {_quoted(path)}}}"
            for name, path in zip(names, paths, strict=True)
        ),
        hvac=_hvac(implied_units(selections)),
        horizon=horizon,
        reason=reason,
        rate=_round(room.volumes.sum() / horizon),
        up=f"\nup: {axis}  # a guess: a case has no constant/g\n"
        * any(one.gravity is None for one in rooms),
        zone=zone,
        zone_name=zone_name,
        count=_SENSORS,
        mount=_mount(room),
    )
    write_file(folder / STUDY, study)


def cases_in(folder: Path) -> list[Path]:
    """The folder if it is a case, or else the cases one or two levels below it."""
    for pattern in ("constant", "*/constant", "*/*/constant"):
        if found := sorted(path.parent for path in folder.glob(pattern)):
            return found
    hint = "Name solved cases, as in `pfplace init cases/winter`, or use `pfplace init --example`."
    raise InputError(folder.resolve(), "holds no OpenFOAM case", hint)


def init_example(folder: Path) -> None:
    """Copy the solved example that ships in the package."""
    with as_file(files("pfplace") / "example") as example:
        sources = sorted(path for path in example.rglob("*") if path.is_file())
        targets = [folder / path.relative_to(example) for path in sources]
        _refuse_to_overwrite([folder / STUDY, *targets])
        for source, target in zip(sources, targets, strict=True):
            write_file(target, source.read_bytes())


def _refuse_to_overwrite(paths: Sequence[Path]) -> None:
    for path in filter(Path.exists, paths):
        raise InputError(path, "exists already", "Move it away, or run init in another folder.")


def _hvac(units: Sequence[ImpliedUnit]) -> str:
    """A unit that would be refused is written as a comment."""
    if not units:
        return ""
    lines = [
        "# The cases recirculate air. Check each unit: a fraction of the temperature may stand for",
        "# a coil, not for fresh air. Add `filter: 30 %` if a filter takes out the contaminant.",
        "hvac:" if any(unit.usable for unit in units) else "# hvac:",
    ]
    for unit in units:
        back, supply = (", ".join(map(_quoted, names)) for names in (unit.returns, unit.supply))
        share = f"{math.floor(1e4 * unit.recirculated + 1e-6) / 100:g} %"
        delay = f", delay: {unit.delay:g} s" if unit.delay else ""
        entry = f"- {{return: [{back}], supply: [{supply}], recirculated: {share}{delay}}}"
        lines += [f"  # {' '.join(note.split())}" for note in dict.fromkeys(unit.notes)]
        lines.append(f"  {entry}" if unit.usable else f"  # {entry}")
    return "\n".join(["", *lines, ""])


def _horizon(rooms: Sequence[Room]) -> tuple[float, str]:
    """Long enough for a release to travel, and too short for it to reach everywhere."""
    mesh = rooms[0].mesh
    if outflow := np.mean(
        [room.boundary_flow.clip(0).sum() + room.inner_flows()[1] for room in rooms]
    ):
        change = mesh.volumes.sum() / outflow
        return _round(_SHARE_OF_AIR_CHANGE * change), f"the air is changed every {change:.3g} s"
    speed = np.mean([np.average(room.speed, weights=room.mesh.volumes) for room in rooms])
    if not speed:
        return 60, "the air is still"
    crossing = np.ptp(mesh.points, axis=0).max() / speed
    return _round(crossing), f"the air crosses this closed room in about {crossing:.3g} s"


def _zone(room: Room) -> tuple[str, str]:
    mesh, up = room.mesh, likely_up(room)
    vertical, flat = int(np.abs(up).argmax()), flat_axis(mesh)
    size = np.delete(np.ptp(mesh.points, axis=0), [] if flat is None else [flat])
    if flat != vertical and heights(mesh, mesh.points, up).max() >= _ROOM_HEIGHT <= size.min():
        return "occupied", (
            "  # Up to 1.8 m high, 0.3 m from walls and 1.0 m from vents. Name outside walls and\n"
            "  # windows under `outside`, and furniture under `ignore`.\n"
            "  occupied: {ashrae55: {outside: [], ignore: []}}"
        )
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    inset = 0.15 * (high - low) * (np.arange(3) != flat)
    low_text, high_text = (
        ", ".join(f"{value:.6g}" for value in corner) for corner in (low + inset, high - inset)
    )
    return "middle", f"  middle: {{box: {{min: [{low_text}], max: [{high_text}]}}}}"


def _mount(room: Room) -> str:
    """On the walls and ceilings that the case has, but not on its equipment."""
    mesh, up = room.mesh, likely_up(room)
    drawn = DrawnRoom(mesh, up, room.inlets, room.outlets, {})
    solids = [patch for patch in surfaces(mesh) if is_solid(patch)]
    fixed = [patch for patch in solids if not drawn.is_equipment(patch)] or solids
    faces = faces_of(fixed)
    sides = facing(mesh, faces, up)
    kinds = [kind for kind in ("wall", "ceiling") if kind in sides]
    usable = faces[sides != "floor"]
    if len(np.unique(mesh.owner[usable])) < _SENSORS:
        return "# mount: {surface: [wall, ceiling]}  # the case has too few of either"
    names = ", ".join(_quoted(one.name) for one in fixed if np.isin(faces_of([one]), usable).any())
    patches = f", patches: [{names}]" * (len(fixed) < len(solids))
    return f"mount: {{surface: [{', '.join(kinds)}]{patches}}}  # remove this to allow mid-air"


def _round(value: float) -> float:
    return float(f"{value:.1g}")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
