"""report/: report.h5, and the files beside it, which it vouches for."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

import h5py

from pfplace.arrays import Floats
from pfplace.artifacts import store
from pfplace.artifacts.placement import put_layout
from pfplace.files import replacing
from pfplace.placement.results import Assessment, Justification

KIND = "report"
NAME = "report.h5"


def write_report(
    folder: Path,
    stamp: str,
    results: tuple[Assessment, Justification | None],
    centres: Floats,
    maps: Mapping[str, Floats],
    files: Mapping[str, bytes],
) -> None:
    with vouching(folder, stamp, files) as file:
        put_layout(file, *results)
        store.put(file, "maps/centres", centres, "m")
        for name, values in maps.items():
            store.put(file, f"maps/{name}", values, "s" if name.endswith("time") else "1")


@contextmanager
def vouching(folder: Path, stamp: str, files: Mapping[str, bytes]) -> Iterator[h5py.File]:
    """Write the files, and yield report.h5. None is replaced until every new one is on disk."""
    outdated = _vouched(folder)[1].keys() - files.keys()
    with ExitStack() as stack:
        for name, content in files.items():
            stack.enter_context(replacing(folder / name)).write_bytes(content)
        with store.writing(folder / NAME, KIND, stamp) as file:
            yield file
            store.put_texts(file, "files/names", list(files))
            store.put_texts(file, "files/sha256", [_digest(content) for content in files.values()])
    for name in outdated:
        if (path := folder / name).resolve().is_relative_to(folder.resolve()):
            path.unlink(missing_ok=True)


def report_is_current(folder: Path, stamp: str) -> bool:
    """Whether report.h5 is of these inputs, and every other file is as it was written."""
    stored, digests = _vouched(folder)
    return stored == stamp and all(
        (folder / name).is_file() and _digest((folder / name).read_bytes()) == digest
        for name, digest in digests.items()
    )


def _vouched(folder: Path) -> tuple[str | None, dict[str, str]]:
    try:
        with store.reading(folder / NAME, KIND) as file:
            pairs = zip(
                store.get_texts(file, "files/names"),
                store.get_texts(file, "files/sha256"),
                strict=True,
            )
            return file.attrs["fingerprint"], dict(pairs)
    except store.DamagedArtifactError:
        return None, {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
