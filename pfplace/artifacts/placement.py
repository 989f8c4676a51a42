"""placement.h5: the layout, its measures and its justification."""

from pathlib import Path

import h5py

from pfplace.arrays import Floats
from pfplace.artifacts.store import get_texts, put, put_texts, reading, writing
from pfplace.placement.results import Assessment, Comparison, Justification, Sensors

KIND = "placement"

_SENSORS = {"positions": "m", "costs": "1", "installed": "1"}
_MEASURES = {
    "weights": "1",
    "own": "1",
    "added": "1",
    "volume_coverage": "1",
    "loss_if_failed": "1",
    "loss_if_moved": "1",
    "detection_times": "s",
}
_COMPARED = "positions", "coverage", "objective"
_EITHER = "1, or s for a time objective"


def write_placement(
    path: Path, stamp: str, assessment: Assessment, justification: Justification
) -> None:
    with writing(path, KIND, stamp) as file:
        put_layout(file, assessment, justification)
        for number, seconds in enumerate(assessment.arrivals):
            put(
                file, f"arrivals/{number}", seconds[:, 0] if seconds.shape[1] == 1 else seconds, "s"
            )


def put_layout(
    file: h5py.Group, assessment: Assessment, justification: Justification | None
) -> None:
    """All but the times of single releases. report.h5 holds the same."""
    for name, units in _SENSORS.items():
        put(file, f"sensors/{name}", getattr(assessment.sensors, name), units)
    put_texts(file, "sensors/types", assessment.sensors.types)
    put_texts(file, "scenarios", assessment.scenarios)
    for name, units in _MEASURES.items():
        put(file, name, getattr(assessment, name), units)
    put(file, "coverage", assessment.coverage)
    put(file, "expected_coverage", assessment.expected_coverage)
    put(file, "objective", assessment.objective, _EITHER)
    put_texts(file, "variation_names", list(assessment.variations))
    put(file, "variations", list(assessment.variations.values()))

    if assessment.voted:
        put_layout(
            file.create_group("voted"), assessment.voted, justification and justification.voted
        )
        put(file, "voted/votes", assessment.voted.votes)
    if not justification:
        return
    if justification.left_out is not None:
        put(file, "left_out", justification.left_out)
    put(file, "upper_bound", justification.upper_bound)
    put(file, "objective_bound", justification.objective_bound, _EITHER)
    put(file, "confidence", justification.confidence)
    put(file, "merged_cells", justification.merged_cells)
    put(file, "optimal", justification.optimal)
    if justification.least_cost is not None:
        put(file, "least_cost", justification.least_cost)
    put_texts(file, "shortfalls", justification.shortfalls)
    put(file, "curve", justification.curve, f"columns: sensors; 1; {_EITHER}")
    put_texts(file, "comparison_names", [one.name for one in justification.comparisons])
    for one in justification.comparisons:
        put(file, f"comparisons/{one.name}/positions", one.positions, "m")
        put(file, f"comparisons/{one.name}/coverage", one.coverage)
        put(file, f"comparisons/{one.name}/objective", one.objective, _EITHER)
        put_texts(file, f"comparisons/{one.name}/types", one.types)


def read_placement(path: Path) -> tuple[Assessment, Justification]:
    with reading(path, KIND) as file:
        arrivals = tuple(file[f"arrivals/{n}"][()] for n in range(len(file["arrivals"])))
        return _get_layout(
            file, tuple(one.reshape(len(one), -1, one.shape[-1]) for one in arrivals)
        )


def _get_layout(file: h5py.Group, arrivals: tuple[Floats, ...]) -> tuple[Assessment, Justification]:
    voted = _get_layout(file["voted"], arrivals) if "voted" in file else (None, None)
    sensors = {name: file[f"sensors/{name}"][()] for name in _SENSORS}
    assessment = Assessment(
        sensors=Sensors(types=get_texts(file, "sensors/types"), **sensors),
        scenarios=get_texts(file, "scenarios"),
        objective=float(file["objective"][()]),
        arrivals=arrivals,
        variations=dict(
            zip(_texts(file, "variation_names"), file.get("variations", ()), strict=True)
        ),
        votes=int(file["votes"][()]) if "votes" in file else 1,
        voted=voted[0],
        **{name: file[name][()] for name in _MEASURES},
    )
    groups = {name: file["comparisons"][name] for name in get_texts(file, "comparison_names")}
    return assessment, Justification(
        upper_bound=float(file["upper_bound"][()]),
        objective_bound=float(file["objective_bound"][()]),
        confidence=float(file["confidence"][()]),
        optimal=bool(file["optimal"][()]),
        least_cost=float(file["least_cost"][()]) if "least_cost" in file else None,
        shortfalls=get_texts(file, "shortfalls"),
        curve=file["curve"][()],
        comparisons=tuple(
            Comparison(name, types=_texts(one, "types"), **{key: one[key][()] for key in _COMPARED})
            for name, one in groups.items()
        ),
        left_out=file["left_out"][()] if "left_out" in file else None,
        merged_cells=int(file["merged_cells"][()]) if "merged_cells" in file else 0,
        voted=voted[1],
    )


def _texts(group: h5py.Group, name: str) -> tuple[str, ...]:
    """For what format 1 does not have."""
    return get_texts(group, name) if name in group else ()
