"""Fingerprints of inputs. They depend on content alone, so a moved study stays up to date."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pfplace.errors import InputError


def fingerprint(*parts: object) -> str:
    """A digest of arrays and of values that JSON can hold, nested at will."""
    return hashlib.sha256(json.dumps(parts, default=_plain).encode()).hexdigest()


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
