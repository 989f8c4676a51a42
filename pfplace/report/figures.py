"""The figures of a layout's report."""

from collections.abc import Callable

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from pfplace.report import charts, style
from pfplace.report.airflow import airflow_figure
from pfplace.report.content import BLIND, Content, Maps
from pfplace.report.html import Makers
from pfplace.report.isometric import isometric
from pfplace.report.model import Model, Spots, model_of
from pfplace.report.plans import Plans
from pfplace.report.style import Scale
from pfplace.report.summary import Summary
from pfplace.report.text import percent


def figures_of(content: Content, plans: Plans, model: Model | None) -> Makers:
    (chance, time), summary = content.shown(), content.summary
    of_the_air: Makers = {
        "probability": lambda: plans.field(chance, style.probability_scale()),
        "probability-by-sensor": lambda: _by_sensor(plans, content.maps),
        "blind-spots": lambda: _blind_spots(plans, content.maps),
        "time": lambda: plans.field(time, style.time_scale(summary["horizon"])),
    }
    rooms = {flow.room.mesh: flow.room for flow in content.airflows[::-1]}.values()
    makers: dict[str, Callable[[], Figure]] = {
        "room": lambda: plans.layout({k: at for one in rooms for k, at in one.landmarks.items()}),
        **({"leaks": lambda: _leaks(plans, summary)} if "releases" in summary else of_the_air),
        "coverage-by-scenario": lambda: charts.coverage_by_scenario(summary),
        "sensitivity": lambda: charts.sensitivity(summary),
        "speed": lambda: airflow_figure(plans, content.airflows, summary["scenarios"]),
    }
    if model:
        makers["isometric"] = lambda: isometric(model, plans.markers)
    if "curve" in summary:
        makers["coverage-by-count"] = lambda: charts.coverage_by_count(summary)
    if "comparisons" in summary:
        makers["comparison"] = lambda: charts.comparison(summary)
    if content.distributions:
        makers["distributions"] = lambda: charts.distributions(content)
    return makers


def detection_model(content: Content) -> Model:
    """The room with its leaks or its blind volume: over all scenarios, and then in each."""
    scenarios, maps = content.summary["scenarios"], content.maps
    shown = style.likeliest(scenarios) if len(scenarios) > 1 else []
    names = [scenarios[number]["name"] for number in shown]
    rooms = [content.airflows[number].room for number in shown]
    model = model_of(["All scenarios", *names], [content.room, *rooms])
    if not (leaks := content.summary.get("releases")):
        blind = maps.watched & (maps.probability < BLIND)
        each = [blind, *(maps.blind[number] for number in shown)]
        model.add_clouds("Blind volume", each, maps.watched)
        return model
    points, tags = np.array([leak["position"] for leak in leaks]), [leak["tag"] for leak in leaks]
    for choice, name in enumerate([None, *names]):
        chances = [_chance(leak, name) for leak in leaks]
        pixels = style.probability_scale().pixels(100 * np.array(chances))
        notes = [f"{percent(chance)} detected" for chance in chances]
        model.spots.append(Spots("Leaks", points, tags, pixels, notes, (choice,)))
    return model


def _chance(leak: Summary, scenario: str | None) -> float:
    """That it is detected in this scenario, or else on average over all."""
    own = [one for one in leak["outcomes"] if one["scenario"] == scenario]
    if not own:
        return float(leak["detection_probability"])
    weights = np.array([one["weight"] for one in own])
    seen = [one["time"] is not None for one in own]
    return float(np.average(seen, weights=weights if weights.any() else None))


def _leaks(plans: Plans, summary: Summary) -> Figure:
    points, chances, tags = (
        [leak[key] for leak in summary["releases"]]
        for key in ("position", "detection_probability", "tag")
    )
    return plans.points(np.array(points), 100 * np.array(chances), style.probability_scale(), tags)


def _blind_spots(plans: Plans, maps: Maps) -> Figure:
    colours = LinearSegmentedColormap.from_list("blind", ["white", style.AMBER, "#7a2e00"])
    if plans.room.flat is not None:
        missed = 100 * (1 - maps.probability) * maps.watched
        return plans.field(missed, Scale("Chance of a miss (%)", colours, 100))
    blind = np.where(maps.watched, 100.0 * (maps.probability < BLIND), np.nan)
    return plans.field(blind, Scale("Share of the watched depth that is blind (%)", colours, 100))


def _by_sensor(plans: Plans, maps: Maps) -> Figure:
    view, shown = plans.views[0], maps.by_sensor[: style.MOST_PANELS]
    images = [view.mean(np.where(maps.watched, 100 * own, np.nan)) for own in shown]
    titles = [f"Sensor {number + 1}" for number in range(len(images))]
    figure, panels = plans.multiples(images, titles, style.probability_scale())
    for number, axes in enumerate(panels):
        point = plans.markers.points[[number]][:, view.axes]
        plans.markers.draw(axes, [number], point, point)
    return figure
