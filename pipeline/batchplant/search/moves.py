"""The list of the annealing's moves. To add one, write its function and give it a line here."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from batchplant.plant.arrays import Array, PlantArrays
from batchplant.sampling.plans import Plans
from batchplant.search import size_moves as sizes
from batchplant.search import structure_moves as structure
from batchplant.search.states import States
from batchplant.surrogates.models import Models


class Move(NamedTuple):
    change: Callable[[PlantArrays, States, Array, Generator], Plans]
    weight: float  # how often it is tried
    applies: bool | np.bool_ = True
    restructures: bool = False


def moves_for(models: Models) -> list[Move]:
    a = models.plant.arrays
    stepped = a.size_step.any() or len(a.catalogue) > 0 or a.owned_size.any()
    # By the equations alone, the least investment has balanced stages and tanks that just keep their rule.
    uneven = bool(models.learned) or a.yearly or stepped
    tanks, batches = uneven and a.tank_place.any(), uneven and models.follows_batches
    moves = [
        Move(sizes.pass_time, 4, len(a.demand) > 1),
        Move(sizes.scale_paces, 1.5 if stepped else 0.5),
        Move(sizes.tighten, 0.5),
        Move(sizes.limit_size, 3 if stepped else 1.5, stepped or not models.as_equations),
        Move(sizes.release_size, 0.7 if uneven else 0.1),
        Move(sizes.shift_effort, 3, a.is_duty.any()),
        Move(sizes.resize_tank, 1.5, tanks),
        Move(sizes.unbalance, 2, tanks),
        Move(sizes.balance, 0.4 if uneven else 0.1),
        Move(sizes.change_filling, 0.4, batches),
        Move(sizes.step_batches, 0.6, batches and tanks and bool(models.learned)),
        Move(structure.change_out_of_phase, 2.5, (a.max_out_of_phase > 1).any(), restructures=True),
        Move(structure.change_in_phase, 1.5, (a.max_in_phase > 1).any(), restructures=True),
        Move(structure.scale_units, 1, (a.max_out_of_phase > 1).any(), restructures=True),
        Move(structure.replace_owned, 1, a.owned_in_phase.any(), restructures=True),
        Move(structure.move_tank, 2, (a.tank_place & ~a.tank_required).any(), restructures=True),
    ]
    return [move for move in moves if move.applies]
