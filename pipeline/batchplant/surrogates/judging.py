"""What the evidence says before any model is fitted: which rows to trust, and which matter most."""

from typing import NamedTuple

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.flow import solve_flow
from batchplant.evaluators.evaluator import Ratings
from batchplant.ledger.objective import constant_expense
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.model import Plant
from batchplant.plant.years import is_certain
from batchplant.sampling.evidence import Evidence
from batchplant.surrogates.prediction import Figures

PENALTY_RATIO = 5.0
"""A figure this many times further from the equations' than those of the other designs marks a failure."""
PRICE_OF_TIME = 0.7
"""About this many percent of cost buy one percent of time, as cost laws' exponents suggest."""
SIZES_RUN_OUT = 20.0
"""The price rises with the time that is lacking, since sizes may be at their limits."""
PROBE_BATCH = 0.8
"""The probe repeats a design with its batches at this share."""


class LogFigures(NamedTuple):
    """Each is (design,), or (scenario, design)."""

    log_expense: Array  # of the part above its floor
    overrun: Array  # the logarithm of the horizon needed over the plant's; 0 where that is no limit


def worked(plant: Plant, evidence: Evidence) -> Array:
    """(row,): false where the evaluator failed, or answered with a penalty in place of a figure."""
    a, ratings = plant.arrays, evidence.ratings
    works = (ratings.makespan > 0) & (ratings.cost >= 0) & np.isfinite(ratings.makespan + ratings.expense)
    if not works.any():
        return works
    expected = solve_flow(a, evidence.designs, tank_rule=False).hours_per_mass @ a.demand
    slower, late = ratings.makespan / np.maximum(expected, 1e-9 * a.horizon), ratings.makespan / a.horizon
    priced = equipment_costs(plant, evidence.designs).sum(axis=1)
    dearer = np.divide(ratings.cost, priced, out=np.full(len(priced), np.nan), where=priced > 0)
    works &= ~(_is_constant(a, ratings, expected) & (late > 1.5) & (slower > 1.5))
    works &= slower > 1 / PENALTY_RATIO**2
    usually_slower, usually_dearer = (
        max(own[works & ~np.isnan(own)].min(initial=np.inf), 1) for own in (slower, dearer)
    )
    works &= ~((late > PENALTY_RATIO) & (slower > PENALTY_RATIO * usually_slower))
    return np.asarray(works & ~(dearer > 4 * PENALTY_RATIO * usually_dearer))


def _is_constant(a: PlantArrays, ratings: Ratings, expected: Array) -> Array:
    """A penalty is the same whatever the demand, or whatever makespan the equations expect."""
    constant = (ratings.makespan_sd == 0) & (not is_certain(a))
    _, group, count = np.unique(ratings.makespan, return_inverse=True, return_counts=True)
    for same in (group == k for k in np.flatnonzero(count > 1)):
        constant[same] |= np.ptp(expected[same]) > 0.05 * expected[same].min()
    return np.asarray(constant)


def follows_batches(evidence: Evidence) -> bool:
    """Whether the probe took longer than the design before it. Without a probe, it is taken to be so."""
    for row in np.flatnonzero(evidence.phase == "probe"):
        equipment = np.hstack([evidence.designs.choices(), evidence.designs.sizes])
        same = np.flatnonzero((equipment[:row] == equipment[row]).all(axis=1))
        if len(same) and abs(evidence.ratings.makespan[row] / evidence.ratings.makespan[same[0]] - 1) < 0.005:
            return False
    return True


def overrun(a: PlantArrays, figures: Figures | Ratings) -> Array:
    return np.asarray(np.log(np.maximum(figures.horizon_needed / a.horizon, 1e-9)) * a.meets_demand)


def log_figures(a: PlantArrays, figures: Figures | Ratings, floor: float) -> LogFigures:
    return LogFigures(np.log(np.maximum(figures.expense - floor, 1e-9)), overrun(a, figures))


def expense_floor(plant: Plant, ratings: Ratings) -> float:
    """What a search takes from expenses before it compares their logarithms: the part that no design changes.

    A simulator's own running costs may be below the plant's materials, and then the floor is lower.
    """
    a = plant.arrays
    running = ratings.expense - a.charge * ratings.cost if a.yearly else np.empty(0)
    return float(running.min(initial=constant_expense(a)))


def adjusted_log_expense(plant: Plant, evidence: Evidence, works: Array) -> Array:
    """`log_expense_at_horizon` for each design; infinite where the evaluator did not work."""
    a, floor = plant.arrays, expense_floor(plant, evidence.ratings[works])
    merit = log_expense_at_horizon(a, *log_figures(a, evidence.ratings, floor))
    return np.where(works, merit + evidence.ratings.broken_limits, np.inf)


def log_expense_at_horizon(a: PlantArrays, log_expense: Array, late: Array) -> Array:
    """About the logarithm of the expense of a design, once it is scaled to just meet the horizon."""
    spare = 0.0 if a.yearly else 0.6 * PRICE_OF_TIME
    return np.asarray(
        log_expense + late * np.where(late > 0, 1.4 * PRICE_OF_TIME + SIZES_RUN_OUT * late, spare)
    )
