"""Assumptions and warnings about a case, for the report: multiphase flow, missing nut, MRF."""

import re

from pfplace.foam.case import EDDY_VISCOSITIES, CaseFiles
from pfplace.foam.syntax.storage import find_file, read_bytes
from pfplace.foam.times import Store, find_stores

_PHASE_FIELD = re.compile(r"alpha(?:\.\w+|\d+)(?<!\.gz)(?:\.gz)?")
_FRAME_FILES = ("MRFProperties", "SRFProperties", "MRFZones")
_PHASES = re.compile(rb"^\s*phases\s*\(", re.MULTILINE)


def case_assumptions(files: CaseFiles, turbulent: bool) -> list[str]:
    """Say which region, phase and folders of the case are used."""
    store = files.store
    found = [f"The region is {store.region}."] if store.region else []
    if store.roots != (files.case,) and Store((files.case,), store.region).solved_times():
        found.append(
            "The flow is read from the processor folders, which hold more of it than the case "
            "folder does. Delete them if they are left from another run."
        )
    if phase := store.phase(files.instants[-1].time):
        found.append(f"The flow is that of the phase '{phase[1:]}', taken to fill the room.")
    if turbulent and not _has_eddy_viscosity(files):
        found.append("The case has no nut, so diffusion is molecular alone.")
    return found


def case_warnings(files: CaseFiles, turbulent: bool, latest: bool) -> list[str]:
    """Warn of signs that the flow is not what the user probably takes it for."""
    store, time = files.store, files.instants[-1].time
    constant = files.case / "constant" / store.region
    found = []
    saved = [name for other in find_stores(files.case) for name in other.times()]
    if latest and float(last := max(saved, key=float)) > float(time):
        found.append(f"The last time folder, {last}, holds no flow, so time {time} is used.")
    if float(time) == 0:
        found.append("The flow is that of time 0, which may be only the solver's first guess.")
    phase = store.phase(time)
    modelled = any(store.has(time, name + phase) for name in ("k", "nuTilda"))
    saved_before = any(store.has(other, f"nut{phase}") for other in store.times() if float(other))
    if turbulent and (modelled or saved_before) and not _has_eddy_viscosity(files):
        found.append(
            f"The flow seems turbulent, but time {time} has no nut. Without it mixing is far too "
            "weak: restore the file."
        )
    properties = find_file(constant / "transportProperties")
    if not phase and (
        any(_PHASE_FIELD.fullmatch(path.name) for path in store.folder(time).iterdir())
        or find_file(constant / "phaseProperties")
        or (properties and _PHASES.search(read_bytes(properties)))
    ):
        found.append(
            "The case is multiphase, but is treated as one fluid: the contaminant follows the "
            "mixture's flux and crosses interfaces."
        )
    if store.has(time, "Urel") or _has_rotating_frame(files):
        found.append(
            "The case has a rotating frame (MRF or SRF). phi is relative to it, so a place "
            "inside the rotating zone turns with the frame."
        )
    return found


def mean_diagnostics(files: CaseFiles) -> tuple[list[str], list[str]]:
    """Assumptions and warnings for a flow that is read from fieldAverage's means."""
    names = dict.fromkeys(name for instant in files.instants for name in instant.file_names())
    means = ", ".join(name for name in names if "Mean" in name)
    assumptions = [f"The means are used ({means}), so mixing by the resolved fluctuations is lost."]
    warnings = [
        f"The case has no mean of {name}, so its value at one instant is used with the mean flow."
        for name in names
        if "Mean" not in name
    ]
    return assumptions, warnings


def _has_rotating_frame(files: CaseFiles) -> bool:
    constant = files.case / "constant" / files.store.region
    options = find_file(files.case / "system" / files.store.region / "fvOptions")
    frame_file = find_file(*(constant / name for name in _FRAME_FILES))
    return bool(frame_file or (options and b"MRFSource" in read_bytes(options)))


def _has_eddy_viscosity(files: CaseFiles) -> bool:
    return all(instant.fields.keys() & set(EDDY_VISCOSITIES) for instant in files.instants)
