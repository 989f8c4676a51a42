"""Says in one line which flows did not converge, and whether the coverage shows it."""

from collections.abc import Mapping, Sequence

import numpy as np

from pfplace.foam.running.outcome import Outcome
from pfplace.placement.trust import Drift
from pfplace.report.text import listed

MEAN_CHANGE, LARGEST_CHANGE = 0.005, 0.02
"""Coverage that moves by more than either, between saved iterations, gets a warning."""

_MOST_NAMES = 3


def unconverged(outcomes: Mapping[str, Outcome], cases: int) -> str:
    """From the scenarios that did not converge, or have no log that tells."""
    failed = {name: one for name, one in outcomes.items() if one.converged is False}
    sentences = []
    if len(failed) == 1:
        ((name, one),) = failed.items()
        residuals = ", ".join(f"{field} {value:.1e}" for field, value in one.residuals.items())
        steps = f"{one.time:,.10g} iterations"
        sentences.append(f"{name} did not converge in {steps}. Final residuals: {residuals}.")
    elif failed:
        none = f"None of the {cases} cases converged." * (len(failed) == cases)
        sentences.append(none or f"{_named(list(failed), cases)} did not converge.")
        left = [
            (v, field, name) for name, one in failed.items() for field, v in one.residuals.items()
        ]
        if left:
            sentences.append(
                "The largest final residual is {:.1e}, for {} in {}.".format(*max(left))
            )
    if unknown := [name for name in outcomes if name not in failed]:
        has, it = ("has", "it is") if len(unknown) == 1 else ("have", "they are")
        sentences.append(
            f"{_named(unknown, cases)} {has} no solver's log, so {it} not known to have converged."
        )
    return " ".join(sentences)


def convergence_notes(
    outcomes: Mapping[str, Outcome], drifts: Sequence[Drift], weights: Mapping[str, float]
) -> tuple[list[str], list[str]]:
    """An assumption if the coverage is known to have settled, and otherwise a warning."""
    sentences = [unconverged(outcomes, len(weights))] if outcomes else []
    matters = False
    if drifts:
        changes = np.abs([one.change for one in drifts])
        shares = np.array([weights[one.scenario] for one in drifts])
        mean, most = (
            np.average(changes, weights=shares if shares.any() else None),
            drifts[int(changes.argmax())],
        )
        matters = bool(mean > MEAN_CHANGE or changes.max() > LARGEST_CHANGE)
        average = f", and by {100 * mean:.1f} on average over {len(drifts)} scenarios"
        sentences.append(
            f"The coverage of {most.scenario} moved by {100 * changes.max():.1f} points between "
            f"iterations {most.earlier:,.10g} and {most.later:,.10g}{average * (len(drifts) > 1)}. "
            + (
                "Iterate further, or use the mean flow."
                if matters
                else "That is too little to matter."
            )
        )
    if unknown := outcomes.keys() - {one.scenario for one in drifts}:
        which = _named(sorted(unknown), len(weights)) if drifts else ""
        sentences.append(
            f"No earlier iteration is saved{f' for {which}' * bool(which)}, so the effect on the "
            "coverage is not known."
        )
    line = [" ".join(sentences)] if sentences else []
    return ([], line) if matters or unknown else (line, [])


def _named(names: Sequence[str], cases: int) -> str:
    if len(names) <= _MOST_NAMES:
        return listed(names)
    return f"All {cases} cases" if len(names) == cases else f"{len(names)} of the {cases} cases"
