"""Warns when the saved time is only one instant of an unsteady run."""

from pfplace.foam.case import CaseFiles
from pfplace.foam.syntax.dictionary import word
from pfplace.foam.time_scheme import entries_if_readable, set_up_steady

_USE_MEANS = "set `fields: mean` on the scenario (--fields mean for inspect)"


def instant_diagnostics(files: CaseFiles) -> tuple[list[str], list[str]]:
    """Assumptions and warnings for a flow that is read at one time, and not from its means."""
    store, time = files.store, files.instants[-1].time
    means = " and ".join(filter(None, (store.mean_of(time, name) for name in ("phi", "U"))))
    steady = set_up_steady(files.case, files.case / "system" / store.region)
    if steady is None:
        saved = entries_if_readable(store.folder(time) / "uniform" / "time", files.case)
        earlier = store.has(time, "U_0") or store.has(time, "phi_0")
        steady = not (means or earlier) and word(saved, "deltaT") in ("", "1")
        if steady and not float(time).is_integer():
            return [f"Time {time} may be one instant of an unsteady run."], []
    if steady:
        return [f"The case also holds {means}. To use the means, {_USE_MEANS}."] * bool(means), []
    advice = (
        f"The case holds {means}: to use the means, {_USE_MEANS}."
        if means
        else "Give a range of times, as in `time: {from: 100}`, or have fieldAverage write phiMean "
        f"and UMean and {_USE_MEANS}."
    )
    return [], [f"Time {time} is one instant of an unsteady run, and may not be typical. {advice}"]
