"""The converge stage: does the expected coverage settle as points are added?"""

import numpy as np

from pfplace.artifacts.convergence import ConvergenceTable, write_convergence
from pfplace.artifacts.fingerprint import fingerprint
from pfplace.stages.cases import with_cases
from pfplace.stages.draw import draw, grid_levels
from pfplace.stages.job import Job
from pfplace.stages.markov import build_markov
from pfplace.stages.sample import write_cases
from pfplace.stages.single_sensor import coverage_vectors
from pfplace.stages.solve import solve
from pfplace.stages.variables import fit_variables
from pfplace.study.uncertainty import Uncertainty
from pfplace.uncertainty.convergence import nested_levels, relative_errors


def converge(job: Job, *, redo: bool = False) -> ConvergenceTable:
    """Compare growing sets of points with the largest, solving and tracking what they lack."""
    if not (uncertainty := job.study.uncertainty):
        cause = "are given as a list, so there are no points to add"
        raise job.mistake("scenarios", cause, "Describe the variables under `uncertainty`.")
    job.needed(job.study.detection, "detection", "{horizon: 60 s, threshold: 1e-4}")
    fitted = fit_variables(job, uncertainty.variables)
    drawn = {
        label: draw(job, one, fitted) for label, one in growing_studies(job, uncertainty).items()
    }
    scenarios = with_cases(job, list({s.name: s for one in drawn.values() for s in one}.values()))
    names = tuple(scenario.name for scenario in scenarios)
    shares = [{scenario.name: scenario.weight for scenario in one} for one in drawn.values()]
    weights = np.array([[share.get(name, 0.0) for name in names] for share in shares])

    write_cases(job, scenarios)
    solve(job, scenarios, redo=redo)
    build_markov(job, scenarios)
    coverage = coverage_vectors(job, scenarios)
    if not np.any(weights[-1] @ coverage):
        cause = "lets no sensor detect any release, so there is nothing to compare"
        raise job.mistake("detection", cause, "Lengthen the horizon, or lower the limit.")
    errors, tolerance = relative_errors(weights, coverage), uncertainty.converge.tolerance
    table = ConvergenceTable(tuple(drawn), names, weights, errors, tolerance)
    inputs = fingerprint(names, weights, coverage, tolerance)
    write_convergence(job.output.root / "convergence.h5", table, inputs)
    return table


def growing_studies(job: Job, uncertainty: Uncertainty) -> dict[str, Uncertainty]:
    """Coarser studies, the study itself and a finer one, each under a description."""
    if all(variable.choices for variable in uncertainty.variables.values()):
        cause = "are all choices, so there are no points to add"
        raise job.mistake("uncertainty.variables", cause, "Use the method grid, which is exact.")
    if count := uncertainty.count:
        counts = sorted({max(count // 4, 1), max(count // 2, 1), count, 2 * count})
        return {f"count {n}": uncertainty.model_copy(update={"count": n}) for n in counts}
    if uncertainty.method == "sparse_grid":
        levels = range(uncertainty.level + 2)
        return {f"level {n}": uncertainty.model_copy(update={"level": n}) for n in levels}
    ladders = {
        name: uncertainty.converge.sets or nested_levels(grid_levels(variable))
        for name, variable in uncertainty.variables.items()
        if not variable.choices
    }
    studies = {}
    for back in range(max(map(len, ladders.values())), 0, -1):
        variables, labels = dict(uncertainty.variables), []
        for name, ladder in ladders.items():
            cdf = ladder[max(len(ladder) - back, 0)]
            variables[name] = variables[name].model_copy(update={"cdf": cdf, "count": None})
            labels.append(f"{name} at CDF {', '.join(f'{level:g}' for level in cdf)}")
        studies["; ".join(labels)] = uncertainty.model_copy(update={"variables": variables})
    return studies
