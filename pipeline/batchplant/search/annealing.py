"""The local search behind one trial: simulated annealing of a plan, on the models' predictions.

Each step changes the plan, sizes it, and speeds it up or slows it down until it just meets the horizon.
"""

import math
import random
from typing import NamedTuple

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.equations.horizon import horizon_shares
from batchplant.equations.sizing import Plan, Sized, size_plan
from batchplant.equations.times import TINY
from batchplant.ledger.objective import constant_expense
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.offer import count_limits, is_stepped
from batchplant.sampling.plans import Plans
from batchplant.search.size_moves import balance, move_evenly, move_unevenly, slow_down
from batchplant.search.structure_moves import chance, keep_allowed, move_structure
from batchplant.surrogates.prediction import Predictor, Workings, predict_design

SETTLED, COLDEST = 1e-3, 2e-6
"""Temperatures are relative changes of the expense. The structure is chosen before the first of these."""
SHARE_UNSETTLED = 0.65
LARGEST_STRIDE = 0.5
CHEAPEST_TIME, DEAREST_TIME = 0.15, 1.3
"""One percent of time is taken to cost between so many percent. Moves that lose even so are dropped early."""
FIRST_FINE, LAST_FINE = 1.0, 4.0
"""For overrunning the horizon or breaking a limit, in percent of the expense for each percent."""
EXPECTED_FAILURE = 3.0
"""A design on which the SVC expects the evaluator to fail counts as so far beyond the limits."""
CAP_FINE = 3.0
"""For each cap on a continuous size, in temperatures."""
PASSES, FIRST_PASSES = 4, 12
"""How often a step may scale its plan to meet the horizon."""


class Course(NamedTuple):
    """How one annealing goes."""

    steps: int
    horizon: float  # the predicted horizon needed that counts as just in time
    seed: int = 0
    heat: float = 0.02  # the first temperature
    coldest: float = COLDEST
    restructuring: float = 0.5  # the share of moves, while it is hot, that change units or tanks
    uneven: float = 0.0  # the share of the others that are `move_unevenly`
    capping: float = 0.0  # the share of the rest that cap a continuous size
    caution: float = 0.0  # the fine for each squared logarithm by which a size leaves the start's
    heeds_svc: bool = True


class _State(NamedTuple):
    plan: Plan
    sized: Sized
    work: Workings


class _Setting(NamedTuple):
    """What no step changes."""

    fewest: Array  # (stage,) of COUNTS
    most: Array
    start_sizes: Array  # (equipment,)
    constant_expense: float
    continuous: bool  # every size can be scaled, and only a plan that just meets the horizon can be best
    weights: Array  # (product,), room for their shares of the time


def annealed(
    a: PlantArrays, models: Predictor, start: Plans, course: Course, floor: float | None = None
) -> Plans:
    """The best plan that was met on the way from one `start`, or else the nearest to feasible.

    `floor` is the `expense_floor`, where there is evidence.
    """
    continuous = not a.yearly and not a.size_step.any() and not len(a.catalogue)
    sizes, weights = np.zeros(len(a.size_min)), np.zeros(len(a.demand))
    floor = constant_expense(a) if floor is None else floor
    setting = _Setting(*count_limits(a), sizes, floor, continuous, weights)
    now, new = (_State(start.plan(), Sized.empty(a), Workings.empty(a)) for _ in range(2))
    best, kinds = start.plan(), Course.__annotations__.values()
    course = Course(*(kind(value) for kind, value in zip(kinds, course, strict=True)))  # one compilation
    compiled(_anneal)(a, models, course, setting, now, new, best)
    return Plans.of(best)


