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
from pfplace.report.model import Model, Part, Spots, model_of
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


def monitoring_files(
    title: str, summary: Summary, maps: MonitoringMaps, *, dxf: bool
) -> dict[str, bytes]:
    room, targets = maps.room, summary["targets"][: style.MOST_PANELS]
    plans, errors = (
        Plans(room, views_of(room), summary["sensors"]),
        maps.errors / summary["shown_unit"]["size"],
    )
    makers: dict[str, Callable[[], Figure]] = {"room": lambda: plans.layout(room.landmarks)}
    parts, mapped = [], []
    for number, (target, own) in enumerate(zip(targets, errors, strict=False)):
        which = [n for n, one in enumerate(summary["sensors"]) if one["target"] == target["name"]]
        faces = maps.faces[np.isfinite(own[room.mesh.owner[maps.faces]])]
        scale = _error_scale(summary, own)
        stretches = flat_stretches(room, faces) if room.flat is None and len(faces) else []
        mapped.append(sum(one.share for one in stretches))
        dots = np.flatnonzero(np.isfinite(own))
        dots = dots[:: len(dots) // _MOST_DOTS + 1]
        if stretches:
            makers[f"walls-{number + 1}"] = partial(
                surface_maps, room, stretches, own, scale, plans.markers, which
            )
        if np.isfinite(own).mean() > 0.02 and not maps.on_surfaces:
            makers[f"error-{number + 1}"] = partial(plans.field, own, scale)
        elif not stretches:
            makers[f"error-{number + 1}"] = partial(
                plans.points, room.mesh.centres[dots], own[dots], scale, ()
            )
        makers[f"bias-{number + 1}"] = partial(_bias_chart, summary, target)
        surface = simplified(room.mesh, faces, _MAP_TRIANGLES // len(targets))
        pixels = scale.pixels(own[room.mesh.owner[surface.faces]])
        parts.append(Part("Allowed places", "map", surface, style.SOLID, 0.8, (number,), pixels))
    if np.isfinite(maps.ages).any():
        top = float(f"{np.nanquantile(maps.ages, 0.98) / 60:.2g}")
        ages = Scale("Mean age of air (min)", "YlGnBu", top, extend="max")
        makers["age"] = lambda: plans.field(maps.ages / 60, ages)
    if model := room.flat is None and _model(maps, [one["name"] for one in targets], parts):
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
        mapped=mapped,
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
    known = errors[np.isfinite(errors)]
    low, high = np.quantile(known if len(known) else 0, [0, 0.9]).tolist()
    label = f"RMS error of one sensor ({summary['shown_unit']['name']})"
    return Scale(label, "viridis_r", high if high > 1.01 * low else 2 * low or 1, low, extend="max")


def _model(maps: MonitoringMaps, names: list[str], parts: list[Part]) -> Model:
    model = model_of(names, [maps.room] * len(names))
    model.parts.extend(parts)
    if count := len(maps.seats):
        white = np.full((count, 4), 255)
        model.spots.append(Spots("Seats", maps.seats, [""] * count, white, [""] * count))
    return model


def _bias_chart(summary: Summary, target: Summary) -> Figure:
    """Of many scenarios, the worst are shown."""
    scenarios, (unit, size) = target["scenarios"], summary["shown_unit"].values()
    held = target.get("holdout", {"scenarios": []})["scenarios"]
    scenarios = scenarios + [one | {"name": f"{one['name']} (held out)"} for one in held]
    if len(scenarios) > style.MOST_BARS:
        scenarios = sorted(scenarios, key=lambda one: -one["rms_error"])[: style.MOST_BARS]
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
