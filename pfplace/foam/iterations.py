"""Whether a steady solver had finished with a flow, and which earlier iteration it saved."""

from pfplace.foam.case import CaseFiles
from pfplace.foam.time_scheme import is_steady


def earlier_iteration(files: CaseFiles) -> float | None:
    """The last one before the flow that is read, if it has the same fields on the same mesh."""
    store, (*others, instant) = files.store, files.instants
    if others or not is_steady(files.case):
        return None
    mesh = store.mesh_instance(instant.time, "points")
    earlier = [
        float(time)
        for time in store.solved_times()
        if 0 < float(time) < float(instant.time)
        and all(store.has(time, name) for name in instant.file_names())
        and store.mesh_instance(time, "points") == mesh
    ]
    return max(earlier, default=None)