@allocation_free
def _anneal(
    a: PlantArrays, models: Predictor, course: Course, setting: _Setting, now: _State, new: _State, best: Plan
) -> None:
    """Values are logarithms of the expense. A miss is by how much a design breaks limits or is late."""
    random.seed(course.seed)
    now_value = now_miss = best_value = best_miss = math.inf
    now_caps = 0
    for step in range(course.steps):
        progress = step / course.steps
        temperature = _temperature(course, progress)
        fine, tolerance = FIRST_FINE + (LAST_FINE - FIRST_FINE) * progress**2, 0.2 * temperature
        _copy(now.plan, new.plan)
        restructured = step > 0 and _move(a, models.follows_batches, course, setting, temperature, now, new)
        caps = _continuous_caps(a, new.plan.cap)
        # A cap must earn its place, or they would gather and block other moves.
        luck = -math.log(1.0 - random.random()) - CAP_FINE * (caps - now_caps)
        ceiling = now_value + fine * now_miss + temperature * luck
        fits_units = restructured and chance(0.5)
        follows_slowdowns = restructured and not models.times_as_equations and chance(0.6)
        lands = setting.continuous or step == 0 or chance(0.4)
        moved = _most_in_phase(new.plan.counts, now.plan.counts, setting.most) if fits_units else -1
        value = miss = last_late = last_scale = 0.0
        for left in range(PASSES if step > 0 else FIRST_PASSES, -1, -1):
            broken = size_plan(a, new.plan, new.sized)
            if fits_units:
                _fewest_in_phase(a, new.plan, new.sized.needs, moved)
                fits_units = False
                continue
            predict_design(a, models, new.plan.counts, new.sized.sizes, new.sized.lines, new.work)
            figures = new.work.figures[0]
            late = math.log(figures.horizon_needed / course.horizon) if a.meets_demand else 0.0
            value = math.log(max(figures.expense - setting.constant_expense, TINY))
            value += _straying(course.caution, new.sized.sizes, setting.start_sizes)
            broken = (broken if broken > 1e-8 else 0.0) + figures.broken
            broken += EXPECTED_FAILURE * (figures.works <= 0 and course.heeds_svc)
            miss = broken + max(late, 0.0)
            if miss < best_miss or (miss == best_miss and value < best_value):
                _copy(new.plan, best)
                best_value, best_miss = value, miss
            if follows_slowdowns:
                _follow_slowdowns(new.plan.pace, now.work.times.slowdown, new.work.times.slowdown)
                follows_slowdowns = False
                continue
            hopeless = value + late * (CHEAPEST_TIME if late > 0 else DEAREST_TIME) + fine * broken > ceiling
            good_enough = not lands and (late <= 0 or value + fine * miss <= ceiling)
            if hopeless or good_enough or -tolerance <= late <= 0 or left == 0:
                break
            response = (late - last_late) / last_scale if last_scale else 1.0
            last_late, last_scale = late, -(late + tolerance / 2) / min(max(response, 0.3), 2.0)
            for i in range(len(a.demand)):
                slow_down(new.plan.pace[i], math.exp(last_scale))
        accepted = value + fine * miss <= ceiling
        if best_miss > 0 and progress > 0.5:
            accepted = miss <= now_miss  # nothing has fitted yet: the expense can wait
        if accepted or step == 0:
            now, new, now_value, now_miss, now_caps = new, now, value, miss, caps


@allocation_free
def _move(
    a: PlantArrays,
    sets_batches: bool,
    course: Course,
    setting: _Setting,
    temperature: float,
    now: _State,
    new: _State,
) -> bool:
    """Change the new plan, a copy of the present one. Returns whether units or tanks changed."""
    plan, times = new.plan, now.work.times
    for _ in range(5 if chance(course.restructuring * (1.0 if temperature > SETTLED / 5 else 0.2)) else 0):
        move_structure(plan.counts, setting.most)
        if keep_allowed(
            plan.counts, now.plan.counts, setting.fewest, setting.most, a.owned_out_of_phase, a.owned_in_phase
        ):
            for i in range(len(a.demand) if course.uneven > 0 and chance(0.5) else 0):
                balance(plan.pace[i], now.sized.lines[i], times.slowdown[i])
            _loosen(plan, a.size_max, now.sized.headroom)
            return True
    smallest = min(3 * temperature, 0.02)
    stride = smallest * (LARGEST_STRIDE / smallest) ** random.random() * (1.0 if chance(0.5) else -1.0)
    if chance(course.uneven):
        move_unevenly(plan, now.sized, times.slowdown, sets_batches, stride)
    else:
        horizon_shares(a, times.hours, setting.weights)
        move_evenly(a, plan, now.sized, setting.weights, course.capping, stride)
    return False


