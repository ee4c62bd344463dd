"""The peer of benchmarks/proof.py: the textbook big-M MINLP in logarithms, in SCIP with its default settings.

This is the model of Ravemark and Rippin (1998), as in MINLPLib's `batchs` family: one binary for each count
and each tank. It covers what the large plants need: vessels with fixed times and ranges of sizes,
certain demand, and the `max` rule. Every big-M is as small as the variables' bounds allow.
"""

import math

import numpy as np
from pyscipopt import Model, exp, quicksum

from batchplant.plant.arrays import MAX_RULE


def covers(plant):
    a = plant.arrays
    further = (a.is_duty, a.growth, a.covariance, a.size_step, a.catalogue, a.cost_fixed)
    plain = a.rule == MAX_RULE or not a.tank_place.any()
    return plain and not any(np.any(values) for values in further) and a.time.all() and a.size_factor.all()


def solve_plain(plant, *, gap, time_limit):
    """The cost, the lower bound, and whether SCIP closed the gap in time."""
    model = _Plain(plant.arrays).model
    model.setParams({"limits/gap": gap, "limits/time": time_limit, "timing/clocktype": 1})
    model.optimize()
    return model.getPrimalbound(), model.getDualbound(), model.getStatus() in ("optimal", "gaplimit")


class _Plain:
    def __init__(self, a):
        self.a, self.model, self.items = a, Model(), len(a.item_stage)
        self.model.hideOutput()
        self.out_of_phase = [self.count(most) for most in a.max_out_of_phase]
        self.in_phase = [self.count(most) for most in a.max_in_phase]
        self.size = [self.model.addVar(lb=lb, ub=ub) for lb, ub in np.log([a.size_min, a.size_max]).T]
        self.tank = {
            j: self.model.addVar(vtype="B", lb=int(a.tank_required[j])) for j in np.flatnonzero(a.tank_place)
        }
        hours = [demand * exp(self.product(i)) for i, demand in enumerate(a.demand) if demand]
        self.model.addCons(quicksum(hours) <= a.horizon)
        cost = self.model.addVar()
        self.model.addCons(quicksum(self.costs()) <= cost)
        self.model.setObjective(cost)

    def count(self, most):
        picks = [self.model.addVar(vtype="B") for _ in range(most)]
        count = self.model.addVar(ub=math.log(most))
        self.model.addCons(quicksum(picks) == 1)
        self.model.addCons(quicksum(math.log(k) * pick for k, pick in enumerate(picks, 1)) == count)
        return count

    def costs(self):
        a = self.a
        for e, j in enumerate(a.item_stage):
            units = self.out_of_phase[j] + self.in_phase[j]
            yield a.cost_coefficient[e] * exp(a.cost_exponent[e] * self.size[e] + units)
        for j, exists in self.tank.items():  # an absent tank has its least size, whose price is refunded
            e = self.items + j
            refund = a.size_min[e] ** a.cost_exponent[e] * (1 - exists)
            yield a.cost_coefficient[e] * (exp(a.cost_exponent[e] * self.size[e]) - refund)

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
