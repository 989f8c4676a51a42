"""trust.h5: the placed layout's coverage in held-out flows, and under other assumptions."""

from pathlib import Path

import h5py

from pfplace.artifacts.store import get_texts, put, put_texts, reading, writing
from pfplace.placement.trust import Drift, HeldOut, Trust

KIND = "trust"


def write_trust(path: Path, stamp: str, trust: Trust) -> None:
    with writing(path, KIND, stamp) as file:
        _put(file, trust)


def read_trust(path: Path) -> Trust:
    with reading(path, KIND) as file:
        return _get(file)


def _put(group: h5py.Group, trust: Trust) -> None:
    put_texts(group, "variation_names", list(trust.variations))
    put(group, "variations", list(trust.variations.values()))
    if held := trust.held_out:
        put_texts(group, "holdout/scenarios", held.scenarios)
        put(group, "holdout/weights", held.weights)
        put(group, "holdout/coverage", held.coverage)
        put_texts(group, "holdout/comparison_names", list(held.comparisons))
        put(group, "holdout/comparisons", list(held.comparisons.values()))
        put_texts(group, "holdout/warnings", held.warnings)
        group["holdout"].attrs["method"] = held.method
    put_texts(group, "iterations/scenarios", [one.scenario for one in trust.drifts])
    put(group, "iterations/between", [(one.earlier, one.later) for one in trust.drifts])
    put(group, "iterations/change", [one.change for one in trust.drifts])
    if trust.voted:
        _put(group.create_group("voted"), trust.voted)


def _get(group: h5py.Group) -> Trust:
    held = None
    if own := group.get("holdout"):
        others = zip(get_texts(own, "comparison_names"), own["comparisons"][()], strict=True)
        figures = own["weights"][()], own["coverage"][()], dict(others), get_texts(own, "warnings")
        held = HeldOut(own.attrs["method"], get_texts(own, "scenarios"), *figures)
    drifts = zip(
        get_texts(group, "iterations/scenarios"),
        group["iterations/between"][()].tolist(),
        group["iterations/change"][()].tolist(),
        strict=True,
    )
    return Trust(
        dict(zip(get_texts(group, "variation_names"), group["variations"][()], strict=True)),
        held,
        tuple(Drift(name, first, last, change) for name, (first, last), change in drifts),
        _get(group["voted"]) if "voted" in group else None,
    )