@allocation_free
def _loosen(plan: Plan, largest: Array, headroom: Array) -> None:
    """What suited the old structure may hold the new one back."""
    if chance(0.6):
        for e in range(len(plan.cap)):
            plan.cap[e] = max(plan.cap[e], largest[e])
            plan.spare[e] *= e >= len(plan.effort)
    if chance(0.5):  # products that ran about as fast as they could may now be able to run faster
        factor = 1 / (1 + random.random())
        for i in range(len(headroom)):
            slow_down(plan.pace[i], factor if headroom[i] < 1.05 else 1.0)


@allocation_free
def _most_in_phase(counts: Array, before: Array, most: Array) -> int:
    """So that sizing shows what the stages need. Returns the one whose units in phase have moved, or -1."""
    moved = -1
    for j in range(len(counts)):
        if counts[j].in_phase == before[j].in_phase:
            counts[j].in_phase = most[j].in_phase
        else:
            moved = j
    return moved


@allocation_free
def _fewest_in_phase(a: PlantArrays, plan: Plan, needs: Array, moved: int) -> None:
    """Give the other stages the fewest units in phase that about hold what they need."""
    stretch, counts = 1 + 0.2 * random.random() ** 2, plan.counts
    for j in range(len(counts)):
        if j != moved:
            counts[j].in_phase = max(a.owned_in_phase[j] * (1 - counts[j].replace_owned), 1)
    for e in range(len(needs)):
        j = a.item_stage[e]
        if j != moved:
            units = math.ceil(min(needs[e] / (plan.cap[e] * stretch), a.max_in_phase[j]) - 1e-9)
            counts[j].in_phase = max(counts[j].in_phase, units)


@allocation_free
def _continuous_caps(a: PlantArrays, caps: Array) -> int:
    count = 0
    for e in range(len(caps)):
        count += caps[e] < a.size_max[e] and not is_stepped(a, e)
    return count


@allocation_free
def _follow_slowdowns(paces: Array, before: Array, after: Array) -> None:
    """Where the models find a stage slower in the new structure, plan it so much faster."""
    for i in range(paces.shape[0]):
        for j in range(paces.shape[1]):
            paces[i, j] *= before[i, j] / after[i, j]


@allocation_free
def _straying(caution: float, sizes: Array, start: Array) -> float:
    """`start` keeps each size as it is first seen."""
    fine = 0.0
    for e in range(len(sizes) if caution > 0 else 0):
        if sizes[e] > 0:
            start[e] = start[e] or sizes[e]
            fine += caution * math.log(sizes[e] / start[e]) ** 2
    return fine


@allocation_free
def _temperature(course: Course, progress: float) -> float:
    """It falls slowly while the structure is chosen, then fast while the sizes settle."""
    settled = max(min(0.1 * course.heat, SETTLED), course.coldest)
    if progress < SHARE_UNSETTLED:
        return course.heat * (settled / course.heat) ** (progress / SHARE_UNSETTLED)
    return settled * (course.coldest / settled) ** ((progress - SHARE_UNSETTLED) / (1 - SHARE_UNSETTLED))


@allocation_free
def _copy(plan: Plan, to: Plan) -> None:
    for j in range(len(plan.counts)):
        to.counts[j] = plan.counts[j]
    for i in range(len(plan.filling)):
        to.filling[i] = plan.filling[i]
        for j in range(len(plan.counts)):
            to.pace[i, j], to.in_step[i, j] = plan.pace[i, j], plan.in_step[i, j]
    for e in range(len(plan.cap)):
        to.spare[e], to.cap[e] = plan.spare[e], plan.cap[e]
    for e in range(len(plan.effort)):
        to.effort[e] = plan.effort[e]
