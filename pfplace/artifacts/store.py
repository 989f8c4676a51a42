"""What every artifact shares: its stamp, its atomic write and its checked read."""

import io
import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import ArrayLike

from pfplace import __version__
from pfplace.errors import InputError
from pfplace.files import replacing

FORMAT_VERSION = 2


class _GuardedFile(io.FileIO):
    """Holds back a failed write until HDF5 has closed: the library crashes on a full disk."""

    failure: OSError | None = None

    def write(self, data: Any, /) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest and self.failure is None:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return len(whole)

    def truncate(self, size: int | None = None, /) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = self.failure or error
            return 0


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Raise Ctrl-C after the block, since HDF5 cannot unwind from inside one of its writes."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: received.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if received:
        signal.raise_signal(signal.SIGINT)


@contextmanager
def writing(path: Path, kind: str, fingerprint: str) -> Iterator[h5py.File]:
    """Yield a new, stamped HDF5 file that appears at `path` only once it is whole."""
    with replacing(path) as scratch, _interrupts_deferred(), _GuardedFile(scratch, "w+") as raw:
        try:
            with h5py.File(raw, "w", libver=("v110", "v110")) as file:
                file.attrs.update(
                    kind=kind,
                    format_version=FORMAT_VERSION,
                    fingerprint=fingerprint,
                    pfplace_version=__version__,
                    units="SI; each dataset names its own",
                )
                yield file
        finally:
            if raw.failure:
                raise raw.failure


class DamagedArtifactError(InputError):
    """The file is not a whole artifact of the expected kind."""


@contextmanager
def reading(path: Path, kind: str) -> Iterator[h5py.File]:
    """Yield the artifact at `path`, refusing a damaged file and a newer format."""
    hint = "Delete it, then run `pfplace run` to make it again."
    try:
        with h5py.File(path, "r", locking=False) as file:
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                cause = f"format version {version} is newer than this pfplace's ({FORMAT_VERSION})"
                raise InputError(path, cause, "Upgrade pfplace, or choose another --output.")
            if file.attrs["kind"] != kind:
                raise DamagedArtifactError(path, f"is not a {kind} artifact", hint)
            yield file
    except (OSError, KeyError) as error:
        raise DamagedArtifactError(path, f"is damaged ({error})", hint) from error


def stored_fingerprint(path: Path, kind: str) -> str | None:
    """The fingerprint of an artifact, or None if it is missing or damaged."""
    try:
        with reading(path, kind) as file:
            return str(file.attrs["fingerprint"])
    except DamagedArtifactError:
        return None


def put(group: h5py.Group, name: str, values: ArrayLike, units: str = "1") -> None:
    """Store numbers with their units and a checksum."""
    array = np.asarray(values)
    checked = array.ndim > 0 and array.size > 0
    group.create_dataset(name, data=array, fletcher32=checked).attrs["units"] = units


def put_texts(group: h5py.Group, name: str, texts: Sequence[str]) -> None:
    """Store UTF-8 strings. Users' names go here, never into the names of groups or datasets."""
    group.create_dataset(name, data=np.array(texts, dtype=object), dtype=h5py.string_dtype())


def get_texts(group: h5py.Group, name: str) -> tuple[str, ...]:
    return tuple(group[name].asstr()[()])
