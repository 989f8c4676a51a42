"""A simulated release as a page, and as a series of grids for ParaView."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from pfplace.arrays import Floats, Ints
from pfplace.geometry.mesh import Mesh
from pfplace.report import markers, style
from pfplace.report.html import drawn, png_address, render
from pfplace.report.labels import label_points
from pfplace.report.plans import Plans
from pfplace.report.plume import Plume
from pfplace.report.room import DrawnRoom
from pfplace.report.slices import gradient
from pfplace.report.style import Scale
from pfplace.report.text import figure, time_unit
from pfplace.report.views import View, views_of
from pfplace.report.vtk import mesh_writer

_PANELS, _FRAMES = 6, 51
_SERIES_BYTES = 1e9


def plume_page(title: str, plume: Plume, room: DrawnRoom) -> str:
    history, views = plume.history, views_of(room, most=2)
    rows, plans = _spread(len(history.times), _FRAMES), Plans(room, views[:1], ())
    images = [[_highest(plume, view, row) for row in rows] for view in views]
    bottom = history.background / plume.unit[1]
    rise = max(float(np.nanquantile(image, 0.98)) for image in images[0]) - bottom
    rise = rise if rise > 1e-6 * bottom else float(np.nanmax(images[0])) - bottom
    top = bottom + (float(f"{rise:.1g}") if rise > 1e-9 * bottom else bottom or 1)
    scale = Scale(f"Concentration ({plume.unit[0]})", "YlOrRd", top, bottom, 0.5, "max")
    # The panels span the time in which there is something to see.
    seen = np.flatnonzero([np.nanmax(one) > bottom + 0.01 * (top - bottom) for one in images[0]])
    first, last = seen[[0, -1]] if len(seen) else (0, len(rows) - 1)
    shown = first + _spread(last + 1 - first, _PANELS)
    titles = [f"After {plume.time(history.times[row])}" for row in rows]
    makers = {
        "plume": lambda: _panels(
            plume, plans, [images[0][n] for n in shown], [titles[n] for n in shown], scale
        )
    }
    if history.probe_names:
        makers["probes"] = lambda: _histories(plume)
    frames = [
        [
            png_address(scale.pixels(image, np.isnan(image))[:: 1 if view.upside_down else -1])
            for image in own
        ]
        for view, own in zip(views, images, strict=True)
    ]
    return render(
        "plume.html",
        drawn(makers),
        title=title,
        summary=plume.notes,
        plume=plume,
        deep=room.flat is None,
        frames=list(zip(titles, zip(*frames, strict=True), strict=True)),
        views=views,
        key=(scale.label, figure(bottom), gradient(scale), figure(top)),
    )


def plume_series(plume: Plume, mesh: Mesh) -> Iterator[tuple[str, float, bytes]]:
    """Each grid's name, time and content, in SI units. A large mesh gets fewer times."""
    history, write = plume.history, mesh_writer(mesh)

    def grid(row: int) -> bytes:
        return write({"concentration": history.concentration[row, history.state_of_cell]})

    for row in _spread(len(history.times), max(int(_SERIES_BYTES / len(grid(-1))), 2)).tolist():
        yield f"{row:04}.vtu", float(history.times[row]), grid(row)


def _spread(count: int, most: int) -> Ints:
    return np.unique(np.linspace(0, count - 1, min(most, count)).round().astype(int))


def _highest(plume: Plume, view: View, row: int) -> Floats:
    history = plume.history
    return view.highest(history.concentration[row, history.state_of_cell] / plume.unit[1])


def _panels(
    plume: Plume, plans: Plans, images: list[Floats], titles: list[str], scale: Scale
) -> Figure:
    drawing, panels = plans.multiples(images, titles, scale)
    across = plans.views[0].axes
    probes, sources = plume.history.probe_positions[:, across], plume.sources[:, across]
    for axes in panels:
        axes.plot(
            *probes.T, "o", color="white", mec=style.INK, ms=5, clip_on=False, in_layout=False
        )
        markers.diamonds(axes, sources, np.full((len(sources), 4), 255))
    if names := [style.short(name, 16) for name in plume.history.probe_names[: style.MOST_PANELS]]:
        style.lay_out(drawing)
        label_points(panels[0], names, probes[: len(names)], sources)
    return drawing


def _histories(plume: Plume) -> Figure:
    """Of many probes, those that read the most."""
    history, alarms, (unit, size) = plume.history, plume.alarms, plume.unit
    name, length = time_unit(history.times[-1])
    axes = (drawing := style.new_figure(3.4)).subplots()
    legend = []
    for number in sorted(np.argsort(-plume.probes.max(axis=0))[:10]):
        (line,) = axes.plot(plume.times / length, plume.probes[:, number] / size)
        legend.append((line, style.short(history.probe_names[number], 24)))
        if alarms and alarms.response_time:
            readings = alarms.readings[:, number] / size
            axes.plot(plume.times / length, readings, ":", color=line.get_color())
        if alarms and np.isfinite(at := alarms.times[number]):
            axes.plot(at / length, alarms.limit / size, "o", color=line.get_color(), clip_on=False)
    if alarms:
        line = axes.axhline(alarms.limit / size, color=style.INK, linewidth=0.8, linestyle="--")
        legend.append((line, f"Limit, {plume.level(alarms.limit)}"))
    axes.set(xlabel=f"Time ({name})", ylabel=f"Concentration ({unit})")
    axes.set(xlim=(0, history.times[-1] / length), ylim=(0, None))
    axes.grid(axis="y")
    drawing.legend(*zip(*legend, strict=True), loc="outside upper center", ncols=4)
    return drawing
