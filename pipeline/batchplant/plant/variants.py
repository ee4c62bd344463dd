"""Copies of a plant in which one kind of input is multiplied by a factor."""

from typing import Any

from batchplant.errors import InputError
from batchplant.plant.model import Plant

MOST_DEMAND_FACTOR = 1000


def scale_demand(plant: Plant, factor: float, product: str | None = None) -> Plant:
    """The mean and the spread of one product's demand, or of all."""
    if not 0 < factor <= MOST_DEMAND_FACTOR:
        raise InputError(
            f"the demand factor must be above 0 and at most {MOST_DEMAND_FACTOR:,}, got {factor:g}. "
            "For 20% more demand, give 1.2."
        )
    if factor == 1:
        return plant
    return plant.with_demand(
        {
            name: {"demand": own.demand * factor, "demand_sd": own.demand_sd * factor}
            for name, own in plant.products.items()
            if product in (None, name)
        }
    )


def scale_times(plant: Plant, factor: float, stage: str | None = None) -> Plant:
    """All that a batch takes at one stage, or at every stage: its time, its growth and its duties."""
    stages = _stages(plant)
    for own in stages:
        if stage in (None, own["name"]):
            _scale(own, "time", factor)
            _scale(own.get("time_growth"), "coefficient", factor)
            for item in own["items"]:
                _scale(item, "duty", factor)
    return plant.replace(stages=stages)


def scale_changeovers(plant: Plant, factor: float) -> Plant:
    simulation = plant.simulation.model_dump(exclude_unset=True)
    _scale(simulation, "changeover", factor)
    for before in simulation.get("changeover_between", ()):
        _scale(simulation["changeover_between"], before, factor)
    return plant.replace(simulation=simulation)


def slowed(plant: Plant, factor: float) -> Plant:
    """The plant in which everything takes `factor` times as long, and so does every year's demand.

    The limits on times keep up, and a step that no longer fits into a shift pauses.
    """
    if factor == 1:
        return plant
    stages = _stages(plant)
    for own in stages:
        _scale(own, "max_time", max(factor, 1))
        _scale(own.get("setup"), "time", factor)
        _scale(own.get("cleaning"), "time", factor)
    try:
        return scale_changeovers(scale_times(plant.replace(stages=stages), factor), factor)
    except InputError:
        stages = [own | {"off_shift": "pauses"} if own.get("off_shift") == "waits" else own for own in stages]
        return scale_changeovers(scale_times(plant.replace(stages=stages), factor), factor)


def scale_size_factors(plant: Plant, factor: float, stage: str) -> Plant:
    """Those of one stage's vessels."""
    stages = _stages(plant)
    for item in next(own for own in stages if own["name"] == stage)["items"]:
        _scale(item, "size_factor", factor)
    return plant.replace(stages=stages)


def scale_product_key(plant: Plant, factor: float, product: str, key: str) -> Plant:
    """One product's `price` or `material_cost`."""
    return plant.with_demand({product: {key: getattr(plant.products[product], key) * factor}})


def scale_equipment_prices(plant: Plant, factor: float) -> Plant:
    """The cost laws and price lists of all items and tanks."""
    stages = _stages(plant)
    for own in stages:
        for piece in filter(None, [*own["items"], own.get("tank_after")]):
            _scale(piece, "prices", factor)
            _scale(piece.get("cost"), "coefficient", factor)
            _scale(piece.get("cost"), "fixed", factor)
    return plant.replace(stages=stages)


def _stages(plant: Plant) -> list[dict[str, Any]]:
    return [stage.model_dump(exclude_unset=True) for stage in plant.stages]


def _scale(record: dict[str, Any] | None, key: str, factor: float) -> None:
    """Multiply a key that holds one number or a mapping of numbers, if it is there."""
    if record and (value := record.get(key)):
        by_name = isinstance(value, dict)
        record[key] = {name: number * factor for name, number in value.items()} if by_name else value * factor
