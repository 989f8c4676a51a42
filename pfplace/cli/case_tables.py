"""The tables that inspect, simulate and validate print."""

from typing import Any

import numpy as np
from rich import box
from rich.console import RenderableType
from rich.table import Table

from pfplace.transport.comparison import Validation
from pfplace.transport.simulation import History

_PROFILE_ROWS = 5
_FATES = {
    "in_hvac": "is in the air handlers",
    "filtered": "was filtered out",
    "settled": "has settled",
    "decayed": "has decayed",
}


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


def simulation_tables(history: History) -> list[RenderableType]:
    count = len(history.scenarios)
    subject = history.scenarios[0] if count == 1 else f"The expected operator of {count} scenarios"
    unit = "" if history.amount_unit in ("amount", "1") else f" {history.amount_unit}"
    last = {name: f"{values[-1]:.4g}{unit}" for name, values in history.balance.items()}
    clauses = [f"{last[n]} {words}" for n, words in _FATES.items() if history.balance[n].any()]
    clauses.append(f"{last['exhausted']} {'was exhausted' if clauses else 'has left it'}")
    headline = (
        f"{subject}: after {history.times[-1]:g} s, "
        f"{', '.join([last['in_room'] + ' is in the room', *clauses[:-1]])} and {clauses[-1]}."
    )
    if history.background:
        headline += (
            f" Concentrations include the background of {history.background:.4g} {history.unit}, "
            "and these amounts do not."
        )
    table = _table(["Probe"], [f"Last, {history.unit}", "Peak", "At s"])
    for name, values in zip(history.probe_names, history.probes.T, strict=True):
        numbers = values[-1], values.max(), history.times[values.argmax()]
        table.add_row(name, *(f"{number:.4g}" for number in numbers))
    return [headline, table] if history.probe_names else [headline]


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
