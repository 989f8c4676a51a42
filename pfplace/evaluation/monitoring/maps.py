"""The error of one sensor at each allowed place, and the age of air, on the first mesh."""

from collections.abc import Sequence

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.monitoring import Seats
from pfplace.assembly.sensor_sites import allowed_faces
from pfplace.assembly.zones import drawn_room
from pfplace.evaluation.monitoring.account import Monitors
from pfplace.evaluation.monitoring.figures import mean_on_first_mesh
from pfplace.report.content import MonitoringMaps
from pfplace.study.monitoring import Monitoring
from pfplace.study.placement import Placement


def monitoring_maps(
    placement: Placement,
    asked: Monitoring,
    found: Monitors,
    ages: Sequence[Floats],
    seats: Sequence[Seats],
) -> MonitoringMaps:
    sketch, rooms = found.sketch, found.sketch.monitored.rooms
    room, zones = rooms[0].room, rooms[0].zones
    errors = np.full((len(asked.target), len(room.volumes)), np.nan)
    for number, (own, allowed) in enumerate(zip(errors, found.allowed, strict=True)):
        own[sketch.sites.states[0, allowed]] = np.linalg.norm(
            sketch.errors(number)[allowed], axis=1
        )
    errors, faces = errors[:, room.state_of_cell], allowed_faces(placement, zones)
    shown = dict.fromkeys(name for _, name in asked.zone_names())
    return MonitoringMaps(
        room=drawn_room(room, zones, shown),
        errors=errors,
        exact=sketch.is_exact,
        faces=faces[np.isfinite(errors[:, room.mesh.owner[faces]]).any(axis=0)],
        on_surfaces=placement.on_surfaces,
        seats=np.vstack([np.zeros((0, 3)), *(one.positions for one in seats)]),
        ages=mean_on_first_mesh(rooms, ages),
    )
