"""The page of a layout's report."""

from collections.abc import Mapping

import numpy as np

from pfplace.report import style, words
from pfplace.report.airflow import level_cut
from pfplace.report.content import BLIND, Content
from pfplace.report.html import render
from pfplace.report.model import Model
from pfplace.report.plans import Plans
from pfplace.report.release_tables import outcome_table, release_tables
from pfplace.report.schedule import schedule_table
from pfplace.report.slices import gradient, sliders_of
from pfplace.report.style import Picture
from pfplace.report.trust_words import trust_tables
from pfplace.report.viewer import viewer_of

_MOST_ROWS = 400


def render_page(
    content: Content, plans: Plans, model: Model | None, pictures: Mapping[str, Picture]
) -> str:
    summary, maps, room = content.summary, content.maps, content.room
    scales = style.probability_scale(), style.time_scale(summary["horizon"])
    layers = list(zip(scales, content.shown(), strict=True))
    listed, deep, watched = (
        "releases" in summary,
        room.flat is None,
        room.mesh.volumes * maps.watched,
    )
    return render(
        "layout.html",
        pictures,
        title=content.title,
        summary=summary,
        words=words,
        schedule=schedule_table(summary),
        trust_tables=trust_tables(summary),
        release_tables=release_tables(summary, _MOST_ROWS),
        outcomes=outcome_table(summary, _MOST_ROWS),
        listed=listed,
        deep=deep,
        viewer=model and viewer_of(model, plans.markers),
        cut_height=level_cut(room, plans.views[0])[1],
        blind=np.average(maps.probability < BLIND, weights=watched),
        unseen=np.average(maps.probability == 0, weights=watched),
        partly_watched=not maps.watched.all(),
        lines=style.LINES,
        scales=[(scale, gradient(scale)) for scale in scales],
        sliders=deep and not listed and sliders_of(plans.views, layers, plans.markers.points),
    )
