"""Where releases may start and how likely each is, from `placement.watch` and `likelihood`."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.zones import Zones
from pfplace.errors import StudyError
from pfplace.geometry.locate import locate
from pfplace.study.placement import Placement

_TRIED_POINTS = 200


def release_weights(placement: Placement, zones: Zones, scenario: str) -> Floats:
    """(cells,): the watched volume of each, times its likelihood."""
    factors = np.ones(len(zones.mesh.volumes))
    for name, likelihood in placement.likelihood.items():
        factors[zones.named(name)] = likelihood
    if placement.watch:
        factors *= zones.union(placement.watch)
    if not factors.any():
        cause = f"leaves no release to watch in scenario {scenario}"
        if not placement.watch or zones.union(placement.watch).any():
            raise StudyError("placement.likelihood", cause, "Give some zone more than 0.")
        raise StudyError("placement.watch", cause, f"The zone is empty: widen it. {zones.extent()}")
    return factors * zones.mesh.volumes


def check_release_zones(placement: Placement, by_scenario: dict[str, Zones]) -> None:
    """Refuse a zone of releases that a mesh is too coarse for, or that misses the air."""
    first_on = {zones: name for name, zones in reversed(by_scenario.items())}
    weighted = [name for name, factor in placement.likelihood.items() if factor not in (0, 1)]
    for key, names in (("watch", placement.watch), ("likelihood", weighted)):
        for zones in dict.fromkeys(by_scenario.values()):
            if not (lost := dict.fromkeys(_lost_pieces(names, zones, list(first_on)))):
                continue
            cause = (
                f"{', '.join(lost)} hold{'s' * (len(lost) == 1)} no cell centre in scenario "
                f"{first_on[zones]}, so releases there would be left out"
            )
            hint = (
                f"Widen {'each' if len(lost) > 1 else 'it'} to more than a cell (most are about "
                f"{np.cbrt(np.median(zones.mesh.volumes)):.2g} m across), or move it out of any "
                f"solid. {zones.extent()}"
            )
            raise StudyError(f"placement.{key}", cause, hint)


def _lost_pieces(names: Iterable[str], zones: Zones, every: Sequence[Zones]) -> Iterator[str]:
    """A piece may be empty in one scenario because it is solid there, and air in another."""
    for name in names:
        for key in (key for key, cells in zones.pieces(name).items() if not cells.any()):
            elsewhere = np.vstack([one.mesh.centres[one.pieces(name)[key]] for one in every])
            some = elsewhere[:: len(elsewhere) // _TRIED_POINTS + 1]
            if not len(some) or (locate(zones.mesh, some) >= 0).any():
                yield key
