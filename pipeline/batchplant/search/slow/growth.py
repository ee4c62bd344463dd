"""Ways to make one design faster by a factor."""

import numpy as np

from batchplant.evaluators.equations import Equations
from batchplant.plant.arrays import sizes_on_offer
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.space import PlanSpace
from batchplant.surrogates.trend import ample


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
    return Designs(design.out_of_phase, in_phase, sizes_on_offer(a, sizes, "up"))


def replanned(plant: Plant, design: Designs, factor: float) -> Designs:
    """Its capacity plan, sized for a shorter time. Units join out of phase where sizes run out."""
    equations, space = Equations(plant), PlanSpace(plant)
    flow = equations.flow(ample(design))
    margin = equations.judge(design, flow).horizon_needed / plant.horizon / factor
    return space.size(space.plans_of(design, flow.hours_per_mass), margin)


def faster(plant: Plant, design: Designs, factor: float) -> Designs:
    """The grown design or, where limits on sizes leave that hardly faster, the replanned one."""
    ways = Designs.join([grown(plant, design, factor), replanned(plant, design, factor)])
    before, *after = Equations(plant).rate(ample(Designs.join([design, ways]))).horizon_needed
    return ways[int(after[0] > before / factor**0.25 > after[1])]
