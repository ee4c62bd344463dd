"""Where the chains of an annealing stand: their plans, and what the models make of them."""

from collections.abc import Callable
from dataclasses import dataclass

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.rows import Rows
from batchplant.sampling.plans import Plans, Sizing


@dataclass(frozen=True)
class States(Rows):
    """Arrays are (state,) unless noted."""

    plans: Plans
    designs: Designs
    log_expense: Array  # of the part that a design can change
    overrun: Array  # the logarithm of the horizon needed over the one allowed
    violation: Array  # by how much limits are broken
    rank: Array  # a chain reports the state with the least
    paces: Array  # (state, product, stage): as they are run, by the equations
    slowdown: Array  # (state, product, stage): of those paces, by the models
    headroom: Array  # (state, product): how many times faster it could be made at the largest sizes


Scorer = Callable[[Sizing, Array], States]
"""Takes sized plans, and the chain that each belongs to."""
