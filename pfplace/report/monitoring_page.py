"""Every file of the report of `monitor`, ready to be written."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from pfplace.arrays import Floats
from pfplace.geometry.simplified import simplified
from pfplace.report import monitoring_words, style
from pfplace.report.content import MonitoringMaps
from pfplace.report.html import drawn, picture_files, render
from pfplace.report.isometric import isometric
from pfplace.report.model import Model, Part, model_of
from pfplace.report.plans import Plans
from pfplace.report.schedule import schedule_csv, schedule_table, sensors_dxf
from pfplace.report.sheets import as_csv
from pfplace.report.style import Scale
from pfplace.report.summary import Summary
from pfplace.report.surface_maps import flat_stretches, surface_maps
from pfplace.report.viewer import viewer_of
from pfplace.report.views import views_of
from pfplace.report.vtk import mesh_grid

_MAP_TRIANGLES = 60_000
_MOST_DOTS = 1500
_MOST_BARS = 30


def monitoring_files(
    title: str, summary: Summary, maps: MonitoringMaps, *, dxf: bool
) -> dict[str, bytes]:
    room, targets = maps.room, summary["targets"][: style.MOST_PANELS]
    plans, errors = (
        Plans(room, views_of(room), summary["sensors"]),
        maps.errors / summary["shown_unit"]["size"],
    )
    stretches = flat_stretches(room, maps.faces) if room.flat is None and len(maps.faces) else []
    cells = np.unique(room.mesh.owner[maps.faces])
    cells = cells if len(cells) else np.flatnonzero(np.isfinite(errors[0]))
    scales = [_error_scale(summary, own[cells]) for own in errors]
    makers: dict[str, Callable[[], Figure]] = {"room": lambda: plans.layout(room.landmarks)}
    for number, (target, own, scale) in enumerate(zip(targets, errors, scales, strict=False), 1):
        which = [n for n, one in enumerate(summary["sensors"]) if one["target"] == target["name"]]
        dots = cells[:: len(cells) // _MOST_DOTS + 1]
        makers[f"error-{number}"] = (
            partial(surface_maps, room, stretches, own, scale, plans.markers, which)
            if stretches
            else partial(plans.points, room.mesh.centres[dots], own[dots], scale, ())
        )
        makers[f"bias-{number}"] = partial(_bias_chart, summary, target)
    if np.isfinite(maps.ages).any():
        top = float(f"{np.nanquantile(maps.ages, 0.98) / 60:.2g}")
        ages = Scale("Mean age of air (min)", "YlGnBu", top, extend="max")
        makers["age"] = lambda: plans.field(maps.ages / 60, ages)
    if model := room.flat is None and _model(
        maps, [one["name"] for one in targets], errors, scales
    ):
        makers["isometric"] = partial(isometric, model, plans.markers)
    page = render(
        "monitoring.html",
        pictures := drawn(makers),
        title=title,
        summary=summary,
        words=monitoring_words,
        schedule=schedule_table(summary),
        viewer=model and viewer_of(model, plans.markers),
        exact=maps.exact,
        mapped=sum(one.share for one in stretches),
        deep=room.flat is None,
    )
    texts = {
        "report.html": page,
        "schedule.csv": schedule_csv(summary),
        "sensors.csv": _sensors_csv(summary),
    }
    fields = {f"rms_error_{n}": own for n, own in enumerate(maps.errors, 1)} | {
        "age_of_air": maps.ages
    }
    files = {name: text.encode() for name, text in texts.items()} | picture_files(pictures)
    files["maps.vtu"] = mesh_grid(room.mesh, fields)
    return files | ({"sensors.dxf": sensors_dxf(summary)} if dxf else {})


def _error_scale(summary: Summary, errors: Floats) -> Scale:
    """From the best place to all but the worst tenth, so that good stretches stand out."""
    low, high = float(errors.min()), float(np.quantile(errors, 0.9))
    label = f"RMS error of one sensor ({summary['shown_unit']['name']})"
    return Scale(label, "viridis_r", high if high > 1.01 * low else 2 * low or 1, low, extend="max")


def _model(maps: MonitoringMaps, names: list[str], errors: Floats, scales: list[Scale]) -> Model:
    mesh, model = maps.room.mesh, model_of(names, [maps.room] * len(names))
    surface = simplified(mesh, maps.faces, _MAP_TRIANGLES // len(names))
    for number, (own, scale) in enumerate(zip(errors[: len(names)], scales, strict=False)):
        pixels = scale.pixels(own[mesh.owner[surface.faces]])
        model.parts.append(
            Part("Allowed places", "map", surface, style.SOLID, 0.8, (number,), pixels)
        )
    return model


def _bias_chart(summary: Summary, target: Summary) -> Figure:
    """Of many scenarios, the worst are shown."""
    scenarios, (unit, size) = target["scenarios"], summary["shown_unit"].values()
    if len(scenarios) > _MOST_BARS:
        scenarios = sorted(scenarios, key=lambda one: -one["rms_error"])[:_MOST_BARS]
    axes = (figure := style.new_figure(0.26 * len(scenarios) + 0.8)).subplots()
    bias, spread = (np.array([one[key] for one in scenarios]) / size for key in ("bias", "spread"))
    axes.errorbar(bias, range(len(bias)), xerr=spread, fmt="o", color=style.BLUE, capsize=3)
    axes.axvline(0, color=style.INK, linewidth=0.8)
    axes.set_yticks(range(len(bias)), [style.short(one["name"]) for one in scenarios])
    axes.set(ylim=(len(bias) - 0.4, -0.6), xlabel=f"Reading less the zone's mean ({unit})")
    axes.grid(axis="x")
    return figure


def _sensors_csv(summary: Summary) -> str:
    """`monitor --layout` reads this back."""
    rows = [
        [
            one["tag"],
            *one.get("given_position", one["position"]),
            one["target"],
            int(one["installed"]),
        ]
        for one in summary["sensors"]
    ]
    return as_csv(["tag", "x", "y", "z", "target", "installed"], rows)
