"""Which figures a report has."""

from collections.abc import Callable, Sequence

from matplotlib.figure import Figure

from pfplace.report import charts, style
from pfplace.report.content import Content
from pfplace.report.plans import Plans
from pfplace.report.style import Picture
from pfplace.report.views import View


def draw_figures(content: Content, views: Sequence[View]) -> dict[str, Picture]:
    """By file name."""
    plans, (chance, time), summary = Plans(content, views), content.shown(), content.summary
    of_the_air: dict[str, Callable[[], Figure]] = {
        "probability": lambda: plans.field(chance, style.probability_scale()),
        "probability-by-sensor": plans.by_sensor,
        "blind-spots": plans.blind_spots,
        "time": lambda: plans.field(time, style.time_scale(summary["horizon"])),
    }
    makers: dict[str, Callable[[], Figure]] = {
        "room": plans.room,
        **({"leaks": plans.leaks} if "releases" in summary else of_the_air),
        "coverage-by-scenario": lambda: charts.coverage_by_scenario(summary),
        "sensitivity": lambda: charts.sensitivity(summary),
        "speed": plans.speeds,
    }
    if "curve" in summary:
        makers["coverage-by-count"] = lambda: charts.coverage_by_count(summary)
    if "comparisons" in summary:
        makers["comparison"] = lambda: charts.comparison(summary)
    if content.distributions:
        makers["distributions"] = lambda: charts.distributions(content)
    with style.house_style():
        return {name: style.render(make()) for name, make in makers.items()}
