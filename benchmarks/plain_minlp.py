"""The peer of benchmarks/proof.py: the fastest plain formulation that we could write for SCIP.

It is the big-M model in logarithms of Ravemark and Rippin (1998), as in MINLPLib's `batchs` family. It covers
vessels with fixed times and ranges of sizes, certain demand, and the `max` rule. These made it faster:

- a count is a staircase of binaries ("at least k units"), not one binary for each value;
- money and hours are scaled, and every big-M and least tank is as tight as the bounds allow;
- SCIP separates little, and runs no heuristics and no nonlinear solver;
- on some plants, telling SCIP that the model is convex.

A variable for each exponential, and branching on tanks first, did not.
"""

import math
from itertools import pairwise

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, Model, exp, quicksum

from batchplant.plant.arrays import MAX_RULE

MONEY, HORIZON = 1000, 100  # the unit of cost, and the horizon in units of time


def covers(plant):
    a = plant.arrays
    further = (a.is_duty, a.growth, a.covariance, a.size_step, a.catalogue, a.cost_fixed)
    plain = a.rule == MAX_RULE or not a.tank_place.any()
    return plain and not any(np.any(values) for values in further) and a.time.all() and a.size_factor.all()


def solve_plain(plant, *, gap, time_limit, convex=True):
    """The cost, the lower bound, and whether SCIP closed the gap in time."""
    model = _Plain(plant.arrays).model
    model.setParams({"limits/gap": gap, "limits/time": time_limit, "timing/clocktype": 1})
    model.setParams({"constraints/nonlinear/assumeconvex": convex, "nlp/disable": True})
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.FAST)
    model.optimize()
    closed = model.getStatus() in ("optimal", "gaplimit")
    return MONEY * model.getPrimalbound(), MONEY * model.getDualbound(), closed


def _least_sizes(a):
    """A tank must hold the batches with which the stages beside it make the demand in time."""
    least, cycles = a.size_min.copy(), a.time / a.max_out_of_phase[:, None]
    for j in np.flatnonzero(a.tank_place):
        e, held = len(a.item_stage) + j, a.tank_factor[j] * cycles[j : j + 2].max(axis=0)
        least[e] = np.clip(held @ a.demand / a.horizon, least[e], a.size_max[e])
    return least


class _Plain:
    def __init__(self, a):
        a = a._replace(size_min=_least_sizes(a))
        self.a, self.model, self.items = a, Model(), len(a.item_stage)
        self.model.hideOutput()
        self.out_of_phase = [self.count(most) for most in a.max_out_of_phase]
        self.in_phase = [self.count(most) for most in a.max_in_phase]
        self.size = [self.model.addVar(lb=lb, ub=ub) for lb, ub in np.log([a.size_min, a.size_max]).T]
        self.tank = {
            j: self.model.addVar(vtype="B", lb=int(a.tank_required[j])) for j in np.flatnonzero(a.tank_place)
        }
        hours = [HORIZON * d / a.horizon * exp(self.product(i)) for i, d in enumerate(a.demand) if d]
        self.model.addCons(quicksum(hours) <= HORIZON)
        cost = self.model.addVar()
        self.model.addCons(quicksum(self.costs()) <= cost)
        self.model.setObjective(cost)

    def count(self, most):
        steps = [self.model.addVar(vtype="B") for _ in range(most - 1)]
        count = self.model.addVar(ub=math.log(most))
        for lower, higher in pairwise(steps):
            self.model.addCons(higher <= lower)
        self.model.addCons(quicksum(math.log(1 + 1 / k) * step for k, step in enumerate(steps, 1)) == count)
        return count

    def costs(self):
        a = self.a
        for e, j in enumerate(a.item_stage):
            units = self.out_of_phase[j] + self.in_phase[j]
            yield a.cost_coefficient[e] / MONEY * exp(a.cost_exponent[e] * self.size[e] + units)
        for j, exists in self.tank.items():  # an absent tank has its least size, whose price is refunded
            e = self.items + j
            refund = a.size_min[e] ** a.cost_exponent[e] * (1 - exists)
            yield a.cost_coefficient[e] / MONEY * (exp(a.cost_exponent[e] * self.size[e]) - refund)

    def product(self, i):
        """Add a product's limits. Returns the logarithm of its hours per unit of mass."""
        a, add = self.a, self.model.addCons
        holds = np.full(len(a.time), a.max_batch[i])
        room = a.size_max[: self.items] * a.max_in_phase[a.item_stage] / a.size_factor[:, i]
        np.minimum.at(holds, a.item_stage, room)
        slowest, cycle = math.log(a.horizon / a.demand[i]), np.log(a.time[:, i] / a.max_out_of_phase)
        least, most = cycle - slowest, np.log(holds)
        pace = self.model.addVar(lb=(cycle - most).max(), ub=slowest)
        batch = [self.model.addVar(lb=lb, ub=ub) for lb, ub in zip(least, most, strict=True)]
        for e, j in enumerate(a.item_stage):
            add(self.size[e] >= math.log(a.size_factor[e, i]) + batch[j] - self.in_phase[j])
        for j, own in enumerate(batch):
            add(pace >= math.log(a.time[j, i]) - own - self.out_of_phase[j])
        for j in range(len(batch) - 1):
            for one, other in ((j, j + 1), (j + 1, j)):
                reach = min(math.log(a.max_ratio), max(most[one] - least[other], 0))
                add(batch[one] - batch[other] <= reach * self.tank.get(j, 0))
                if j in self.tank:
                    factor, e = math.log(a.tank_factor[j, i]), self.items + j
                    big = max(factor + min(most[j], most[j + 1]) - math.log(a.size_min[e]), 0)
                    add(self.size[e] >= factor + batch[one] - big * (1 - self.tank[j]))
        return pace
