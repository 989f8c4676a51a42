"""The solvers against brute force, written here from the definitions alone."""

from itertools import combinations, product
from math import comb

import numpy as np
import pytest

from pfplace.bits import pack
from pfplace.placement.bounds import upper_bound
from pfplace.placement.constraints import Constraints, SumConstraint
from pfplace.placement.objectives.base import Releases
from pfplace.placement.objectives.coverage import Coverage
from pfplace.placement.objectives.detection_time import DetectionTime
from pfplace.placement.objectives.risk import Risk
from pfplace.placement.problem import Problem, Request
from pfplace.placement.solvers.exact import solve_exactly, undominated
from pfplace.placement.solvers.integer import Effort
from pfplace.placement.solvers.solve import solve

MEASURES = ["coverage", "twice", "failing", "twice failing", "time"]
VOTED_TIMES = ["time twice", "time failing", "time twice failing"]
RISKS = ["expected", "worst", "cvar"]
RULES = ["count", "spacing", "quotas", "types", "installed", "all"]
PENALTY, TAIL = 90.0, 0.4


class Toy:
    """Eleven candidates, three scenarios and 25 releases, all synthetic."""

    def __init__(self, seed, measure, risk, rules, count=3):
        random = np.random.default_rng([seed, *f"{measure}{risk}{rules}".encode()])
        self.kind, self.attitude = measure, risk
        self.theta = random.dirichlet(np.ones(3))
        self.weights = random.dirichlet(np.ones(25), 3)
        self.times = random.integers(1, 60, (11, 3, 25)).astype(float)
        self.times[random.random(self.times.shape) > random.uniform(0.2, 0.5, (11, 1, 1))] = np.inf
        self.times[9] = np.where(random.random((3, 25)) < 0.8, self.times[0], np.inf)
        self.times[8] = self.times[1]
        self.positions = random.random((11, 3))
        self.spacing = 0.45 if rules in ("spacing", "all") else 0
        self.installed = (10,) if rules in ("installed", "all") else ()
        self.costs = np.ones(11)
        self.limits = [SumConstraint("sensors", np.ones(11), count, count)] if count else []
        if rules in ("types", "all"):
            self.costs = np.resize([1, 2.5], 11)
            self.positions[1:10:2] = self.positions[0:10:2]
            self.limits = [SumConstraint("cost", self.costs, most=5 if count else 12)]
        if rules in ("quotas", "all"):
            self.limits += [
                SumConstraint("sensors in a", 1.0 * (np.arange(11) < 4), most=1),
                SumConstraint("sensors in b", 1.0 * np.isin(np.arange(11), [3, 6, 9]), least=1),
            ]

    def problem(self):
        releases = Releases.of(list(self.weights))
        times = np.pad(self.times, ((0, 0), (0, 0), (0, 39)), constant_values=np.inf)
        times = times.reshape(11, -1)
        measure = Coverage(
            pack(times < np.inf), releases, 1 + ("twice" in self.kind), 0.3 * ("fail" in self.kind)
        )
        if "time" in self.kind:
            votes = measure.redundancy, measure.failure_probability
            measure = DetectionTime(times, np.inf, PENALTY, releases, map, *votes)
        risk = getattr(Risk, self.attitude)(self.theta, *[TAIL] * (self.attitude == "cvar"))
        allowed = ~np.isin(np.arange(11), self.installed)
        constraints = Constraints(self.positions, allowed, tuple(self.limits), self.spacing)
        return Problem(measure, risk, constraints, self.costs, np.array(self.installed, int))

    def value(self, layout):
        times = self.times[[*layout, *self.installed]]
        need, fail = 1 + ("twice" in self.kind), 0.3 * ("fail" in self.kind)
        if "time" in self.kind:
            credit = 0
            for works in product([True, False][: 1 + bool(fail)], repeat=len(times)):
                padded = np.r_[times[list(works)], np.full((need, 3, 25), PENALTY)]
                chance = np.where(works, 1 - fail, fail).prod()
                credit += chance * (1 - np.sort(padded, axis=0)[need - 1] / PENALTY)
        else:
            chances = [
                sum(comb(n, up) * (1 - fail) ** up * fail ** (n - up) for up in range(need, n + 1))
                for n in range(12)
            ]
            credit = np.array(chances, float)[(times < np.inf).sum(axis=0)]
        values = (credit * self.weights).sum(axis=1)
        if self.attitude == "cvar":
            return max(
                level - self.theta @ np.maximum(level - values, 0) / TAIL for level in values
            )
        return values.min() if self.attitude == "worst" else self.theta @ values

    def obeys(self, layout):
        return (
            not set(layout) & set(self.installed)
            and all(
                limit.least <= limit.usage[list(layout)].sum() <= limit.most
                for limit in self.limits
            )
            and all(
                np.linalg.norm(self.positions[a] - self.positions[b]) >= max(self.spacing, 1e-6)
                for a, b in combinations(layout, 2)
            )
        )

    def layouts(self, most):
        every = (layout for size in range(most + 1) for layout in combinations(range(11), size))
        return [layout for layout in every if self.obeys(layout)]


