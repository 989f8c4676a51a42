"""The look that all figures share. The colours are Okabe and Ito's, safe for colour-blind eyes."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import matplotlib
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from pfplace.report.text import time_unit

WIDTH = 8.0
"""Inches."""
INK, FAINT, SOLID = "#1c2430", "#8b95a1", "#c9ced4"
BLUE, VERMILION, SKY = "#0072b2", "#d55e00", "#56b4e9"
ZONE_COLOURS = ("#009e73", "#cc79a7", "#e69f00", "#56b4e9")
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
    """How values from zero to `top` are coloured."""

    label: str
    colours: str
    top: float


class Picture(NamedTuple):
    png: bytes
    svg: bytes


def probability_scale() -> Scale:
    return Scale("Chance of detection (%)", "viridis", 100)


def time_scale(horizon: float) -> Scale:
    """For times that are divided by the seconds of `time_unit`."""
    unit, length = time_unit(horizon)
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


def render(figure: Figure) -> Picture:
    png, svg = io.BytesIO(), io.BytesIO()
    # Laid out once for both formats, and without the trial drawing that savefig would make.
    # Panels of a fixed shape overshoot the layout a little, so the top is kept clear.
    top = 1 - 0.1 / figure.get_figheight()
    ConstrainedLayoutEngine(h_pad=0.06, rect=(0, 0, 1, top)).execute(figure)
    figure.set_layout_engine(None)
    figure.savefig(png, format="png", dpi=150, pil_kwargs={"compress_level": 3})
    figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None})
    return Picture(png.getvalue(), svg.getvalue())


def short(name: str, most: int = 32) -> str:
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"
