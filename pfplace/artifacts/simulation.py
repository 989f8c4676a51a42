"""simulation/*.h5: concentration fields and probe histories."""

from pathlib import Path

from pfplace.artifacts.store import put, put_texts, writing
from pfplace.transport.simulation import History

KIND = "simulation"


def write_simulation(path: Path, stamp: str, history: History) -> None:
    with writing(path, KIND, stamp) as file:
        put_texts(file, "scenarios", history.scenarios)
        put(file, "times", history.times, "s")
        put(file, "concentration", history.concentration, history.unit)
        put(file, "state_of_cell", history.state_of_cell)
        put(file, "background", history.background, history.unit)
        for name, amounts in history.balance.items():
            put(file, name, amounts, history.amount_unit)
        probes = file.create_group("probes")
        put_texts(probes, "names", history.probe_names)
        put(probes, "positions", history.probe_positions, "m")
        put(probes, "concentration", history.probes, history.unit)
