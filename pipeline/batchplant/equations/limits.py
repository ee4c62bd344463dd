"""Which counts and sizes a plant allows: the first part of rule 9."""

import numpy as np

from batchplant.equations.cost import units_bought
from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.offer import allowed_counts, sizes_on_offer


def size_errors(plant: Plant, designs: Designs) -> Array:
    """How far each size that is bought lies from the nearest on offer, relatively, (design, equipment)."""
    offered = sizes_on_offer(plant.arrays, designs.sizes)
    error = np.abs(designs.sizes - offered) / np.where(offered > 0, offered, 1.0)
    wrong = error > TOLERANCE
    return error * (wrong & (units_bought(plant.arrays, designs) > 0)) if wrong.any() else 0 * error


def limit_violation(plant: Plant, designs: Designs) -> Array:
    """0 for each design whose sizes and counts are allowed and whose required tanks exist, else positive."""
    counts = designs.counts()
    allowed = allowed_counts(plant.arrays, counts)
    faults = np.any([counts[name] != allowed[name] for name in ("out_of_phase", "in_phase", "tank")], axis=0)
    return faults.sum(axis=1) + size_errors(plant, designs).sum(axis=1)
