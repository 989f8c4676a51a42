"""The study as a whole."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from pfplace.errors import StudyError
from pfplace.study.base import Name, Section, StudyPath, Whole, one_or_many
from pfplace.study.combinations import check_combinations
from pfplace.study.contaminant import AirHandler, Contaminant
from pfplace.study.detection import Compute, Detection
from pfplace.study.monitoring import Monitoring
from pfplace.study.placement import Placement
from pfplace.study.project import Project
from pfplace.study.releases import Releases
from pfplace.study.scenarios import SolvedScenarios
from pfplace.study.simulation import Simulation
from pfplace.study.transport import Transport
from pfplace.study.trust import Assumptions, Holdout
from pfplace.study.uncertainty import Solve, Uncertainty
from pfplace.study.zones import Direction, Zone, check_references, check_zone_name


class Study(Section):
    """A pfplace study. Paths are relative to the file, and bare numbers are in SI units."""

    project: Project = Field(default_factory=Project)
    output: StudyPath = Path("out")
    """The folder for all results."""
    seed: Whole = 0
    """Seeds every random choice."""
    scenarios: SolvedScenarios | None = None
    uncertainty: Uncertainty | None = None
    holdout: Holdout | None = None
    sensitivity: Assumptions = ()
    """What else to vary, besides the leak and the horizon: schmidt, scheme, mesh, or all."""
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
    monitoring: Monitoring | None = None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        self.exactly_one("scenarios", "uncertainty")
        if self.holdout and self.holdout.count and not self.uncertainty:
            raise ValueError(
                "holdout.count has no distributions to draw from, since the scenarios are listed. "
                "List solved cases under holdout.scenarios instead."
            )
        return self

    @model_validator(mode="after")
    def _check_zones(self) -> Self:
        check_references(self.zones)
        for key, name in (
            *self.placement.zone_names(),
            *(self.monitoring.zone_names() if self.monitoring else ()),
        ):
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
