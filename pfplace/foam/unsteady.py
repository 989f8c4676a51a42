"""Warns when the saved time is only one instant of an unsteady run."""

from pathlib import Path

from pfplace.errors import InputError
from pfplace.foam.case import CaseFiles
from pfplace.foam.syntax.dictionary import Dictionary, word
from pfplace.foam.syntax.document import read_dictionary
from pfplace.foam.syntax.storage import find_file

_STEADY_SCHEMES = {"steadyState", "localEuler", "CoEuler", "SLTS"}
_USE_MEANS = "set `fields: mean` on the scenario (--fields mean for inspect)"


def instant_diagnostics(files: CaseFiles) -> tuple[list[str], list[str]]:
    """Assumptions and warnings for a flow that is read at one time, and not from its means."""
    store, time = files.store, files.instants[-1].time
    means = " and ".join(filter(None, (store.mean_of(time, name) for name in ("phi", "U"))))
    unsteady = _set_up_unsteady(files)
    if unsteady is None:
        step = word(_entries(store.folder(time) / "uniform" / "time", files.case), "deltaT")
        earlier = store.has(time, "U_0") or store.has(time, "phi_0")
        unsteady = bool(means) or earlier or step not in ("", "1")
        if not unsteady and not float(time).is_integer():
            return [f"Time {time} may be one instant of an unsteady run."], []
    if not unsteady:
        return [f"The case also holds {means}. To use the means, {_USE_MEANS}."] * bool(means), []
    advice = (
        f"The case holds {means}: to use the means, {_USE_MEANS}."
        if means
        else "Give a range of times, as in `time: {from: 100}`, or have fieldAverage write phiMean "
        f"and UMean and {_USE_MEANS}."
    )
    return [], [f"Time {time} is one instant of an unsteady run, and may not be typical. {advice}"]


def _set_up_unsteady(files: CaseFiles) -> bool | None:
    """Whether fvSchemes and controlDict describe an unsteady run; None if they do not tell."""
    system = files.case / "system"
    schemes = _entries(system / files.store.region / "fvSchemes", files.case, "ddtSchemes")
    given = schemes.get("ddtSchemes")
    if not isinstance(given, dict):
        return None
    flow_terms = (given.get(key) for key in ("ddt(U)", "ddt(rho,U)", "default"))
    words = {item for item in next(filter(None, flow_terms), ()) if isinstance(item, str)}
    if words & _STEADY_SCHEMES:
        return False
    # A SIMPLE solver has no time derivative, whatever scheme is named for one.
    solver = word(_entries(system / "controlDict", files.case, "application"), "application")
    if "simple" in solver.lower() or not words or words == {"none"} or "$" in "".join(words):
        return None
    return True


def _entries(path: Path, case: Path, until: str | None = None) -> Dictionary:
    """Read a dictionary, or nothing if that fails: a solved case needs no system folder."""
    try:
        return read_dictionary(found, case, until) if (found := find_file(path)) else {}
    except InputError:
        return {}
