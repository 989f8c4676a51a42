"""tracking/<scenario>.h5: columns or sampled rows of the tracking matrix, and their checkpoints."""

import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pfplace.arrays import Ints
from pfplace.artifacts.store import DamagedArtifactError, put, reading, writing

KIND = "tracking"
_PART = "tracking checkpoint"
_CHUNK_BYTES = 1 << 20


@dataclass(frozen=True, eq=False)
class Extent:
    """Which part of the matrix is held."""

    states: Ints
    """The sensor state of each column, or the release state of each row."""
    rows: bool
    timed: bool
    """Whether entries are times of first detection, and not bits."""
    sampled: bool = False
    """Whether the rows are a sample of the watched releases, and not all of them."""


def read_tracking(path: Path) -> tuple[Extent, NDArray[Any]]:
    """The entries are (len(states), types, words of bits or all states)."""
    with reading(path, KIND) as file:
        rows, timed = "release_states" in file, "arrivals" in file
        states = file["release_states" if rows else "sensor_states"][()]
        extent = Extent(states, rows, timed, bool(file.attrs.get("sampled", rows)))
        return extent, file["arrivals" if timed else "detections"][()]


class TrackingWriter:
    """Takes blocks in order, and keeps them on disk until the artifact is whole."""

    def __init__(self, path: Path, stamp: str) -> None:
        self._path, self._stamp = path, stamp
        self._folder = path.with_suffix(".partial")
        self._held: list[NDArray[Any]] = []
        self.saved = sum(len(part) for part in self._parts())
        """How many columns or rows are on disk."""

    @property
    def held_bytes(self) -> int:
        return sum(block.nbytes for block in self._held)

    def add(self, block: NDArray[Any]) -> None:
        self._held.append(block)

    def checkpoint(self) -> None:
        if self._held:
            blocks, self._held = np.concatenate(self._held), []
            with writing(self._folder / f"{self.saved}.h5", _PART, self._stamp) as file:
                put(file, "entries", blocks)
            self.saved += len(blocks)

    def finish(self, part: Extent, state_count: int, horizon: float, method: str) -> None:
        with writing(self._path, KIND, self._stamp) as file:
            file.attrs.update(
                states=state_count, horizon=horizon, method=method, sampled=part.sampled
            )
            put(file, "release_states" if part.rows else "sensor_states", part.states)
            dataset, done = None, 0
            for block in chain(self._parts(), self._held):
                if dataset is None:
                    rows = int(np.clip(_CHUNK_BYTES // block[0].nbytes, 1, len(part.states)))
                    dataset = file.create_dataset(
                        "arrivals" if part.timed else "detections",
                        shape=(len(part.states), *block.shape[1:]),
                        dtype=block.dtype,
                        chunks=(rows, *block.shape[1:]),
                        fletcher32=True,
                    )
                    dataset.attrs["units"] = "horizon / 65534" if part.timed else "bits"
                dataset[done : done + len(block)] = block
                done += len(block)
            if done != len(part.states):
                cause = "lost some finished blocks during the run"
                raise DamagedArtifactError(self._folder, cause, "Run the same command again.")
        self._held = []
        shutil.rmtree(self._folder, ignore_errors=True)

    def _parts(self) -> Iterator[NDArray[Any]]:
        """The checkpoints of these very inputs, up to the first that is missing or damaged."""
        done = 0
        while (path := self._folder / f"{done}.h5").exists():
            try:
                with reading(path, _PART) as file:
                    if file.attrs["fingerprint"] != self._stamp:
                        return
                    part = file["entries"][()]
            except DamagedArtifactError:
                return
            yield part
            done += len(part)
