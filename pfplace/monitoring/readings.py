"""How far readings are from a zone's mean in one scenario, however people sit."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.monitoring.people import People
from pfplace.monitoring.steady_room import SteadyRoom
from pfplace.series.kernels import lanes_for
from pfplace.series.steady import TOLERANCE

_PATTERNS = 63
"""They fit in two blocks."""
_MOST_PATTERNS, _SMALL = 1500, 3e6
"""Where places × states is less than the second, every place is solved for."""
_SKETCH_TOLERANCE = 1e-2


class Response(NamedTuple):
    """What people cause one reading to be."""

    mean: float
    deviations: Floats
    """Their squares sum to the variance."""
    moment: float
    """The mean times the seconds by which, on average, it follows their arrival."""

    @staticmethod
    def average(responses: Sequence["Response"]) -> "Response":
        return Response._make(np.mean(part, axis=0) for part in zip(*responses, strict=True))

    def error(self, truth: "Response") -> Floats:
        """The bias and then the deviations: a vector as long as the RMS error."""
        return np.r_[self.mean - truth.mean, self.deviations - truth.deviations]

    @property
    def delay(self) -> float:
        return self.moment / self.mean if self.mean > 0 else np.nan


@dataclass(frozen=True, eq=False)
class Readings:
    room: SteadyRoom
    people: People
    centres: Floats
    """(room states, 3)"""
    means: Floats
    """(states, readings): the weights of the readings that span many states, such as zones'."""
    _known: dict[int, Response] = field(default_factory=dict)
    """By state, or by −1 − the number of a mean."""

    @cached_property
    def usual(self) -> Floats:
        """(states,): the concentration, on average over all seatings."""
        return self.room.concentrations(self.people.mean[:, None])[:, 0]

    @property
    def patterns(self) -> int:
        """The most that `sketch` solves for."""
        places = len(self.people.places)
        small = places <= _MOST_PATTERNS and places * self.people.states <= _SMALL
        return places if small else min(places, _PATTERNS)

    @property
    def sketch_is_exact(self) -> bool:
        return self.patterns == len(self.people.places)

    def sketch(self, states: Ints, random: np.random.Generator) -> tuple[Floats, Floats]:
        """For these states and for the means: rows that differ by about as much as the errors."""
        patterns = self.people.patterns(self.centres, self.patterns, random)
        exact = self.sketch_is_exact
        rows = [np.r_[self.usual[states], self.usual @ self.means][:, None]]
        for first in range(0, patterns.shape[1], width := 2 * lanes_for(len(self.usual))):
            sources = self.people.sources(patterns[:, first : first + width])
            fields = self.room.concentrations(sources, TOLERANCE if exact else _SKETCH_TOLERANCE)
            rows.append(np.vstack([fields[states], self.means.T @ fields]))
        found = np.hstack(rows, dtype=float if exact else np.float32)
        return found[: len(states)], found[len(states) :]

    def at(self, states: Ints) -> list[Response]:
        """Exactly, with one solve for each state that is new."""
        asked = [*range(-self.means.shape[1], 0), *states.tolist()]
        new = [one for one in dict.fromkeys(asked) if one not in self._known]
        for first in range(0, len(new), width := lanes_for(len(self.usual))):
            self._solve(new[first : first + width])
        return [self._known[state] for state in states.tolist()]

    def mean(self, number: int) -> Response:
        return self.at(np.array([-1 - number]))[0]

    def _solve(self, keys: Sequence[int]) -> None:
        weights = np.zeros((len(self.usual), len(keys)))
        for column, key in enumerate(keys):
            weights[:, column] = (
                np.arange(len(weights)) == key if key >= 0 else self.means[:, -1 - key]
            )
        responses = self.room.responses(weights)
        # The first moment of a step's response is what the steady mass would cause as a source.
        means, moments = self.people.mean @ responses, (self.usual * self.room.volumes) @ responses
        deviations = self.people.deviations(responses).T
        for key, *parts in zip(keys, means.tolist(), deviations, moments.tolist(), strict=True):
            self._known[key] = Response(*parts)
