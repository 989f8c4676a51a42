"""Which of the study's rules a layout breaks."""

from collections.abc import Iterator
from itertools import combinations, compress

import numpy as np

from pfplace.arrays import Floats, Mask
from pfplace.assembly.layouts import Layout
from pfplace.assembly.scenarios import Rooms
from pfplace.assembly.sensor_sites import mounting
from pfplace.errors import InputError
from pfplace.evaluation.basis import mount_words
from pfplace.placement.constraints import SLACK
from pfplace.placement.results import Sensors
from pfplace.study.placement import Mount, Placement

SIDE_BY_SIDE = 0.5
"""In metres."""
_MOST_PAIRS = 4


def broken_rules(placement: Placement, models: Rooms, layout: Layout) -> list[str]:
    """A sentence for each. Installed sensors may be anywhere, and cost nothing."""
    sensors, loose = layout.sensors(), layout.loose
    found: list[str] = []
    try:
        found += _misplaced(placement, models, layout)
    except InputError as error:
        found.append(f"Where the sensors may go could not be checked: {error}")
    for first, second, gap in _pairs(sensors, placement.spacing - SLACK):
        if loose[first] or loose[second]:
            pair = f"{sensors.tags[first]} and {sensors.tags[second]}"
            found.append(
                f"{pair} are {gap:.3g} m apart, and the spacing is {placement.spacing:g} m."
            )
    if placement.count and loose.sum() > placement.count:
        found.append(f"It has {loose.sum()} new sensors, and the study asks for {placement.count}.")
    if placement.budget and (cost := sensors.costs[loose].sum()) > placement.budget + SLACK:
        found.append(f"Its new sensors cost {cost:g}, and the budget is {placement.budget:g}.")
    return found


def layout_warnings(layout: Layout) -> Iterator[str]:
    """On what a layout file seems to have forgotten, or to have twice."""
    if count := len(layout.left_out):
        yield (
            f"The layout lacks {count} of the sensors under placement.installed, which do not "
            "count here. Add them to the file if they stay."
        )
    for first, second, _ in _pairs(sensors := layout.sensors(), SLACK):
        yield f"{sensors.tags[first]} and {sensors.tags[second]} are at one point, and both count."


def side_by_side(sensors: Sensors) -> Iterator[str]:
    """A warning for sensors that vote, and are so close that they are hardly two."""
    pairs = [
        f"{sensors.tags[first]} and {sensors.tags[second]} ({gap:.2f} m)"
        for first, second, gap in _pairs(sensors, SIDE_BY_SIDE)
    ]
    if pairs:
        more = f", and {len(pairs) - _MOST_PAIRS} more pairs" * (len(pairs) > _MOST_PAIRS)
        yield (
            f"Voting sensors sit side by side: {', '.join(pairs[:_MOST_PAIRS])}{more}. One "
            "obstruction can blind both, and one puff can trip both. Set placement.spacing."
        )


def _pairs(sensors: Sensors, closer_than: float) -> Iterator[tuple[int, int, float]]:
    points: Floats = sensors.points
    for first, second in combinations(range(len(points)), 2):
        if (gap := float(np.linalg.norm(points[first] - points[second]))) < closer_than:
            yield first, second, gap


def _misplaced(placement: Placement, models: Rooms, layout: Layout) -> Iterator[str]:
    zones, cells, tags = models[0].zones, layout.sites.cells, layout.sensors().tags
    faults: list[list[str]] = [[] for _ in cells]
    if placement.include:
        for own in compress(faults, ~zones.union(placement.include)[cells]):
            own.append(f"is not in zone {' or '.join(placement.include)}")
    for name in placement.exclude:
        for own in compress(faults, zones.named(name)[cells]):
            own.append(f"is in zone {name}, where no sensor may go")
    # For each rule, the words for each of its parts, and which sensors meet that part.
    rules = [
        _parts_met(mount, {part: met[cells] for part, met in mounting(mount, key, models, [])})
        for key, mount in placement.mounts.items()
    ]
    for number, own in enumerate(faults):
        missed = [[words for words, met in rule.items() if not met[number]] for rule in rules]
        if all(missed):
            own.append(f"is not {', nor '.join(' and '.join(one) for one in missed)}")
    for tag, own, loose in zip(tags, faults, layout.loose, strict=True):
        if own and loose:
            yield f"{tag} {', and '.join(own)}."
    for name, quota in placement.per_zone.items():
        count = int(zones.named(name)[cells].sum())
        if count < quota.min:
            yield f"Zone {name} has {count} of the sensors, and needs at least {quota.min}."
        if quota.max is not None and count > quota.max:
            yield f"Zone {name} has {count} of the sensors, and may have at most {quota.max}."


def _parts_met(mount: Mount, met: dict[str, Mask]) -> dict[str, Mask]:
    """By their words. A sensor that is on none of the patches is not told their kind as well."""
    if mount.patches and mount.surface:
        met = met | {"surface": met["surface"] | ~met["patches"]}
    return {mount_words(mount)[part]: own for part, own in met.items()}
