"""The answer of `monitor` in plain words and in tables, for the terminal and the page alike."""

import math
from collections.abc import Iterator

from pfplace.report.summary import Summary
from pfplace.report.text import ON_MERGED_CELLS, TextTable, figure


def number(summary: Summary, value: float | None, *, signed: bool = False) -> str:
    """A concentration in the study's unit, to the digits that its errors are worth."""
    if value is None:
        return "–"
    size, rise = summary["shown_unit"]["size"], max(one["rise"] for one in summary["targets"])
    value, digits = value / size, 3 - math.floor(math.log10(rise / size)) if rise > 0 else 1
    text = f"{value:{'+' * signed}z,.{max(digits, 0)}f}" if digits < 7 else figure(value, 3)
    return text.replace("-", "−")


def level(summary: Summary, value: float) -> str:
    return f"{number(summary, value)} {summary['shown_unit']['name']}"


def minutes(seconds: float | None) -> str:
    return "–" if seconds is None else f"{seconds / 60:z,.1f}".replace("-", "−")


def headline(summary: Summary) -> str:
    count, targets = len(summary["sensors"]), summary["targets"]
    subject = f"{count} sensors read" if count > 1 else "1 sensor reads"
    error = level(summary, summary["rms_error"])
    if len(targets) > 1:
        text = f"{subject} {len(targets)} zones, each with an RMS error of at most {error}"
    else:
        text = f"{subject} zone {targets[0]['name']} with an RMS error of {error}"
        text += f", on a rise of {level(summary, targets[0]['rise'])}"
    if "holdout" in targets[0]:
        unseen = level(summary, max(one["holdout"]["rms_error"] for one in targets))
        text += f"; in held-out flows, the error is {'up to ' * (len(targets) > 1)}{unseen}"
    return text


def verdict(summary: Summary) -> Iterator[str]:
    """The sentences that follow the headline."""
    for target in summary["targets"]:
        yield " ".join(_target_sentences(summary, target))
    held_out = "holdout" in summary["targets"][0]
    if len(summary["scenarios"]) > 1 and "optimal" in summary and not held_out:
        yield "The places were fitted to these flows, so others may get a larger error."
    if summary.get("optimal"):
        yield (
            "No layout of so many sensors, or fewer, does better in these flows."
            if summary["target_error"]
            else "No other layout within the rules does better in these flows: all were tried."
        )
    if summary["on_merged_cells"]:
        yield ON_MERGED_CELLS


def _target_sentences(summary: Summary, target: Summary) -> Iterator[str]:
    def shown(value: float) -> str:
        return level(summary, value)

    if len(summary["targets"]) > 1:
        held = target.get("holdout")
        unseen = f", and {shown(held['rms_error'])} in held-out flows" if held else ""
        yield f"Zone {target['name']} has an error of {shown(target['rms_error'])}{unseen}."
    background = f", with the background of {shown(summary['background'])}"
    yield (
        f"On average the zone holds {shown(target['zone_mean'])} and the reading is "
        f"{shown(target['reading'])}{background * bool(summary['background'])}."
    )
    if len(counted := [one for one in target["scenarios"] if one["weight"]]) > 1:
        worst = max(counted, key=lambda one: one["rms_error"])
        yield f"Of the study's scenarios, {worst['name']} is worst, at {shown(worst['rms_error'])}."
    if (held := target.get("holdout")) and held["rms_error"] > (
        summary["target_error"] or math.inf
    ):
        yield f"The target of {shown(summary['target_error'])} does not hold in the held-out flows."
    outlet, typical = target["outlet_error"], target["typical_place"]
    others = f", and one in the outgoing air {shown(outlet)}" if outlet is not None else ""
    place = "place on an allowed wall" if typical["on_wall"] else "allowed place"
    yield f"One sensor at a typical {place} would be {shown(typical['rms_error'])} off{others}."
    if (lag := target["lag"]) is not None:
        runs = f"runs {minutes(abs(lag))} min {'behind' if lag >= 0 else 'ahead of'}"
        yield (
            f"When people arrive, the reading {runs if abs(lag) >= 3 else 'keeps pace with'} the "
            f"zone, which itself follows them by "
            f"{minutes(target['zone_delay'])} min."
        )


def shortfalls(summary: Summary) -> Iterator[str]:
    for target in summary["targets"]:
        if (wanted := summary["target_error"]) and target["rms_error"] > wanted * (1 + 1e-9):
            yield (
                f"The error of {level(summary, wanted)} was not reached for zone {target['name']}: "
                f"the layout gives {level(summary, target['rms_error'])}."
            )


def tables(summary: Summary) -> list[TextTable]:
    each = (scenario_table(summary, target) for target in summary["targets"])
    return [*each, comparison_table(summary), ventilation_table(summary)]


def scenario_table(summary: Summary, target: Summary) -> TextTable:
    def cells(one: Summary) -> list[str]:
        levels = (number(summary, one[key], signed=key == "bias") for key in keys)
        return [*levels, minutes(one["lag"])]

    keys = "zone_mean", "reading", "bias", "spread", "rms_error"
    rows = [[one["name"], f"{one['weight']:.3f}", *cells(one)] for one in target["scenarios"]]
    rows += [["All", "", *cells(target)]] * (len(rows) > 1)
    held = target.get("holdout", {"scenarios": ()})
    rows += [[f"{one['name']} (held out)", "", *cells(one)] for one in held["scenarios"]]
    header = ["Scenario", "Weight", "Zone", "Reading", "Bias", "Spread", "RMS error", "Lag (min)"]
    return TextTable(f"Zone {target['name']}, in {summary['shown_unit']['name']}", header, rows)


def comparison_table(summary: Summary) -> TextTable:
    rows = []
    for target in summary["targets"]:
        own = [one for one in summary["sensors"] if one["target"] == target["name"]]
        typical = target["typical_place"]
        errors = [
            ("This layout", target["rms_error"]),
            *((f"{one['tag']} alone", one["rms_error_alone"]) for one in own if own[1:]),
            (f"A typical {'wall ' * typical['on_wall']}place", typical["rms_error"]),
            ("The outgoing air, mixed", target["outlet_error"]),
        ]
        rows += [[target["name"], name, number(summary, error)] for name, error in errors]
    header = ["Zone", "Read by", f"RMS error ({summary['shown_unit']['name']})"]
    return TextTable("Beside other places", header, rows, (0, 1))


def ventilation_table(summary: Summary) -> TextTable:
    rows = [
        [
            target["name"],
            one["name"],
            f"{scenario['air_changes']:.1f}",
            minutes(one["mean_age"]),
            minutes(one["outlet_age"]),
            "–" if (ratio := one["air_change_effectiveness"]) is None else f"{ratio:.2f}",
        ]
        for target in summary["targets"]
        for one, scenario in zip(target["scenarios"], summary["scenarios"], strict=True)
    ]
    header = ["Zone", "Scenario", "Air changes an hour", "Age of air (min)", "At the outlets (min)"]
    return TextTable("Ventilation", [*header, "Air-change effectiveness"], rows, (0, 1))
