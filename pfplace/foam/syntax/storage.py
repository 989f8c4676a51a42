"""Finding and reading the files of a case, plain or gzipped."""

import codecs
import gzip
import zlib
from pathlib import Path

from pfplace.errors import InputError
from pfplace.foam.syntax.tokens import REWRITE

MAX_EXPANSION = 200
"""A gzip file may grow to this many times its size, or to ALWAYS_ALLOWED if that is more."""
ALWAYS_ALLOWED = 64 * 2**20
ENDINGS = ("", ".gz", ".orig", ".orig.gz")
_CHUNK = 2**24


def find_file(*paths: Path) -> Path | None:
    """Find the first of `paths` that exists, as X, as X.gz or (for openfoam.org) as X.orig."""
    for option in (Path(f"{path}{ending}") for path in paths for ending in ENDINGS):
        if option.is_file():
            return option
        if option.is_symlink() and not option.exists():
            cause = f"is a broken link to {option.readlink()}"
            raise InputError(option, cause, "Restore its target, or copy the case with `cp -rL`.")
    return None


def plain_name(name: str) -> str:
    """The name by which OpenFOAM asks for a file: 0/U for 0/U.gz or 0/U.orig."""
    return name.removesuffix(".gz").removesuffix(".orig")


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            packed = file.read(2) == b"\x1f\x8b"
        data = _unpack(path) if packed else path.read_bytes()
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(path, f"is a truncated or damaged gzip file ({error})", REWRITE) from error
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror})", "Check the path.") from error
    if data.startswith(b"version https://git-lfs"):
        raise InputError(path, "is a Git LFS pointer, not the data", "Run `git lfs pull`.")
    return data.removeprefix(codecs.BOM_UTF8)


def _unpack(path: Path) -> bytes:
    limit = max(ALWAYS_ALLOWED, MAX_EXPANSION * path.stat().st_size)
    chunks: list[bytes] = []
    with gzip.open(path) as file:
        while chunk := file.read(_CHUNK):
            chunks.append(chunk)
            if sum(map(len, chunks)) > limit:
                cause = f"expands to over {MAX_EXPANSION} times its size"
                raise InputError(path, cause, "If you trust it, unpack it with gunzip.")
    return b"".join(chunks)
