"""Tables of what each sensor detects: from what was tracked where that has it, else computed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from pfplace.arrays import Bits, Floats, Ints, Mask
from pfplace.assembly.resources import SMALLER, fit_threads
from pfplace.assembly.scenarios import Models
from pfplace.placement.objectives.base import Releases
from pfplace.progress import Progress
from pfplace.series.kernels import LANES
from pfplace.series.threads import SHARED_STATES
from pfplace.study.detection import Compute
from pfplace.tracking.outputs import BITS, Entries, Extent, Output
from pfplace.tracking.planning import (
    AnyTracker,
    Cost,
    block_tasks,
    block_widths,
    plan_tracker,
    run_block,
    tracker_cost,
)
from pfplace.tracking.workers import Workers, local_workers


@dataclass(frozen=True, eq=False)
class Table:
    """A row for each sensor, over every release: by scenario, then by size, then by place."""

    entries: Entries
    kind: Output
    releases: Releases

    @property
    def bits(self) -> Bits:
        return self.kind.as_bits(self.entries)

    def by_size(self, scenario: int, sizes: int) -> Entries:
        """A view of one scenario, (sensors, sizes, entries). Each size is padded to whole words."""
        start, end = self.releases.starts[scenario : scenario + 2] // self.kind.pairs_an_entry
        return self.entries[:, start:end].reshape(len(self.entries), sizes, -1)


@dataclass(frozen=True, eq=False)
class Means:
    """What tables are computed with."""

    compute: Compute
    progress: Progress
    cluster: Workers | None = None


class Tables:
    """Gives tables for any places. About `expected` columns a scenario will have to be computed."""

    def __init__(self, models: Models, wanted: Output, expected: int, means: Means) -> None:
        self._states = max(len(model.room.volumes) for model in models)
        self._listed = models[0].rule.leaks is not None
        self._expected = len(models[0].weights) if self._listed else expected
        self.models, self._wanted, self.means, self._threads = models, wanted, means, 0
        self._columns: list[dict[int, Entries]] = [{} for _ in models]
        self._rows: dict[int, tuple[Extent, Entries]] = {}
        self._trackers: tuple[AnyTracker, ...] = ()
        self._types, self._sizes = len(models[0].rule.sensors), len(models[0].rule.size_weights)
        self.releases = self._in_every_size([model.weights for model in models])

    def remember(self, scenario: int, extent: Extent, entries: Entries) -> None:
        if extent.rows:
            self._rows[scenario] = extent, entries
        else:
            self._columns[scenario] = dict(zip(extent.states.tolist(), entries, strict=True))

    @property
    def samples(self) -> Floats:
        """For each scenario, how many releases `of_all_types` is estimated from; else infinite."""
        counts = np.full(len(self.models), np.inf)
        for scenario, (extent, _) in self._rows.items():
            counts[scenario] = len(extent.states) if extent.sampled else np.inf
        return counts

    def of_sensors(self, states: Ints, types: Ints) -> Table:
        """Over every release, for sensors with these (scenarios, sensors) states."""
        self._find_columns(states)
        table = self._blank(len(types), self.releases)
        for scenario, own in enumerate(states):
            columns, rows = self._columns[scenario], table.by_size(scenario, self._sizes)
            for row, state, kind in zip(rows, own.tolist(), types, strict=True):
                self._put(row, 0, columns[state].reshape(self._types, self._sizes, -1)[kind])
        return table

    def within(self, distance: float, states: Ints, types: Ints | None, loose: Mask) -> Table:
        """What each also detects from `distance` off, where it is `loose`.

        With no `types` this follows `of_all_types`, and otherwise `of_sensors`.
        """
        pairs = zip(self.models, states, strict=True)
        moved = [np.where(loose, model.around(own, distance), own) for model, own in pairs]
        # A 2D scenario has fewer directions than a 3D one, so it repeats some.
        shape = max(map(len, moved)), states.shape[1]
        every = np.stack([states, *np.stack([np.resize(own, shape) for own in moved], axis=1)])
        if types is None:
            tables = map(self.of_all_types, every)
        else:
            self._find_columns(np.hstack(list(every)))
            tables = map(partial(self.of_sensors, types=types), every)
        table = next(tables)
        for other in tables:
            table.kind.worse(table.entries, other.entries, out=table.entries)
        return table

    def bits_of(self, states: Ints, types: Ints) -> Bits:
        """As `of_sensors`, but with no times computed only to be dropped."""
        pairs = zip(states.tolist(), self._columns, strict=True)
        tracked = len(self._rows) == len(states) and np.isinf(self.samples).all()
        if self._wanted == BITS or tracked or all(known.keys() >= set(own) for own, known in pairs):
            return self.of_sensors(states, types).bits
        return Tables(self.models, BITS, len(types), self.means).of_sensors(states, types).bits

    def of_all_types(self, states: Ints) -> Table:
        """For every type at each place, and only over the tracked rows where there are rows."""
        self._find_columns([own[:0] if i in self._rows else own for i, own in enumerate(states)])
        weights = [model.weights for model in self.models]
        for scenario, (extent, entries) in self._rows.items():
            exact = weights[scenario][extent.states]
            weights[scenario] = np.ones(len(entries)) if extent.sampled else exact
        table = self._blank(states.shape[1] * self._types, self._in_every_size(weights))
        for scenario, own in enumerate(states):
            shape = len(own), self._types, self._sizes, -1
            by_place = table.by_size(scenario, self._sizes).reshape(shape)
            if scenario not in self._rows:
                for row, state in zip(by_place, own.tolist(), strict=True):
                    self._put(row, 0, self._columns[scenario][state].reshape(shape[1:]))
                continue
            for first in range(0, len(weights[scenario]), 64):
                rows = self._wanted.expand(self._rows[scenario][1][first : first + 64])
                self._put(by_place, first, self._wanted.compact(rows[:, :, own].T).reshape(shape))
        return table

    def _in_every_size(self, weights: Sequence[Floats]) -> Releases:
        padded = (np.pad(own, (0, -len(own) % 64)) for own in weights)
        sizes = self.models[0].rule.size_weights
        return Releases.of([np.outer(sizes, own).ravel() for own in padded])

    def _blank(self, sensors: int, releases: Releases) -> Table:
        wanted, pairs = self._wanted, len(releases.weights)
        fit_threads(self.means.compute, sensors * pairs * wanted.bytes_a_pair, 0, SMALLER)
        entries = np.full((sensors, pairs // wanted.pairs_an_entry), wanted.missed)
        return Table(entries, wanted, releases)

    def _put(self, rows: Entries, first_release: int, entries: Entries) -> None:
        start = first_release // self._wanted.pairs_an_entry
        rows[..., start : start + entries.shape[-1]] = entries

    def _at(self, rows: Entries, states: Ints) -> Entries:
        """From rows to one item for each (state, type × size, row)."""
        entries, pairs = np.divmod(states, self._wanted.pairs_an_entry)
        return self._wanted.expand(rows[:, :, entries, None])[:, :, np.arange(len(states)), pairs].T

    def _keep_from_rows(self, scenario: int, states: Ints, tracked: Ints, found: Entries) -> None:
        """Releases that have no row are not watched, and count as never detected."""
        shape = found.shape[1], len(self.models[scenario].weights)
        column = np.full(shape, self._wanted.missed, found.dtype)
        for state, own in zip(states.tolist(), found, strict=True):
            column[:, tracked] = own
            self._columns[scenario][state] = self._wanted.compact(column.copy())

    def _find_columns(self, states: Sequence[Ints] | Ints) -> None:
        missing = []
        for scenario, (own, known) in enumerate(zip(states, self._columns, strict=True)):
            new = np.array([one for one in dict.fromkeys(own.tolist()) if one not in known], int)
            if len(new) and scenario in self._rows and not self._rows[scenario][0].sampled:
                extent, rows = self._rows[scenario]
                self._keep_from_rows(scenario, new, extent.states, self._at(rows, new))
            missing.append(new[[state not in known for state in new.tolist()]])
        if not self._listed:
            for scenario, block, found in self._tracked(missing):
                self._columns[scenario].update(zip(block.tolist(), found, strict=True))
            return
        # A listed leak has its own rate and duration, so its row is tracked, and never a column.
        leaks, parts = np.arange(len(self.models[0].weights)), []
        for scenario, block, rows in self._tracked([leaks if len(own) else own for own in missing]):
            parts.append(self._at(rows, missing[scenario]))
            if block[-1] == leaks[-1]:
                self._keep_from_rows(scenario, missing[scenario], leaks, np.dstack(parts))
                parts = []

    def _tracked(self, items: Sequence[Ints]) -> Iterator[tuple[int, Ints, Entries]]:
        """Each block's scenario, items and entries, in order."""
        if not (total := sum(map(len, items))):
            return
        self._threads = self._threads or self._fit_threads()
        count, room = f"{max(map(len, items)):,}", self.models[0].room
        doing = f"Checking {count} places on {'merged cells' if room.merged else 'the full mesh'}"
        doing = f"Tracking {count} leaks" if self._listed else doing
        tasks = block_tasks(items, block_widths(self._costs, len(room.volumes), total))
        cluster, progress = self.means.cluster, self.means.progress
        workers = partial(local_workers, self._threads, self._states)
        with workers(len(tasks)) as local, progress.task(doing, total) as advance:
            # For one block a scenario, a plan is used once, and its memory is freed at once.
            if not self._trackers and (
                cluster or self._expected > LANES or len(tasks) > len(items)
            ):
                with workers(len(items)) as planners:
                    self._trackers = tuple(planners.map(self._plan, range(len(items))))
            if self._trackers:
                blocks = (cluster or local).map(run_block, tasks, self._trackers)
            else:
                blocks = local.map(lambda task: self._plan(task[0]).entries(task[1]), tasks)
            for (scenario, block), found in zip(tasks, blocks, strict=True):
                yield scenario, block, found
                advance(len(block))

    @cached_property
    def _costs(self) -> list[Cost]:
        request = self._expected, self._wanted
        return [tracker_cost(one.problem, *request, rows=self._listed) for one in self.models]

    def _fit_threads(self) -> int:
        reused = self._expected > min(cost.width for cost in self._costs)
        kept = sum(cost.kept_bytes for cost in self._costs) if reused else 0
        each = max(cost.working_bytes for cost in self._costs)
        threads, _ = fit_threads(self.means.compute, kept, each, "lower transport.max_states")
        return self.means.compute.cores if self._states > SHARED_STATES else threads

    def _plan(self, scenario: int) -> AnyTracker:
        problem = self.models[scenario].problem
        return plan_tracker(problem, self._expected, self._wanted, rows=self._listed)
