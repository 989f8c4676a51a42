"""Figures of numbers."""

from collections import Counter

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pfplace.report import style
from pfplace.report.content import Content
from pfplace.report.summary import Summary
from pfplace.report.text import percent
from pfplace.report.trust_words import label_of
from pfplace.report.words import compared_layouts
from pfplace.uncertainty.density_curve import DensityCurve

_MOST_SEGMENTS = 6


def coverage_by_scenario(summary: Summary) -> Figure:
    """What each sensor adds. Of many scenarios, the worst are shown."""
    scenarios = summary["scenarios"]
    if len(scenarios) > style.MOST_BARS:
        scenarios = sorted(scenarios, key=lambda one: one["coverage"])[: style.MOST_BARS]
    count = len(summary["sensors"])
    firsts = np.arange(min(count, _MOST_SEGMENTS))
    added = 100 * np.add.reduceat([one["added"] for one in scenarios], firsts, axis=1)
    labels = [f"Sensor {first + 1}" for first in firsts]
    if count > _MOST_SEGMENTS:
        labels[-1] = f"Sensors {_MOST_SEGMENTS} to {count}"

    figure = style.new_figure(0.26 * len(scenarios) + 0.95)
    axes, rows = figure.subplots(), np.arange(len(scenarios))
    colours = colormaps["viridis"](np.linspace(0.15, 0.9, len(firsts)))
    for shares, left, label, colour in zip(
        added.T, added.cumsum(1).T, labels, colours, strict=True
    ):
        bars = axes.barh(rows, shares, 0.72, left - shares, color=colour, label=label, ec="white")
    axes.bar_label(bars, [percent(one["coverage"]) for one in scenarios], padding=4)
    _coverage_bars(axes, [one["name"] for one in scenarios])
    figure.legend(loc="outside upper center", ncols=len(labels))
    return figure


def coverage_by_count(summary: Summary) -> Figure:
    figure = style.new_figure(2.7)
    axes, curve = figure.subplots(), summary["curve"]
    counts = [point["count"] for point in curve]
    shares = [100 * point["expected_coverage"] for point in curve]
    axes.plot(
        counts, shares, "o-", color=style.BLUE, markersize=4, label="Best found", clip_on=False
    )
    count, coverage = len(summary["sensors"]), summary["expected_coverage"]
    axes.plot(count, 100 * coverage, "o", color=style.VERMILION, label="This layout", clip_on=False)
    bound = f"Upper bound ({summary['bound_kind']})"
    axes.plot(
        count, 100 * summary["upper_bound"], "_", color=style.INK, ms=18, label=bound, clip_on=False
    )
    axes.annotate(percent(coverage), (count, 100 * coverage), (8, -14), textcoords="offset points")
    axes.set(xlabel="Sensors", ylabel="Expected coverage (%)", ylim=(0, 102))
    axes.set_xlim(min([count, *counts]) - 0.4, max([count, *counts]) + 0.4)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(axis="y")
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def comparison(summary: Summary) -> Figure:
    layouts = compared_layouts(summary)
    figure = style.new_figure(0.42 * len(layouts) + 0.95)
    axes, rows = figure.subplots(), np.arange(len(layouts))
    for offset, key, label, colour in (
        (-0.2, "expected_coverage", "Expected", style.BLUE),
        (0.2, "worst_coverage", "Worst scenario", style.SKY),
    ):
        shares = [one[key] for one in layouts]
        bars = axes.barh(rows + offset, 100 * np.array(shares), 0.38, color=colour, label=label)
        axes.bar_label(bars, [percent(share) for share in shares], padding=4, size=8)
    _coverage_bars(axes, [one["name"] for one in layouts])
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def sensitivity(summary: Summary) -> Figure:
    """Each bar runs from the study's own figure to that with one assumption changed."""
    changes, own = summary["sensitivity"], 100 * summary["expected_coverage"]
    figure = style.new_figure(0.3 * len(changes) + 0.95)
    axes, lengths = figure.subplots(), np.array([100 * one["change"] for one in changes])
    colours = np.where(lengths < 0, style.VERMILION, style.BLUE)
    bars = axes.barh(range(len(changes)), lengths, 0.62, own, color=colours)
    axes.bar_label(bars, [percent(one["expected_coverage"]) for one in changes], padding=4)
    axes.axvline(
        own, color=style.INK, linewidth=1, label=f"As the study assumes: {percent(own / 100)}"
    )
    _coverage_bars(axes, [label_of(one) for one in changes])
    axes.set_xlim(-12 if own + lengths.min() < 12 else 0, 110)
    figure.legend(loc="outside upper center")
    return figure


def _coverage_bars(axes: Axes, names: list[str]) -> None:
    axes.set_yticks(range(len(names)), [style.short(name) for name in names])
    axes.set(xlim=(0, 110), xticks=range(0, 101, 20), ylim=(len(names) - 0.4, -0.6))
    axes.set_xlabel("Coverage (%)")
    axes.spines["bottom"].set_bounds(0, 100)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")


def distributions(content: Content) -> Figure:
    curves = content.distributions
    figure = style.new_figure(2.3 * len(curves))
    for axes, curve in zip(figure.subplots(len(curves), squeeze=False)[:, 0], curves, strict=True):
        weights: Counter[float | str] = Counter()
        for values, scenario in zip(content.values, content.summary["scenarios"], strict=True):
            weights[values[curve.name]] += scenario["weight"]
        (_choices if curve.discrete else _density)(axes, curve, weights)
        axes.set_xlabel(style.short(curve.name) + (f" ({curve.unit})" if curve.unit else ""))
        axes.set_ylabel("Scenario weight")
        axes.set_ylim(0, 1.25 * max(weights.values()))
    return figure


def _choices(axes: Axes, curve: DensityCurve, weights: Counter[float | str]) -> None:
    places = range(len(curve.values))
    bars = axes.bar(places, [weights[value] for value in curve.values], 0.5, color=style.BLUE)
    axes.bar_label(bars, fmt="%.3f", padding=2)
    axes.set_xticks(places, [style.short(str(value)) for value in curve.values])


def _density(axes: Axes, curve: DensityCurve, weights: Counter[float | str]) -> None:
    behind = axes.twinx()
    behind.fill_between(np.array(curve.values), curve.density, color=style.SKY, alpha=0.35, lw=0)
    behind.set_ylim(bottom=0)
    behind.set_ylabel("Probability density" + (f" (1/{curve.unit})" if curve.unit else ""))
    behind.spines["right"].set_visible(True)
    axes.set_zorder(1)
    axes.patch.set_visible(False)
    points, heights = np.array(list(weights)), np.array(list(weights.values()))
    axes.vlines(points, 0, heights, color=style.BLUE)
    axes.plot(points, heights, "o", color=style.BLUE, markersize=5)
    if len(points) <= 12:
        for point in zip(points, heights, strict=True):
            axes.annotate(f"{point[1]:.2g}", point, (0, 5), textcoords="offset points", ha="center")
