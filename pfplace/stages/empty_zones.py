"""Zones that hold no cell centre, and so would drop out of a study unnoticed."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pfplace.geometry.locate import locate
from pfplace.stages.job import Job
from pfplace.stages.scenes import Scene

_TRIED_POINTS = 200


def check_release_zones(job: Job, scenes: Sequence[Scene]) -> None:
    """Refuse a zone of releases that a mesh is too coarse for, or that misses the air."""
    placement = job.study.placement
    for scene in scenes:
        _ = scene.weights
    weighted = [name for name, factor in placement.likelihood.items() if factor not in (0, 1)]
    for key, names in (("watch", placement.watch), ("likelihood", weighted)):
        if found := list(_lost_pieces(names, scenes)):
            scene = found[0][1]
            lost = dict.fromkeys(piece for piece, where in found if where is scene)
            several = len(lost) > 1
            cause = (
                f"{', '.join(lost)} hold{'s' * (not several)} no cell centre in scenario "
                f"{scene.scenario.name}, so releases there would be left out"
            )
            volumes = scene.room.mesh.volumes
            mend = (
                f"Widen {'each' if several else 'it'} to more than a cell (most are about "
                f"{np.cbrt(np.median(volumes)):.2g} m across), or move it out of any solid. "
                f"{scene.zones.extent()}"
            )
            raise job.mistake(f"placement.{key}", cause, mend)


def _lost_pieces(names: Iterable[str], scenes: Sequence[Scene]) -> Iterator[tuple[str, Scene]]:
    """A piece may be empty in one scenario because it is solid there, and air in another."""
    one_each = list({id(scene.zones): scene for scene in reversed(scenes)}.values())[::-1]
    for name in names:
        pieces = [scene.zones.pieces(name) for scene in one_each]
        for key in pieces[0]:
            centres = [s.room.mesh.centres[p[key]] for s, p in zip(one_each, pieces, strict=True)]
            elsewhere = np.vstack([own[:: len(own) // _TRIED_POINTS + 1] for own in centres])
            for scene, own in zip(one_each, centres, strict=True):
                if not len(own) and (
                    not len(elsewhere) or (locate(scene.room.mesh, elsewhere) >= 0).any()
                ):
                    yield key, scene


def empty_zone_warnings(job: Job, scenes: Sequence[Scene]) -> Iterator[str]:
    """For the zones that say where sensors may go, which are read on the first mesh."""
    zones, placement = scenes[0].zones, job.study.placement
    names = (*placement.include, *placement.exclude, *placement.per_zone, *placement.likelihood)
    pieces = {key: cells for name in names for key, cells in zones.pieces(name).items()}
    for key, cells in pieces.items():
        if not cells.any():
            name = key.removeprefix("zones.")
            yield f"Zone {name} holds no cell centre, so it is empty. {zones.extent()}"
