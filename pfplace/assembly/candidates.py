"""What the solvers choose from, and the constraints that they obey, from `placement`."""

from dataclasses import dataclass, replace

import numpy as np

from pfplace.arrays import Floats, Ints
from pfplace.assembly.layouts import Catalogue, Layout, type_number
from pfplace.assembly.points import Points
from pfplace.assembly.scenarios import Models, Rooms, states_in
from pfplace.assembly.sensor_sites import Sites, allowed_sites, centred, middle_cells, sites_at
from pfplace.errors import StudyError
from pfplace.placement.constraints import SLACK, Constraints, SumConstraint
from pfplace.placement.problem import NONE
from pfplace.placement.solvers.feasibility import nearest_feasible
from pfplace.study.placement import Placement


@dataclass(frozen=True, eq=False)
class Candidates:
    """Every type at every site. With n types, candidate c is type c % n at site c // n."""

    sites: Sites
    catalogue: Catalogue
    constraints: Constraints
    costs: Floats
    installed: Ints
    shortfalls: tuple[str, ...]
    """What the installed sensors break by themselves."""

    def layout(self, chosen: Ints) -> Layout:
        sites, types = np.divmod(chosen, len(self.catalogue))
        return Layout(
            self.sites.take(sites), types, self.catalogue, ~np.isin(chosen, self.installed)
        )

    def take(self, sites: Ints) -> tuple["Candidates", Ints]:
        """Those at some sorted sites, among them the installed ones; and their numbers here."""
        types = len(self.catalogue)
        kept = (sites[:, None] * types + np.arange(types)).ravel()
        fewer = replace(
            self,
            sites=self.sites.take(sites),
            constraints=self.constraints.take(kept),
            costs=self.costs[kept],
            installed=np.searchsorted(kept, self.installed),
        )
        return fewer, kept


def searched_candidates(
    every: Candidates, placement: Placement, models: Models, searched: Models
) -> tuple[Candidates, Ints]:
    """One site for each state of the `searched` models, and these candidates' numbers in `every`.

    Each searched model is either the scenario's own, or its coarse one.
    """
    if all(one is model for one, model in zip(searched, models, strict=True)):
        return every, np.arange(len(every.costs))
    types = len(every.catalogue)
    free = np.flatnonzero(every.constraints.allowed[::types])
    middle = free[middle_cells(placement, searched[0], every.sites.cells[free])]
    fewer, kept = every.take(sites := np.union1d(middle, every.installed // types))
    rules = fewer.constraints
    tight = rules.spacing or len(rules.limits) > 1 or len(middle) < rules.least.sum()
    if tight and nearest_feasible(rules, NONE).shortfalls:
        # The rules may need places that merging has taken away.
        needed = nearest_feasible(every.constraints, NONE).layout // types
        fewer, kept = every.take(np.union1d(sites, needed))
    states = states_in(searched, models, fewer.sites.states)
    return replace(fewer, sites=replace(fewer.sites, states=states)), kept


def candidates_of(placement: Placement, models: Rooms) -> Candidates:
    if not (placement.count or placement.target_coverage or placement.budget):
        cause = "does not say how many sensors to place"
        raise StudyError("placement", cause, "Add a count, a target_coverage or a budget.")
    free, catalogue, given = (
        allowed_sites(placement, models),
        placement.catalogue,
        placement.installed,
    )
    keys = [f"placement.installed[{index}]" for index in range(len(given))]
    points = np.array([sensor.position for sensor in given]).reshape(-1, 3)
    listed = Points(
        "placement.installed", points, [f"[{n}]" for n in range(len(given))], StudyError
    )
    sites = free.joined(centred(models, sites_at(models, listed)))
    own = [type_number(catalogue, s.type, k, StudyError) for s, k in zip(given, keys, strict=True)]
    types = len(catalogue)
    installed = (len(free.cells) + np.arange(len(given))) * types + np.array(own, np.intp)

    positions = sites.positions.repeat(types, axis=0)
    costs = np.tile([kind.cost for kind in catalogue.values()], len(sites.cells))
    every = np.arange(len(costs))
    spaced = Constraints(positions, every < len(free.cells) * types, (), placement.spacing)
    allowed = np.isin(every, spaced.away_from(np.r_[points, positions[installed]], spaced.open))

    sums, shortfalls = [], []
    if count := placement.count:
        least = 0 if placement.budget else count
        sums.append(SumConstraint("sensors", np.ones(len(costs)), least, count))
    if budget := placement.budget:
        sums.append(SumConstraint("cost", costs, most=budget))
        needed = max(placement.objective.redundancy - len(installed), 1)
        if budget < needed * costs.min() - SLACK:
            cause = f"is {budget:g}, and the cheapest sensor costs {costs.min():g}"
            cause += f", of which objective.redundancy needs {needed}" * (needed > 1)
            raise StudyError("placement.budget", cause, "Raise it.")
    for name, quota in placement.per_zone.items():
        usage = models[0].zones.named(name)[sites.cells].repeat(types).astype(float)
        there, most = usage[installed].sum(), np.inf if quota.max is None else quota.max
        if there > most:
            shortfalls.append(f"Zone {name} has {there:g} sensors already, and its max is {most}.")
        left = max(quota.min - there, 0), max(most - there, 0)
        sums.append(SumConstraint(f"sensors in {name}", usage, *left))
    constraints = Constraints(positions, allowed, tuple(sums), placement.spacing)
    if not len(constraints.open):
        cause = (
            "leaves no place for a new sensor, given the spacing, the quotas and those installed"
        )
        raise StudyError("placement", cause, "Loosen spacing or per_zone.")
    return Candidates(sites, catalogue, constraints, costs, installed, tuple(shortfalls))
