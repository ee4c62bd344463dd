"""The smooth part of the ratio model: the equations' paces, joined as a line with queues would join them.

The equations take the slowest stage's pace. In a real line, stages that are nearly as slow hold it up too,
and so does a small tank. The trend therefore joins paces by p-norms in place of maxima:

    sub-process = ‖ slowdown · pace of each stage ‖
    tank        = weight · (time of a round trip through it) / (mass that is under way meanwhile)
    product     = ‖ ‖ sub-processes ‖, tanks ‖

It adds a time to start and end each campaign, and can lean towards the plant's tank rule, or towards ignoring
tanks, as some simulators do. The powers, weights and slowdowns are fitted to the simulator's results.
"""

import math
from typing import NamedTuple

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.equations.flow import Flow
from batchplant.equations.horizon import makespan_moments
from batchplant.evaluators.equations import Equations
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.sample import best_paces

# The terms that all stages share. A log slowdown, a tank's log weight and its overlap follow for each stage.
WITHIN, ACROSS, TANKS, WEIGHT, OVERLAP, IN_STEP, BY_RULE = range(7)
NO_TANKS, LEAD, WHOLE, SETUP, SPREAD, SCALE, SHARED = range(7, 14)
PRIOR = {  # the mean and standard deviation of each
    WITHIN: (2.5, 1.5),  # the log of the power, less 1, that joins the stages of a sub-process
    ACROSS: (3.5, 1.5),  # and sub-processes
    TANKS: (2.5, 1.5),  # and tanks
    WEIGHT: (0.0, 0.3),  # the log of the tanks' weight
    OVERLAP: (1.0, 0.5),  # small batches that the vessels add to a tank's room
    IN_STEP: (0.7, 0.5),  # how much it counts that batches are multiples of each other
    BY_RULE: (0.0, 0.5),  # 1: tanks act as in the equations
    NO_TANKS: (0.0, 0.3),  # 1: tanks do nothing
    LEAD: (0.8, 0.5),  # 1: a campaign starts in an empty plant
    WHOLE: (1.0, 0.5),  # 1: it makes whole batches
    SETUP: (0.0, 0.05),  # changeovers and the like, as a share of the horizon
    SPREAD: (1.75, 0.5),  # standard deviations of the makespan that are held in reserve
    SCALE: (0.0, 0.3),  # the log of a factor on everything
}
STAGE_PRIOR = (0.05, 0.15, 0.3)
LIMIT = 4.5  # standard deviations
MISFIT = 0.004
"""The relative error beyond which a design counts as an outlier."""
POOR = 1.3
"""A fit that misses by so much on average, in its own measure (about 1%), is tried from other starts."""


class Lines(NamedTuple):
    """What the equations say of designs. With ample tanks, each (design, product, stage), unless noted."""

    pace: Array
    batch: Array  # the largest; 0 where nothing limits it
    holds: Array  # the mass in the full tank after the stage; 0 without one
    units: Array  # (design, stage) out of phase
    by_rule: Array  # (design, product): hours per unit of mass with the tanks as they are
    no_tanks: Array  # (design, product): and without any

    def take(self, rows: Array) -> "Lines":
        return Lines(*(part[rows] for part in self))


def ample(designs: Designs) -> Designs:
    """The designs with tanks that limit nothing."""
    roomy = designs.with_sizes(designs.sizes.copy())
    roomy.tanks[:] *= 1e30
    return roomy


def largest_batches(plant: Plant, designs: Designs, flow: Flow | None = None) -> Array:
    """(design, product, stage); 0 where no vessel limits them. `flow` is that with ample tanks, in detail."""
    batch = (flow or Equations(plant).flow(ample(designs), details=True)).lines["most"]
    return np.where(batch < 1e20 * plant.arrays.size_min.min(), batch, 0.0)


def lines_of(plant: Plant, designs: Designs) -> Lines:
    equations = Equations(plant)
    flow = equations.flow(ample(designs), details=True)
    holds = designs.tanks[:, None, :] / np.maximum(plant.arrays.tank_factor.T, 1e-300)
    units, by_rule = designs.out_of_phase.astype(float), equations.flow(designs).hours_per_mass
    bare = designs.with_sizes(designs.sizes.copy())
    bare.tanks[:] = 0
    no_tanks = equations.flow(bare).hours_per_mass
    return Lines(best_paces(flow), largest_batches(plant, designs, flow), holds, units, by_rule, no_tanks)


