"""Which counts and sizes a plant allows: the first part of rule 9."""

import numpy as np

from batchplant.equations.cost import units_bought
from batchplant.plant.arrays import TOLERANCE, Array, sizes_on_offer
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant


def size_errors(plant: Plant, designs: Designs) -> Array:
    """How far each size that is bought lies from the nearest on offer, relatively, (design, equipment)."""
    offered = sizes_on_offer(plant.arrays, designs.sizes)
    error = np.abs(designs.sizes - offered) / np.where(offered > 0, offered, 1.0)
    wrong = error > TOLERANCE
    return error * (wrong & (units_bought(plant.arrays, designs) > 0)) if wrong.any() else 0 * error


def limit_violation(plant: Plant, designs: Designs) -> Array:
    """0 for each design whose sizes and counts are allowed and whose required tanks exist, else positive."""
    a = plant.arrays
    faults = (designs.out_of_phase > a.max_out_of_phase) | (designs.in_phase > a.max_in_phase)
    fewer_than_owned = (designs.out_of_phase < a.owned_out_of_phase) | (designs.in_phase < a.owned_in_phase)
    faults |= fewer_than_owned & ~designs.replace_owned
    faults |= np.where(designs.tanks > 0, ~a.tank_place, a.tank_required)
    return faults.sum(axis=1) + size_errors(plant, designs).sum(axis=1)
