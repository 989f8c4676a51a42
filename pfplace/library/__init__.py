"""The public names that need no study file. Each checks its input and calls the layers below."""

from pfplace.library.case import Case, read_case
from pfplace.library.placement import Layout, place_sensors
from pfplace.library.tracking import (
    detection_table,
    detection_times,
    tracking_columns,
    tracking_rows,
)
from pfplace.library.transport import markov_matrix, propagate

__all__ = [
    "Case",
    "Layout",
    "detection_table",
    "detection_times",
    "markov_matrix",
    "place_sensors",
    "propagate",
    "read_case",
    "tracking_columns",
    "tracking_rows",
]
