"""What the contaminant is, and the air handlers that bring some of it back."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from pfplace.errors import suggest
from pfplace.study.base import Name, Names, Section
from pfplace.study.gases import BY_NAME, KNOWN_GASES
from pfplace.study.units import (
    NOT_NEGATIVE,
    POSITIVE,
    Density,
    Duration,
    Frequency,
    Length,
    Level,
    MolarMass,
    Share,
)
from pfplace.tables import folded

_LARGEST_PARTICLE = 1e-4
"""In metres. Stokes's law overstates how fast anything larger falls."""


class Gas(Section):
    """A known `name`, or a `molar_mass`. Figures given beside a name replace its own."""

    name: Name | None = None
    molar_mass: MolarMass
    """Such as 52 g/mol."""
    lel: Annotated[Share, POSITIVE] | None = None
    """The lower explosive limit by volume, for limits in %LEL."""

    @model_validator(mode="before")
    @classmethod
    def _look_up(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(name := given.get("name"), str):
            return given
        if known := BY_NAME.get(folded(name)):
            lel = known.lel and known.lel / 100
            return {"molar_mass": known.molar_mass / 1000, "lel": lel} | given
        if "molar_mass" in given:
            return given
        hint = suggest(name, [one for gas in KNOWN_GASES for one in gas.names[:2]])
        raise ValueError(f"'{name}' is no known gas. {hint} Or give {{molar_mass: 52 g/mol}}.")

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        if self.molar_mass >= 1:
            raise ValueError(f"has a molar_mass of {self.molar_mass:g} kg/mol. Add the unit g/mol.")
        return self


class Particle(Section):
    """Spheres of one size, which settle through the air."""

    diameter: Annotated[Length, POSITIVE]
    """Such as 10 um."""
    density: Density = 1000.0
    """With 1000 kg/m^3, the diameter is the aerodynamic one."""

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.diameter > _LARGEST_PARTICLE * (1 + 1e-9):
            raise ValueError(
                f"has a diameter of {self.diameter:g} m, too large to drift with the air. "
                "Give at most 100 um, with its unit."
            )
        return self


class Contaminant(Section):
    """A passive tracer, unless more is said."""

    gas: Annotated[
        Gas | None,
        BeforeValidator(
            lambda given: {"name": given} if isinstance(given, str) else given,
            json_schema_input_type=Gas | str | None,
        ),
    ] = None
    """Lets ppm, %LEL, mg/m^3, mL/s and g/s be mixed."""
    particle: Particle | None = None
    background: Level | None = None
    """What sensors read with no release. A limit is then an absolute reading."""
    decay: Annotated[Frequency, NOT_NEGATIVE] = 0.0
    """A loss from all the air in the room, such as 3 / h."""

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if self.gas and self.particle:
            raise ValueError("has both gas and particle. Give one of them.")
        return self


class AirHandler(Section):
    """A unit that draws air through some patches, and supplies part of it again."""

    returns: Names = Field(alias="return", min_length=1)
    """The patches through which it draws air out of the room; * stands for any text."""
    supply: Names = Field(min_length=1)
    """The patches through which it supplies air."""
    recirculated: Share
    """The share of the supplied air that is returned air."""
    filter: Share = 0.0
    """The share of the contaminant that is taken out of the recirculated air."""
    delay: Duration = 5.0
    """The mean time that air spends in the unit and its ducts."""
