"""The target of least cost that earns a minimum profit: through the classifier, and from the MILP directly.

These are equations 17 to 19 of Kumawat and Chaturvedi. The classifier needs no model of cost. A target that
earns more than it must can shrink at no further cost, so at the optimum cost = revenue − minimum profit,
unless the lower bounds earn enough by themselves. Either way, the cheapest target of the region is the one
that sells for least.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from batchplant.errors import InfeasibleError, InputError
from batchplant.plant.arrays import Array
from batchplant.progress import log
from batchplant.scheduling.goals import BestSales, LeastCost, sold, worth
from batchplant.scheduling.plans import exceeds
from batchplant.scheduling.region.constraint import Constraint
from batchplant.scheduling.region.evidence import Evidence
from batchplant.scheduling.region.probes import Budget, Probe, Ray, no_schedule
from batchplant.scheduling.region.result import Offer
from batchplant.scheduling.region.samples import Question, Samples
from batchplant.scheduling.search import Search
from batchplant.scheduling.slots import Grid
from batchplant.scheduling.solver import covering
from batchplant.settings.region import Bounds

SHARE = 0.2  # of the budget, at most, for each of the two searches
MARGINS = (0.0, 0.3, 1.0, 2.0, 4.0)  # by which the decision value exceeds 0
CLOUD, CLOUDS = 1000, 20


@dataclass(frozen=True, eq=False)
class Brief:
    """The profit to earn within the bounds, with the MILP's most profitable and cheapest answers."""

    min_profit: float
    lower: dict[str, float]
    upper: dict[str, float]
    richest: Search
    direct: Search

    def seed(self, question: Question) -> tuple[Array, Probe]:
        """A target inside the region, and the ray from it to the most profitable one."""
        plan = self.richest.plan
        assert plan is not None
        top = np.minimum(question.vector(sold(plan.replay, self.upper)), question.upper)
        origin = (self._trimmed(question, top[None], np.array([plan.replay.cost]))[0] + top) / 2
        return origin, Probe.of(question, Ray(origin, top - origin), 1.0, 1.0, plan)

    def cheapest_known(self, evidence: Evidence) -> Array:
        """Of the targets within the bounds that a known schedule serves, the one that sells for least."""
        question = evidence.question
        tops = np.minimum(evidence.made, question.vector(self.upper))
        targets = self._trimmed(question, tops, evidence.costs)
        shortfall = np.maximum(evidence.costs + self.min_profit - tops @ question.prices * (1 + 1e-6), 0)
        serves = (shortfall == 0) & (tops >= question.vector(self.lower) * (1 - 1e-6)).all(axis=1)
        return targets[np.argmin(np.where(serves, targets @ question.prices, np.inf))]

    def direct_offer(self, budget: Budget) -> Offer:
        plan, network = self.direct.plan, budget.network
        assert plan is not None
        top = sold(plan.replay, self.upper)
        least, most = worth(network, self.lower), worth(network, top)
        share = np.clip((plan.replay.cost + self.min_profit - least) / ((most - least) or 1.0), 0, 1)
        target = {name: low + float(share) * (top[name] - low) for name, low in self.lower.items()}
        return Offer.of(network, target, self.direct.best, proved=self.direct.proven)

    def _trimmed(self, question: Question, tops: Array, costs: Array) -> Array:
        """Each top, (schedule, product), moved towards the lower bounds until it earns just enough."""
        lower = question.vector(self.lower)
        gain = np.maximum((tops - lower) @ question.prices, 1e-300)
        needed = np.clip(costs + self.min_profit - lower @ question.prices, 0, gain)
        return lower + (needed / gain)[:, None] * (tops - lower)


