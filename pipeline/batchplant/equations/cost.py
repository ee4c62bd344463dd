"""What a design buys, what that costs, and what its batches cost: rules 1, 12 and 14."""

from typing import Any

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import TOLERANCE, Array, PlantArrays
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant


def law_price(fixed: Any, coefficient: Any, exponent: Any, size: Any) -> Any:
    """One unit's price by a cost law, for numbers or arrays."""
    return fixed + coefficient * size**exponent


def list_price(sizes: Array, prices: Array, size: Any) -> Any:
    """The price on a list, for numbers or arrays. A size that cannot be bought is priced between others."""
    above = np.minimum(np.searchsorted(sizes * (1 + TOLERANCE), size), len(sizes) - 1)
    between = np.interp(np.log(np.maximum(size, sizes[0])), np.log(sizes), prices)
    return np.where(size >= sizes[above] * (1 - TOLERANCE), prices[above], between)[()]


@allocation_free
def new_units(count: Any, owned_out: Any, owned_in: Any) -> Any:
    """M·G − M₀·G₀, or M·G where the owned units are replaced. For one stage's counts, or arrays of them."""
    kept = np.minimum(count["out_of_phase"], owned_out) * np.minimum(count["in_phase"], owned_in)
    return count["out_of_phase"] * count["in_phase"] - kept * (1 - count["replace_owned"])


def is_new_tank(size: Any, owned_size: Any) -> Any:
    """A tank of the owned size is the owned tank."""
    return (size > 0) & (np.abs(size - owned_size) > TOLERANCE * owned_size)


@allocation_free
def batch_cost_per_mass(line: Array, counts: Array, batch_cost: Array) -> float:
    """Σ batch_cost·G/B over the stages. A stage that needs no batch to keep the pace is run full."""
    total = 0.0
    for j in range(len(line)):
        if batch_cost[j] > 0:
            batch = line[j].batch if line[j].batch > 0 else line[j].most
            total += batch_cost[j] * counts[j]["in_phase"] / batch
    return total


def units_bought(a: PlantArrays, designs: Designs) -> Array:
    """How many of each piece of equipment are bought, (design, equipment)."""
    units = new_units(designs.counts(), a.owned_out_of_phase, a.owned_in_phase)
    return np.hstack([units[:, a.item_stage], is_new_tank(designs.tanks, a.owned_size[len(a.item_stage) :])])


def unit_prices(a: PlantArrays, sizes: Array) -> Array:
    """The price of one unit of each size, (row, equipment)."""
    prices = law_price(a.cost_fixed, a.cost_coefficient, a.cost_exponent, np.where(sizes > 0, sizes, 1.0))
    for e in np.flatnonzero(a.listed):
        entries = slice(a.catalogue_start[e], a.catalogue_start[e + 1])
        prices[:, e] = list_price(a.catalogue[entries], a.catalogue_price[entries], sizes[:, e])
    return prices


def equipment_costs(plant: Plant, designs: Designs) -> Array:
    """The cost of all new units of each piece of equipment, (design, equipment)."""
    return units_bought(plant.arrays, designs) * unit_prices(plant.arrays, designs.sizes)