def prior(plant: Plant) -> tuple[Array, Array]:
    """The terms' means and standard deviations before any result is known."""
    mean, sd = np.array([PRIOR[term] for term in range(SHARED)]).T
    stages = len(plant.stages)
    return np.append(mean, np.zeros(3 * stages)), np.append(sd, np.repeat(STAGE_PRIOR, stages))


def log_horizon(a: PlantArrays, lines: Lines, terms: Array) -> Array:
    """The logarithm of the horizon that each design needs, by the trend."""
    hours, ends = np.zeros((2, *lines.by_rule.shape))
    slowdown = np.exp(terms[SHARED : SHARED + len(a.time)])
    compiled(join_paces)(a, lines, terms, slowdown, hours, ends)
    hours = np.maximum(hours, 1e-300)
    by_rule, no_tanks = (np.maximum(other, 1e-300) / hours for other in (lines.by_rule, lines.no_tanks))
    hours *= by_rule ** terms[BY_RULE] * no_tanks ** terms[NO_TANKS]
    mean, spread = makespan_moments(a, hours)
    starting = terms[SETUP] * a.horizon + ends @ (a.demand > 0)
    return terms[SCALE] + np.log(np.maximum(mean + terms[SPREAD] * spread + starting, 0.1 * mean + 1e-300))


def fit_trend(
    plant: Plant, lines: Lines, observed: Array, weights: Array, start: Array | None = None
) -> Array:
    """The terms that best explain the observed logarithms of the horizon needed."""
    from scipy.optimize import OptimizeResult, least_squares

    mean, sd = prior(plant)
    tanks = np.asarray(lines.holds.any(axis=(0, 1)))
    free = np.hstack([np.ones(SHARED + len(tanks), dtype=bool), tanks, tanks])
    # A simulator may find the plant, or one stage, several times slower. Those terms get long tails.
    place = np.flatnonzero(free)
    long_tail = (place == SCALE) | (place >= SHARED) & (place < SHARED + len(tanks))

    def terms(scores: Array) -> Array:
        filled = mean.copy()
        filled[free] += sd[free] * np.where(long_tail, np.sinh(scores), scores)
        return filled

    def errors(scores: Array) -> Array:
        misfit = (log_horizon(plant.arrays, lines, terms(scores)) - observed) / MISFIT
        return np.append(weights * misfit / (1 + misfit**2) ** 0.25, scores)

    def scores_of(guess: Array) -> Array:
        plain = ((guess - mean) / sd)[free]
        return np.clip(np.where(long_tail, np.arcsinh(plain), plain), -LIMIT, LIMIT)

    def fitted(scores: Array, steps: int) -> OptimizeResult:
        return least_squares(errors, scores, bounds=(-LIMIT, LIMIT), ftol=1e-3, max_nfev=steps)

    fits = [] if start is None else [fitted(scores_of(start), 6)]
    if not fits or np.mean(abs(fits[0].fun[: len(observed)]) / weights) > POOR:
        guesses = sorted(
            map(scores_of, _guesses(plant, lines, observed)), key=lambda x: np.sum(errors(x) ** 2)
        )
        fits += [fitted(guess, 20) for guess in guesses[:2]]
    return terms(min(fits, key=lambda fit: fit.cost).x)


def _guesses(plant: Plant, lines: Lines, observed: Array) -> Array:
    """Terms to start from, (guess, term). No slope would lead to a stage that is far slower than written."""
    stages = len(plant.stages)
    guesses = np.tile(prior(plant)[0], (3 + stages, 1))
    guesses[1, BY_RULE] = guesses[2, NO_TANKS] = 1
    guesses[3:, SHARED : SHARED + stages] = 0.6 * np.eye(stages)
    for guess in guesses:
        guess[SCALE] = np.median(observed - log_horizon(plant.arrays, lines, guess))
    return guesses


