"""Checks that the cases and operators that a stage needs exist and are up to date."""

from collections.abc import Sequence

from pfplace.artifacts.fingerprint import fingerprint, method_fingerprint
from pfplace.artifacts.markov import stored_markov
from pfplace.assembly.room import Selection, select
from pfplace.assembly.sampling.recipes import (
    SUPERSEDED,
    Recipe,
    State,
    doubtful_outcome,
    recipes,
)
from pfplace.errors import InputError, StudyError
from pfplace.evaluation.iterations import unconverged
from pfplace.foam.running.outcome import Outcome, results
from pfplace.foam.running.preparation import lost_its_mesh
from pfplace.stages.job import Job
from pfplace.study.samples import Scenario


def recipes_of(job: Job, scenarios: Sequence[Scenario]) -> list[Recipe]:
    return recipes(job.study.uncertainty, job.study.solve.prepare, job.output.root, scenarios)


def require_solved(job: Job, scenarios: Sequence[Scenario]) -> None:
    """Refuse a sampled case that is missing, half solved, or made from other inputs.

    Every stage calls this before it reads a scenario's case. Once it passes, `case` is not None.
    """
    if any(scenario.case is None for scenario in scenarios):
        cause = "is missing, so the scenarios have values and weights but no flows"
        hint = "Give a template case, or the folder of your own solved cases as uncertainty.cases."
        raise StudyError("uncertainty.template", cause, hint)
    for recipe in recipes_of(job, scenarios):
        if (state := recipe.state()) is State.STALE:
            raise stale_case(job, recipe)
        if state is State.SOLVED:
            recipe.check_solved()
        else:
            saved = results(recipe.case) if state is State.UNSOLVED else {}
            cause = f"is solved only as far as time {max(saved):g}" if saved else "is not solved"
            hint = " If it converged elsewhere, copy the solver's log into it." if saved else ""
            raise InputError(recipe.case, cause, f"Run `{job.command('solve')}` first.{hint}")


def step_warnings(job: Job, scenarios: Sequence[Scenario]) -> list[str]:
    """A sentence for each solved case that may lack a step before its solver."""
    solved = (one for one in recipes_of(job, scenarios) if one.state() is State.SOLVED)
    doubts = {recipe.name: recipe.check_solved() for recipe in solved}
    return [
        f"{name} may lack a step before its solver. {one}" for name, one in doubts.items() if one
    ]


def doubtful_outcomes(scenarios: Sequence[Scenario]) -> dict[str, Outcome]:
    return {one.name: outcome for one in scenarios if (outcome := doubtful_outcome(one))}


def convergence_warnings(scenarios: Sequence[Scenario]) -> list[str]:
    """One line on the flows that did not converge, if there are any."""
    return [*filter(None, [unconverged(doubtful_outcomes(scenarios), len(scenarios))])]


def stale_case(job: Job, recipe: Recipe) -> InputError:
    cause = "was solved from another template, other values or other steps than the study now has"
    advice = "Undo the change, or run"
    if lost_its_mesh(recipe.case):
        cause, advice = "was solved without the mesh that a step wrote into a time folder", "Run"
    elif recipe.sets_a_unit:
        cause += ", or by an older pfplace, which set entries like `150 [l/s]` wrongly"
    hint = (
        f"{advice} `{job.command('solve')} --redo`, which solves such cases again "
        f"and keeps the old ones in {recipe.case.parent / SUPERSEDED}."
    )
    return InputError(recipe.case, cause, hint)


def scenario_files(job: Job, scenario: Scenario) -> Selection:
    """The files of a scenario's solved case."""
    require_solved(job, [scenario])
    case = job.needed(scenario.case, "uncertainty.template", "cases/template")
    study = job.study
    return select(
        case,
        scenario.time,
        scenario.region,
        study.transport,
        scenario.fields,
        contaminant=study.contaminant,
        hvac=study.hvac,
        up=study.up,
    )


def markov_fingerprint(selection: Selection) -> str:
    """A digest of the content of the files read, the transport settings and the method."""
    return fingerprint(selection.fingerprint(), method_fingerprint())


def require_markov(job: Job, scenario: Scenario) -> str:
    """The fingerprint of the scenario's operator, which must be up to date."""
    stamp = markov_fingerprint(scenario_files(job, scenario))
    path = job.output.markov(scenario.name)
    job.require(path, stored_markov(path), stamp, "build-markov")
    return stamp
