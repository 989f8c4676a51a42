"""Fingerprints of inputs. They depend on content alone, so a moved study stays up to date."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

from pfplace import __version__
from pfplace.errors import InputError

_PACKAGE = Path(__file__).parents[1]
_PRESENTATION = ("cli", "report")
"""The parts of pfplace that only show results."""


def fingerprint(*parts: object) -> str:
    """A digest of arrays and of values that JSON can hold, nested at will."""
    return hashlib.sha256(json.dumps(parts, default=_plain).encode()).hexdigest()


@cache
def method_fingerprint() -> str:
    """Stands for how pfplace computes, so that no result outlives the code that made it.

    It is taken from the source, so nobody has to remember to raise a number. A solved case must
    never depend on it: OpenFOAM made that, and it may have taken days.
    """
    sources = sorted(path.relative_to(_PACKAGE).parts for path in _PACKAGE.rglob("*.py"))
    computing = [_PACKAGE.joinpath(*parts) for parts in sources if parts[0] not in _PRESENTATION]
    return fingerprint(__version__, computing)


def files_fingerprint(paths: Iterable[Path]) -> str:
    """A digest of the files' contents, in order."""
    return fingerprint([_file_digest(path) for path in paths])


def _file_digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "Check the path.") from error


def _plain(value: object) -> object:
    """Stand-ins for what JSON cannot hold. A path stands for the content of its file."""
    if isinstance(value, np.ndarray):
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Path):
        return _file_digest(value)
    raise TypeError(f"cannot fingerprint a {type(value).__name__}")
