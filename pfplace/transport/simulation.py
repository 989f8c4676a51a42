"""An initial field and sources, carried through one flow or through the expected operator."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.transport.large_step import explicit_step
from pfplace.transport.long_spans import advance_far
from pfplace.transport.operator import LOSSES, Operator

_READINGS, _MOST_CHANGES = 100, 4
_FIRST_READING, _GROWTH = 0.05, 1.15
"""The first step in seconds, and the factor by which each is longer than the last."""


@dataclass(frozen=True, eq=False)
class Emission:
    """A source whose strength is linear between `times`, and constant before and after them."""

    times: Floats
    """In order; a repeated time makes a jump."""
    strengths: Floats
    shares: tuple[Floats, ...]
    """For each operator of the flow, (states,): the mass a second at a strength of one."""

    def at_ends(self, start: float, end: float) -> Floats:
        """The strength just after `start` and just before `end`, with none of `times` between."""
        early, late = np.interp(
            start + np.array([1, 2]) * (end - start) / 3, self.times, self.strengths
        )
        return np.maximum([2 * early - late, 2 * late - early], 0)


@dataclass(frozen=True, eq=False)
class Member:
    """One scenario's part in a simulation."""

    weight: float
    operators: tuple[Operator, ...]
    durations: tuple[float, ...]
    """As in Room."""
    emissions: tuple[Emission, ...]
    volumes: Floats
    """Of the room's states, and then of its air handlers."""

    def phase(self, time: float) -> int:
        """The operator that holds at `time`."""
        if not self.durations:
            return 0
        ends = np.cumsum(self.durations)
        return int(np.searchsorted(ends, time % ends[-1], side="right"))

    def changes(self, start: float, end: float) -> list[float]:
        """The times between `start` and `end` at which the flow or a source's slope changes."""
        times = [time for emission in self.emissions for time in emission.times]
        if period := sum(self.durations):
            for cycle in range(int(start // period), int(end // period) + 1):
                times += (cycle * period + np.cumsum(self.durations)).tolist()
        return [time for time in times if start < time < end]

    def source(self, start: float, end: float) -> Floats:
        """The mass a second, in two rows: at the two ends of a span with no change in it."""
        phase = self.phase((start + end) / 2)
        total = np.zeros((2, self.operators[0].matrix.shape[0]))
        for emission in self.emissions:
            shares = emission.shares[phase]
            total[:, : len(shares)] += np.outer(emission.at_ends(start, end), shares)
        return total


def expected_operator(operators: Sequence[Operator], weights: Sequence[float]) -> Operator:
    """Σ θ P, with every P at the shortest of their steps. The weights are normalised."""
    if len(operators) == 1:
        return operators[0]
    step = min(operator.time_step for operator in operators)
    shares = np.array(weights) / sum(weights)
    terms = (s * explicit_step(op, step).matrix for op, s in zip(operators, shares, strict=True))
    return Operator(sum(terms), step)


def simulate(
    members: Sequence[Member], initial: Floats, times: Floats, time_step: float | None = None
) -> Iterator[Floats]:
    """The mass in each state of the operators at each of `times`. `initial` is the room's part.

    With a `time_step`, of which `times` must be multiples, this is the paper's recurrence
    Φ ← Φ Σ θ P + Ŝ. Without one it is that recurrence's limit for small steps.
    """
    mass: Floats = np.pad(initial, (0, members[0].operators[0].matrix.shape[0] - len(initial)))
    weights = np.array([member.weight for member in members])
    yield mass
    for start, end in pairwise(times):
        if time_step is None:
            mass = _evolve(members, mass, start, end)
        else:
            for span in pairwise(np.linspace(start, end, round((end - start) / time_step) + 1)):
                results = [_step(member, mass, *span, time_step) for member in members]
                mass = np.average(results, axis=0, weights=weights)
        yield mass


def reading_times(members: Sequence[Member], duration: float, time_step: float | None) -> Floats:
    """Close enough together to find peaks and alarms: closest just after a source has changed."""
    longest = duration / _READINGS
    first = min(_FIRST_READING, longest / 10)
    steps = first * _GROWTH ** np.arange(np.log(longest / first) / np.log(_GROWTH))
    changes = {time for one in members for source in one.emissions for time in source.times}
    starts = [0, *sorted(time for time in changes if 0 < time < duration)[:_MOST_CHANGES]]
    after = np.add.outer(starts, np.r_[0, np.cumsum(steps)]).ravel()
    times = np.r_[np.linspace(0, duration, _READINGS + 1), after[after < duration]]
    return np.unique(np.rint(times / time_step) * time_step if time_step else times)


def _spans(members: Sequence[Member], start: float, end: float) -> Iterator[tuple[float, float]]:
    changes = {time for member in members for time in member.changes(start, end)}
    return pairwise([start, *sorted(changes), end])


def _evolve(members: Sequence[Member], mass: Floats, start: float, end: float) -> Floats:
    weights = [member.weight for member in members]
    for begin, stop in _spans(members, start, end):
        operators = [member.operators[member.phase((begin + stop) / 2)] for member in members]
        first, last = np.average([m.source(begin, stop) for m in members], axis=0, weights=weights)
        source = (first, last) if first.any() or last.any() else None
        operator = expected_operator(operators, weights)
        mass = advance_far(operator, members[0].volumes, mass, stop - begin, source)
    return mass


def _step(member: Member, mass: Floats, start: float, end: float, time_step: float) -> Floats:
    """Φ P + Ŝ, where P is I + δt·G up to the explicit limit and exp(δt·G) beyond it."""
    operator = member.operators[member.phase((start + end) / 2)]
    if time_step > operator.time_step:
        return _evolve([member], mass, start, end)
    added = sum((b - a) * member.source(a, b).mean(axis=0) for a, b in _spans([member], start, end))
    return mass + time_step / operator.time_step * (mass @ operator.matrix - mass) + added


def mass_balance(masses: Floats, states: int, units: int) -> dict[str, Floats]:
    """Where the contaminant is, from rows of mass. A single exit holds what is exhausted."""
    exits = masses[:, states + units :].T
    lost = dict.fromkeys(LOSSES, np.zeros(len(masses))) | dict(zip(LOSSES, exits, strict=False))
    return {
        "in_room": masses[:, :states].sum(axis=1),
        "in_hvac": masses[:, states : states + units].sum(axis=1),
    } | lost


@dataclass(frozen=True, eq=False)
class History:
    """The result of a simulation."""

    scenarios: tuple[str, ...]
    """One, or those whose expected operator was used."""
    unit: str
    """Of concentration."""
    times: Floats
    concentration: Floats
    """(times, states), with the background."""
    background: float
    state_of_cell: Ints
    balance: Mapping[str, Floats]
    """(times,) for each place in `mass_balance`. The background is not counted."""
    probe_names: tuple[str, ...]
    probe_positions: Floats
    probes: Floats
    """(times, probes)"""

    @property
    def amount_unit(self) -> str:
        return self.unit.removesuffix("/m^3")