def solve_directly(products: list[str], min_profit: float, budget: Budget) -> Brief:
    network, settings = budget.network, budget.settings
    if not any(network.states[name].price > 0 for name in products):
        raise InputError(f"a minimum profit needs a price on one of the products: {', '.join(products)}")
    bounds = {name: (settings.bounds or {}).get(name, Bounds()) for name in products}
    lower = {name: each.min for name, each in bounds.items()}
    upper = {name: math.inf if each.max is None else each.max for name, each in bounds.items()}
    allowance = SHARE * budget.total

    log.info("Finding the most profit")
    richest = Search(budget.solvers(allowance)(), BestSales(lower, upper), settings, thorough=False).run()
    budget.charge(richest.solver)
    goal = LeastCost(lower, upper, min_profit)
    if not (richest.plan and richest.plan.scored(goal, network)):
        what = f"earns {min_profit:,.7g}" + " within the bounds" * bool(settings.bounds)
        most = f" The most profit found is {richest.value:,.7g}." if richest.plan else ""
        raise InfeasibleError(no_schedule(what, proved=exceeds(min_profit, richest.bound)) + most)

    log.info("Finding the least cost of earning %s", f"{min_profit:,.7g}")
    direct = Search(budget.solvers(allowance)(), goal, settings, known=richest.plan, thorough=False)
    budget.charge(direct.run().solver)
    return Brief(min_profit, lower, upper, richest, direct)


def through_classifier(
    question: Question,
    constraint: Constraint,
    brief: Brief,
    samples: Samples,
    budget: Budget,
    rng: np.random.Generator,
) -> Offer | None:
    """The cheapest of the classifier's proposals that the MILP confirms."""
    layout = covering([brief.richest.layout, brief.direct.layout])
    proposals = _proposals(question, constraint, brief, samples, rng)
    for rejected, proposal in enumerate(proposals):
        if budget.left <= 0:
            break
        found = proposals[-1] if budget.left == 1 else proposal  # the last is the safest
        target = dict.fromkeys(brief.lower, 0.0) | question.named(found)
        goal, solver = LeastCost(target, target), budget.solvers(min(budget.left, 4))()
        known = brief.richest.plan and brief.richest.plan.scored(goal, question.network)
        attempt = solver.attempt(goal, layout, node_limit=5 * budget.settings.node_limit, known=known)
        budget.charge(solver)
        if attempt.plan and not exceeds(brief.min_profit - attempt.value, worth(question.network, target)):
            proved = attempt.proven and not isinstance(layout, Grid)
            return Offer.of(question.network, target, attempt, proved=proved, rejected=rejected)
    return None


def _proposals(
    question: Question, constraint: Constraint, brief: Brief, samples: Samples, rng: np.random.Generator
) -> list[Array]:
    """The classifier's cheapest target at each margin, up to the cheapest feasible sample that it accepts."""
    lower = question.vector(brief.lower)
    upper = np.minimum(question.vector(brief.upper), question.upper)
    if (lower > upper).any():
        return []
    within = ((lower <= samples.targets) & (samples.targets <= upper)).all(axis=1)
    safe = samples.targets[
        within & samples.inside & samples.known & (constraint.decision(samples.targets) >= 0)
    ]
    found = [
        _sells_for_least(constraint, margin, question.prices, (lower, upper), samples.targets, rng)
        for margin in MARGINS
    ]
    distinct = {tuple(target): target for target in found if target is not None}
    worth_trying = sorted(distinct.values(), key=lambda target: target @ question.prices)
    worth_trying = [target for target in worth_trying if target @ question.prices >= brief.min_profit]
    if not len(safe):
        return worth_trying
    last = safe[np.argmin(safe @ question.prices)]
    return [*(target for target in worth_trying if (target - last) @ question.prices < 0), last]


def _sells_for_least(
    constraint: Constraint, margin: float, prices: Array, box: tuple[Array, Array], starts: Array, rng: Any
) -> Array | None:
    """Random search in a shrinking cloud. Kernels are cheap to evaluate, and their regions are not convex."""
    lower, upper = box
    cloud = np.concatenate([[lower], starts, lower + rng.random((5 * CLOUD, len(lower))) * (upper - lower)])
    for scale in np.geomspace(0.1, 1e-5, CLOUDS):
        cloud = np.clip(cloud, lower, upper)
        accepted = cloud[constraint.decision(cloud) >= margin]
        if not len(accepted):
            return None
        best = accepted[np.argmin(accepted @ prices)]
        cloud = np.concatenate(
            [[best], best + scale * (upper - lower) * rng.normal(size=(CLOUD, len(lower)))]
        )
    return best
