"""Draws named, weighted scenarios from the variables' distributions, by the study's method."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np

from pfplace.arrays import Floats
from pfplace.assembly.sampling.derive import derive
from pfplace.assembly.sampling.variables import Fitted
from pfplace.errors import StudyError
from pfplace.progress import Progress
from pfplace.study.samples import Scenario
from pfplace.study.uncertainty import Uncertainty
from pfplace.study.variables import Variable
from pfplace.uncertainty import designs, rules
from pfplace.uncertainty.convergence import nested_levels
from pfplace.uncertainty.density_curve import Value
from pfplace.uncertainty.distributions import Choices, Continuous
from pfplace.uncertainty.naming import rounded, scenario_name
from pfplace.uncertainty.rules import Rule

MAX_SCENARIOS = 10_000
_CORRELATED = 0.3


def draw(
    uncertainty: Uncertainty, fitted: dict[str, Fitted], seed: int, progress: Progress
) -> tuple[Scenario, ...]:
    """Draw the scenarios, as yet without cases. Points that get the same name are merged."""
    columns, weights = _points(uncertainty, fitted, seed, progress)
    if added := uncertainty.added:
        # The method's points together weigh as much as so many added ones.
        more, total = _further_points(uncertainty, fitted, seed, 0, added), len(weights) + added
        columns = {name: np.r_[own, more[name]] for name, own in columns.items()}
        weights = [weight * len(weights) / total for weight in weights] + [1 / total] * added
    return _named(uncertainty, fitted, columns, weights)


def draw_anew(
    uncertainty: Uncertainty, fitted: dict[str, Fitted], seed: int, count: int
) -> tuple[Scenario, ...]:
    """Equally likely flows that the study has not seen: the next that it would add."""
    columns = _further_points(uncertainty, fitted, seed, uncertainty.added, count)
    return _named(uncertainty, fitted, columns, [1 / count] * count)


def _further_points(
    uncertainty: Uncertainty, fitted: dict[str, Fitted], seed: int, first: int, count: int
) -> dict[str, Floats]:
    levels = dict(
        zip(fitted, designs.further_levels(len(fitted), first, count, seed).T, strict=True)
    )
    columns = {name: one.distribution.quantile(levels[name]) for name, one in fitted.items()}
    if uncertainty.method == "reduction":
        joint = [name for name, one in uncertainty.variables.items() if one.data]
        rows = _whole_rows([fitted[name] for name in joint])
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        columns |= zip(joint, rows[(levels[joint[0]] * len(rows)).astype(int)].T, strict=True)
    return columns


def _named(
    uncertainty: Uncertainty,
    fitted: dict[str, Fitted],
    columns: dict[str, Floats],
    weights: list[float],
) -> tuple[Scenario, ...]:
    values: dict[str, list[Value]] = {}
    levels: dict[str, list[Value]] = {}
    scales = dict.fromkeys(fitted, 0.0)
    for name, one in fitted.items():
        if isinstance(law := one.distribution, Choices):
            values[name] = [law.values[int(position)] for position in columns[name]]
        else:
            values[name] = [rounded(value) for value in columns[name].tolist()]
            levels[name] = np.round(law.levels(columns[name]), 9).tolist()
            scales[name] = float(np.ptp(law.ends))
    units = units_of(uncertainty, fitted)
    for name, derived in uncertainty.derived.items():
        key, source = f"uncertainty.derived.{name}", derived.source
        if derived.by == "cdf" and source not in levels:
            raise StudyError(key, f"{source} has no CDF", "Remove `by: cdf`.")
        unit = units[source] if derived.by == "value" else "CDF levels"
        if unit and derived.source_unit not in ("", unit):
            cause = f"its rule takes {derived.source_unit}, but is given {unit}"
            raise StudyError(key, cause, "Correct the unit.")
        given = (levels if derived.by == "cdf" else values)[source]
        converted = derived.by == "value" and source in fitted and fitted[source].converted
        values[name] = derive(derived, given, unit, converted, partial(StudyError, key))

    merged: dict[str, Scenario] = {}
    for row, weight in enumerate(weights):
        name = scenario_name({key: values[key][row] for key in fitted}, scales)
        earlier = merged[name].weight if name in merged else 0.0
        own = {key: column[row] for key, column in values.items()}
        merged[name] = Scenario(name, earlier + weight, values=own)
    return tuple(merged.values())


def units_of(uncertainty: Uncertainty, fitted: dict[str, Fitted]) -> dict[str, str]:
    drawn = {name: one.unit for name, one in fitted.items()}
    return drawn | {name: derived.unit for name, derived in uncertainty.derived.items()}


def grid_levels(variable: Variable) -> Sequence[float]:
    if variable.count:
        return rules.even_levels(variable.count)
    return variable.cdf or rules.PAPER_LEVELS


def correlation_notes(uncertainty: Uncertainty, fitted: dict[str, Fitted]) -> list[str]:
    """Tell the user of columns of one file that are correlated but are drawn independently."""
    notes = []
    data = {name: one.data for name, one in uncertainty.variables.items() if one.data}
    for first, second in combinations([] if uncertainty.method == "reduction" else data, 2):
        if data[first].file == data[second].file:
            rows = _whole_rows([fitted[first], fitted[second]])
            varies = len(rows) > 2 and np.ptp(rows, axis=0).all()
            if varies and abs(r := np.asarray(np.corrcoef(rows.T))[0, 1]) > _CORRELATED:
                notes.append(
                    f"{first} and {second} are correlated (r = {r:.2f}) but are drawn "
                    "independently. The method reduction keeps them together."
                )
    return notes


def _points(
    uncertainty: Uncertainty, fitted: dict[str, Fitted], seed: int, progress: Progress
) -> tuple[dict[str, Floats], list[float]]:
    """Choose the sample points: each variable's values (or choice numbers), and the weights."""
    variables = uncertainty.variables
    crossed = [name for name, one in variables.items() if uncertainty.is_crossed(one)]
    joint = [name for name in variables if name not in crossed]
    _check_size([uncertainty.count or 1, *(variables[name].count or 1 for name in crossed)])
    together = {name: fitted[name] for name in joint}
    parts = [_joint_rule(uncertainty, together, seed, progress)] if joint else []
    for name in crossed:
        law = fitted[name].distribution
        if isinstance(law, Choices):
            parts.append(Rule(np.arange(len(law.values), dtype=float)[:, None], law.shares))
        else:
            parts.append(rules.hat_rule(law, grid_levels(variables[name])))
    _check_size([part.weights.size for part in parts])
    rule = rules.tensor(parts)
    return dict(zip(joint + crossed, rule.points.T, strict=True)), rule.weights.tolist()


