"""The figure of each scenario's air: its speed as colour, and its direction as arrows."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from pfplace.report import style
from pfplace.report.content import Airflow
from pfplace.report.plans import Plans
from pfplace.report.room import DrawnRoom
from pfplace.report.style import Scale
from pfplace.report.summary import Summary
from pfplace.report.views import Slice, View

_HEIGHT = 1.5
"""Of the cut through a 3D room, in metres, unless the room is less than twice as high."""
_ARROWS = 20
"""Along the longer side."""


def level_cut(room: DrawnRoom, view: View) -> tuple[Slice, float]:
    """The slice of the plan that is shown, and its height above the floor."""
    along = room.mesh.points[:, view.normal]
    floor = along.min() if room.up[view.normal] >= 0 else along.max()
    heights = np.abs([one.level - floor for one in view.slices])
    nearest = int(np.abs(heights - min(_HEIGHT, np.ptp(along) / 2)).argmin())
    return view.slices[nearest], float(heights[nearest])


def airflow_figure(
    plans: Plans, airflows: Sequence[Airflow], scenarios: Sequence[Summary]
) -> Figure:
    """Of the likeliest scenarios, where there are many."""
    view, shown = plans.views[0], style.likeliest(scenarios)
    cut, flows = level_cut(plans.room, view)[0], [airflows[number] for number in shown]
    cells = [np.where(cut.cells < 0, -1, flow.cells[cut.cells]) for flow in flows]
    speeds = [np.where(at < 0, np.nan, f.speed[at]) for f, at in zip(flows, cells, strict=True)]
    top = float(f"{np.quantile(np.nan_to_num(speeds), 0.99):.1g}") or 1
    titles = [style.short(scenarios[number]["name"]) for number in shown]
    scale = Scale("Air speed (m/s)", "GnBu", top, power=0.5, extend="max")
    figure, panels = plans.multiples(speeds, titles, scale, cut=True)

    step = max(max(cut.cells.shape) // _ARROWS, 1)
    rows, columns = (np.arange(min(step, size) // 2, size, step) for size in cut.cells.shape)
    pixel = view.size / cut.cells.shape[::-1]
    spots = np.meshgrid(*(view.low[n] + pixel[n] * at for n, at in enumerate((columns, rows))))
    for axes, flow, own in zip(panels, flows, cells, strict=True):
        at = own[np.ix_(rows, columns)]
        moving = (at >= 0) & (flow.speed[at] > 1e-3 * top)
        # An arrow is shorter where the air moves through the cut and not along it.
        arrows = flow.velocity[at[moving]][:, view.axes] / flow.speed[at[moving], None]
        axes.quiver(
            *(along[moving] for along in spots),
            *(0.8 * step * pixel.max() * arrows).T,
            angles="xy",
            scale_units="xy",
            scale=1,
            pivot="middle",
            width=0.003,
            headwidth=4,
            color=style.INK,
        )
    return figure
