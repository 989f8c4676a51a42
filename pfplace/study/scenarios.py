"""Solved cases that the user already has."""

from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from pfplace.study.base import Name, Section, StudyPath
from pfplace.study.units import NOT_NEGATIVE, Number, Time


class TimeRange(Section):
    """The saved times of an unsteady flow that make up one scenario."""

    start: Time | None = Field(None, alias="from")
    """The first time; the earliest solved one if absent."""
    end: Time | None = Field(None, alias="to")
    """The last time; the latest if absent."""
    use: Literal["mean", "sequence"] = Field("mean", alias="as")
    """One operator from the mean flow, or one for each time, applied in turn."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start is not None and self.end is not None and self.start > self.end:
            raise ValueError("ends before it starts. Swap `from` and `to`.")
        return self


def _time_form(given: Any) -> str:
    return "<range>" if isinstance(given, dict | TimeRange) else "<instant>"


CaseTime = Annotated[
    Annotated[
        Annotated[Time, Tag("<instant>")] | Annotated[TimeRange, Tag("<range>")],
        Discriminator(_time_form),
    ]
    | None,
    BeforeValidator(lambda given: None if given in ("latest", "latestTime") else given),
]

Fields = Literal["instant", "mean"]


class SolvedScenario(Section):
    """One solved OpenFOAM case."""

    case: StudyPath
    """The case folder."""
    name: Name | None = None
    """The name of the case folder if absent."""
    weight: Annotated[Number, NOT_NEGATIVE] | None = None
    """Weights are normalised, and equal if absent."""
    time: CaseTime = None
    """A saved time, `latest`, or a range of times."""
    fields: Fields = "instant"
    """`mean` reads phiMean, UMean, nutMean and rhoMean, which fieldAverage writes."""
    region: Name | None = None
    """The fluid region of a multi-region case."""

    @property
    def label(self) -> str:
        return self.name or self.case.resolve().name


def _check_list(given: tuple[SolvedScenario, ...]) -> tuple[SolvedScenario, ...]:
    name, uses = Counter(scenario.label.casefold() for scenario in given).most_common(1)[0]
    if uses > 1:
        raise ValueError(f"{uses} are named '{name}'. Give each its own name, not just case.")
    weights = [scenario.weight for scenario in given]
    if None in weights and set(weights) != {None}:
        raise ValueError("only some have a weight. Give one to all of them, or to none.")
    if set(weights) == {0}:
        raise ValueError("every weight is zero. Give at least one a weight above zero.")
    return given


SolvedScenarios = Annotated[
    tuple[SolvedScenario, ...], Field(min_length=1), AfterValidator(_check_list)
]
