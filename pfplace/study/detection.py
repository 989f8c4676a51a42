"""When a sensor detects a release, and how that is computed."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from pfplace.machine import usable_cores
from pfplace.study.base import Count, Section
from pfplace.study.units import NOT_NEGATIVE, POSITIVE, Bytes, Duration, PositiveAmount, Share, Time

Threshold = Annotated[Share, POSITIVE]
ResponseTime = Annotated[Time, NOT_NEGATIVE]


class Detection(Section):
    """Give `limit` with `release_rate` or `releases`, or else `threshold`."""

    horizon: Duration
    """The time within which a release must be detected."""
    limit: PositiveAmount | None = None
    """The least concentration that the sensor reads, such as 1 ppm or 5 mg/m^3."""
    release_rate: PositiveAmount | None = None
    """The strength of the release, such as 1 mL/s or 2 mg/s."""
    threshold: Threshold | None = None
    """The least share of all that was released that must be in the sensor's cell."""
    tracking: Literal["continuous", "discrete"] = "continuous"
    """The time integral, or the paper's sum over steps of transport.time_step."""
    response_time: ResponseTime = 0.0
    """T90: the time that the sensor takes to show nine tenths of a step."""

    @model_validator(mode="after")
    def _check_rule(self) -> Self:
        if self.exactly_one("limit", "threshold") == "threshold" and self.release_rate:
            raise ValueError("limit and release_rate go together. Give both, or only threshold.")
        return self


class Compute(Section):
    """How much is computed, and with what."""

    matrix: Literal["auto", "full", "candidates", "screened"] = "auto"
    """Track every cell, every allowed sensor place, or only sampled releases."""
    samples: Count | None = None
    """Releases drawn in each scenario when screening: 512, or 1024 for coverage on merged cells."""
    shortlist: Count = 192
    """How many places are checked against every release when screening."""
    memory: Bytes | None = None
    """The most memory to use, such as 4 GB; what is available if absent."""
    threads: Count | None = None
    """All cores if absent."""

    @property
    def cores(self) -> int:
        return self.threads or usable_cores()
