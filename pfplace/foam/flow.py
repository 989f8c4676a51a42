"""Reads the flow at one saved time: face flux, density, eddy viscosity and sources of air."""

import numpy as np

from pfplace.arrays import Floats
from pfplace.errors import InputError
from pfplace.foam.case import EDDY_VISCOSITIES, CaseFiles, Instant, UnsolvedCaseError
from pfplace.foam.density import read_density
from pfplace.foam.domain import Domain
from pfplace.foam.fields import read_cell_field, read_flux
from pfplace.foam.sources import named
from pfplace.foam.syntax.document import read_dictionary
from pfplace.transport.flow import Flow, flux_from_velocity, velocity_from_flux, without_noise
from pfplace.transport.links import Links
from pfplace.transport.sources import declared_source, found_source

_SPEED_MISMATCH = 1.5
"""The factor between the mean speeds from U and from phi above which they are not one flow."""


def read_flow(
    files: CaseFiles,
    instant: Instant,
    domain: Domain,
    links: Links,
    density: float | None = None,
    undeclared: bool = True,
) -> Flow:
    """Read the flow at one time. `density`, in kg/m³, is used if the case needs one and has none.

    `undeclared` also keeps the sources of air that only the flux shows.
    """
    mesh, fields, cells = domain.mesh, instant.fields, len(domain.mesh.volumes)
    assumptions, warnings = [], []
    velocity = read_cell_field(fields["U"], files.case, domain, 3) if "U" in fields else None
    if velocity is not None and "phi" not in fields:
        flux = flux_from_velocity(links, velocity.cells, velocity.boundary)
        velocity_name = instant.file_names()[0]
        warnings.append(
            f"The case has no phi{velocity_name[1:]}, so the flux was built from {velocity_name} "
            "and projected to be divergence-free. It differs a little from the solver's own."
        )
    else:
        flux = read_flux(fields["phi"], files.case, domain)
    if float(instant.time) == 0 and not flux[: len(mesh.neighbour)].any():
        cause = "was never solved: its flux at time 0 is zero"
        raise UnsolvedCaseError(files.case, cause, "Run the solver first.")

    rho: Floats = np.ones(cells + len(mesh.owner) - len(mesh.neighbour))
    if instant.needs_density:
        rho, origin = read_density(files, instant, domain, density)
        subject = "phi is a mass flux. " if instant.by_mass else ""
        assumptions.append(f"{subject}The density comes from {origin}.")
    eddy: Floats = np.zeros(cells)
    for name in fields.keys() & set(EDDY_VISCOSITIES):
        eddy = read_cell_field(fields[name], files.case, domain).cells
        if eddy.min() < 0:
            warnings.append(f"{name} is negative in places, and was taken as zero there.")
        eddy = np.maximum(eddy, 0) / (rho[:cells] if name.startswith("mu") else 1)
        if name != "nut":
            assumptions.append(f"The eddy viscosity comes from {name}.")
    flux = without_noise(links, flux)
    if "phi" in fields:
        source = _source_in_flux(files, links, flux, undeclared)
    else:
        source = _stated_source(files, links, rho[:cells])
    if not instant.by_mass:
        rho = np.ones_like(rho)

    vectors: Floats = velocity_from_flux(mesh, flux) / rho[:cells, None]
    speed = np.linalg.norm(vectors, axis=1)
    if velocity is not None:
        stated = np.linalg.norm(velocity.cells, axis=1)
        low, high = sorted(float(np.average(s, weights=mesh.volumes)) for s in (speed, stated))
        if high > _SPEED_MISMATCH * low:
            warnings.append(
                f"phi and U disagree: they give mean speeds of {low:.2g} and {high:.2g} m/s. phi "
                "is used. Check for a rotating frame, a wrong density or a rescaled mesh."
            )
        speed, vectors = stated, velocity.cells
    return Flow(
        flux,
        rho[:cells],
        rho[cells:],
        eddy,
        speed,
        "phi" not in fields,
        tuple(assumptions),
        tuple(warnings),
        source=source,
        velocity=vectors.astype(np.float32),
    )


def _source_in_flux(files: CaseFiles, links: Links, flux: Floats, undeclared: bool) -> Floats:
    """(cells,): the sources of air. fvOptions says where they are, and phi how strong."""
    zones = [source.cells(links.mesh) for source in files.sources]
    source = declared_source(links, flux, [cells for cells in zones if cells is not None])
    # A point on a face may be in either cell, so a zone that makes no air may have been missed.
    expected = any(cells is None or not source[cells].any() for cells in zones)
    if expected or undeclared:
        source += found_source(links, flux, source, expected)
    return source


def _stated_source(files: CaseFiles, links: Links, density: Floats) -> Floats:
    """(cells,): the sources of air in m³/s as fvOptions states them, for a case with no phi."""
    volumes, total = links.mesh.volumes, np.zeros(len(density))
    for source in files.sources:
        if source.rate is None or (cells := source.cells(links.mesh)) is None:
            raise InputError(
                files.case,
                f"has no phi, and the source of air in {named((source,))} has no plain rate, or "
                "no points, cellZone or cellSet that can be read",
                "Restore the solver's phi; for `fields: mean`, have phiMean written.",
            )
        share = volumes[cells] / (1 if source.per_volume else volumes[cells].sum())
        total[cells] += source.rate * share / (density[cells] if source.by_mass else 1)
    return total


def read_gravity(files: CaseFiles) -> Floats | None:
    """The vector in constant/g, unless there is none or it is zero."""
    if files.gravity is None:
        return None
    try:
        gravity = np.array(read_dictionary(files.gravity, files.case)["value"][-1], float)
        x, y, z = gravity.tolist()
        return gravity if 0 < abs(x) + abs(y) + abs(z) < np.inf else None
    except (KeyError, IndexError, ValueError, TypeError) as error:
        hint = "Write it like `value (0 0 -9.81);`."
        raise InputError(files.gravity, "holds no plain vector", hint) from error
