"""simulation/*.h5: concentration fields and probe histories."""

from dataclasses import dataclass
from pathlib import Path

from pfplace.arrays import Floats, Ints
from pfplace.artifacts.store import put, put_texts, writing

KIND = "simulation"


@dataclass(frozen=True, eq=False)
class History:
    scenarios: tuple[str, ...]
    """One, or those whose expected operator was used."""
    unit: str
    """Of concentration."""
    times: Floats
    concentration: Floats
    """(times, states)"""
    state_of_cell: Ints
    in_room: Floats
    """(times,): the amount of contaminant in the room."""
    exhausted: Floats
    """(times,): the amount that has left it."""
    probe_names: tuple[str, ...]
    probe_positions: Floats
    probes: Floats
    """(times, probes)"""

    @property
    def amount_unit(self) -> str:
        return self.unit.removesuffix("/m^3")


def write_simulation(path: Path, stamp: str, history: History) -> None:
    with writing(path, KIND, stamp) as file:
        put_texts(file, "scenarios", history.scenarios)
        put(file, "times", history.times, "s")
        put(file, "concentration", history.concentration, history.unit)
        put(file, "state_of_cell", history.state_of_cell)
        put(file, "in_room", history.in_room, history.amount_unit)
        put(file, "exhausted", history.exhausted, history.amount_unit)
        probes = file.create_group("probes")
        put_texts(probes, "names", history.probe_names)
        put(probes, "positions", history.probe_positions, "m")
        put(probes, "concentration", history.probes, history.unit)
