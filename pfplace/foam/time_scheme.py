"""Tells from a case's system folder whether its solver seeks a steady flow."""

from pathlib import Path

from pfplace.errors import InputError
from pfplace.foam.syntax.dictionary import Dictionary, word
from pfplace.foam.syntax.document import read_dictionary
from pfplace.foam.syntax.storage import find_file

_STEADY_SCHEMES = {"steadyState", "localEuler", "CoEuler", "SLTS"}


def is_steady(case: Path) -> bool:
    """Whether the case, or any region of it, is known to be set up so."""
    return any(set_up_steady(case, folder) for folder in case.glob("system/**/"))


def set_up_steady(case: Path, folder: Path) -> bool | None:
    """By the fvSchemes in `folder`; None if they do not tell."""
    given = entries_if_readable(folder / "fvSchemes", case, "ddtSchemes").get("ddtSchemes")
    if not isinstance(given, dict):
        return None
    flow_terms = (given.get(key) for key in ("ddt(U)", "ddt(rho,U)", "default"))
    words = {item for item in next(filter(None, flow_terms), ()) if isinstance(item, str)}
    if words & _STEADY_SCHEMES:
        return True
    # A SIMPLE solver has no time derivative, whatever scheme is named for one.
    control = entries_if_readable(case / "system" / "controlDict", case, "application")
    simple = "simple" in word(control, "application").lower()
    return None if simple or words <= {"none"} or "$" in "".join(words) else False


def entries_if_readable(path: Path, case: Path, until: str | None = None) -> Dictionary:
    """Read a dictionary, or nothing if that fails: a solved case needs no system folder."""
    try:
        return read_dictionary(found, case, until) if (found := find_file(path)) else {}
    except InputError:
        return {}
