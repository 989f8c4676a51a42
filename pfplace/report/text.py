"""Numbers and tables as text, for the terminal and the page alike."""

from typing import NamedTuple

LAYOUT_NAMES = {
    "greedy": "Greedy (the paper's)",
    "evenly_spaced": "Evenly spaced",
    "at_outlets": "At the outlets",
    "median_scenario": "For the median scenario",
}


class TextTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: tuple[int, ...] = (0,)
    """The others hold numbers."""


def percent(share: float) -> str:
    """Never rounds a share to all or to nothing."""
    if 0.9995 <= share < 1 - 1e-9 or 1e-9 < share < 0.0005:
        return ">99.9 %" if share > 0.5 else "<0.1 %"
    return f"{100 * share:.1f} %"


def seconds(time: float) -> str:
    return f"{time:.3g} s" if time < 1000 else f"{time / 60:,.0f} min"


def points(change: float) -> str:
    """A change of a share, in percentage points and with its sign."""
    return f"{round(100 * change, 1) + 0.0:+.1f}".replace("-", "−").replace("+0.0", "0.0")
