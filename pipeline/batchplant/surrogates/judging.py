"""What the evidence says before any model is fitted: which rows to trust, and which matter most."""

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.flow import solve_flow
from batchplant.evaluators.evaluator import Ratings
from batchplant.ledger.objective import constant_expense
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.model import Plant
from batchplant.plant.years import is_certain
from batchplant.sampling.evidence import Evidence

PENALTY_RATIO = 5.0
"""A figure this many times further from the equations' than those of the other designs marks a failure."""
PRICE_OF_TIME = 0.7
"""About this many percent of cost buy one percent of time, as cost laws' exponents suggest."""
SIZES_RUN_OUT = 20.0
"""The price rises with the time that is lacking, since sizes may be at their limits."""
PROBE_BATCH = 0.8
"""The probe repeats a design with its batches at this share."""


def worked(plant: Plant, evidence: Evidence) -> Array:
    """(row,): false where the evaluator failed, or answered with a penalty in place of a figure."""
    a, ratings = plant.arrays, evidence.ratings
    answered = (ratings.makespan > 0) & (ratings.cost >= 0) & np.isfinite(ratings.makespan + ratings.expense)
    if not answered.any():
        return answered
    expected = solve_flow(a, evidence.designs, tank_rule=False).hours_per_mass @ a.demand
    slower = ratings.makespan / np.maximum(expected, 1e-9 * a.horizon)
    # A penalty is the same whatever the demand, or whatever the design.
    ignores_demand = (ratings.makespan_sd == 0) & (not is_certain(a))
    _, group, count = np.unique(ratings.makespan, return_inverse=True, return_counts=True)
    repeated = np.zeros(len(evidence), dtype=bool)
    for own in (group == k for k in np.flatnonzero(count > 1)):
        repeated[own] = np.ptp(expected[own]) > 0.05 * expected[own].min()
    answered &= ~((ignores_demand | repeated) & (ratings.makespan > 1.5 * a.horizon) & (slower > 1.5))
    answered &= slower > 1 / PENALTY_RATIO**2
    if not answered.any():
        return answered
    priced = equipment_costs(plant, evidence.designs).sum(axis=1)
    dearer = np.where(priced > 0, ratings.cost, 0) / np.where(priced > 0, priced, 1)
    late = ratings.makespan > PENALTY_RATIO * a.horizon
    answered &= ~(late & (slower > PENALTY_RATIO * max(slower[answered].min(), 1)))
    usual = max(dearer[answered & (priced > 0)].min(initial=np.inf), 1)
    return np.asarray(answered & (dearer <= 4 * PENALTY_RATIO * usual))


def follows_batches(evidence: Evidence) -> bool:
    """Whether the probe took longer than the design before it. Without a probe, it is taken to be so."""
    for row in np.flatnonzero(evidence.phase == "probe"):
        equipment = np.hstack(
            [evidence.designs.structure(), evidence.designs.replace_owned, evidence.designs.sizes]
        )
        same = np.flatnonzero((equipment[:row] == equipment[row]).all(axis=1))
        if len(same) and abs(evidence.ratings.makespan[row] / evidence.ratings.makespan[same[0]] - 1) < 0.005:
            return False
    return True


def overrun(plant: Plant, evidence: Evidence) -> Array:
    """The logarithm of the horizon needed over the plant's. 0 where the objective sets no limit."""
    needed = np.maximum(evidence.ratings.horizon_needed, 1e-9 * plant.horizon)
    return np.asarray(np.log(needed / plant.horizon) * plant.arrays.meets_demand)


def expense_floor(plant: Plant, ratings: Ratings) -> float:
    """What a search takes from expenses before it compares their logarithms: the part that no design changes.

    A simulator's own running costs may be below the plant's materials, and then the floor is lower.
    """
    a = plant.arrays
    running = ratings.expense - a.charge * ratings.cost if a.yearly else np.empty(0)
    return float(running.min(initial=constant_expense(a)))


def adjusted_log_expense(plant: Plant, evidence: Evidence, works: Array) -> Array:
    """`log_expense_at_horizon` for each design; infinite where the evaluator did not work."""
    expense = np.maximum(evidence.ratings.expense - expense_floor(plant, evidence.ratings[works]), 1e-9)
    merit = log_expense_at_horizon(plant.arrays, np.log(expense), overrun(plant, evidence))
    return np.where(works, merit + evidence.ratings.broken_limits, np.inf)


def log_expense_at_horizon(a: PlantArrays, log_expense: Array, late: Array) -> Array:
    """About the logarithm of the expense of a design, once it is scaled to just meet the horizon."""
    spare = 0.0 if a.yearly else 0.6 * PRICE_OF_TIME
    return np.asarray(
        log_expense + late * np.where(late > 0, 1.4 * PRICE_OF_TIME + SIZES_RUN_OUT * late, spare)
    )
