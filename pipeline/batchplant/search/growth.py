"""Making one design faster or slower by a factor, without any model."""

import numpy as np

from batchplant.equations.flow import with_batches
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.offer import sizes_on_offer


def grown(plant: Plant, design: Designs, factor: float) -> Designs:
    """Every capacity times `factor`. Units join in phase where no size on offer is large enough."""
    a, items = plant.arrays, len(plant.arrays.item_stage)
    sizes = design.sizes * factor
    over = np.zeros(len(plant.stages))
    np.maximum.at(over, a.item_stage, sizes[0, :items] / a.size_max[:items])
    in_phase = np.clip(np.ceil(design.in_phase * over - 1e-9), design.in_phase, a.max_in_phase).astype(
        np.int64
    )
    sizes[:, :items] *= (design.in_phase / in_phase)[:, a.item_stage]
    larger = Designs(design.out_of_phase, in_phase, sizes_on_offer(a, sizes, "up"), design.replace_owned)
    return with_batches(a, larger, tank_rule=False)
