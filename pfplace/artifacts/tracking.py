"""tracking/<scenario>.h5: columns or sampled rows of the tracking matrix, and their checkpoints."""

import shutil
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np

from pfplace.artifacts.store import DamagedArtifactError, put, reading, writing
from pfplace.tracking.outputs import BITS, TIMES, Entries, Extent
from pfplace.tracking.problem import TrackingProblem

KIND = "tracking"
_PART = "tracking checkpoint"
_CHUNK_BYTES = 1 << 20


def read_tracking(path: Path) -> tuple[Extent, Entries]:
    """The entries are (len(states), sensor types × sizes, words of bits or all states)."""
    with reading(path, KIND) as file:
        rows, wanted = "release_states" in file, TIMES if TIMES.name in file else BITS
        states = file["release_states" if rows else "sensor_states"][()]
        sampled, merged = bool(file.attrs.get("sampled", rows)), bool(file.attrs.get("coarse"))
        return Extent(states, rows, wanted, sampled, merged), file[wanted.name][()]


class TrackingWriter:
    """Takes blocks in order, and keeps them on disk until the artifact is whole."""

    def __init__(self, path: Path, stamp: str) -> None:
        self._path, self._stamp = path, stamp
        self._folder = path.with_suffix(".partial")
        self._held: list[Entries] = []
        self.saved = sum(len(part) for part in self._parts())
        """How many columns or rows are on disk."""

    @property
    def held_bytes(self) -> int:
        return sum(block.nbytes for block in self._held)

    def add(self, block: Entries) -> None:
        self._held.append(block)

    def checkpoint(self) -> None:
        if self._held:
            blocks, self._held = np.concatenate(self._held), []
            with writing(self._folder / f"{self.saved}.h5", _PART, self._stamp) as file:
                put(file, "entries", blocks)
            self.saved += len(blocks)

    def finish(self, part: Extent, problem: TrackingProblem, method: str) -> None:
        with writing(self._path, KIND, self._stamp) as file:
            file.attrs.update(states=len(problem.dilution), horizon=problem.response.horizon)
            file.attrs.update(method=method, sampled=part.sampled, sizes=problem.levels.shape[1])
            file.attrs["coarse"] = part.merged
            listed = problem.release.states
            states = part.states if listed is None else listed
            put(file, "release_states" if part.rows else "sensor_states", states)
            dataset, done = None, 0
            for block in chain(self._parts(), self._held):
                if dataset is None:
                    rows = int(np.clip(_CHUNK_BYTES // block[0].nbytes, 1, len(part.states)))
                    dataset = file.create_dataset(
                        part.wanted.name,
                        shape=(len(part.states), *block.shape[1:]),
                        dtype=block.dtype,
                        chunks=(rows, *block.shape[1:]),
                        fletcher32=True,
                    )
                    dataset.attrs["units"] = part.wanted.units
                dataset[done : done + len(block)] = block
                done += len(block)
            if done != len(part.states):
                cause = "lost some finished blocks during the run"
                raise DamagedArtifactError(self._folder, cause, "Run the same command again.")
        self._held = []
        shutil.rmtree(self._folder, ignore_errors=True)

    def _parts(self) -> Iterator[Entries]:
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
