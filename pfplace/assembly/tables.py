"""Tables of what each sensor detects: from what was tracked where that has it, else computed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pfplace.arrays import Bits, Ints
from pfplace.assembly.resources import SMALLER, fit_threads, tracker_cost
from pfplace.assembly.scenarios import Models
from pfplace.placement.objectives.base import Releases
from pfplace.progress import Progress
from pfplace.series.kernels import LANES
from pfplace.study.detection import Compute
from pfplace.tracking.outputs import Entries, Extent, Output
from pfplace.tracking.tracker import Tracker, block_tasks, build_tracker
from pfplace.tracking.workers import local_workers


@dataclass(frozen=True, eq=False)
class Table:
    """A row for each sensor, over the releases of all scenarios, which lie end to end."""

    entries: Entries
    kind: Output
    releases: Releases

    @property
    def bits(self) -> Bits:
        return self.kind.as_bits(self.entries)


class Tables:
    """Gives tables for any places. About `expected` columns a scenario will have to be computed."""

    def __init__(
        self, models: Models, wanted: Output, expected: int, compute: Compute, progress: Progress
    ) -> None:
        self.models, self._wanted, self._expected = models, wanted, expected
        self._compute, self._progress, self._threads = compute, progress, 0
        self._columns: list[dict[int, Entries]] = [{} for _ in models]
        self._rows: dict[int, tuple[Extent, Entries]] = {}
        self._trackers: tuple[Tracker, ...] = ()
        # For one block a scenario, a plan is used once, and its memory is freed at once.
        self._keeps_plans = expected > LANES
        self._types = len(models[0].rule.sensors)
        self.releases = Releases.of([model.weights for model in models])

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
            columns = self._columns[scenario]
            for row, state, kind in zip(table.entries, own.tolist(), types, strict=True):
                self._put(row, self.releases.starts[scenario], columns[state][kind])
        return table

    def of_all_types(self, states: Ints) -> Table:
        """For every type at each place, and only over the tracked rows where there are rows."""
        self._find_columns([own[:0] if i in self._rows else own for i, own in enumerate(states)])
        weights = [model.weights for model in self.models]
        for scenario, (extent, entries) in self._rows.items():
            exact = weights[scenario][extent.states]
            weights[scenario] = np.ones(len(entries)) if extent.sampled else exact
        table = self._blank(states.shape[1] * self._types, Releases.of(weights))
        by_place = table.entries.reshape(states.shape[1], self._types, -1)
        for scenario, (own, start) in enumerate(zip(states, table.releases.starts, strict=False)):
            if scenario not in self._rows:
                for row, state in zip(by_place, own.tolist(), strict=True):
                    self._put(row, start, self._columns[scenario][state])
                continue
            for first in range(0, len(weights[scenario]), 64):
                rows = self._wanted.expand(self._rows[scenario][1][first : first + 64])
                self._put(by_place, start + first, self._wanted.compact(rows[:, :, own].T))
        return table

    def _blank(self, sensors: int, releases: Releases) -> Table:
        wanted, pairs = self._wanted, len(releases.weights)
        fit_threads(self._compute, sensors * pairs * wanted.bytes_a_pair, [], SMALLER)
        entries = np.full((sensors, pairs // wanted.pairs_an_entry), wanted.missed)
        return Table(entries, wanted, releases)

    def _put(self, rows: Entries, first_release: int, entries: Entries) -> None:
        start = first_release // self._wanted.pairs_an_entry
        rows[..., start : start + entries.shape[-1]] = entries

    def _from_rows(self, scenario: int, state: int) -> Entries:
        """A column from the rows of all watched releases. The others count as never detected."""
        (extent, entries), wanted = self._rows[scenario], self._wanted
        entry, pair = divmod(state, wanted.pairs_an_entry)
        found = wanted.expand(entries[:, :, [entry]])[:, :, pair].T
        shape = self._types, len(self.models[scenario].weights)
        column = np.full(shape, wanted.missed, found.dtype)
        column[:, extent.states] = found
        return wanted.compact(column)

    def _find_columns(self, states: Sequence[Ints] | Ints) -> None:
        missing = []
        for scenario, (own, known) in enumerate(zip(states, self._columns, strict=True)):
            new = [state for state in dict.fromkeys(own.tolist()) if state not in known]
            if scenario in self._rows and not self._rows[scenario][0].sampled:
                known |= {state: self._from_rows(scenario, state) for state in new}
            missing.append(np.array([state for state in new if state not in known], int))
        if not (total := sum(map(len, missing))):
            return
        self._threads = self._threads or self._fit_threads()
        description = f"Checking {max(map(len, missing)):,} places against every release"
        with (
            local_workers(self._threads) as workers,
            self._progress.task(description, total) as advance,
        ):
            if self._keeps_plans and not self._trackers:
                self._trackers = tuple(workers.map(self._plan, range(len(self.models))))
            tasks = block_tasks(missing)
            for (scenario, block), found in zip(tasks, workers.map(self._run, tasks), strict=True):
                self._columns[scenario].update(zip(block.tolist(), found, strict=True))
                advance(len(block))

    def _fit_threads(self) -> int:
        costs = [tracker_cost(one.problem, self._expected, self._wanted) for one in self.models]
        kept = sum(cost.kept_bytes for cost in costs) if self._keeps_plans else 0
        return fit_threads(self._compute, kept, costs, "lower transport.max_states")[0]

    def _plan(self, scenario: int) -> Tracker:
        return build_tracker(self.models[scenario].problem, self._expected, self._wanted)

    def _run(self, task: tuple[int, Ints]) -> Entries:
        scenario, states = task
        tracker = self._trackers[scenario] if self._keeps_plans else self._plan(scenario)
        return tracker.entries(states)
