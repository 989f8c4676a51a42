"""The basis of design: what a layout was asked to do, in the study's own units."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from pfplace.assembly.detection import DetectionRule
from pfplace.report.text import listed, percent, seconds
from pfplace.study.contaminant import AirHandler, Contaminant
from pfplace.study.model import Study
from pfplace.study.placement import Mount, Placement
from pfplace.transport.room import Room


def basis_of_design(study: Study, rule: DetectionRule) -> dict[str, str]:
    """By item."""
    placement, objective = study.placement, study.placement.objective
    votes, failure = objective.redundancy, objective.failure_probability
    alarm = f"{votes} sensors must each reach the limit" if votes > 1 else "One sensor is enough"
    return as_basis(
        {
            "Contaminant": contaminant_words(study.contaminant),
            "Releases": _releases(rule, placement),
            "Sensors": _sensors(study, rule),
            "Alarm": [alarm, *[f"each has a {percent(failure)} chance to fail"] * bool(failure)],
            "Time allowed": [seconds(rule.horizon, rule.horizon)],
            "Air handlers": handler_words(study.hvac),
            "Asked for": _request(placement),
        }
        | rule_words(placement)
    )


def as_basis(items: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """Each item's clauses as one sentence. An item with none is left out."""
    texts = {item: "; ".join(parts) for item, parts in items.items()}
    return {item: f"{text[0].upper()}{text[1:]}." for item, text in texts.items() if text}


def rule_words(placement: Placement) -> dict[str, Iterable[str]]:
    return {"Mounting": _mounting(placement), "Spacing": _spacing(placement)}


def handler_words(units: Iterable[AirHandler]) -> Iterator[str]:
    for one in units:
        yield (
            f"from {listed(one.returns)} to {listed(one.supply)}, with "
            f"{percent(one.recirculated)} recirculated and {percent(one.filter)} filtered"
        )


def air_changes(room: Room) -> float:
    """An hour's supply of air, as a multiple of the room's volume."""
    supplied = (-room.boundary_flow).clip(0).sum() + room.inner_flows()[0]
    return float(3600 * supplied / room.volumes.sum())


def mount_words(mount: Mount) -> dict[str, str]:
    """Each part of a mounting rule, by its key."""
    words = {}
    if mount.surface:
        words["surface"] = f"on a {listed(mount.surface, 'or')}"
    if mount.patches:
        words["patches"] = f"on {listed(mount.patches, 'or')}"
    if mount.points:
        words["points"] = f"at a point of {mount.points.name}"
    if band := mount.height:
        ends = (
            f"{word} {at:g} m"
            for word, at in (("from", band.min), ("up to", band.max))
            if at is not None
        )
        words["height"] = f"at a height {' '.join(ends)}"
    if mount.inlet_clearance:
        words["inlet_clearance"] = f"at least {mount.inlet_clearance:g} m from any inlet"
    return words


def contaminant_words(contaminant: Contaminant) -> Iterator[str]:
    if particle := contaminant.particle:
        yield f"particles of {1e6 * particle.diameter:g} µm and {particle.density:g} kg/m³"
    elif gas := contaminant.gas:
        yield f"the gas {f'{gas.name}, ' * bool(gas.name)}of {1000 * gas.molar_mass:g} g/mol"
    else:
        yield "a gas that follows the air"
    if contaminant.background:
        yield f"a background of {contaminant.background}"
    if contaminant.decay:
        yield f"it decays at {3600 * contaminant.decay:.3g} an hour"


def _releases(rule: DetectionRule, placement: Placement) -> Iterator[str]:
    if leaks := rule.leaks:
        yield f"{len(leaks.tags):,} listed leak{'s' * (len(leaks.tags) > 1)}"
    else:
        yield f"anywhere in {_zones(placement.watch) if placement.watch else 'the air'}"
    for name, factor in placement.likelihood.items():
        yield f"{factor:g} times as likely in {name}"
    shares = (f" ({percent(share)})" * (len(rule.sizes) > 1) for share in rule.size_weights)
    if rule.sizes:
        yield listed(
            [f"{size}{share}" for size, share in zip(rule.sizes, shares, strict=True)], "or"
        )
    if leaks and (own := sum(map(bool, leaks.rates))):
        yield f"{own:,} with a rate of their own"
    lasts = np.unique(np.minimum(rule.release.durations, rule.horizon))
    if lasts[0] == rule.horizon:
        yield "going on without end"
    else:
        ends = dict.fromkeys(seconds(one, rule.horizon) for one in lasts[[0, -1]])
        yield f"lasting {' to '.join(ends)}"


def _sensors(study: Study, rule: DetectionRule) -> Iterator[str]:
    assert study.detection
    for (name, kind), sensor in zip(study.placement.catalogue.items(), rule.sensors, strict=True):
        limit = kind.limit or study.detection.limit
        level = f"{sensor.limit:g} of the release in one cell" if rule.by_cell else limit
        lag = f"with a T90 of {sensor.response_time:g} s" if sensor.response_time else "with no lag"
        cost = f", at a cost of {kind.cost:g}" * bool(name)
        yield f"{f'type {name} detects' if name else 'they detect'} {level} {lag}{cost}"


def _request(placement: Placement) -> Iterator[str]:
    if count := placement.count:
        yield f"{'at most ' * bool(placement.budget)}{count} sensor{'s' * (count > 1)}"
    if target := placement.target_coverage:
        yield f"a coverage of {percent(target)}, at the least cost"
    if placement.budget:
        yield f"a cost of at most {placement.budget:g}"
    if placement.installed:
        yield f"besides the {len(placement.installed)} installed"


def _mounting(placement: Placement) -> Iterator[str]:
    rules = [", ".join(mount_words(mount).values()) for mount in placement.mounts.values()]
    yield "; or ".join(rules) if all(rules) else "anywhere, even in free air"
    if placement.include:
        yield f"only in {_zones(placement.include)}"
    if placement.exclude:
        yield f"never in {_zones(placement.exclude)}"
    if placement.tolerance:
        yield f"to within {placement.tolerance:g} m"


def _spacing(placement: Placement) -> Iterator[str]:
    if placement.spacing:
        yield f"at least {placement.spacing:g} m apart"
    for name, quota in placement.per_zone.items():
        if quota.min:
            yield f"at least {quota.min} in {name}"
        if quota.max is not None:
            yield f"at most {quota.max} in {name}"


def _zones(names: Sequence[str]) -> str:
    return f"zone {listed(names, 'or')}"
