"""The study's initial field, sources and probes, laid onto a room's states."""

from collections.abc import Sequence

import numpy as np

from pfplace.arrays import Floats, Mask
from pfplace.artifacts.samples import Scenario
from pfplace.errors import suggest
from pfplace.foam.domain import read_domain
from pfplace.foam.fields import read_cell_field
from pfplace.geometry.cells import sum_by
from pfplace.geometry.locate import locate
from pfplace.stages.job import Job
from pfplace.stages.markov import scenario_files
from pfplace.stages.zones import Zones
from pfplace.study.simulation import Simulation, Source
from pfplace.transport.room import Room
from pfplace.transport.simulation import Emission


def state_at(job: Job, room: Room, key: str, point: Sequence[float]) -> int:
    """The state that holds the point given under `key`."""
    if (cell := locate(room.mesh, np.array([point]))[0]) < 0:
        low, high = (np.round(f(room.mesh.points, axis=0), 3).tolist() for f in (np.min, np.max))
        mend = f"Choose a point clear of solids, between {low} and {high}."
        raise job.mistake(key, f"{list(point)} is not in the air", mend)
    return int(room.state_of_cell[cell])


def initial_mass(
    job: Job, settings: Simulation, room: Room, scenarios: Sequence[Scenario], weights: list[float]
) -> Floats:
    """(states,). A field of the case is averaged over the scenarios."""
    concentration = np.zeros(len(room.state_of_cell))
    for number, entry in enumerate(settings.initial):
        key = f"simulate.initial[{number}]"
        inside = _zone(job, room, f"{key}.zone", entry.zone) if entry.zone else 1
        if entry.concentration:
            concentration += inside * entry.concentration.value
        if entry.field:
            fields = [_field(job, each, f"{key}.field", entry.field) for each in scenarios]
            concentration += inside * np.average(fields, axis=0, weights=weights)
    return sum_by(room.state_of_cell, concentration * room.mesh.volumes)


def emissions(job: Job, settings: Simulation, room: Room) -> tuple[Emission, ...]:
    found = []
    for number, source in enumerate(settings.sources):
        history = source.rate or source.concentration or ()
        times, strengths = np.array([(time, amount.value) for time, amount in history]).T
        shares = _shares(job, room, f"simulate.sources[{number}]", source)
        found.append(Emission(times, strengths, shares))
    return tuple(found)


def _shares(job: Job, room: Room, key: str, source: Source) -> tuple[Floats, ...]:
    if source.patch:
        return _inflows(job, room, f"{key}.patch", source.patch)
    share: Floats = np.zeros(len(room.volumes))
    if source.position:
        share[state_at(job, room, f"{key}.position", source.position)] = 1
    if source.zone:
        inside = _zone(job, room, f"{key}.zone", source.zone)
        share = sum_by(room.state_of_cell, inside * room.mesh.volumes)
    return (share / share.sum(),) * len(room.operators)


def _inflows(job: Job, room: Room, key: str, name: str) -> tuple[Floats, ...]:
    """For each operator, the m³/s that enter each state through a patch."""
    mesh, internal = room.mesh, len(room.mesh.neighbour)
    patches = {patch.name: patch for patch in mesh.patches}
    if name not in patches:
        raise job.mistake(key, f"the mesh has no patch '{name}'", suggest(name, patches))
    faces = patches[name].start + np.arange(patches[name].size)
    states = room.state_of_cell[mesh.owner[faces]]
    inflows = tuple(
        sum_by(states, np.maximum(-flow[faces - internal], 0), len(room.volumes))
        for flow in room.sequence_flows or [room.boundary_flow]
    )
    if not np.any(inflows):
        mend = "Choose an inlet (see `pfplace inspect`), or give a zone near the patch a rate."
        raise job.mistake(key, f"no air enters through '{name}'", mend)
    return inflows


def _zone(job: Job, room: Room, key: str, name: str) -> Mask:
    if name not in job.study.zones:
        raise job.mistake(key, f"there is no zone '{name}'", suggest(name, job.study.zones))
    if not (inside := Zones(job, room).named(name)).any():
        raise job.mistake(key, f"zone '{name}' holds no cell centre", "Make it larger.")
    return inside


def _field(job: Job, scenario: Scenario, key: str, name: str) -> Floats:
    files = scenario_files(job, scenario).files
    times = [files.instants[0].time, "0"]
    for time in times:
        if files.store.has(time, name):
            domain = read_domain(files.mesh, files.case)
            return read_cell_field(files.store.pieces(time, name), files.case, domain).cells
    cause = f"{files.case} has no field '{name}' at time {' or '.join(times)}"
    raise job.mistake(key, cause, "Write it there, for example with setFields.")
