"""Which of the user's inputs matters most: each is set 10% lower and 10% higher, with the same equipment."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from batchplant.equations.flow import solve_flow
from batchplant.equations.times import pace
from batchplant.errors import InputError
from batchplant.evaluators.evaluator import Ratings
from batchplant.ledger.accounts import ledger_lines, unpriced
from batchplant.plant import variants
from batchplant.plant.arrays import per_name
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.whatif.judge import Judge

CHANGE = 0.1
MOST_PRODUCTS = MOST_STAGES = 12  # those with the most hours


class Effect(NamedTuple):
    hours: float  # the change in the horizon that is needed for the plant's service level
    money: float  # the change in the `money_figure`; 0 without one
    fits: bool  # whether the batches keep within the fill limits


class Swing(NamedTuple):
    words: str
    lower: Effect | None  # None where the changed plant contradicts itself
    higher: Effect | None


class _Input(NamedTuple):
    words: str
    scale: Callable[[Plant, float], Plant]
    changes_batches: bool = False


def money_figure(plant: Plant) -> str | None:
    """The yearly figure that says most, of those that the plant's economics and prices allow."""
    priced = not unpriced(plant)
    if plant.economics:
        return "expected profit" if priced else "annual cost"
    return "expected sales less running costs" if priced else None


def swings(judge: Judge) -> list[Swing]:
    """The effects of each input, by the judge's evaluator."""

    def measured(plant: Plant, new_batches: bool) -> tuple[Ratings, float]:
        if new_batches:
            design, rating = judge.with_new_batches(plant, judge.design)
        else:
            design, rating = judge.design, judge.estimator(plant).rate(judge.design)
        return rating, _money(judge, plant, design)

    unchanged = {new_batches: measured(judge.plant, new_batches) for new_batches in (False, True)}

    def effect(own: _Input, factor: float) -> Effect | None:
        try:
            plant = own.scale(judge.plant, factor)
        except InputError:
            return None
        (before, money_before), (after, money_after) = (
            unchanged[own.changes_batches],
            measured(plant, own.changes_batches),
        )
        return Effect(
            float(after.horizon_needed[0] - before.horizon_needed[0]),
            money_after - money_before,
            bool(after.broken_limits[0] <= before.broken_limits[0]),
        )

    return [Swing(own.words, effect(own, 1 - CHANGE), effect(own, 1 + CHANGE)) for own in _inputs(judge)]


def _money(judge: Judge, plant: Plant, design: Designs) -> float:
    """The `money_figure`, from the ledger."""
    if not money_figure(plant):
        return 0.0
    verdict = judge.evaluator(plant).confirm(design, judge.few_years)
    total = sum(ledger_lines(plant, float(verdict.rating.cost[0]), verdict.production).values())
    return -total if unpriced(plant) else total


def _inputs(judge: Judge) -> Iterator[_Input]:
    plant, a = judge.plant, judge.plant.arrays
    flow = solve_flow(a, judge.design, tank_rule=False, details=True)
    for i in np.argsort(-flow.hours_per_mass[0] * a.demand, kind="stable")[:MOST_PRODUCTS]:
        name = list(plant.products)[i]
        yield _Input(f"demand for {name}", partial(variants.scale_demand, product=name))
        for key, words in (("price", "price"), ("material_cost", "material cost")):
            if money_figure(plant) and getattr(plant.products[name], key):
                yield _Input(f"{words} of {name}", partial(variants.scale_product_key, product=name, key=key))
    busy = a.demand @ np.array([[pace(step, step.batch) for step in line] for line in flow.lines[0]])
    for j in np.argsort(-busy, kind="stable")[:MOST_STAGES]:
        name = plant.stages[j].name
        yield _Input(f"times at {name}", partial(variants.scale_times, stage=name))
        if a.size_factor[a.item_stage == j].any():
            yield _Input(f"size factors at {name}", partial(variants.scale_size_factors, stage=name), True)
    if not judge.kind.closed_form and (
        per_name(plant.simulation.changeover, list(plant.products)).any()
        or plant.simulation.changeover_between
    ):
        yield _Input("changeovers", variants.scale_changeovers)
    if plant.economics:
        yield _Input("equipment prices", variants.scale_equipment_prices)
