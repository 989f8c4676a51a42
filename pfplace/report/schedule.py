"""The installation schedule: as a table, as CSV, and as DXF for the drawing office."""

import io
import re

from pfplace.errors import InputError
from pfplace.report.sheets import as_csv
from pfplace.report.summary import Summary
from pfplace.report.text import TextTable

_SYMBOL = 0.1
"""The radius of a sensor's circle, in metres."""


def schedule_table(summary: Summary) -> TextTable:
    typed, rows = any(sensor["type"] for sensor in summary["sensors"]), []
    zoned = len(summary.get("targets", ())) > 1
    for number, sensor in enumerate(summary["sensors"], 1):
        fixing = sensor["fixing"]
        walls = (
            f"{w['distance']:.2f} m to {w['name']} ({w['direction'].strip('()')})"
            for w in fixing["walls"]
        )
        rows.append(
            [
                str(number),
                sensor["tag"] + " (installed)" * sensor["installed"],
                *[sensor["type"]] * typed,
                *[sensor.get("target")] * zoned,
                _surface(sensor),
                ", ".join(f"{value:.2f}" for value in fixing["position"]),
                f"{fixing['height']:.2f}",
                "\n".join(walls) or "–",
            ]
        )
    header = [
        "No.",
        "Tag",
        *["Type"] * typed,
        *["Reads"] * zoned,
        "Fixed to",
        "x, y, z (m)",
        "Height (m)",
        "Distance to two walls",
    ]
    return TextTable(
        "Installation schedule", header, rows, (*range(1, len(header) - 3), len(header) - 1)
    )


def _surface(sensor: Summary) -> str:
    fixing, near = sensor["fixing"], sensor["nearest_surface"]
    if not fixing["surface"]:
        return "Free air" + (f", {near['distance']:.2f} m from {near['name']}" if near else "")
    side = {"ceiling": "underside", "floor": "top"}.get(
        fixing["kind"], f"side facing {fixing['facing']}"
    )
    return f"{fixing['surface']}, {side}"


def schedule_csv(summary: Summary) -> str:
    """`evaluate --layout` reads this too."""
    rows = []
    for sensor in summary["sensors"]:
        fixing = sensor["fixing"]
        walls: list[Summary] = [*fixing["walls"], {}, {}][:2]
        rows.append(
            [sensor["tag"], sensor["type"], int(sensor["installed"])]
            + [
                fixing["surface"],
                fixing["kind"],
                fixing["facing"] and f"towards {fixing['facing']}",
            ]
            + [*fixing["position"], fixing["height"]]
            + [part for wall in walls for part in _wall_cells(wall)]
            + [sensor.get("target")] * ("targets" in summary)
        )
    header = ["tag", "type", "installed", "surface", "kind", "facing", "x", "y", "z", "height [m]"]
    header += [f"wall {n}{part}" for n in (1, 2) for part in ("", " direction", " distance [m]")]
    return as_csv(header + ["target"] * ("targets" in summary), rows)


def _wall_cells(wall: Summary) -> tuple[object, ...]:
    return (wall["name"], f"towards {wall['direction']}", wall["distance"]) if wall else (None,) * 3


def check_dxf() -> None:
    try:
        import ezdxf  # noqa: F401
    except ImportError as error:
        hint = 'Install it with `pip install "pfplace[dxf]"`.'
        raise InputError("--dxf", "needs the package ezdxf", hint) from error


def sensors_dxf(summary: Summary) -> bytes:
    """A point, a circle and a tag for each sensor, in the case's coordinates and in metres."""
    from ezdxf import units
    from ezdxf.filemanagement import new

    drawing = new("R2010", units=units.M)
    layers = {False: "PFPLACE-SENSORS", True: "PFPLACE-SENSORS-INSTALLED"}
    for name in (*layers.values(), "PFPLACE-TAGS"):
        drawing.layers.add(name)
    space = drawing.modelspace()
    for sensor in summary["sensors"]:
        x, y, z = point = sensor["fixing"]["position"]
        space.add_point(point, dxfattribs={"layer": layers[sensor["installed"]]})
        space.add_circle(point, _SYMBOL, dxfattribs={"layer": layers[sensor["installed"]]})
        label = sensor["tag"] + f" ({sensor['type']})" * bool(sensor["type"])
        where = {"layer": "PFPLACE-TAGS", "insert": (x + 1.5 * _SYMBOL, y, z)}
        space.add_text(_literal(label), height=1.5 * _SYMBOL, dxfattribs=where)
    drawing.write(text := io.StringIO())
    return text.getvalue().encode()


def _literal(text: str) -> str:
    """With DXF's codes for symbols, control characters and Unicode switched off."""
    text = re.sub(r"\\(?=[UuMm]\+)", r"\\U+005C", text).replace("^", "^ ")
    return re.sub(r"%(?=[%<])|(?<=%)%", "%%%", text)
