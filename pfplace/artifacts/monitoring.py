"""monitoring/: report.h5 with the figures and maps of `monitor`, and the files beside it."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pfplace.artifacts.report import vouching
from pfplace.artifacts.store import put, put_texts
from pfplace.report.content import MonitoringMaps
from pfplace.report.summary import Summary

_LEVELS = "rms_error", "bias", "spread", "zone_mean", "reading", "rise"
_TIMES = "lag", "zone_delay", "mean_age", "outlet_age"


def write_monitoring(
    folder: Path, stamp: str, summary: Summary, maps: MonitoringMaps, files: Mapping[str, bytes]
) -> None:
    unit, targets = summary["unit"], summary["targets"]
    with vouching(folder, stamp, files) as file:
        put(file, "positions", [one["position"] for one in summary["sensors"]], "m")
        put_texts(file, "tags", [one["tag"] for one in summary["sensors"]])
        put_texts(file, "sensor_targets", [one["target"] for one in summary["sensors"]])
        put_texts(file, "targets", [one["name"] for one in targets])
        put_texts(file, "scenarios", [one["name"] for one in summary["scenarios"]])
        put(file, "weights", [one["weight"] for one in summary["scenarios"]])
        for key in _LEVELS + _TIMES:
            values = np.array([[one[key] for one in own["scenarios"]] for own in targets], float)
            put(file, key, values, unit if key in _LEVELS else "s")
        put(file, "maps/centres", maps.room.mesh.centres, "m")
        put(file, "maps/rms_error", maps.errors, unit)
        put(file, "maps/age_of_air", maps.ages, "s")
