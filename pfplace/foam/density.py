"""Finds the air density, which is needed to turn a mass flux into a volume flux."""

import numpy as np

from pfplace.arrays import Floats
from pfplace.errors import InputError
from pfplace.foam.case import CaseFiles, Instant
from pfplace.foam.domain import Domain
from pfplace.foam.fields import read_cell_field
from pfplace.foam.syntax.dictionary import Dictionary, as_number, descend, word
from pfplace.foam.syntax.dimensions import PRESSURE
from pfplace.foam.syntax.document import read_dictionary

_GAS_CONSTANT = 8314.462618  # J/(kmol K)
_MOLAR_MASS_OF_AIR = 28.96  # kg/kmol
_MIN_PASCAL = 1e3
"""A lower pressure is taken for a gauge pressure."""
_MIN_KELVIN = 100.0
"""A lower temperature is taken for degrees Celsius."""


def read_density(
    files: CaseFiles, instant: Instant, domain: Domain, fallback: float | None
) -> tuple[Floats, str]:
    """The density in kg/m³ in each cell, then on each boundary face; and where it came from."""
    values, dimensions = {}, {}
    for name in {"rho", "p", "T"} & instant.fields.keys():
        field = read_cell_field(instant.fields[name], files.case, domain)
        values[name] = np.concatenate([field.cells, field.boundary])
        dimensions[name] = field.dimensions
    if dimensions.get("p") != PRESSURE:
        values.pop("p", None)
    found: tuple[Floats | float, str] | None
    if "rho" in values:
        found = values["rho"], "the field rho"
    else:
        thermo = read_dictionary(files.thermo, files.case) if files.thermo else {}
        found = _from_state(thermo, values.get("p"), values.get("T"))
    if found is None and fallback is not None:
        found = fallback, f"transport.density, {fallback:g} kg/m³"
    folder = files.store.folder(instant.time)
    if found is None:
        raise InputError(
            folder,
            "needs a density, since phi, mut or a source is by mass, but has neither rho nor an "
            "absolute p and T of a perfect gas",
            "Set transport.density in the study (--density for inspect), or have rho written.",
        )
    density, origin = found
    if not np.all((density > 0) & np.isfinite(density)):
        raise InputError(folder, f"the density from {origin} is not positive", "Solve it again.")
    mesh = domain.mesh
    places = len(mesh.volumes) + len(mesh.owner) - len(mesh.neighbour)
    return np.broadcast_to(density, places), origin


def _law(thermo: Dictionary) -> str:
    """The name of the equation of state. Old versions put it innermost in one word, a<b<c>>."""
    innermost = word(thermo, "thermoType").rpartition("<")[2].rstrip(">")
    law = word(thermo, "thermoType", "equationOfState") or innermost
    return "perfectGas" if law in ("", "gasThermoPhysics", "constGasThermoPhysics") else law


def _from_state(
    thermo: Dictionary, pressure: Floats | None, temperature: Floats | None
) -> tuple[Floats | float, str] | None:
    """Compute the density by the case's equation of state, or as for air if it names none."""

    def constant(name: str, section: str = "equationOfState") -> float | None:
        entry = descend(thermo, ("mixture", section, name)) or []
        units = [str(text) for item in entry if isinstance(item, list) for text in item]
        if any(text[:1].isalpha() for text in units):
            return None
        return as_number(word(thermo, "mixture", section, name))

    law = _law(thermo)
    if word(thermo, "thermoType", "properties") == "liquid":
        return None
    if law == "rhoConst" and (fixed := constant("rho")):
        return fixed, f"the case's constant rho, {fixed:g} kg/m³"
    if temperature is None:
        return None
    base, reference, expansion = (constant(name) for name in ("rho0", "T0", "beta"))
    if law == "Boussinesq" and base and reference is not None and expansion is not None:
        return base * (1 - expansion * (temperature - reference)), "T, by the Boussinesq law"
    absolute = {"perfectGas": pressure, "incompressiblePerfectGas": constant("pRef")}.get(law)
    if absolute is None or np.min(absolute) < _MIN_PASCAL or temperature.min() < _MIN_KELVIN:
        return None
    molar_mass = constant("molWeight", "specie") or _MOLAR_MASS_OF_AIR
    entry = "p" if law == "perfectGas" else "pRef"
    origin = f"{entry} and T, for a perfect gas of {molar_mass:g} g/mol"
    return absolute * molar_mass / (_GAS_CONSTANT * temperature), origin
