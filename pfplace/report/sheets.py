"""Tables as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence

from pfplace.report.summary import Summary


def text_cell(text: str) -> str:
    """A user's name, marked as text if a spreadsheet would take it for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def as_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Numbers keep ten digits."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    return buffer.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, str):
        return text_cell(value)
    return f"{value:.10g}" if isinstance(value, float) else value


def sensors_csv(summary: Summary) -> str:
    """`evaluate --layout` reads this back."""
    keys = "cost", "height", "own", "added", "loss_if_failed", "loss_if_moved"
    rows = [
        [
            number,
            *sensor.get("given_position", sensor["position"]),
            sensor["type"],
            int(sensor["installed"]),
        ]
        + [sensor[key] for key in (*keys, "tag")]
        for number, sensor in enumerate(summary["sensors"], 1)
    ]
    return as_csv(["sensor", "x", "y", "z", "type", "installed", *keys, "tag"], rows)


def coverage_csv(summary: Summary) -> str:
    """One row for each scenario, with what each sensor covers alone and what it adds."""
    numbers = range(1, len(summary["sensors"]) + 1)
    keys = "weight", "coverage", "volume_coverage"
    header = ["scenario", *keys]
    header += [f"{share}_{number}" for share in ("own", "added") for number in numbers]
    rows = [
        [one["name"], *(one[key] for key in keys), *one["own"], *one["added"]]
        for one in summary["scenarios"]
    ]
    return as_csv(header, rows)


def releases_csv(summary: Summary) -> str:
    """One row for each listed leak in each size and scenario, with when each sensor detects it."""
    sensors, rows = summary["sensors"], []
    for leak in summary["releases"]:
        for one in leak["outcomes"]:
            times = {sensor["number"]: sensor["time"] for sensor in one["sensors"]}
            rows.append(
                [leak["tag"], *leak["position"], one["size"], leak["duration"], one["scenario"]]
                + [leak["weight"] * one["weight"], int(one["time"] is not None), one["time"]]
                + [times.get(number) for number in range(1, len(sensors) + 1)]
            )
    header = [
        "tag",
        "x",
        "y",
        "z",
        "size",
        "duration [s]",
        "scenario",
        "weight",
        "detected",
        "alarm [s]",
    ]
    return as_csv(header + [f"time {sensor['tag']} [s]" for sensor in sensors], rows)
