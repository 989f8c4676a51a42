"""The answer in plain words and in tables of text, for the terminal and the page alike."""

import math
from collections.abc import Callable
from typing import NamedTuple

from pfplace.placement.results import MISPLACEMENT
from pfplace.report.summary import Summary
from pfplace.report.text import LAYOUT_NAMES, ON_MERGED_CELLS, TextTable, percent, seconds
from pfplace.report.trust_words import trust_sentences, unseen_clause

_MOST_NAMES = 8
_MOST_COLUMNS = 8
"""With more sensors, their shares by scenario are left to coverage.csv."""


class _Wording(NamedTuple):
    """How one measure of the objective is put."""

    name: Callable[[Summary], str]
    value: Callable[[float, float], str]
    """These three take a figure and the horizon."""
    bound: Callable[[float, float], str]
    gap: Callable[[float, float], str]


_MEASURES = {
    "coverage": _Wording(
        lambda _: "coverage",
        lambda share, _: percent(share),
        # A bound is rounded up, so that it stays one.
        lambda share, _: percent(math.ceil(1000 * share - 1e-9) / 1000),
        lambda gap, _: f"{math.ceil(1000 * gap) / 10:.1f} points",
    ),
    "time": _Wording(
        lambda summary: (
            "mean time to detection with a miss counted as "
            + seconds(summary["objective"]["miss_penalty"], summary["horizon"])
        ),
        *[seconds] * 3,
    ),
}


def headline(summary: Summary) -> str:
    count, votes = len(summary["sensors"]), summary["objective"]["redundancy"]
    releases = "watched releases" if _selective(summary) else "releases"
    clause = unseen_clause(summary)
    if "releases" in summary:
        releases = "releases from the listed leaks"
    return (
        f"{count} sensor{'s detect' if count > 1 else ' detects'} "
        f"{percent(summary['expected_coverage'])} of {releases} "
        f"within {horizon_text(summary)}"
        + f", when {votes} must agree" * (votes > 1)
        + ", if none fails" * bool(summary["objective"]["failure_probability"])
        + "," * bool(clause and (votes > 1 or summary["objective"]["failure_probability"]))
        + clause
    )


def horizon_text(summary: Summary) -> str:
    return seconds(summary["horizon"], summary["horizon"])


def _selective(summary: Summary) -> bool:
    """Whether coverage is a share of something other than the whole volume."""
    volume = summary["volume_coverage"]
    return volume is not None and abs(volume - summary["expected_coverage"]) > 1e-6


def buoyancy_warning(figures: Summary | None) -> list[str]:
    """One sentence, where the gas is too light or too heavy to follow the air."""
    if not figures or not figures["matters"]:
        return []
    moves = "sink" if figures["relative_density"] > 1 else "rise"
    return [
        f"Heights cannot be trusted: the gas is {figures['relative_density']:.2g} times as dense "
        f"as air, and the largest leak ({1000 * figures['volume_rate']:.3g} L/s) would {moves} at "
        f"about {figures['plume_speed']:.2g} m/s, while the air moves at "
        f"{figures['air_speed']:.2g} m/s on average. pfplace carries the gas with the air alone, "
        f"so mount the sensors as {'low' if moves == 'sink' else 'high'} as its safety rules ask."
    ]


