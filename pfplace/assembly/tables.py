"""Tables of what each sensor detects: from what was tracked where that has it, else computed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Bits, Floats, Ints
from pfplace.assembly.resources import SMALLER, fit_threads, tracker_cost
from pfplace.assembly.scenarios import Models
from pfplace.placement.objectives.base import Releases
from pfplace.progress import Progress
from pfplace.series.kernels import LANES
from pfplace.study.detection import Compute
from pfplace.tracking.direct import DirectTracker, direct_tracker
from pfplace.tracking.outputs import Entries, Extent, Output
from pfplace.tracking.tracker import Tracker, block_tasks, build_tracker
from pfplace.tracking.workers import local_workers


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


class Tables:
    """Gives tables for any places. About `expected` columns a scenario will have to be computed."""

    def __init__(
        self, models: Models, wanted: Output, expected: int, compute: Compute, progress: Progress
    ) -> None:
        self._listed = models[0].rule.leaks is not None
        self._expected = len(models[0].weights) if self._listed else expected
        self.models, self._wanted = models, wanted
        self._compute, self._progress, self._threads = compute, progress, 0
        self._columns: list[dict[int, Entries]] = [{} for _ in models]
        self._rows: dict[int, tuple[Extent, Entries]] = {}
        self._trackers: tuple[Tracker, ...] = ()
        # For one block a scenario, a plan is used once, and its memory is freed at once.
        self._keeps_plans = self._expected > LANES
        self._types, self._sizes = len(models[0].rule.sensors), len(models[0].rule.size_weights)
        self.releases = self._in_every_size([model.weights for model in models])

    def afresh(self, wanted: Output, expected: int) -> "Tables":
        """For the same scenarios, but knowing nothing yet."""
        return Tables(self.models, wanted, expected, self._compute, self._progress)

    def remember(self, scenario: int, extent: Extent, entries: Entries) -> None:
        if extent.rows:
            self._rows[scenario] = extent, entries
        else:
            self._columns[scenario] = dict(zip(extent.states.tolist(), entries, strict=True))

    @property
    def sampled(self) -> bool:
        """Whether `of_all_types` is only an estimate."""
        return any(extent.sampled for extent, _ in self._rows.values())

    def of_sensors(self, states: Ints, types: Ints) -> Table:
        """Over every release, for sensors with these (scenarios, sensors) states."""
        self._find_columns(states)
        table = self._blank(len(types), self.releases)
        for scenario, own in enumerate(states):
            columns, rows = self._columns[scenario], table.by_size(scenario, self._sizes)
            for row, state, kind in zip(rows, own.tolist(), types, strict=True):
                self._put(row, 0, columns[state].reshape(self._types, self._sizes, -1)[kind])
        return table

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
        fit_threads(self._compute, sensors * pairs * wanted.bytes_a_pair, [], SMALLER)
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
        count = f"{max(map(len, items)):,}"
        doing = (
            f"Tracking {count} leaks"
            if self._listed
            else f"Checking {count} places against every release"
        )
        with local_workers(self._threads) as workers, self._progress.task(doing, total) as advance:
            if self._keeps_plans and not self._trackers:
                self._trackers = tuple(workers.map(self._plan, range(len(self.models))))
            tasks = block_tasks(items)
            for (scenario, block), found in zip(tasks, workers.map(self._run, tasks), strict=True):
                yield scenario, block, found
                advance(len(block))

    def _fit_threads(self) -> int:
        request = self._expected, self._wanted
        costs = [tracker_cost(one.problem, *request, rows=self._listed) for one in self.models]
        kept = sum(cost.kept_bytes for cost in costs) if self._keeps_plans else 0
        for number in range(0 if self._keeps_plans else len(costs)):
            if direct := self._direct(number):
                most = max(costs[number].working_bytes, direct.working_bytes)
                costs[number] = replace(costs[number], working_bytes=most)
        return fit_threads(self._compute, kept, costs, "lower transport.max_states")[0]

    def _plan(self, scenario: int) -> Tracker:
        problem = self.models[scenario].problem
        return build_tracker(problem, self._expected, self._wanted, rows=self._listed)

    def _direct(self, scenario: int) -> DirectTracker | None:
        problem = self.models[scenario].problem
        return direct_tracker(problem, self._expected, self._wanted, rows=self._listed)

    def _run(self, task: tuple[int, Ints]) -> Entries:
        scenario, items = task
        if self._keeps_plans:
            return self._trackers[scenario].entries(items)
        return (self._direct(scenario) or self._plan(scenario)).entries(items)
