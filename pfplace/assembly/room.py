"""From a case folder to a Room, for every stage that opens cases."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.artifacts.fingerprint import files_fingerprint, fingerprint
from pfplace.errors import InputError
from pfplace.foam.case import CaseFiles, find_case
from pfplace.foam.diagnostics import case_assumptions, case_warnings, mean_diagnostics
from pfplace.foam.domain import Domain, read_domain
from pfplace.foam.flow import read_flow, read_gravity
from pfplace.foam.sources import named
from pfplace.foam.unsteady import instant_diagnostics
from pfplace.geometry.cells import sum_by
from pfplace.study.scenarios import CaseTime, Fields, TimeRange
from pfplace.study.transport import Transport
from pfplace.transport.balance import Balance, NoOutletError, balanced
from pfplace.transport.coarsening import merge_cells, merge_network
from pfplace.transport.diagnostics import flow_diagnostics
from pfplace.transport.flow import Flow, mean_flow
from pfplace.transport.links import Links, find_links
from pfplace.transport.network import cell_network, markov_operator
from pfplace.transport.room import Room


@dataclass(frozen=True)
class Selection:
    """The files that a scenario's time and region pick out, and how they are to be read."""

    files: CaseFiles
    transport: Transport
    as_sequence: bool
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]
    fields: Fields = "instant"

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


def select(
    case: Path, time: CaseTime, region: str | None, transport: Transport, fields: Fields = "instant"
) -> Selection:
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
    if fields == "mean":
        assumed, doubted = mean_diagnostics(files)
        assumptions, warnings = assumptions + assumed, warnings + doubted
    return Selection(files, transport, as_sequence, tuple(assumptions), tuple(warnings), fields)


def read_grid(selection: Selection) -> Grid:
    files, max_states = selection.files, selection.transport.max_states
    domain = read_domain(files.mesh, files.case)
    links = find_links(domain.mesh)
    state_of_cell = merge_cells(links, max_states)
    if (states := state_of_cell.max() + 1) > max_states:
        cause = f"cannot be merged into {max_states:,} states without crossing a wall"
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
    durations = selection.durations() if selection.as_sequence else []
    operators, balances, boundary_flows = [], [], []

    def converted() -> Iterator[Flow]:
        for flow, balance in read_flows(selection, grid):
            network = cell_network(links, flow, diffusivity(flow, selection.transport))
            operators.append(markov_operator(merge_network(network, links, states)))
            balances.append(balance)
            boundary_flows.append(flow.boundary_flow(links))
            yield flow

    mean = mean_flow(converted(), durations or [1.0])
    worst = max(balances, key=lambda balance: balance.mean)
    assumptions, warnings = flow_diagnostics(
        links, mean, worst, states, named(selection.files.sources)
    )
    if selection.fields == "instant" and len(selection.files.instants) == 1:
        assumed, doubted = instant_diagnostics(selection.files)
        assumptions, warnings = assumed + assumptions, doubted + warnings
    room = Room(
        mesh=mesh,
        state_of_cell=states,
        volumes=sum_by(states, mesh.volumes),
        operators=tuple(operators),
        durations=tuple(durations),
        speed=mean.speed,
        boundary_flow=mean.boundary_flow(links),
        gravity=read_gravity(selection.files),
        assumptions=(*selection.assumptions, *mean.assumptions, *assumptions),
        warnings=(*selection.warnings, *mean.warnings, *warnings),
        sequence_flows=tuple(boundary_flows) if durations else (),
        source_flow=mean.source_flow() if mean.source.any() else None,
    )
    return room, worst