def verdict(summary: Summary) -> list[str]:
    """The sentences that follow the headline."""
    scenarios, objective, lines = summary["scenarios"], summary["objective"], []
    if len(scenarios) > 1:
        worst = min(scenarios, key=lambda scenario: scenario["coverage"])
        lines.append(
            f"{'The first figure' if 'holdout' in summary else 'That'} is the weighted mean over "
            f"{len(scenarios)} scenarios. "
            f"The worst is {worst['name']}, at {percent(worst['coverage'])}."
        )
    lines += trust_sentences(summary)
    if leaks := [one for one in summary.get("releases", ()) if one["weight"]]:
        weakest = min(leaks, key=lambda one: one["detection_probability"])
        if missed := [one["tag"] for one in leaks if not one["detection_probability"]]:
            more = f" and {len(missed) - _MOST_NAMES} more" * (len(missed) > _MOST_NAMES)
            lines.append(f"Never detected: {', '.join(missed[:_MOST_NAMES])}{more}.")
        elif (chance := weakest["detection_probability"]) < 1 - 1e-9:
            lines.append(
                f"The leak most often missed is {weakest['tag']}: {percent(chance)} detected."
            )
    if _selective(summary):
        share = percent(summary["volume_coverage"])
        lines.append(f"The watched volume that is covered is {share} of the whole room.")
    if (times := summary["detection_time"])["p50"] is not None:
        half, most, nearly_all = (seconds(time, summary["horizon"]) for time in times.values())
        lines.append(
            f"Half of the detections come within {half}, nine in ten within {most}, and 99 in 100 "
            f"within {nearly_all}."
        )
    if any(sensor["type"] for sensor in summary["sensors"]):
        lines.append(f"The new sensors cost {summary['cost']:,.10g} in all.")
    if name := objective_name(summary):
        value = objective_text(summary, objective["value"])
        lines.append(f"The objective is {name}. This layout scores {value}.")
    for best in (one for one in summary.get("comparisons", ()) if one["name"] == "best"):
        share = percent(best["expected_coverage"])
        lines.append(f"The best layout found for the same cost, within the rules, detects {share}.")
    if summary.get("on_merged_cells"):
        lines.append(ON_MERGED_CELLS)
    return lines


def objective_name(summary: Summary) -> str:
    """Empty for the expected coverage that the headline gives."""
    objective = summary["objective"]
    name = _MEASURES[objective["measure"]].name(summary)
    if objective["failure_probability"]:
        name += (
            f" when each sensor has a {percent(objective['failure_probability'])} chance to fail"
        )
    if objective["tolerance"]:
        name += f" when each new sensor may be {objective['tolerance']:g} m off"
    if objective["risk"] == "worst":
        name += ", in the worst scenario"
    if objective["risk"] == "cvar":
        name += f", averaged over the worst {percent(objective['tail'])} of scenarios (CVaR)"
    return "" if name == "coverage" else name


def objective_text(summary: Summary, value: float) -> str:
    return _MEASURES[summary["objective"]["measure"]].value(value, summary["horizon"])


def distance_from_best(summary: Summary) -> str:
    objective, least = summary["objective"], summary["least_cost"]
    cells = summary["bound_cells"]
    mesh = f"on {cells:,} merged cells" if cells else "on the full mesh"
    these = "these scenarios" if len(summary["scenarios"]) > 1 else "this scenario"
    if summary["optimal"]:
        rival = "does better" if least is None else "reaches the target for less"
        proved = f"This layout is proved optimal in {these}, {mesh}"
        return f"{proved}: no other under these constraints {rival}."
    wording = _MEASURES[objective["measure"]]
    bound = wording.bound(objective["bound"], summary["horizon"])
    gap = wording.gap(abs(objective["bound"] - objective["value"]), summary["horizon"])
    finer = cells and not summary["on_merged_cells"]
    basis = (
        f"a bound {mesh}, and no proof for the full mesh" if finer else f"a proven bound, {mesh}"
    )
    if summary["bound_kind"] == "sampled":
        basis = f"a bound from sampled releases {mesh}, with {100 * summary['confidence']:g} % "
        basis += "confidence"
    beats = "scores better than" if objective_name(summary) else "beats"
    text = (
        f"No layout under these constraints {beats} {bound} in {these} ({basis}), so this one is "
    )
    if finer:
        text += f"probably within {gap} of the best on the full mesh."
    else:
        text += f"within {gap} of the best possible."
    if least:
        typed = any(sensor["type"] for sensor in summary["sensors"])
        text += f" Reaching the target takes {'a cost of ' * typed}at least {least:,.10g}"
        text += "." if typed else " sensors."
    return text