def every_mix():
    """A third of them are quick, and those hold every pair of a measure, a risk and rules."""
    for mix in product(*map(enumerate, (MEASURES, RISKS, RULES))):
        indices, names = zip(*mix, strict=True)
        yield pytest.param(*names, marks=pytest.mark.slow if sum(indices) % 3 else ())


@pytest.mark.parametrize(
    ("measure", "risk", "rules"),
    [
        *every_mix(),
        *((VOTED_TIMES[i % 3], RISKS[i // 3], RULES[i % 6]) for i in range(9)),
    ],
)
def test_exact_equals_brute_force_and_no_bound_is_beaten(measure, risk, rules):
    toy = Toy(0, measure, risk, rules)
    problem = toy.problem()
    values = {layout: toy.value(layout) for layout in toy.layouts(5)}
    best = max(values.values())

    for method in ("greedy", "exact"):
        solution = solve(problem, Request(method))
        assert toy.obeys(solution.layout)
        assert not solution.shortfalls
        assert solution.value == pytest.approx(toy.value(solution.layout), abs=1e-12)
        assert solution.bound >= best - 1e-9
        assert not solution.optimal or solution.value == pytest.approx(best, abs=1e-7)
    assert solution.optimal

    # The search often finds the optimum first, so the program and the bound also stand alone.
    layout, bound = solve_exactly(problem, undominated(problem, problem.constraints.open), Effort())
    assert toy.obeys(layout)
    assert (toy.value(layout), bound) == pytest.approx((best, best), abs=1e-7)
    relaxed = upper_bound(problem, np.array(min(values, key=values.get), int))
    assert relaxed.value >= best - 1e-9
    for candidate, promise in zip(problem.constraints.open, relaxed.with_candidate, strict=True):
        assert all(value <= promise + 1e-9 for key, value in values.items() if candidate in key)


@pytest.mark.parametrize(
    ("measure", "risk", "rules"),
    [(MEASURES[i % 4], RISKS[i % 3], RULES[i // 3]) for i in range(18)],
)
def test_cheapest_layout_for_a_target_equals_brute_force(measure, risk, rules):
    toy = Toy(1, measure, risk, rules, count=None)
    values = {layout: toy.value(layout) for layout in toy.layouts(11)}
    target = 0.8 * max(values.values())
    least = min(toy.costs[list(key)].sum() for key, value in values.items() if value >= target)

    for method in ("greedy", "exact"):
        solution = solve(toy.problem(), Request(method, target))
        assert toy.obeys(solution.layout)
        assert bool(solution.shortfalls) == (toy.value(solution.layout) < target)
        assert solution.least_cost is None or solution.least_cost <= least
    assert not solution.shortfalls
    assert toy.costs[solution.layout].sum() == solution.least_cost == least
    assert solution.optimal


@pytest.mark.parametrize("seed", range(10))
def test_lazy_greedy_equals_the_naive_one(seed):
    random = np.random.default_rng(seed)
    detects = random.random((700, 3, 128)) < random.uniform(0.01, 0.3, (700, 1, 1))
    volumes, theta = random.dirichlet(np.ones(128), 3), random.dirichlet(np.ones(3))
    remaining, naive = detects * volumes * theta[:, None], []
    for _ in range(6):
        naive.append(remaining.sum(axis=(1, 2)).argmax())
        remaining[:, detects[naive[-1]]] = 0

    measure = Coverage(pack(detects.reshape(700, -1)), Releases.of(list(volumes)))
    count = SumConstraint("sensors", np.ones(700), 6, 6)
    constraints = Constraints(random.random((700, 3)), np.ones(700, bool), (count,))
    problem = Problem(measure, Risk.expected(theta), constraints, np.ones(700))
    assert solve(problem, Request("greedy")).layout.tolist() == naive


def test_too_many_sensors_for_the_spacing_gives_the_best_of_any_size():
    toy = Toy(0, "coverage", "expected", "spacing", count=9)
    solution = solve(toy.problem(), Request())
    toy.limits = []
    most = max(map(len, toy.layouts(11)))
    assert toy.obeys(solution.layout)
    assert solution.value == pytest.approx(max(map(toy.value, toy.layouts(11))))
    assert solution.shortfalls == (
        f"Only {most} of the 9 sensors asked for can be placed: "
        "no more fit at a spacing of 0.45 m.",
    )


def test_an_unreachable_target_gives_the_best_that_can_be_had():
    toy = Toy(0, "twice", "expected", "count", count=None)
    solution = solve(toy.problem(), Request(target=1.0))
    assert solution.value == pytest.approx(toy.value(range(11)))
    assert "cannot be reached" in solution.shortfalls[0]
    assert not solution.optimal


@pytest.mark.public
def test_time_to_detection_matches_the_published_water_network(public_data):
    event, node, _, impact = np.loadtxt(public_data / "chama/Net3_ec.impact", skiprows=2).T
    event, node = np.unique(event, return_inverse=True)[1], node.astype(int)
    missed = np.zeros(event.max() + 1)
    missed[event[node < 0]] = impact[node < 0]
    # Each event has its own impact when missed, so all are shifted to share the greatest.
    penalty, releases = missed.max(), Releases.of([np.ones(len(missed))])
    times = np.full((98, len(releases.weights)), np.inf)
    times[node[node > 0], event[node > 0]] = (impact + penalty - missed[event])[node > 0]
    constraints = Constraints(
        np.arange(98.0)[:, None] * [1, 0, 0],
        np.ones(98, bool),
        (SumConstraint("", np.ones(98), 5, 5),),
    )
    measure = DetectionTime(times, np.inf, penalty, releases)
    problem = Problem(measure, Risk.expected(np.ones(1)), constraints, np.ones(98))

    for method in ("auto", "exact"):
        solution = solve(problem, Request(method))
        assert missed.mean() - solution.value * penalty == pytest.approx(8655.806, abs=5e-4)
        assert sorted(solution.layout) == [16, 21, 28, 38, 65]
        assert solution.optimal


@pytest.mark.parametrize("measure", ["time", *VOTED_TIMES])
def test_a_gain_in_time_is_the_change_in_value(measure):
    toy = Toy(2, measure, "expected", "count")
    for layout in ([], [0], [0, 9], [1, 8, 3, 4]):
        others = np.setdiff1d(range(11), layout)
        expected = [toy.value([*layout, other]) - toy.value(layout) for other in others]
        gains = toy.problem().gains(np.array(layout, int), others)
        assert gains == pytest.approx(expected, abs=2e-7)


@pytest.mark.parametrize("seed", range(4))
def test_auto_finds_the_only_pair_that_can_vote_on_a_leak_and_keep_its_spacing(seed):
    along = np.random.default_rng(seed).permutation(np.arange(2000)) / 100
    small, large = (along >= 5) & (along <= 6), along > 12
    flags = np.pad(np.column_stack([small, large]), ((0, 0), (0, 62)))
    coverage = Coverage(pack(flags), Releases.of([np.ones(2)]), redundancy=2)
    ones = np.ones(len(along))
    limits = (SumConstraint("sensors", ones, 4, 4),)
    constraints = Constraints(np.outer(along, [1, 0, 0]), ones > 0, limits, 0.995)
    problem = Problem(coverage, Risk.expected(np.ones(1)), constraints, ones)
    assert solve(problem, Request(seed=seed, bounded=False)).value == 1
