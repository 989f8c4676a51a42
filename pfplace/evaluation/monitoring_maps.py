"""The error of one sensor at each allowed place, and the age of air, on the first mesh."""

import numpy as np

from pfplace.assembly.sensor_sites import mounting_faces
from pfplace.assembly.zones import drawn_room
from pfplace.evaluation.monitoring_account import Monitors
from pfplace.evaluation.monitoring_figures import mean_on_first_mesh
from pfplace.geometry.boundary import faces_of, is_solid, surfaces
from pfplace.report.content import MonitoringMaps
from pfplace.study.monitoring import Monitoring
from pfplace.study.placement import Placement


def monitoring_maps(placement: Placement, asked: Monitoring, found: Monitors) -> MonitoringMaps:
    sketch, rooms = found.sketch, found.sketch.monitored.rooms
    room, zones = rooms[0].room, rooms[0].zones
    errors = np.full((len(asked.target), len(room.volumes)), np.nan)
    for number, own in enumerate(errors):
        own[sketch.sites.states[0]] = np.linalg.norm(sketch.errors(number), axis=1)
    errors = errors[:, room.state_of_cell]
    named = all(one.patches or one.surface for one in placement.mounts.values())
    solids = faces_of(filter(is_solid, surfaces(room.mesh)))
    faces = np.unique(mounting_faces(placement, zones)) if named else solids
    shown = dict.fromkeys(name for _, name in asked.zone_names())
    return MonitoringMaps(
        room=drawn_room(room, zones, shown),
        errors=errors,
        exact=sketch.is_exact,
        faces=faces[np.isfinite(errors[0, room.mesh.owner[faces]])],
        ages=mean_on_first_mesh(rooms, found.ages),
    )
