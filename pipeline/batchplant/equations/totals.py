"""One compiled pass over many designs for their cost, and to spot the few that may break a limit."""

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import Array, PlantArrays


@allocation_free
def add_up(
    a: PlantArrays,
    out_of_phase: Array,
    in_phase: Array,
    sizes: Array,
    powers: Array,
    cost: Array,
    suspect: Array,
) -> None:
    """Fill `cost` and `suspect`, (design,). `powers` are the sizes to their cost exponents.

    Steps and catalogues are not looked at.
    """
    items = len(a.item_stage)
    for d in range(len(sizes)):
        total, off = 0.0, False
        for e in range(items):
            j = a.item_stage[e]
            total += (
                out_of_phase[d, j] * in_phase[d, j] * (a.cost_fixed[e] + a.cost_coefficient[e] * powers[d, e])
            )
            off |= (sizes[d, e] < a.size_min[e]) | (sizes[d, e] > a.size_max[e])
        for j in range(in_phase.shape[1]):
            e, exists = items + j, sizes[d, items + j] > 0
            total += exists * (a.cost_fixed[e] + a.cost_coefficient[e] * powers[d, e])
            outside = (sizes[d, e] < a.size_min[e]) | (sizes[d, e] > a.size_max[e]) | (not a.tank_place[j])
            off |= (exists & outside) | ((not exists) & a.tank_required[j])
            off |= (out_of_phase[d, j] > a.max_out_of_phase[j]) | (in_phase[d, j] > a.max_in_phase[j])
        cost[d], suspect[d] = total, off
