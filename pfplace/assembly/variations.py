"""A study with one assumption changed, to see how much the coverage hangs on it."""

from collections.abc import Iterator
from dataclasses import replace

from pfplace.assembly.room import Selection, build_room, coarser_count, read_grid
from pfplace.assembly.scenarios import ScenarioModel
from pfplace.study.detection import Detection
from pfplace.study.transport import Transport
from pfplace.study.trust import Assumptions


def other_horizons(
    detection: Detection, time_step: float | None
) -> Iterator[tuple[str, Detection]]:
    """Those that the layout's own times of detection do not always answer."""
    horizons = {"twice_horizon": 2 * detection.horizon}
    if detection.tracking == "discrete" and time_step:
        horizons["half_horizon"] = max(round(detection.horizon / 2 / time_step), 1) * time_step
    for name, horizon in horizons.items():
        yield name, detection.model_copy(update={"horizon": horizon})


def other_transports(
    transport: Transport, asked: Assumptions, model: ScenarioModel
) -> Iterator[tuple[str, Transport]]:
    """For this scenario. The names are the same for all."""
    changes: dict[str, dict[str, object]] = {}
    if "schmidt" in asked:
        others = (value for value in (0.5, 1.0) if value != transport.turbulent_schmidt)
        changes |= {f"schmidt_{value}": {"turbulent_schmidt": value} for value in others}
    if "scheme" in asked:
        scheme = "hybrid" if transport.scheme == "upwind" else "upwind"
        changes[f"{scheme}_scheme"] = {"scheme": scheme}
    if "mesh" in asked:
        count = coarser_count(model.room.mesh, len(model.room.volumes))
        changes["coarser_mesh"] = {"max_states": count}
    for name, change in changes.items():
        yield name, transport.model_copy(update=change)


def rebuilt(model: ScenarioModel, selection: Selection) -> ScenarioModel:
    """The scenario with another flow or operator on its mesh. Nothing is stored."""
    return replace(model, room=build_room(selection, read_grid(selection))[0])
