"""All models' prediction for one design, in compiled code."""

import math
from typing import NamedTuple

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.equations.economics import gaussian_earnings
from batchplant.equations.times import TINY
from batchplant.plant.arrays import ANNUAL_COST, INVESTMENT, TOLERANCE, Array, PlantArrays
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


class Workings(NamedTuple):
    """What one prediction leaves behind, and room for it."""

    figures: Array  # (1,) of FIGURES
    features: Features
    times: Times
    scratch: Scratch
    by_product: Array  # (3, product)
    seen: Array  # (direction,) of the SVC

    @staticmethod
    def empty(a: PlantArrays) -> "Workings":
        parts = Features.empty(a), Times.empty(a), Scratch.empty(a)
        return Workings(np.zeros(1, FIGURES), *parts, np.zeros((3, len(a.demand))), np.zeros(MOST_LIMITS + 1))


def constant_expense(a: PlantArrays) -> float:
    """The part of the expense that no design changes."""
    return float(a.material_cost @ a.demand) if a.objective == ANNUAL_COST else 0.0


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

    running = at_pace = materials = all_demand = 0.0
    for i in range(len(lines)):
        running += features.batch_costs[i] * a.demand[i]
        at_pace += times.hours[i] * a.demand[i]
        materials, all_demand = materials + a.material_cost[i] * a.demand[i], all_demand + a.demand[i]
    figures.cost = predict_cost(models.cost, features, cost, figures.makespan / a.horizon)
    figures.running = predict_cost(models.running, features, running, figures.makespan / a.horizon)
    if a.objective == INVESTMENT:
        figures.expense = figures.cost
    elif a.objective == ANNUAL_COST:
        figures.expense = (
            a.charge * figures.cost + materials + figures.running + a.hourly_cost * figures.makespan
        )
    else:  # totals are shared out over the products, as in a simulator's ratings
        hours, batch_costs, margins = out.by_product[0], out.by_product[1], out.by_product[2]
        for i in range(len(lines)):
            hours[i] = times.hours[i] * figures.makespan / max(at_pace, TINY)
            batch_costs[i] = features.batch_costs[i] + (figures.running - running) / all_demand
        earned = gaussian_earnings(a, hours, batch_costs, margins)
        figures.expense = a.charge * figures.cost + models.full_margin - earned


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
