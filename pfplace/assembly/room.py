"""From a case folder to a Room, for every stage that opens cases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.artifacts.fingerprint import files_fingerprint, fingerprint
from pfplace.assembly.air_handlers import check_unit, patches_at, supply_flows, unit_diagnostics
from pfplace.assembly.physics import PhysicsSettings, contaminant_diagnostics
from pfplace.errors import InputError
from pfplace.foam.case import CaseFiles, find_case
from pfplace.foam.diagnostics import case_assumptions, case_warnings, mean_diagnostics
from pfplace.foam.domain import Domain, read_domain
from pfplace.foam.flow import read_flow, read_gravity
from pfplace.foam.recirculation import (
    RecirculatingInlet,
    recirculating_inlets,
    recirculation_warnings,
)
from pfplace.foam.sources import named
from pfplace.foam.unsteady import instant_diagnostics
from pfplace.geometry.boundary import flat_axis
from pfplace.geometry.cells import sum_by
from pfplace.geometry.mesh import Mesh
from pfplace.study.contaminant import AirHandler, Contaminant
from pfplace.study.scenarios import CaseTime, Fields, TimeRange
from pfplace.study.transport import Transport
from pfplace.transport.air_handlers import Unit, UnitFlows
from pfplace.transport.balance import Balance, NoOutletError, balanced
from pfplace.transport.coarsening import merge_cells
from pfplace.transport.diagnostics import flow_diagnostics
from pfplace.transport.flow import Flow, mean_flow
from pfplace.transport.links import Links, find_links
from pfplace.transport.physics import flow_operator
from pfplace.transport.room import Room

SMALL_MESH = 15_000
"""A mesh of up to so many cells is never searched on merged ones."""
LARGE_MESH = 100_000
"""One of more cells is even for a target, unless the study sets max_states or that costs more."""


@dataclass(frozen=True)
class Selection:
    """The files that a scenario's time and region pick out, and how they are to be read."""

    files: CaseFiles
    transport: Transport
    as_sequence: bool
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    fields: Fields = "instant"
    physics: PhysicsSettings = field(default_factory=PhysicsSettings)
    inlets: tuple[RecirculatingInlet, ...] = ()

    @cached_property
    def mesh_fingerprint(self) -> str:
        return files_fingerprint(self.files.mesh_paths())

    def fingerprint(self) -> str:
        """Of all that the Room depends on, and of no path."""
        return fingerprint(
            self.mesh_fingerprint,
            files_fingerprint(self.files.flow_paths()),
            [(instant.time, list(instant.fields)) for instant in self.files.instants],
            self.transport.model_dump(),
            (self.as_sequence, self.assumptions, self.warnings),
            self.physics.plain(),
            [(inlet.patch, inlet.sign) for inlet in self.inlets],
            *map(vars, self.files.sources),
        )

    def durations(self) -> list[float]:
        """Each saved time holds until the next, and the last as long as the one before it."""
        times = [float(instant.time) for instant in self.files.instants]
        gaps = [later - earlier for earlier, later in pairwise(times)]
        return gaps + (gaps[-1:] or [1.0])


