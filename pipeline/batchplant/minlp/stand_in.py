"""The plain line that the MINLP solves in place of a site, which it cannot state. It proves nothing."""

from dataclasses import replace
from typing import Any

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant


def site_statement(plant: Plant) -> str:
    return f"The MINLP cannot state a site ({', '.join(plant.site_keys())}), so it claims no bound."


def stand_in(plant: Plant) -> Plant:
    """With the equations' rough times. Listed units become about as many of the largest as they are worth."""
    if not plant.arrays.is_site:
        return plant
    products = {name: own.model_dump(exclude={"campaigns"}) for name, own in plant.products.items()}
    stages = [_plain_stage(plant, j) for j in range(len(plant.stages))]
    return plant.replace(products=products, stages=stages, calendar={}, resources={}, simulation={})


def design_of_site(plant: Plant, line: Plant, design: Designs) -> Designs:
    """A design of the stand-in, with the same purchases."""
    if line is plant:
        return design
    fewer = (plant.arrays.owned_out_of_phase - line.arrays.owned_out_of_phase) * ~design.replace_owned
    return replace(design, out_of_phase=design.out_of_phase + fewer, batches=None)


def _plain_stage(plant: Plant, j: int) -> dict[str, Any]:
    a, stage = plant.arrays, plant.stages[j]
    plain, slower = stage.model_dump(exclude={"off_shift", "setup", "cleaning"}), np.ones(len(a.demand))
    if stage.owned and stage.owned.units:
        worth = _worth(plant, j)
        groups = max(round(np.average(worth, weights=a.demand * a.time[j] + 1e-9)), 1)
        slower = groups / np.where(worth > 0, worth, groups)
        plain["owned"] = {
            "out_of_phase": groups,
            "sizes": {own.name: stage.owned.largest(own.name) for own in stage.items},
        }
        plain["max_out_of_phase"], plain["max_in_phase"] = (
            int(a.max_out_of_phase[j]) - stage.owned.groups + groups,
            1,
        )

    def by_product(values: Array) -> dict[str, float]:
        return {
            name: value
            for name, value in zip(plant.products, (values * slower).tolist(), strict=True)
            if value < np.inf
        }

    plain["time"], plain["max_time"] = by_product(a.time[j]), by_product(a.max_time[j])
    if stage.time_growth:
        plain["time_growth"]["coefficient"] = by_product(a.growth[j])
    for item, duty in zip(plain["items"], a.duty[a.item_stage == j], strict=True):
        item["duty"] = item["duty"] and by_product(duty)
        item["min_fill"] *= not stage.owned  # on a site, a batch need not suit every unit
    return plain


def _worth(plant: Plant, j: int) -> Array:
    """The listed units that may run each product, counted by their share of the largest, (product,)."""
    a = plant.arrays
    kinds, e = slice(a.first_kind[j], a.first_kind[j + 1] - 1), int(np.argmax(a.item_stage == j))
    return np.asarray(a.kind_size[kinds, e] / a.owned_size[e] @ a.may_run[kinds])
