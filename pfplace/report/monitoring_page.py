"""Every file of the report of `monitor`, ready to be written."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from pfplace.arrays import Floats
from pfplace.geometry.simplified import simplified
from pfplace.report import monitoring_words, style
from pfplace.report.content import MonitoringMaps
from pfplace.report.html import Makers, drawn, picture_files, render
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
_IN_THE_AIR = 0.02
"""Allowed cells that are more than this share of all are drawn as a field."""


class _ErrorMap:
    """The error of one sensor at each place that is allowed for the target of this number."""

    def __init__(self, summary: Summary, maps: MonitoringMaps, number: int) -> None:
        name, room = summary["targets"][number]["name"], maps.room
        self._maps, self._number = maps, number
        self._errors = maps.errors[number] / summary["shown_unit"]["size"]
        self._scale = _error_scale(summary, self._errors)
        self._sensors = [n for n, one in enumerate(summary["sensors"]) if one["target"] == name]
        self._faces = maps.faces[np.isfinite(self._errors[room.mesh.owner[maps.faces]])]
        on_walls = room.flat is None and len(self._faces)
        self.stretches = flat_stretches(room, self._faces) if on_walls else []

    def figures(self, plans: Plans) -> Makers:
        """Of the walls; and of the air, or of single places, where those are allowed."""
        room, errors, scale = self._maps.room, self._errors, self._scale
        found: dict[str, Callable[[], Figure]] = {}
        if self.stretches:
            sensors = plans.markers, self._sensors
            found["walls"] = partial(surface_maps, room, self.stretches, errors, scale, *sensors)
        cells = np.flatnonzero(np.isfinite(errors))
        if len(cells) > _IN_THE_AIR * len(errors) and not self._maps.on_surfaces:
            found["error"] = partial(plans.field, errors, scale)
        elif not self.stretches:
            dots = cells[:: len(cells) // _MOST_DOTS + 1]
            found["error"] = partial(plans.points, room.mesh.centres[dots], errors[dots], scale, ())
        return found

    def part(self, triangles: int) -> Part:
        mesh = self._maps.room.mesh
        surface = simplified(mesh, self._faces, triangles)
        pixels = self._scale.pixels(self._errors[mesh.owner[surface.faces]])
        return Part("Allowed places", "map", surface, style.SOLID, 0.8, (self._number,), pixels)


def monitoring_files(
    title: str, summary: Summary, maps: MonitoringMaps, *, dxf: bool
) -> dict[str, bytes]:
    room, targets = maps.room, summary["targets"][: style.MOST_PANELS]
    plans = Plans(room, views_of(room), summary["sensors"])
    makers: dict[str, Callable[[], Figure]] = {"room": lambda: plans.layout(room.landmarks)}
    error_maps = [_ErrorMap(summary, maps, number) for number in range(len(targets))]
    for number, (target, error_map) in enumerate(zip(targets, error_maps, strict=True), 1):
        makers |= {f"{name}-{number}": one for name, one in error_map.figures(plans).items()}
        makers[f"bias-{number}"] = partial(_bias_chart, summary, target)
    if np.isfinite(maps.ages).any():
        top = float(f"{np.nanquantile(maps.ages, 0.98) / 60:.2g}")
        ages = Scale("Mean age of air (min)", "YlGnBu", top, extend="max")
        makers["age"] = lambda: plans.field(maps.ages / 60, ages)
    if model := room.flat is None and _model(maps, [one["name"] for one in targets], error_maps):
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
        mapped=[sum(one.share for one in own.stretches) for own in error_maps],
        deep=room.flat is None,
    )
    texts = {
        "report.html": page,
        "schedule.csv": schedule_csv(summary),
        "sensors.csv": _sensors_csv(summary),
    }
    fields = {f"rms_error_{number}": own for number, own in enumerate(maps.errors, 1)}
    files = {name: text.encode() for name, text in texts.items()} | picture_files(pictures)
    files["maps.vtu"] = mesh_grid(room.mesh, fields | {"age_of_air": maps.ages})
    return files | ({"sensors.dxf": sensors_dxf(summary)} if dxf else {})


def _error_scale(summary: Summary, errors: Floats) -> Scale:
    """From the best place to all but the worst tenth, so that good stretches stand out."""
    known = errors[np.isfinite(errors)]
    low, high = np.quantile(known if len(known) else 0, [0, 0.9]).tolist()
    label = f"RMS error of one sensor ({summary['shown_unit']['name']})"
    return Scale(label, "viridis_r", high if high > 1.01 * low else 2 * low or 1, low, extend="max")


def _model(maps: MonitoringMaps, names: list[str], error_maps: list[_ErrorMap]) -> Model:
    model = model_of(names, [maps.room] * len(names))
    model.parts.extend(one.part(_MAP_TRIANGLES // len(names)) for one in error_maps)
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
