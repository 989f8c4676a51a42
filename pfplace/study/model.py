"""The study as a whole."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from pfplace.errors import StudyError
from pfplace.study.base import Name, Section, StudyPath, Whole, one_or_many
from pfplace.study.combinations import check_combinations
from pfplace.study.contaminant import AirHandler, Contaminant
from pfplace.study.detection import Compute, Detection
from pfplace.study.placement import Placement
from pfplace.study.releases import Releases
from pfplace.study.scenarios import SolvedScenario
from pfplace.study.simulation import Simulation
from pfplace.study.transport import Transport
from pfplace.study.uncertainty import Solve, Uncertainty
from pfplace.study.zones import Direction, Zone, check_references, check_zone_name


class Study(Section):
    """A pfplace study. Paths are relative to the file, and bare numbers are in SI units."""

    output: StudyPath = Path("out")
    """The folder for all results."""
    seed: Whole = 0
    """Seeds every random choice."""
    scenarios: tuple[SolvedScenario, ...] | None = Field(None, min_length=1)
    uncertainty: Uncertainty | None = None
    solve: Solve = Field(default_factory=Solve)
    transport: Transport = Field(default_factory=Transport)
    contaminant: Contaminant = Field(default_factory=Contaminant)
    hvac: Annotated[tuple[AirHandler, ...], BeforeValidator(one_or_many)] = ()
    releases: Releases = Field(default_factory=Releases)
    detection: Detection | None = None
    up: Direction | None = None
    """x, y, z or a vector; opposite to constant/g if absent."""
    zones: dict[Name, Zone] = Field(default_factory=dict)
    placement: Placement = Field(default_factory=Placement)
    compute: Compute = Field(default_factory=Compute)
    simulate: Simulation | None = None

    @field_validator("scenarios")
    @classmethod
    def _check_scenarios(cls, given: tuple[SolvedScenario, ...]) -> tuple[SolvedScenario, ...]:
        name, uses = Counter(scenario.label.casefold() for scenario in given).most_common(1)[0]
        if uses > 1:
            raise ValueError(f"{uses} are named '{name}'. Give each its own name, not just case.")
        weights = [scenario.weight for scenario in given]
        if None in weights and set(weights) != {None}:
            raise ValueError("only some have a weight. Give one to all of them, or to none.")
        if set(weights) == {0}:
            raise ValueError("every weight is zero. Give at least one a weight above zero.")
        return given

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        self.exactly_one("scenarios", "uncertainty")
        return self

    @model_validator(mode="after")
    def _check_zones(self) -> Self:
        check_references(self.zones)
        for key, name in self.placement.zone_names():
            check_zone_name(key, name, self.zones)
        return self

    @model_validator(mode="after")
    def _check_detection(self) -> Self:
        try:
            if self.detection:
                check_combinations(self.detection, self.releases, self.contaminant, self.placement)
        except StudyError as error:
            raise ValueError(str(error)) from error
        return self
