"""All models' prediction for one design, in compiled code."""

import math
from typing import NamedTuple

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.equations.production import gaussian_made
from batchplant.equations.times import TINY
from batchplant.ledger.objective import expense
from batchplant.ledger.production import running_costs
from batchplant.plant.arrays import TOLERANCE, Array, PlantArrays
from batchplant.surrogates.classifier import MOST_LIMITS, Classifier, decide
from batchplant.surrogates.cost import CostTerms, predict_cost
from batchplant.surrogates.features import (
    Features,
    Scratch,
    describe_design,
    describe_lines,
    describe_purchase,
    overfilling,
)
from batchplant.surrogates.makespan import MEAN, NEEDED, MakespanTerms, Times, add_up_times, set_slowdowns

FIGURES = np.dtype((np.record, [
    ("cost", float),
    ("running", float),  # costs but materials and hours, at the mean demand
    ("expense", float),
    ("makespan", float),
    ("horizon_needed", float),
    ("broken", float),  # the equations' limits, where the equations are the evaluator
    ("works", float),  # the SVC's decision: positive where the evaluator is expected to work
]))  # fmt: skip


class Predictor(NamedTuple):
    """One set of values for each model."""

    makespan: MakespanTerms
    cost: CostTerms
    running: CostTerms
    works: Classifier
    times_as_equations: bool
    all_as_equations: bool  # then no features are needed
    follows_batches: bool
    full_margin: float


class _Products(NamedTuple):
    """Room for the arguments of `gaussian_made`, each (product,)."""

    hours: Array
    batch_costs: Array
    gains: Array
    made: Array


class Workings(NamedTuple):
    """What one prediction leaves behind, and room for it."""

    figures: Array  # (1,) of FIGURES
    features: Features
    times: Times
    scratch: Scratch
    products: _Products
    seen: Array  # (direction,) of the SVC

    @staticmethod
    def empty(a: PlantArrays) -> "Workings":
        parts = Features.empty(a), Times.empty(a), Scratch.empty(a)
        return Workings(
            np.zeros(1, FIGURES), *parts, _Products(*np.zeros((4, len(a.demand)))), np.zeros(MOST_LIMITS + 1)
        )


@allocation_free
def predict_design(
    a: PlantArrays, models: Predictor, counts: Array, sizes: Array, lines: Array, out: Workings
) -> None:
    """`lines`, (product, stage) of STEP, hold the batches as they are run."""
    features, times, figures = out.features, out.times, out.figures[0]
    cost = describe_purchase(a, counts, sizes, lines, features)
    figures.broken, figures.works = 0.0, 1.0
    if not models.all_as_equations:
        describe_design(a, counts, sizes, lines, features)
        figures.works = decide(models.works, features.design, out.seen)
    if models.times_as_equations:
        for i in range(len(lines)):
            times.line_factor[i] = math.exp(models.makespan.line_constant[i])
            for j in range(len(counts) - 1):
                excess = overfilling(lines[i], j, a.rule) - 1
                figures.broken += excess if excess > 0.1 * TOLERANCE else 0.0
    else:
        describe_lines(a, counts, sizes, lines, models.follows_batches, out.scratch, features)
        set_slowdowns(models.makespan, features, times)
    add_up_times(a, models.makespan, lines, models.times_as_equations, times)
    figures.makespan, figures.horizon_needed = times.totals[MEAN], times.totals[NEEDED]

    running = 0.0
    for i in range(len(lines)):
        running += features.batch_costs[i] * a.demand[i]
    figures.cost = predict_cost(models.cost, features, cost, figures.makespan / a.horizon)
    figures.running = predict_cost(models.running, features, running, figures.makespan / a.horizon)
    figures.expense = figures.cost
    if a.yearly:
        _share_totals(a, figures.makespan, figures.running - running, out)
        figures.expense = _steady_expense(a, figures.cost, models.full_margin, out.products)


@allocation_free
def _share_totals(a: PlantArrays, makespan: float, other_costs: float, out: Workings) -> None:
    """Hours beyond the products' paces count as equal changeovers. Other costs go by mass."""
    at_pace = campaigns = all_demand = 0.0
    for i in range(len(a.demand)):
        at_pace += out.times.hours[i] * a.demand[i]
        campaigns, all_demand = campaigns + (a.demand[i] > 0), all_demand + a.demand[i]
    changeover, factor = max(makespan - at_pace, 0.0) / campaigns, min(makespan / max(at_pace, TINY), 1.0)
    for i in range(len(a.demand)):
        own = changeover / a.demand[i] if a.demand[i] > 0 else 0.0
        out.products.hours[i] = out.times.hours[i] * factor + own
        out.products.batch_costs[i] = out.features.batch_costs[i] + other_costs / all_demand


@allocation_free
def _steady_expense(a: PlantArrays, cost: float, margin: float, own: _Products) -> float:
    if not a.meets_demand:
        gaussian_made(a, own.hours, own.batch_costs, own.gains, own.made)
    running = sales = 0.0
    for i in range(len(a.demand)):
        mass = a.expected_demand[i] if a.meets_demand else own.made[i]
        running += sum(running_costs(a, i, mass, mass * own.hours[i], mass * own.batch_costs[i]))
        sales += a.price[i] * mass
    return float(expense(a, cost, running, sales, margin))


@allocation_free
def predict_designs(
    a: PlantArrays,
    models: Predictor,
    counts: Array,
    sizes: Array,
    lines: Array,
    work: Workings,
    figures: Array,
    hours: Array,
) -> None:
    """Fill `figures`, (design,) of FIGURES, and `hours`, (design, product)."""
    for d in range(len(sizes)):
        predict_design(a, models, counts[d], sizes[d], lines[d], work)
        figures[d] = work.figures[0]
        for i in range(hours.shape[1]):
            hours[d, i] = work.times.hours[i]
