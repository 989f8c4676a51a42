"""Tables of each size of release, and of which sensors see each listed leak."""

from collections.abc import Callable
from functools import partial

from pfplace.report.summary import Summary
from pfplace.report.text import TextTable, percent, seconds

_MOST_SENSORS = 3
"""In one cell of a table. releases.csv has them all."""


def release_tables(summary: Summary, most_rows: int) -> list[TextTable]:
    """None, unless the study has several sizes or a list. A long list shows its weakest leaks."""
    tables = [_size_table(summary)] if "sizes" in summary else []
    if leaks := summary.get("releases"):
        timed = partial(seconds, horizon=summary["horizon"])
        tables += [_leak_table(leaks, most_rows, timed), _outcome_table(leaks, most_rows, timed)]
    return tables


def _size_table(summary: Summary) -> TextTable:
    sizes, title = summary["sizes"], "Coverage by size of release"
    outcomes = len(sizes) * len(summary["scenarios"])
    if own := sum(len(leak["outcomes"]) < outcomes for leak in summary.get("releases", ())):
        title += f", without the {own:,} of {len(summary['releases']):,} leaks that have a rate"
    keys = "expected_coverage", "worst_coverage"
    rows = [
        [one["name"], f"{one['weight']:.3f}", *(percent(one[k]) for k in keys)] for one in sizes
    ]
    return TextTable(title, ["Size", "Weight", "Expected", "Worst scenario"], rows)


def _leak_table(leaks: list[Summary], most: int, timed: Callable[[float], str]) -> TextTable:
    title, shown = _weakest("Detection by leak", leaks, most)
    rows = []
    for leak in shown:
        times = [one["time"] for one in leak["outcomes"] if one["time"] is not None]
        span = [timed(min(times)), timed(max(times))] if times else ["–", "–"]
        rows.append(
            [leak["tag"], f"{leak['weight']:.3f}", percent(leak["detection_probability"]), *span]
        )
    return TextTable(title, ["Leak", "Weight", "Detected", "Soonest alarm", "Latest alarm"], rows)


def _outcome_table(
    leaks: list[Summary], most_rows: int, timed: Callable[[float], str]
) -> TextTable:
    most = max(most_rows // max(len(leak["outcomes"]) for leak in leaks), 1)
    title, shown = _weakest("Which sensors see each leak", leaks, most)
    rows = []
    for leak in shown:
        for one in leak["outcomes"]:
            seen = [f"{sensor['tag']} at {timed(sensor['time'])}" for sensor in one["sensors"]]
            more = f" and {len(seen) - _MOST_SENSORS} more" * (len(seen) > _MOST_SENSORS)
            alarm = "missed" if one["time"] is None else timed(one["time"])
            seen_by = ", ".join(seen[:_MOST_SENSORS]) + more or "none"
            rows.append([leak["tag"], one["size"] or "–", one["scenario"], alarm, seen_by])
    return TextTable(title, ["Leak", "Size", "Scenario", "Alarm", "Seen by"], rows, (0, 1, 2, 4))


def _weakest(title: str, leaks: list[Summary], most: int) -> tuple[str, list[Summary]]:
    if len(leaks) <= most:
        return title, leaks
    ranked = sorted(leaks, key=lambda one: (one["detection_probability"], -one["weight"]))
    return f"{title}: the {most} most often missed, of {len(leaks):,}", ranked[:most]
