"""Plans and elevations of the room, to scale."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from pfplace.arrays import Floats, Mask
from pfplace.geometry.sections import joined
from pfplace.report import markers, style
from pfplace.report.labels import label_points, spread_markers
from pfplace.report.markers import Markers
from pfplace.report.room import DrawnRoom, Landmark
from pfplace.report.style import Scale
from pfplace.report.summary import Summary
from pfplace.report.views import View
from pfplace.report.zone_outlines import outline_zone

_USABLE_WIDTH = style.WIDTH - 0.9
_TALLEST = 4.0
_MOST_LANDMARKS = 20
_SOLIDS = Scale("", LinearSegmentedColormap.from_list("", ["white", style.SOLID]), 1, power=0.5)


class Plans:
    """In 3D, each view looks through the whole room, and its maps are means over the depth."""

    def __init__(self, room: DrawnRoom, views: Sequence[View], sensors: Sequence[Summary]) -> None:
        self.room, self.views, self.markers = room, views, Markers(sensors)
        self._spots: dict[View, Floats] = {}

    def layout(self, landmarks: Mapping[str, Landmark]) -> Figure:
        """The room with its zones and sensors, and these names on the plan."""
        figure, panels = self._all_views(extra=0.35, on_map=False)
        legend: dict[str, Any] = {
            kind.capitalize(): Line2D([], [], color=colour, linewidth=width)
            for kind, (colour, width) in style.LINES.items()
            if len(self.room.faces[kind])
        }
        for axes, view in zip(panels, self.views, strict=True):
            if view.solid_share.mean() > 0.002:
                legend["Solid"] = Patch(color=style.SOLID)
            show(axes, view, view.solid_share, _SOLIDS)
            for number, (name, cells) in enumerate(self.room.zones.items()):
                outline_zone(axes, view, self.room, cells, colour := style.zone_colour(number))
                legend[f"Zone {style.short(name)}"] = Line2D([], [], color=colour, linestyle="--")
        legend |= self.markers.legend()
        figure.legend(
            legend.values(), legend, loc="outside lower center", ncols=min(len(legend), 5) or 1
        )
        if named := dict(islice({**landmarks, **self.room.wall_names}.items(), _MOST_LANDMARKS)):
            style.lay_out(figure)
            view, names = self.views[0], [style.short(name, 16) for name in named]
            points, reaches = np.array([*named.values()])[..., view.axes].transpose(1, 0, 2)
            label_points(panels[0], names, points, self._spots[view], reaches)
        return figure

    def field(self, values: Floats, scale: Scale) -> Figure:
        figure, panels = self._all_views(extra=0.6, on_map=True)
        for axes, view in zip(panels, self.views, strict=True):
            show(axes, view, view.mean(values), scale, view.solid_share == 1)
        style.colour_bar(figure, panels, scale)
        return figure

    def points(self, points: Floats, values: Floats, scale: Scale, tags: Sequence[str]) -> Figure:
        """A diamond at each point, coloured by its value. A few are named on the plan."""
        figure, panels = self._all_views(extra=0.6, on_map=False, fixed=points)
        for axes, view in zip(panels, self.views, strict=True):
            show(axes, view, view.solid_share, _SOLIDS)
            markers.diamonds(axes, points[:, view.axes], scale.pixels(values))
        style.colour_bar(figure, panels, scale)
        if 0 < len(tags) <= 2 * style.MOST_PANELS:
            style.lay_out(figure)
            view, names = self.views[0], [style.short(tag, 18) for tag in tags]
            label_points(panels[0], names, points[:, view.axes], self._spots[view])
        return figure

    def multiples(
        self, images: Sequence[Floats], titles: Sequence[str], scale: Scale, *, cut: bool = False
    ) -> tuple[Figure, list[Axes]]:
        """A small plan for each image of the first view. In a `cut`, what has no value is solid."""
        view = self.views[0]
        shape = view.size[1] / view.size[0]
        columns = min(len(titles), 2 if shape < 0.5 or len(titles) == 4 else 3)
        rows = -(-len(titles) // columns)
        height = np.clip(style.WIDTH / columns * shape * 0.98, 0.4, min(2.6, 8 / rows - 0.28))
        figure = style.new_figure(rows * (height + 0.28) + 0.75)
        panels = [figure.add_subplot(rows, columns, index + 1) for index in range(len(titles))]
        for axes, image, title in zip(panels, images, titles, strict=True):
            self._frame(axes, view, on_map=True)
            show(axes, view, image, scale, np.isnan(image) if cut else view.solid_share == 1)
            axes.set_title(title, pad=2)
            axes.set_axis_off()
            axes.set(xticks=[], yticks=[])
        style.colour_bar(figure, panels, scale)
        return figure, panels

    def _all_views(
        self, extra: float, *, on_map: bool, fixed: Floats | None = None
    ) -> tuple[Figure, list[Axes]]:
        """The plan across the sheet, and below it the two elevations, which share one scale."""
        main, *others = self.views
        if not others:
            height = min(_USABLE_WIDTH * main.size[1] / main.size[0], _TALLEST)
            figure = style.new_figure(max(height, 0.8) + 0.6 + extra)
            panels, scale = [figure.subplots()], 0.92 * height / main.size[1]
        else:
            widths = [view.size[0] for view in others]
            heights = [main.size[1], others[0].size[1]]
            scale = min((_USABLE_WIDTH - 0.6) / sum(widths), 1.5 * _TALLEST / sum(heights))
            wide = min(_USABLE_WIDTH / main.size[0], 0.85 * _TALLEST / main.size[1])
            heights = [max(wide, scale) * heights[0], scale * heights[1]]
            figure = style.new_figure(sum(heights) + 1.55 + extra)
            grid = figure.add_gridspec(2, 2, width_ratios=widths, height_ratios=heights)
            panels = [figure.add_subplot(place) for place in (grid[0, :], grid[1, 0], grid[1, 1])]
        for axes, view in zip(panels, self.views, strict=True):
            self._frame(axes, view, on_map)
            points = self.markers.points[:, view.axes]
            gap = markers.GAP / (max(wide, scale) if others and view is main else scale)
            others_there = None if fixed is None else fixed[:, view.axes]
            self._spots[view] = spots = spread_markers(
                points, view.low, view.high, gap, others_there
            )
            self.markers.draw(axes, range(len(points)), points, spots)
            axes.set(xlabel=f"{'xyz'[view.axes[0]]} (m)", ylabel=f"{'xyz'[view.axes[1]]} (m)")
            axes.ticklabel_format(useOffset=False, style="plain")
            if others:
                axes.set_title(view.name, pad=12)
        return figure, panels

    def _frame(self, axes: Axes, view: View, on_map: bool) -> None:
        deep = self.room.flat is None
        for kind, (colour, width) in style.LINES.items():
            if kind == "wall" and on_map and deep:
                colour = style.FAINT  # Furniture must show on both ends of the colour scale.
            lines = self.room.edges[kind][..., view.axes] if deep else view.slices[0].lines[kind]
            lines = joined(lines, view.size.max() / 2000)
            path = np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan).reshape(-1, 2)
            look: Any = {"linewidths": width * (0.6 if deep else 1), "capstyle": "projecting"}
            drawn = LineCollection([path], colors=colour, snap=False, **look)
            axes.add_collection(drawn, autolim=False)
        margin = 0.02 * view.size.max()
        low, high = view.low - margin, view.high + margin
        vertical = (high[1], low[1]) if view.upside_down else (low[1], high[1])
        axes.set(xlim=(low[0], high[0]), ylim=vertical, aspect="equal", autoscale_on=False)
        axes.spines[:].set_visible(False)


def show(axes: Axes, view: View, image: Floats, scale: Scale, solid: Mask | bool = False) -> None:
    """As colours already, which spares matplotlib its slow resampling of values."""
    pixels = scale.pixels(image, solid)
    axes.imshow(pixels, origin="lower", extent=view.extent, interpolation="none")