def sensor_table(summary: Summary) -> TextTable:
    sensors = summary["sensors"]
    typed = any(sensor["type"] for sensor in sensors)
    extent = max(abs(value) for sensor in sensors for value in sensor["position"])
    digits = 2 if extent >= 1 else min(2 - math.floor(math.log10(extent or 1)), 9)
    tagged = "releases" in summary or any(s["tag"] != f"S{n}" for n, s in enumerate(sensors, 1))
    rows, zoned = [], len(summary.get("targets", ())) > 1
    for number, sensor in enumerate(sensors, 1):
        near, fixing = sensor["nearest_surface"], sensor["fixing"]
        where = [*sensor["position"], sensor["height"]]
        if given := sensor.get("given_position"):
            where = [*given, sensor["given_height"]]
        beside = f"{near['distance']:.{digits}f} m, {near['name']}" if near else "none"
        rows.append(
            [
                f"{number}{' (installed)' * sensor['installed']}",
                *[sensor["tag"]] * tagged,
                *[sensor["type"]] * typed,
                *[sensor.get("target")] * zoned,
                *(f"{value:.{digits}f}" for value in where),
                f"on {fixing['surface']}" if fixing["surface"] else beside,
            ]
        )
    header = [
        "Sensor",
        *["Tag"] * tagged,
        *["Type"] * typed,
        *["Reads"] * zoned,
        "x (m)",
        "y (m)",
        "z (m)",
        "Height (m)",
    ]
    return TextTable(
        "Layout" if "layout" in summary else "Layout, as the centres of cells",
        [*header, "Nearest surface"],
        rows,
        (*range(1 + tagged + typed + zoned), len(header)),
    )


def _named(number: int, sensor: Summary) -> str:
    return f"{number}" + f": {sensor['tag']}" * (sensor["tag"] != f"S{number}")


def worth_table(summary: Summary) -> TextTable:
    keys = "own", "added", "loss_if_failed", "loss_if_moved"
    own = "Sees" if summary["objective"]["redundancy"] > 1 else "Alone"
    header = ["Sensor", own, "Adds", "Lost if it fails", f"Lost if {MISPLACEMENT} m off"]
    rows = [
        [
            _named(number, sensor),
            *("–" if sensor[key] is None else percent(sensor[key]) for key in keys),
        ]
        for number, sensor in enumerate(summary["sensors"], 1)
    ]
    return TextTable("Expected coverage by sensor", header, rows)


def coverage_table(summary: Summary) -> TextTable:
    sensors = summary["sensors"]
    shown = len(sensors) if len(sensors) <= _MOST_COLUMNS else 0
    rows = [
        [
            one["name"],
            f"{one['weight']:.3f}",
            *map(percent, [*one["added"][:shown], one["coverage"]]),
        ]
        for one in summary["scenarios"]
    ]
    means = [sensor["added"] for sensor in sensors[:shown]] + [summary["expected_coverage"]]
    header = ["Scenario", "Weight", *(f"{n + 1} adds" for n in range(shown)), "Coverage"]
    return TextTable(
        "Coverage by scenario", header, [*rows, ["Expected", "", *map(percent, means)]]
    )


def compared_layouts(summary: Summary) -> list[Summary]:
    """The chosen layout first, each with its name in words."""
    own = {key: summary[key] for key in ("expected_coverage", "worst_coverage")}
    own |= {"objective": summary["objective"]["value"], "positions": summary["sensors"]}
    others = [one | {"name": LAYOUT_NAMES[one["name"]]} for one in summary["comparisons"]]
    return [own | {"name": "This layout"}, *others]


def comparison_table(summary: Summary) -> TextTable:
    special = bool(objective_name(summary))
    rows = [
        [
            one["name"],
            str(len(one["positions"])),
            percent(one["expected_coverage"]),
            percent(one["worst_coverage"]),
            *[objective_text(summary, one["objective"])] * special,
        ]
        for one in compared_layouts(summary)
    ]
    header = ["Layout", "Sensors", "Expected", "Worst scenario", *["Objective"] * special]
    return TextTable(
        f"Beside {'simpler' if 'upper_bound' in summary else 'other'} layouts", header, rows
    )


def scenario_table(summary: Summary) -> TextTable:
    rows = [
        [one["name"], f"{one['weight']:.3f}", f"{one['air_changes']:.1f}", percent(one["coverage"])]
        for one in summary["scenarios"]
    ]
    return TextTable("Scenarios", ["Scenario", "Weight", "Air changes an hour", "Coverage"], rows)
