"""What a layout is tried against once it is chosen: other flows, and other assumptions."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, Field, model_validator

from pfplace.study.base import Count, Section, one_or_many
from pfplace.study.scenarios import SolvedScenarios

Assumption = Literal["schmidt", "scheme", "mesh"]


def _all_or_some(given: Any) -> Any:
    return get_args(Assumption) if given == "all" else one_or_many(given)


Assumptions = Annotated[
    tuple[Assumption, ...],
    BeforeValidator(
        _all_or_some, json_schema_input_type=list[Assumption] | Assumption | Literal["all"]
    ),
]


class Holdout(Section):
    """Flows that only score the layout. Give `scenarios` or `count`."""

    scenarios: SolvedScenarios | None = None
    """Solved cases that you have."""
    count: Annotated[Count, Field(le=1000)] | None = None
    """How many new points to draw from the distributions under `uncertainty`, and solve."""

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        self.exactly_one("scenarios", "count")
        return self

    @property
    def method(self) -> Literal["drawn", "listed"]:
        return "drawn" if self.count else "listed"
