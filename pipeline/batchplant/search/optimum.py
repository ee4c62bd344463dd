"""The best plans by the models as they stand, without regard to what they do not know."""

import numpy as np

from batchplant.ledger.objective import constant_expense
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.offer import open_choices
from batchplant.sampling.plans import Plans, Sizing
from batchplant.search.annealing import Annealing, Schedule
from batchplant.search.moves import moves_for
from batchplant.search.states import States
from batchplant.surrogates.judging import LogFigures, log_figures
from batchplant.surrogates.models import Models
from batchplant.surrogates.prediction import Figures, Predictor

TO_THE_END = Schedule(coldest=2e-6)
HOT, COOL = 0.02, 2e-4
"""First temperatures: one at which any structure can be reached, and one that polishes."""
MOST_VARIABLES, FULL_LENGTH_CELLS = 80, 240
"""A chain's length follows the variables up to this many. It shrinks beyond these products times stages."""
EXPECTED_FAILURE = 3.0
"""A design on which the SVC expects the evaluator to fail counts as so far beyond the limits."""
STRICT_PENALTY = 1e4
"""A penalty that puts every feasible design first."""


def best_plans(
    models: Models,
    starts: Plans,
    hottest: Array,
    steps: float,
    rng: np.random.Generator,
    speed_up: Array | float = 1.0,
    floor: float | None = None,
    steeper: Array | float = 0.0,
) -> States:
    """One for each start, after this many steps for each variable.

    A plan must be `speed_up` times faster than the horizon asks. `floor` is the `expense_floor`, if known.
    Prices are taken to rise with size by a `steeper` exponent, which leads to more and smaller units.
    """
    a, faster = models.plant.arrays, np.log(np.broadcast_to(speed_up, len(starts)))
    exponents = np.broadcast_to(steeper, len(starts))

    def score(sized: Sizing, chain: Array) -> States:
        predictor = models.predictor(sized.designs, sized.lines)
        figures = predictor.figures()
        value, late = log_figures(a, figures, constant_expense(a) if floor is None else floor)
        if exponents.any():
            prices, sizes = (
                predictor.features.prices + 1e-100,
                predictor.features.log_sizes - np.log(a.size_max),
            )
            value += np.log(np.average(np.exp(exponents[chain, None] * sizes), axis=1, weights=prices))
        return states_of(
            sized,
            predictor,
            figures,
            LogFigures(value, late + faster[chain] * a.meets_demand),
            STRICT_PENALTY,
        )

    tries = steps * min(variables(a), MOST_VARIABLES) * min(FULL_LENGTH_CELLS / a.time.size, 1) ** 0.75
    return Annealing(a, score, moves_for(models), TO_THE_END, rng).run(starts, hottest, tries)


def states_of(
    sized: Sizing, predictor: Predictor, figures: Figures, seen: LogFigures, penalty: float
) -> States:
    """Ranked by their expense, with a `penalty` for being late."""
    broken = (
        np.where(sized.misfit > 1e-8, sized.misfit, 0)
        + figures.broken
        + EXPECTED_FAILURE * (figures.works <= 0)
    )
    rank = seen.log_expense + penalty * np.maximum(seen.overrun, 0) + STRICT_PENALTY * broken
    return States(
        sized.plans,
        sized.designs,
        *seen,
        broken,
        rank,
        predictor.features.paces,
        figures.slowdown,
        sized.headroom,
    )


def variables(a: PlantArrays) -> int:
    """Those of a plan, and a few more for the smallest plants."""
    return open_choices(a) + len(a.demand) + int(a.is_duty.sum() + a.tank_place.sum()) + 4
