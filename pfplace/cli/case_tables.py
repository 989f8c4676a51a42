"""The tables that inspect, simulate and validate print."""

from typing import Any

import numpy as np
from rich import box
from rich.console import RenderableType
from rich.table import Table

from pfplace.cli.layout_tables import rich_table
from pfplace.report.plume import Plume
from pfplace.transport.comparison import Validation

_PROFILE_ROWS = 5


def inspection_tables(summary: dict[str, Any]) -> list[RenderableType]:
    spans = zip(summary["bounds"]["min"], summary["bounds"]["max"], strict=True)
    repair = "repaired" if summary["repaired"] else "left as it is"
    mean, worst = (100 * summary[key] for key in ("mean_imbalance", "imbalance"))
    facts = {
        "Mesh": f"{summary['cells']:,} cells, {summary['volume']:.6g} m³",
        "Bounds": ", ".join(
            f"{a} {s[0]:.4g} to {s[1]:.4g} m" for a, s in zip("xyz", spans, strict=True)
        ),
        "Cell zones": ", ".join(summary["cell_zones"]),
        "Time": f"{summary['time']:.10g}",
        "Fields": f"{', '.join(summary['fields'])} (read: {', '.join(summary['fields_read'])})",
        "Inflow": f"{summary['inflow']:.6g} m³/s",
        "Outflow": f"{summary['outflow']:.6g} m³/s",
        "Air changes": f"{summary['air_changes_per_hour']:,.2f} an hour",
        "Imbalance": f"{mean:.3g} % on average and {worst:.3g} % in the worst cell, {repair}",
        "Operator": f"{summary['states']:,} cells, with a step of {summary['time_step']:.3g} s",
    }
    overview = Table.grid(padding=(0, 2))
    for label, text in facts.items():
        if text:
            overview.add_row(label, text)
    patches = _table(["Patch", "Type"], ["Faces", "Area m²", "In m³/s", "Out m³/s"])
    for patch in summary["patches"]:
        amounts = (
            f"{patch[key]:.4g}" if patch[key] else "" for key in ("area", "inflow", "outflow")
        )
        patches.add_row(patch["name"], patch["type"], f"{patch['faces']:,}", *amounts)
    if any((inner := summary["sources"]).values()):
        amounts = (f"{inner[key]:.4g}" if inner[key] else "" for key in ("inflow", "outflow"))
        patches.add_row("(inside the room)", "sources", "", "", *amounts)
    return [
        overview,
        patches,
        *(f"Assumed: {sentence}" for sentence in summary["assumptions"]),
        *(f"Warning: {sentence}" for sentence in summary["warnings"]),
    ]


def simulation_tables(plume: Plume) -> list[RenderableType]:
    table = [rich_table(plume.probe_table())] if plume.history.probe_names else []
    return [plume.headline(), *table, *plume.alarm_sentences()]


def validation_summary(result: Validation) -> dict[str, Any]:
    """Plain values, as `validate --json` prints them."""
    return {
        "scenario": result.scenario,
        "duration": result.duration,
        "diffusivity": result.diffusivity,
        "l2_error": result.l2_error,
        "left_out": list(result.left_out),
        "profiles": {
            line.axis: {
                "points": line.points.tolist(),
                "markov": result.markov[line.cells].tolist(),
                "openfoam": result.openfoam[line.cells].tolist(),
            }
            for line in result.lines
        },
    }


def validation_tables(result: Validation) -> list[RenderableType]:
    omitted = " or ".join(result.left_out)
    table = _table(["Centre line"], ["At m", "Markov", "OpenFOAM"])
    for line in result.lines:
        for row in np.unique(np.linspace(0, len(line.cells) - 1, _PROFILE_ROWS).astype(int)):
            values = (f"{field[line.cells[row]]:.6f}" for field in (result.markov, result.openfoam))
            table.add_row(line.axis, f"{line.points[row, 'xyz'.index(line.axis)]:.3g}", *values)
        table.add_section()
    return [
        f"{result.scenario}: relative L2 error {result.l2_error:.2e} against scalarTransportFoam "
        f"after {result.duration:g} s.",
        f"Both use a diffusivity of {result.diffusivity:.3g} m²/s, the room's mean.",
        *([f"OpenFOAM's solver cannot take {omitted}, so both leave that out."] if omitted else []),
        table,
    ]


def _table(names: list[str], numbers: list[str]) -> Table:
    table = Table(*names, box=box.SIMPLE_HEAD)
    for heading in numbers:
        table.add_column(heading, justify="right")
    return table