@dataclass(frozen=True, eq=False)
class Grid:
    """What scenarios on one mesh share."""

    domain: Domain
    links: Links
    state_of_cell: Ints
    coarse_states: Ints | None = None
    """The state of each cell in the room that is searched first."""

    def with_coarse_states(self) -> "Grid":
        """About two cells to one each way, if the mesh is large enough to gain by that."""
        if (states := self.state_of_cell.max() + 1) <= SMALL_MESH:
            return self
        wanted = coarser_count(self.domain.mesh, states)
        coarse = merge_cells(self.links, min(max(wanted, SMALL_MESH // 3), LARGE_MESH))
        return replace(self, coarse_states=coarse) if 2 * coarse.max() < states else self


def coarser_count(mesh: Mesh, states: int) -> int:
    """How many are left when they are merged two to one each way."""
    return max(int(states) // (8 if flat_axis(mesh) is None else 4), 1)


def select(
    case: Path,
    time: CaseTime,
    region: str | None,
    transport: Transport,
    fields: Fields = "instant",
    *,
    contaminant: Contaminant | None = None,
    hvac: Sequence[AirHandler] = (),
    up: Sequence[float] | None = None,
) -> Selection:
    """The files of one flow, with all that the study says of its operator."""
    turbulent = transport.turbulent_schmidt is not None
    span = (time.start, time.end) if isinstance(time, TimeRange) else time
    files = find_case(case, span, region, turbulent, means=fields == "mean")
    assumptions = case_assumptions(files, turbulent)
    warnings = case_warnings(files, turbulent, latest=time is None)
    first, last, count = files.instants[0].time, files.instants[-1].time, len(files.instants)
    as_sequence = isinstance(time, TimeRange) and time.use == "sequence" and count > 1
    times = f"the {count} saved times from {first} to {last}"
    if count == 1:
        assumptions.insert(0, f"The flow is that of time {last}, held steady.")
    elif as_sequence:
        assumptions.insert(0, f"The flow runs through {times}, and then repeats.")
    else:
        assumptions.insert(0, f"The flow is the mean of {times}, without their fluctuations.")
    if fields == "mean" or count == 1:
        assumed, doubted = (mean_diagnostics if fields == "mean" else instant_diagnostics)(files)
        assumptions, warnings = assumptions + assumed, warnings + doubted
    decay, particle = (contaminant.decay, contaminant.particle) if contaminant else (0.0, None)
    physics = PhysicsSettings(decay, particle, tuple(hvac), None if up is None else tuple(up))
    return Selection(
        files,
        transport,
        as_sequence,
        tuple(assumptions),
        tuple(warnings),
        fields,
        physics,
        recirculating_inlets(files),
    )


def read_grid(selection: Selection) -> Grid:
    files, max_states = selection.files, selection.transport.max_states
    domain = read_domain(files.mesh, files.case)
    links = find_links(domain.mesh)
    max_states = max_states or len(domain.mesh.volumes)
    state_of_cell = merge_cells(links, max_states)
    if (states := state_of_cell.max() + 1) > max_states:
        cause = f"cannot be merged into {max_states:,} cells without crossing a wall"
        raise InputError(files.case, cause, f"Set transport.max_states to {states} or more.")
    return Grid(domain, links, state_of_cell)


def read_flows(selection: Selection, grid: Grid) -> Iterator[tuple[Flow, Balance]]:
    """Each balanced flow of a sequence in turn, or else the only one."""
    files, transport = selection.files, selection.transport
    undeclared = transport.repair_flux != "always"
    flows = (
        read_flow(files, at, grid.domain, grid.links, transport.density, undeclared)
        for at in files.instants
    )
    if len({instant.by_mass for instant in files.instants}) > 1:
        cause = "has a mass flux at some times and a volume flux at others"
        raise InputError(files.case, cause, "Choose a range of times from one run.")
    for flow in flows if selection.as_sequence else [mean_flow(flows, selection.durations())]:
        try:
            yield balanced(grid.links, flow, transport.repair_flux)
        except NoOutletError as error:
            hint = "Check the outlets and that the solution converged."
            raise InputError(files.case, str(error), hint) from error


def diffusivity(flow: Flow, transport: Transport) -> Floats:
    """(cells,): Γ = D + nut / Sc_t in m²/s."""
    return transport.diffusivity + flow.eddy_viscosity / (transport.turbulent_schmidt or np.inf)


def build_room(selection: Selection, grid: Grid) -> tuple[Room, Balance]:
    """The Room, and the balance of its worst flow."""
    links, states, mesh = grid.links, grid.state_of_cell, grid.domain.mesh
    files, transport = selection.files, selection.transport
    durations = selection.durations() if selection.as_sequence else []
    gravity = read_gravity(files)
    physics = selection.physics.on(mesh, gravity, files.case, transport.scheme)
    units = physics.units
    built, coarse, balances, boundary_flows, unit_flows = [], [], [], [], []

    def converted() -> Iterator[Flow]:
        for flow, balance in read_flows(selection, grid):
            mixing = diffusivity(flow, transport)
            built.append(flow_operator(links, flow, mixing, states, physics))
            if grid.coarse_states is not None:
                coarse.append(flow_operator(links, flow, mixing, grid.coarse_states, physics)[0])
            balances.append(balance)
            boundary_flows.append(flow.boundary_flow(links))
            unit_flows.append([unit.flows(flow.flux) for unit in units])
            yield flow

    mean = mean_flow(converted(), durations or [1.0])
    worst = max(balances, key=lambda balance: balance.mean)
    supplied = (
        np.average(
            [supply_flows(units, mesh, flow) for flow in boundary_flows], 0, durations or None
        )
        if units
        else np.zeros(0)
    )
    handled = {patch.name for unit in units for side in patches_at(mesh, unit) for patch in side}
    notes = [
        flow_diagnostics(links, mean, worst, states, named(files.sources), handled),
        contaminant_diagnostics(selection.physics.particle, physics, mesh),
        *_checked_units(selection, mesh, units, unit_flows, supplied),
    ]
    assumptions, warnings = ([one for note in notes for one in note[side]] for side in (0, 1))
    supplies = {patch.name for unit in units for patch in patches_at(mesh, unit)[1]}
    unhandled = recirculation_warnings(selection.inlets, supplies)
    held = supplied * [unit.delay for unit in units]
    room = Room(
        mesh=mesh,
        state_of_cell=states,
        volumes=sum_by(states, mesh.volumes),
        operators=tuple(operator for operator, _ in built),
        durations=tuple(durations),
        speed=mean.speed,
        velocity=mean.velocity.astype(np.float32),
        boundary_flow=mean.boundary_flow(links),
        gravity=gravity,
        assumptions=(*selection.assumptions, *mean.assumptions, *assumptions),
        warnings=(*selection.warnings, *unhandled, *mean.warnings, *warnings),
        sequence_flows=tuple(boundary_flows) if durations else (),
        source_flow=mean.source_flow() if mean.source.any() else None,
        # Nothing enters a unit that never runs, so any volume will do for it.
        unit_volumes=np.where(held > 0, held, mesh.volumes.mean()),
        losses=tuple(losses for _, losses in built if losses is not None),
    )
    if grid.coarse_states is not None:
        room = room.with_coarse(grid.coarse_states, tuple(coarse))
    return room, worst


def _checked_units(
    selection: Selection,
    mesh: Mesh,
    units: Sequence[Unit],
    flows: Sequence[Sequence[UnitFlows]],
    supplied: Floats,
) -> Iterator[tuple[list[str], list[str]]]:
    """Assumptions and warnings for each air handler. `flows` is by flow, and then by unit."""
    files, sequence = selection.files, selection.as_sequence
    times = [f" at time {instant.time}" for instant in files.instants] if sequence else [""]
    for number, unit in enumerate(units):
        key, own = f"hvac[{number}]", [each[number] for each in flows]
        mean = UnitFlows(*np.average(own, 0, selection.durations() if sequence else None).tolist())
        check_unit(key, unit, mesh, files.case, dict(zip(times, own, strict=True)), mean)
        yield unit_diagnostics(key, unit, mesh, mean, supplied[number])
