"""When a sensor detects a release, and how that is computed."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from pfplace.machine import usable_cores
from pfplace.study.base import Count, Section
from pfplace.study.units import POSITIVE, Bytes, Duration, PositiveAmount, Share, dimensions

Threshold = Annotated[Share, POSITIVE]


class Detection(Section):
    """Give `limit` with `release_rate`, or `threshold`."""

    horizon: Duration
    """The time within which a release must be detected."""
    limit: PositiveAmount | None = None
    """The least concentration that the sensor reads, such as 1 ppm or 5 mg/m^3."""
    release_rate: PositiveAmount | None = None
    """The strength of a steady release, such as 1 mL/s or 2 mg/s."""
    threshold: Threshold | None = None
    """The least share of all that was released that must be in the sensor's cell."""
    tracking: Literal["continuous", "discrete"] = "continuous"
    """The time integral, or the paper's sum over steps of transport.time_step."""

    @model_validator(mode="after")
    def _check_rule(self) -> Self:
        if (self.exactly_one("limit", "threshold") == "limit") != (self.release_rate is not None):
            raise ValueError("limit and release_rate go together. Give both, or only threshold.")
        if self.limit:
            self.check_units(self.limit)
        return self

    def check_units(self, limit: PositiveAmount) -> None:
        """Refuse a limit that is not the release's quantity per volume."""
        rate = self.release_rate.unit if self.release_rate else ""
        amounts = [dimensions(limit.unit) * dimensions("m^3")] if limit.unit else []
        amounts += [dimensions(rate) * dimensions("s")] if rate else []
        by_mass = limit.unit.endswith("g")
        if (
            by_mass
            or len(set(amounts)) > 1
            or any(
                amount not in [dimensions(unit) for unit in ("m^3", "kg", "mol", "%", "Bq")]
                for amount in amounts
            )
        ):
            raise ValueError(
                f"a limit in '{limit.unit or 'SI units'}' does not match a release_rate in "
                f"'{rate or 'SI units'}'. Pair ppm with mL/s, or mg/m^3 with mg/s."
            )
        if limit.value > 1 and dimensions("m^3") in amounts:
            raise ValueError(f"a limit of {limit} is more than pure gas. Give its unit, like ppm.")


class Compute(Section):
    """How much is computed, and with what."""

    matrix: Literal["auto", "full", "candidates", "screened"] = "auto"
    """Track every cell, every allowed sensor place, or only sampled releases."""
    samples: Count = 512
    """Releases drawn in each scenario when screening."""
    shortlist: Count = 192
    """Places whose exact columns settle the layout when screening."""
    memory: Bytes | None = None
    """The most memory to use, such as 4 GB; what is available if absent."""
    threads: Count | None = None
    """All cores if absent."""

    @property
    def cores(self) -> int:
        return self.threads or usable_cores()
