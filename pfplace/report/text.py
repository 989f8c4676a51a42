"""Numbers and tables as text, for the terminal and the page alike."""

from collections.abc import Sequence
from typing import NamedTuple

ON_MERGED_CELLS = "These figures hold for merged cells, and may differ on the full mesh."
LAYOUT_NAMES = {
    "greedy": "Greedy (the paper's)",
    "evenly_spaced": "Evenly spaced",
    "at_outlets": "At the outlets",
    "best": "Best found for the same cost",
    "median_scenario": "For the median scenario",
}


class TextTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: tuple[int, ...] = (0,)
    """The others hold numbers."""


def listed(words: Sequence[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def percent(share: float) -> str:
    """Never rounds a share to all or to nothing."""
    if 0.9995 <= share < 1 - 1e-9 or 1e-9 < share < 0.0005:
        return ">99.9 %" if share > 0.5 else "<0.1 %"
    return f"{100 * share:.1f} %"


def figure(value: float, digits: int = 4) -> str:
    """With an exponent only where it is very large or very small."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded + 0.0:,.10g}" if 1e-4 <= abs(rounded) < 1e9 else f"{rounded + 0.0:g}"


def time_unit(horizon: float) -> tuple[str, float]:
    """The one unit in which a study's times are told, and its seconds."""
    return ("min", 60.0) if horizon >= 600 or (horizon > 60 and horizon % 60 == 0) else ("s", 1.0)


def seconds(time: float, horizon: float) -> str:
    unit, length = time_unit(horizon)
    return f"{time / length:.3g} {unit}" if time < 999 * length else f"{time / length:,.0f} {unit}"


def points(change: float) -> str:
    """A change of a share, in percentage points and with its sign."""
    return f"{round(100 * change, 1) + 0.0:+.1f}".replace("-", "−").replace("+0.0", "0.0")