@allocation_free
def join_paces(
    a: PlantArrays, lines: Lines, terms: Array, slowdown: Array, hours: Array, ends: Array
) -> None:
    """Fill each product's hours per unit of mass and those at its campaign's two ends, (design, product)."""
    designs, products, stages = lines.pace.shape
    within, across, by_tanks = (
        1 + math.exp(terms[WITHIN]),
        1 + math.exp(terms[ACROSS]),
        1 + math.exp(terms[TANKS]),
    )
    for d in range(designs):
        for i in range(products):
            line = loops = lead = part = part_before = held = slowest = batch = 0.0
            first = last = before = -1  # of this sub-process's vessels, and the last of the one before
            for j in range(stages):
                if lines.pace[d, i, j] > 0:
                    part = _norm(part, lines.pace[d, i, j] * slowdown[j], within)
                    if not a.semicontinuous[j] and lines.batch[d, i, j] > 0:
                        first, last = j if first < 0 else first, j
                        lead += lines.pace[d, i, j] * lines.batch[d, i, j] * lines.units[d, j]
                if lines.holds[d, i, j] == 0 and j < stages - 1:
                    continue
                if first >= 0:
                    if before >= 0:
                        loop = _round_trip(a, lines, terms, d, i, before, first, part_before, part, held)
                        loops = _norm(loops, loop, by_tanks)
                        lead += abs(lines.batch[d, i, before] - lines.batch[d, i, first]) * part
                    if part > slowest:
                        slowest, batch = part, lines.batch[d, i, last]
                    before, part_before, held = last, part, 0.0
                line, part, first = _norm(line, part, across), 0.0, -1
                held += lines.holds[d, i, j]
            hours[d, i] = _norm(line, loops, by_tanks)
            ends[d, i] = terms[LEAD] * (lead - batch * slowest) + terms[WHOLE] * slowest * _surplus(
                a, i, batch
            )


@allocation_free
def _surplus(a: PlantArrays, i: int, batch: float) -> float:
    """What whole batches make of product i beyond its demand: half a batch, if that varies much."""
    if batch == 0:
        return 0.0
    count = a.demand[i] / batch
    return batch * (
        0.5 + (math.ceil(count - 1e-9) - count - 0.5) * math.exp(-20 * a.covariance[i, i] / batch**2)
    )


def _norm(one: float, other: float, power: float) -> float:
    low, high = min(one, other), max(one, other)
    return high * (1 + (low / high) ** power) ** (1 / power) if low > 0 else high


@allocation_free
def _round_trip(
    a: PlantArrays,
    lines: Lines,
    terms: Array,
    d: int,
    i: int,
    up: int,
    down: int,
    up_pace: float,
    down_pace: float,
    held: float,
) -> float:
    """The pace that the tank between two stages allows. What does not fit waits for the smaller batches."""
    stages = lines.pace.shape[2]
    tank = down - 1
    while lines.holds[d, i, tank] == 0:
        tank -= 1
    given, taken = lines.batch[d, i, up], lines.batch[d, i, down]
    overlap = (
        terms[OVERLAP]
        + terms[SHARED + 2 * stages + tank]
        + terms[IN_STEP] * _in_step(given, taken, held, a.demand[i])
    )
    room = held + max(overlap, 0.0) * min(given, taken)
    time = max(given - room, 0.0) * down_pace + max(taken - room, 0.0) * up_pace
    mass = max(room, max(given, taken))
    for j in (up, down):
        time += lines.pace[d, i, j] * lines.batch[d, i, j] * lines.units[d, j]
        mass += (lines.units[d, j] - 1) * lines.batch[d, i, j]
    return math.exp(terms[WEIGHT] + terms[SHARED + stages + tank]) * time / mass


def _in_step(given: float, taken: float, held: float, demand: float) -> float:
    """The room in a tank, in small batches, that whole batches waste less than usual over a campaign.

    Where one batch is a multiple of the other (or of a half or third of it), little is ever left over, and a
    tank that holds a multiple of it is used to the brim.
    """
    large, small = max(given, taken), min(given, taken)
    gain = 0.0
    for parts in range(1, 4):
        whole = math.floor(large / small * parts + 0.5)
        if parts == 1 or whole % parts != 0:
            drift = (large / small * parts - whole) * math.copysign(demand / large, given - taken) + 1e-7
            room = held / small * parts
            gain += (1.0 - (_waste(drift) + _waste(room) - _waste(room - drift)) / drift) / parts
    return gain


def _waste(x: float) -> float:
    """The integral of the fractional part, from 0 to x."""
    whole = math.floor(x)
    return (whole + (x - whole) ** 2) / 2
