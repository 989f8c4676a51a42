"""The look that all figures share. The colours are Okabe and Ito's, safe for colour-blind eyes."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, PowerNorm
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from numpy.typing import NDArray

from pfplace.arrays import Floats, Mask
from pfplace.report import text
from pfplace.report.summary import Summary

MOST_PANELS, MOST_BARS = 12, 30
WIDTH = 8.0
"""Inches."""
INK, FAINT, SOLID = "#1c2430", "#8b95a1", "#c9ced4"
BLUE, VERMILION, SKY = "#0072b2", "#d55e00", "#56b4e9"
AMBER = "#e69f00"
ZONE_COLOURS = ("#009e73", "#cc79a7", "#56b4e9", "#7a5195")
LINES = {"wall": (INK, 1.2), "inlet": (BLUE, 4.0), "outlet": (VERMILION, 4.0)}
"""Colour and width."""

_SETTINGS: Any = {
    "font.size": 9,
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": INK,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e9ec",
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "pfplace",
}


class Scale(NamedTuple):
    """How values from `bottom` to `top` are coloured."""

    label: str
    colours: str | Colormap
    top: float
    bottom: float = 0
    power: float = 1
    """Below 1, it spreads the low values over more of the colours."""
    extend: str = "neither"
    """`max` if values may lie above the top."""

    @property
    def key(self) -> ScalarMappable:
        return ScalarMappable(PowerNorm(self.power, self.bottom, self.top), self.colours)

    def pixels(self, values: Floats, solid: Mask | bool = False) -> NDArray[np.uint8]:
        """RGBA. Air with no value is left clear."""
        shares = ((values - self.bottom) / (self.top - self.bottom)).clip(0) ** self.power
        colours = matplotlib.colormaps.get_cmap(self.colours).with_extremes(under=SOLID)
        return np.asarray(colours(np.where(solid, -1, shares), bytes=True))


class Picture(NamedTuple):
    png: bytes
    svg: bytes


def probability_scale() -> Scale:
    return Scale("Chance of detection (%)", "viridis", 100)


def time_scale(horizon: float) -> Scale:
    """For times that are divided by the seconds of `time_unit`."""
    unit, length = text.time_unit(horizon)
    return Scale(f"Mean time to detection ({unit})", "plasma_r", horizon / length)


@contextmanager
def house_style() -> Iterator[None]:
    """Whatever the user's own matplotlib settings are."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        yield


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def lay_out(figure: Figure) -> None:
    """Once for all formats, and without the trial drawing that savefig would make."""
    if isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine):
        # Panels of a fixed shape overshoot the layout a little, so the edges are kept clear.
        top = 1 - 0.1 / figure.get_figheight()
        ConstrainedLayoutEngine(h_pad=0.06, rect=(0.01, 0, 0.98, top)).execute(figure)
        figure.set_layout_engine(None)


def render(figure: Figure) -> Picture:
    png, svg = io.BytesIO(), io.BytesIO()
    lay_out(figure)
    figure.savefig(png, format="png", dpi=150, pil_kwargs={"compress_level": 3})
    figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None})
    return Picture(png.getvalue(), svg.getvalue())


def zone_colour(number: int) -> str:
    return ZONE_COLOURS[number % len(ZONE_COLOURS)]


def colour_bar(figure: Figure, panels: Sequence[Axes], scale: Scale) -> None:
    thickness = 0.12 / figure.get_figheight()
    shape: Any = {"shrink": 0.5, "aspect": 32, "fraction": thickness, "pad": 0.02}
    bar = figure.colorbar(scale.key, ax=panels, location="bottom", extend=scale.extend, **shape)
    bar.set_label(scale.label)
    if scale.power != 1:
        rises = (scale.top - scale.bottom) * np.linspace(0, 1, 5) ** (1 / scale.power)
        ticks = [min(scale.bottom + float(f"{rise:.2g}"), scale.top) for rise in rises]
        bar.set_ticks(ticks, labels=list(map(text.figure, ticks)))


def likeliest(scenarios: Sequence[Summary]) -> list[int]:
    """The numbers of those that get a panel each."""
    ranked = np.argsort([-one["weight"] for one in scenarios], kind="stable")
    return sorted(ranked[:MOST_PANELS].tolist())


def short(name: str, most: int = 32) -> str:
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"