def _joint_rule(
    uncertainty: Uncertainty, fitted: dict[str, Fitted], seed: int, progress: Progress
) -> Rule:
    variables = [uncertainty.variables[name] for name in fitted]
    laws = [one.distribution for one in fitted.values()]
    count = uncertainty.count or 1
    match uncertainty.method:
        case "latin_hypercube":
            return designs.latin_hypercube(laws, count, seed)
        case "sobol":
            return designs.sobol(laws, count, seed)
        case "importance":
            favours = [one.favour or ("none" if one.choices else "tails") for one in variables]
            return designs.importance(laws, favours, count, seed)
        case "sparse_grid":
            from pfplace.uncertainty.sparse import sparse_grid

            continuous = [law for law in laws if isinstance(law, Continuous)]
            return sparse_grid(continuous, uncertainty.level)
    key = "uncertainty.variables"
    if len({one.data.file.resolve() for one in variables if one.data}) > 1:
        raise StudyError(key, "reduction needs joint rows", "Put the columns in one file.")
    rows = _whole_rows(list(fitted.values()))
    if len(rows) < 2 or not np.ptp(rows, axis=0).all():
        cause = f"only {len(rows)} rows have a value in every column, and these do not all vary"
        raise StudyError(key, cause, "Choose columns and filters that share their rows.")
    progress.note(f"Reducing the {len(rows):,} rows that have a value in every column.")
    return designs.reduction(rows, count, seed)


def _whole_rows(columns: Sequence[Fitted]) -> Floats:
    rows = np.column_stack([one.rows for one in columns if one.rows is not None])
    return rows[np.isfinite(rows).all(axis=1)]


def _check_size(sizes: Sequence[int]) -> None:
    if (size := math.prod(sizes)) > MAX_SCENARIOS:
        cause = f"gives {size:,} scenarios, and the most is {MAX_SCENARIOS:,}"
        raise StudyError("uncertainty", cause, "Ask for fewer points, or use the method sobol.")


def growing_studies(uncertainty: Uncertainty) -> dict[str, Uncertainty]:
    """The studies that `converge` compares, by label: coarser ones, the user's, and a finer one."""
    if all(variable.choices for variable in uncertainty.variables.values()):
        cause = "are all choices, so there are no points to add"
        raise StudyError("uncertainty.variables", cause, "Use the method grid, which is exact.")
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
