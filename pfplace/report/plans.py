"""Figures of the room, to scale."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pfplace.arrays import Floats, Mask
from pfplace.geometry.boundary import flat_axis
from pfplace.geometry.mesh import Mesh
from pfplace.geometry.sections import outline
from pfplace.report import style
from pfplace.report.content import Content
from pfplace.report.labels import label_points, spread_markers
from pfplace.report.style import Scale
from pfplace.report.views import View, boundary_kinds, landmarks

MOST_PANELS = 12
BLIND = 0.5
"""A place is a blind spot where the chance of detection is below this."""

_USABLE_WIDTH = style.WIDTH - 0.7
_TALLEST = 4.2
_MARKER = 13
"""In points."""
_SHAPES = "ospHX8"
_ZONE_PIXELS = 300
_MOST_LANDMARKS = 16
_SOLIDS = LinearSegmentedColormap.from_list("solids", ["white", style.SOLID])


class Plans:
    """In 3D, each view looks through the whole room, and its maps are means over the depth."""

    def __init__(self, content: Content, views: Sequence[View]) -> None:
        self._content, self._views = content, views
        sensors = content.summary["sensors"]
        self._positions = np.array([one.get("given_position", one["position"]) for one in sensors])
        self._types = list(dict.fromkeys(sensor["type"] for sensor in sensors))
        self._markers: dict[View, Floats] = {}
        self._deep = len(views) > 1
        self._edges = {
            kind: outline(content.mesh, faces) for kind, faces in boundary_kinds(content).items()
        }

    def room(self) -> Figure:
        figure, panels = self._all_views(extra=0.35, on_map=False)
        legend: dict[str, Any] = {
            kind.capitalize(): Line2D([], [], color=colour, linewidth=width)
            for kind, (colour, width) in style.LINES.items()
            if len(self._edges[kind])
        }
        for axes, view in zip(panels, self._views, strict=True):
            solid = view.solid_share
            if solid.mean() > 0.002:
                legend["Solid"] = Patch(color=style.SOLID)
            _show(axes, view, np.sqrt(solid), _SOLIDS, 1)
            for index, (name, cells) in enumerate(self._content.zones.items()):
                colour = style.ZONE_COLOURS[index % len(style.ZONE_COLOURS)]
                _outline_zone(axes, view, self._content.mesh, cells, colour)
                legend[f"Zone {style.short(name)}"] = Line2D([], [], color=colour, linestyle="--")
        for kind in filter(None, self._types):
            legend[f"Type {style.short(kind)}"] = Line2D([], [], **self._marker(kind, size=9))
        figure.legend(
            legend.values(), legend, loc="outside lower center", ncols=min(len(legend), 5)
        )
        if named := dict(islice(landmarks(self._content).items(), _MOST_LANDMARKS)):
            figure.draw_without_rendering()
            view, names = self._views[0], [style.short(name, 16) for name in named]
            label_points(
                panels[0], names, np.array([*named.values()])[:, view.axes], self._markers[view]
            )
        return figure

    def field(self, values: Floats, scale: Scale, colours: Any = None) -> Figure:
        figure, panels = self._all_views(extra=0.6, on_map=True)
        colours = colours or colormaps[scale.colours]
        for axes, view in zip(panels, self._views, strict=True):
            _map(axes, view, values, colours, scale.top)
        _colour_bar(figure, panels, scale, colours)
        return figure

    def blind_spots(self) -> Figure:
        maps = self._content.maps
        colours = LinearSegmentedColormap.from_list("blind", ["white", "#e69f00", "#7a2e00"])
        if self._deep:
            blind = np.where(maps.watched, maps.probability < BLIND, np.nan)
            return self.field(
                100.0 * blind,
                Scale("Share of the watched depth that is blind (%)", "", 100),
                colours,
            )
        missed = 100 * (1 - maps.probability) * maps.watched
        return self.field(missed, Scale("Chance of a miss (%)", "", 100), colours)

    def leaks(self) -> Figure:
        """Each listed leak, coloured by its chance of detection."""
        figure, panels = self._all_views(extra=0.6, on_map=False)
        leaks, scale = self._content.summary["releases"], style.probability_scale()
        points = np.array([leak["position"] for leak in leaks])
        colours = colormaps[scale.colours]([leak["detection_probability"] for leak in leaks])
        for axes, view in zip(panels, self._views, strict=True):
            _show(axes, view, np.sqrt(view.solid_share), _SOLIDS, 1)
            spots = points[:, view.axes]
            axes.scatter(
                spots[:, 0],
                spots[:, 1],
                s=30,
                c=colours,
                marker="D",
                edgecolors=style.INK,
                zorder=5,
            )
        _colour_bar(figure, panels, scale, colormaps[scale.colours])
        if len(leaks) <= MOST_PANELS:
            figure.draw_without_rendering()
            tags = [style.short(leak["tag"], 12) for leak in leaks]
            for axes, view in zip(panels, self._views, strict=True):
                label_points(axes, tags, points[:, view.axes], self._markers[view])
        return figure

    def by_sensor(self) -> Figure:
        maps = np.where(
            self._content.maps.watched, self._content.maps.by_sensor[:MOST_PANELS], np.nan
        )
        titles = [f"Sensor {number + 1}" for number in range(len(maps))]
        figure, panels = self._multiples(100 * maps, titles, style.probability_scale())
        for index, axes in enumerate(panels):
            self._sensors(axes, self._views[0], [index])
        return figure

    def speeds(self) -> Figure:
        """Of the likeliest scenarios, where there are many."""
        scenarios = self._content.summary["scenarios"]
        shown = sorted(
            np.argsort([-one["weight"] for one in scenarios], kind="stable")[:MOST_PANELS]
        )
        speeds = self._content.speeds[shown]
        top = max(float(np.nanquantile(self._views[0].mean(speed), 0.995)) for speed in speeds)
        titles = [style.short(scenarios[index]["name"]) for index in shown]
        scale = Scale("Air speed (m/s)", "cividis", top or 1)
        return self._multiples(speeds, titles, scale, extend="max")[0]

    def _all_views(self, extra: float, *, on_map: bool) -> tuple[Figure, list[Axes]]:
        """A 3D room's plan and elevations share one scale, as on a drawing sheet."""
        main, *others = self._views
        if not others:
            height = min(_USABLE_WIDTH * main.size[1] / main.size[0], _TALLEST)
            figure = style.new_figure(max(height, 0.8) + 0.6 + extra)
            panels, scale = [figure.subplots()], 0.92 * height / main.size[1]
        else:
            widths = [view.size[0] for view in others]
            heights = [main.size[1], others[0].size[1]]
            scale = min((_USABLE_WIDTH - 0.7) / sum(widths), 1.5 * _TALLEST / sum(heights))
            figure = style.new_figure(scale * sum(heights) + 1.75 + extra)
            grid = figure.add_gridspec(2, 2, width_ratios=widths, height_ratios=heights)
            panels = [figure.add_subplot(grid[place]) for place in ((0, 0), (1, 0), (1, 1))]
        for axes, view in zip(panels, self._views, strict=True):
            self._frame(axes, view, on_map)
            self._markers[view] = self._sensors(axes, view, range(len(self._positions)), scale)
            axes.set(xlabel=f"{'xyz'[view.axes[0]]} (m)", ylabel=f"{'xyz'[view.axes[1]]} (m)")
            if others:
                axes.set_title(view.name)
        return figure, panels

    def _multiples(
        self, fields: Floats, titles: list[str], scale: Scale, extend: str = "neither"
    ) -> tuple[Figure, list[Axes]]:
        view, colours = self._views[0], colormaps[scale.colours]
        shape = view.size[1] / view.size[0]
        columns = min(len(titles), 2 if shape < 0.5 or len(titles) == 4 else 3)
        rows = -(-len(titles) // columns)
        height = np.clip(style.WIDTH / columns * shape * 0.98, 0.4, 2.6)
        figure = style.new_figure(rows * (height + 0.28) + 0.75)
        panels = [figure.add_subplot(rows, columns, index + 1) for index in range(len(titles))]
        for axes, values, title in zip(panels, fields, titles, strict=True):
            self._frame(axes, view, on_map=True)
            _map(axes, view, values, colours, scale.top)
            axes.set_title(title, pad=2)
            axes.set_axis_off()
        _colour_bar(figure, panels, scale, colours, extend)
        return figure, panels

    def _frame(self, axes: Axes, view: View, on_map: bool) -> None:
        for kind, (colour, width) in style.LINES.items():
            if kind == "wall" and on_map and self._deep:
                colour = style.FAINT  # Furniture must show on both ends of the colour scale.
            lines = self._edges[kind][..., view.axes] if self._deep else view.slices[0].lines[kind]
            width *= 0.6 if self._deep else 1
            path = np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
            axes.add_collection(
                LineCollection(
                    [path], colors=colour, linewidths=width, capstyle="projecting", snap=False
                ),
                autolim=False,
            )
        margin = 0.02 * view.size.max()
        low, high = view.low - margin, view.high + margin
        vertical = (high[1], low[1]) if view.upside_down else (low[1], high[1])
        axes.set(xlim=(low[0], high[0]), ylim=vertical, aspect="equal", autoscale_on=False)
        axes.spines[:].set_visible(False)

    def _sensors(self, axes: Axes, view: View, which: Sequence[int], scale: float = 0) -> Floats:
        """Gives where the markers are. With a `scale`, in inches a metre, none hides another."""
        spots = points = self._positions[which][:, view.axes]
        if scale:
            spots = spread_markers(points, view.low, view.high, 1.4 * _MARKER / 72 / scale)
        for index, point, spot in zip(which, points, spots, strict=True):
            sensor = self._content.summary["sensors"][index]
            if not np.array_equal(point, spot):
                line: Any = {"lw": 0.7, "marker": "o", "markersize": 2.5, "clip_on": False}
                axes.plot(*np.transpose([point, spot]), color=style.INK, zorder=3.5, **line)
            axes.plot(
                *spot, zorder=4, clip_on=False, **self._marker(sensor["type"], sensor["installed"])
            )
            size = 8 if index < 9 else 6.5
            text: Any = {"ha": "center", "va": "center_baseline", "weight": "bold", "zorder": 4}
            axes.text(spot[0], spot[1], str(index + 1), size=size, **text)
        return spots

    def _marker(
        self, kind: str | None, installed: bool = False, size: int = _MARKER
    ) -> dict[str, Any]:
        return {
            "marker": _SHAPES[self._types.index(kind) % len(_SHAPES)],
            "markersize": size,
            "color": style.SOLID if installed else "white",
            "markeredgecolor": style.INK,
            "linestyle": "none",
        }


def _show(axes: Axes, view: View, image: Floats, colours: Any, top: float) -> None:
    """As colours already, which spares matplotlib its slow resampling of values."""
    pixels = colours(image / top, bytes=True)
    axes.imshow(pixels, origin="lower", extent=view.extent, interpolation="none")


def _map(axes: Axes, view: View, values: Floats, colours: Any, top: float) -> None:
    """Air with no value is left white."""
    image = np.where(view.solid_share == 1, -top, view.mean(values))
    _show(
        axes,
        view,
        np.where(image == -top, image, image.clip(0)),
        colours.with_extremes(under=style.SOLID),
        top,
    )


def _outline_zone(axes: Axes, view: View, mesh: Mesh, cells: Mask, colour: str) -> None:
    """Round every cell of the zone, at whatever depth. Gaps of less than a cell are closed."""
    from scipy import ndimage

    if not cells.any():
        return
    pixel, flat = view.size.max() / _ZONE_PIXELS, flat_axis(mesh)
    volumes = mesh.volumes[cells]
    widths = np.cbrt(volumes) if flat is None else np.sqrt(volumes / np.ptp(mesh.points[:, flat]))
    reach = int(min(np.quantile(widths, 0.99) / pixel, _ZONE_PIXELS / 10)) + 2
    shape = (view.size / pixel).astype(int) + 1
    centres = mesh.centres[cells][:, view.axes] - view.low
    (left, low), (right, high) = (
        (
            np.rint((centres + side * widths[:, None] / 2) / pixel).clip(0, shape).astype(int)
            + reach
        ).T
        for side in (-1, 1)
    )
    # Each cell adds one to its square, as the running sum of marks at its corners.
    marks = np.zeros(shape[::-1] + 2 * reach + 2, int)
    for rows, columns, sign in (
        (low, left, 1),
        (low, right, -1),
        (high, left, -1),
        (high, right, 1),
    ):
        np.add.at(marks, (rows, columns), sign)
    inside = ndimage.grey_closing(marks.cumsum(0).cumsum(1) > 0, size=reach)
    y, x = (pixel * (np.arange(count) - reach + 0.5) for count in inside.shape)
    axes.contour(
        view.low[0] + x,
        view.low[1] + y,
        inside,
        [0.5],
        colors=colour,
        linewidths=1.1,
        linestyles="--",
    )


def _colour_bar(
    figure: Figure, panels: list[Axes], scale: Scale, colours: Any, extend: str = "neither"
) -> None:
    key = ScalarMappable(Normalize(0, scale.top), colours)
    thickness = 0.12 / figure.get_figheight()
    bar = figure.colorbar(
        key,
        ax=panels,
        location="bottom",
        shrink=0.5,
        aspect=32,
        fraction=thickness,
        pad=0.02,
        extend=extend,
    )
    bar.set_label(scale.label)
