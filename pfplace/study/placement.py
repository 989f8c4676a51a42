"""What is asked of the layout."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from pfplace.errors import suggest
from pfplace.study.base import Count, Name, Names, Section, StudyPath, Whole, one_or_many
from pfplace.study.detection import ResponseTime, Threshold
from pfplace.study.units import (
    NOT_NEGATIVE,
    POSITIVE,
    Distance,
    Duration,
    Number,
    Point,
    PositiveAmount,
    Share,
)
from pfplace.study.zones import HeightBand

_SHORT_OBJECTIVES = {
    "coverage": {},
    "time": {"measure": "time"},
    "worst": {"risk": "worst"},
    "cvar": {"risk": "cvar"},
}


class ObjectiveSection(Section):
    """What is measured in each scenario, and how the scenarios are weighed."""

    measure: Literal["coverage", "time"] = "coverage"
    """The share of releases detected, or the mean time to detection."""
    risk: Literal["expected", "worst", "cvar"] = "expected"
    """The weighted mean, the worst scenario, or the mean over the worst `tail` of the weight."""
    tail: Annotated[Share, POSITIVE] = 0.2
    redundancy: Count = 1
    """How many working sensors must detect a release for it to count."""
    failure_probability: Annotated[Share, Field(lt=1)] = 0.0
    """The chance that any one sensor is out of order."""
    miss_penalty: Duration | None = None
    """The time charged for a release that is not detected; twice the horizon if absent."""

    @model_validator(mode="after")
    def _check_combination(self) -> Self:
        given = self.model_fields_set
        if "tail" in given and self.risk != "cvar":
            raise ValueError("tail has no meaning without risk: cvar. Set that, or remove tail.")
        if self.miss_penalty and self.measure != "time":
            raise ValueError("miss_penalty has no meaning for coverage. Set measure: time.")
        return self


def _short_objective(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    if given not in _SHORT_OBJECTIVES:
        raise ValueError(f"'{given}' is no objective. {suggest(given, _SHORT_OBJECTIVES)}")
    return _SHORT_OBJECTIVES[given]


Surface = Literal["wall", "ceiling", "floor"]


def _singular(given: Any) -> Any:
    return [one.removesuffix("s") if isinstance(one, str) else one for one in one_or_many(given)]


class Mount(Section):
    """Where a sensor can be fixed. A place must meet all that is given."""

    patches: Names = ()
    """In a cell that touches one of these patches or groups; * stands for any text."""
    surface: Annotated[
        tuple[Surface, ...],
        BeforeValidator(_singular, json_schema_input_type=list[Surface] | Surface),
    ] = ()
    """On a wall, a ceiling or a floor, as told by which way each solid face looks."""
    points: StudyPath | None = None
    """In a cell that holds a point of this CSV file, with columns x, y, z."""
    height: HeightBand | None = None
    inlet_clearance: Distance = 0.0
    """The least distance from any opening where air enters, in any scenario."""


_Mounts = Annotated[
    Annotated[Mount, Tag("<rule>")]
    | Annotated[tuple[Mount, ...], Field(min_length=1), Tag("<rules>")],
    Discriminator(lambda given: "<rules>" if isinstance(given, list | tuple) else "<rule>"),
]


class Quota(Section):
    """The least and most sensors in a zone, installed ones included."""

    min: Whole = 0
    max: Whole | None = None

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.max is not None and self.min > self.max:
            raise ValueError("min is above max. Swap the two values.")
        return self


class SensorType(Section):
    """A model of sensor. With neither limit nor threshold it follows `detection`."""

    limit: PositiveAmount | None = None
    threshold: Threshold | None = None
    response_time: ResponseTime | None = None
    """T90; that of `detection` if absent."""
    cost: Annotated[Number, POSITIVE] = 1.0


class Installed(Section):
    """A sensor that is already there. It counts towards neither `count` nor `budget`."""

    position: Point
    type: Name | None = None


_InstalledForms = Annotated[
    Installed,
    BeforeValidator(
        lambda given: {"position": given} if isinstance(given, list) else given,
        json_schema_input_type=Installed | Point,
    ),
]


class Placement(Section):
    """Give `count` or `target_coverage`. A `budget` can join either, or stand alone."""

    count: Count | None = None
    """How many sensors to add; with a budget, the most to add."""
    target_coverage: Annotated[Share, POSITIVE] | None = None
    """Find the fewest, or cheapest, sensors for which the objective reaches this."""
    budget: Annotated[Number, POSITIVE] | None = None
    """The most that the new sensors may cost."""
    method: Literal["auto", "greedy", "exact"] = "auto"
    time_limit: Duration = 60.0
    """For the integer programs of method: exact."""
    objective: Annotated[
        ObjectiveSection,
        BeforeValidator(_short_objective, json_schema_input_type=ObjectiveSection | str),
    ] = Field(default_factory=ObjectiveSection)
    watch: Names = ()
    """Only releases in these zones count."""
    likelihood: dict[Name, Annotated[Number, NOT_NEGATIVE]] = Field(default_factory=dict)
    """How likely a release is in each m³ of a zone, against 1 elsewhere. The last zone wins."""
    include: Names = ()
    """Sensors go only in these zones."""
    exclude: Names = ()
    """No sensor goes in these zones."""
    mount: _Mounts = Field(default_factory=Mount)
    """A rule, or a list of rules of which a place must meet one."""
    installed: tuple[_InstalledForms, ...] = ()
    spacing: Distance = 0.0
    """The least distance from a new sensor to any other."""
    tolerance: Distance = 0.0
    """A place counts only for what it also detects from so far off, along each axis."""
    per_zone: dict[Name, Quota] = Field(default_factory=dict)
    types: dict[Name, SensorType] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _check_request(self) -> Self:
        if self.count and self.target_coverage:
            raise ValueError(
                "has both count and target_coverage. Remove one, or set it to null, as in "
                "--set placement.count=null."
            )
        if self.target_coverage and self.objective.measure == "time":
            raise ValueError(
                "target_coverage has no meaning with objective.measure: time. "
                "Give a count or a budget."
            )
        if self.count and self.count < self.objective.redundancy - len(self.installed):
            raise ValueError(
                f"count is {self.count}, so no release can be seen by objective.redundancy = "
                f"{self.objective.redundancy} sensors. Raise count."
            )
        return self

    @property
    def catalogue(self) -> dict[str, SensorType]:
        """The types of sensor. A study that names none has one, with no name."""
        return self.types or {"": SensorType()}

    @property
    def mounts(self) -> dict[str, Mount]:
        """By study key."""
        if isinstance(self.mount, Mount):
            return {"placement.mount": self.mount}
        return {f"placement.mount[{number}]": rule for number, rule in enumerate(self.mount)}

    @property
    def on_surfaces(self) -> bool:
        """Whether every mounting rule names some."""
        return all(one.patches or one.surface for one in self.mounts.values())

    def zone_names(self) -> Iterator[tuple[str, str]]:
        """Each key that names a zone, with the name."""
        for key in ("watch", "likelihood", "include", "exclude", "per_zone"):
            yield from ((f"placement.{key}", name) for name in getattr(self, key))
