"""The fastest design that a plant allows, as the last resort of a search."""

import numpy as np

from batchplant.evaluators.evaluator import Evaluator, Ratings
from batchplant.plant.design import Designs

MOST_SWEEPS = 10
MOST_EVALUATIONS = 1100


def fastest_design(evaluator: Evaluator) -> tuple[Designs, Ratings]:
    """Most units and largest sizes, with the tanks that help: a tank also limits the batches beside it."""
    a = evaluator.plant.arrays
    optional = np.flatnonzero(a.tank_place & ~a.tank_required)

    def rated(choices: np.ndarray) -> tuple[Designs, Ratings]:
        tanks = np.tile(a.tank_required, (len(choices), 1))
        tanks[:, optional] = choices
        sizes = np.tile(a.size_max, (len(choices), 1))
        sizes[:, len(a.item_stage) :] *= tanks
        counts = (np.tile(most, (len(choices), 1)) for most in (a.max_out_of_phase, a.max_in_phase))
        designs = Designs(*counts, sizes)  # type: ignore[call-arg]
        return designs, evaluator.rate(designs)

    if len(optional) <= 10:
        designs, ratings = rated(np.arange(2 ** len(optional))[:, None] >> np.arange(len(optional)) & 1)
        row = int(np.argmin(ratings.horizon_needed))
        return designs[row], ratings[row]
    choices = np.array([[False], [True]]).repeat(len(optional), axis=1)
    for _ in range(MOST_SWEEPS):
        designs, ratings = rated(choices)
        row = int(np.argmin(ratings.horizon_needed))
        if row == 0 and len(choices) > 2:
            break
        choices = choices[row] ^ np.eye(len(optional) + 1, len(optional), -1, dtype=bool)
    return designs[row], ratings[row]
