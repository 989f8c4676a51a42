"""Tables of each size of release, and of which sensors see each listed leak."""

from collections.abc import Callable
from functools import partial

from pfplace.report.summary import Summary
from pfplace.report.text import TextTable, listed, percent, seconds

_MOST_NAMES = 3
"""In one cell of a table. releases.csv has them all."""


def release_tables(summary: Summary, most_rows: int) -> list[TextTable]:
    """None, unless the study has several sizes or a list. A long list shows its weakest leaks."""
    tables = [_size_table(summary)] if "sizes" in summary else []
    if leaks := summary.get("releases"):
        tables.append(_leak_table(leaks, most_rows, partial(seconds, horizon=summary["horizon"])))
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
        shares = f"{leak['weight']:.3f}", percent(leak["detection_probability"])
        where = ",\N{NO-BREAK SPACE}".join(f"{along:.2f}" for along in leak["position"])
        rows.append([f"{leak['tag']}\n({where})", *shares, *span, _misses(leak["outcomes"])])
    header = ["Leak (x, y, z)", "Weight", "Detected", "Soonest alarm", "Latest alarm", "Missed"]
    return TextTable(title, header, rows, (0, 5))


def _misses(outcomes: list[Summary]) -> str:
    """A line for each size that is ever missed, with the scenarios in which it is."""
    lines = []
    for size in dict.fromkeys(one["size"] for one in outcomes):
        own = [one for one in outcomes if one["size"] == size]
        if names := [one["scenario"] for one in own if one["time"] is None]:
            where = listed(names) if len(names) <= _MOST_NAMES else f"{len(names)} scenarios"
            where = "every scenario" if len(names) == len(own) else where
            lines.append(f"{size or ''} in {where}".strip())
    return "\n".join(lines) or "never"


def outcome_table(summary: Summary, most_rows: int) -> TextTable | None:
    if not (leaks := summary.get("releases")):
        return None
    timed = partial(seconds, horizon=summary["horizon"])
    most = max(most_rows // max(len(leak["outcomes"]) for leak in leaks), 1)
    title, shown = _weakest("Which sensors see each leak", leaks, most)
    rows = []
    for leak in shown:
        for one in leak["outcomes"]:
            seen = [f"{sensor['tag']} at {timed(sensor['time'])}" for sensor in one["sensors"]]
            more = f" and {len(seen) - _MOST_NAMES} more" * (len(seen) > _MOST_NAMES)
            alarm = "missed" if one["time"] is None else timed(one["time"])
            seen_by = ", ".join(seen[:_MOST_NAMES]) + more or "none"
            rows.append([leak["tag"], one["size"] or "–", one["scenario"], alarm, seen_by])
    return TextTable(title, ["Leak", "Size", "Scenario", "Alarm", "Seen by"], rows, (0, 1, 2, 4))


def _weakest(title: str, leaks: list[Summary], most: int) -> tuple[str, list[Summary]]:
    if len(leaks) <= most:
        return title, leaks
    ranked = sorted(leaks, key=lambda one: (one["detection_probability"], -one["weight"]))
    return f"{title}: the {most} most often missed, of {len(leaks):,}", ranked[:most]
