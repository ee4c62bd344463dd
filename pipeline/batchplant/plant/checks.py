"""The rules that tie one part of a plant to another."""

from collections.abc import Iterator

import numpy as np

from batchplant.errors import FieldError
from batchplant.plant.arrays import correlation_matrix, per_name
from batchplant.plant.fills import check_fills
from batchplant.plant.keys import values_of
from batchplant.plant.names import Path, check_names, check_unique
from batchplant.plant.objectives import objective_of
from batchplant.plant.records import Owned, PlantRecord, Stage
from batchplant.plant.schema import fold
from batchplant.plant.site_checks import check_site

# These would clash with the columns of a table of designs.
RESERVED_ITEM_NAMES = ("out_of_phase", "in_phase", "tank")


def check_plant(plant: PlantRecord) -> None:
    """Raise `FieldError` at the first fault."""
    products = list(plant.products)
    stages = [stage.name for stage in plant.stages]
    check_unique("product", ((name, ("products", name)) for name in products))
    check_unique("stage", ((name, ("stages", j, "name")) for j, name in enumerate(stages)))
    for path, declared, value in values_of(plant):
        if declared.by == "product":
            check_names(value, products, path, complete=declared.all_named)
        elif declared.by == "stage":
            check_names(value, stages, path)
    for j, stage in enumerate(plant.stages):
        _check_stage(stage, products, ("stages", j))
    if plant.stages[-1].tank_after:
        raise FieldError("a tank needs a stage after it", ("stages", len(stages) - 1, "tank_after"))
    check_unique("table column", _columns(plant))
    _check_products(plant)
    _check_correlation(plant)
    _check_objective(plant)
    check_site(plant)
    check_fills(plant)


def _columns(plant: PlantRecord) -> Iterator[tuple[str, Path]]:
    for name in plant.products:
        yield f"demand.{name}", ("products", name)
    for j, stage in enumerate(plant.stages):
        for k, item in enumerate(stage.items):
            yield f"{stage.name}.{item.name}", ("stages", j, "items", k, "name")


def _check_stage(stage: Stage, products: list[str], path: Path) -> None:
    check_unique("item", ((item.name, (*path, "items", k, "name")) for k, item in enumerate(stage.items)))
    for k, item in enumerate(stage.items):
        # A vessel may well be called "tank" where no place for a tank claims that column.
        if fold(item.name) in map(fold, RESERVED_ITEM_NAMES[: 3 if stage.tank_after else 2]):
            message = f'an item cannot be named "{item.name}": tables of designs use that column. Rename it.'
            raise FieldError(message, (*path, "items", k, "name"))
    if stage.tank_after and per_name(stage.tank_after.size_factor, products).min() <= 0:
        message = "a tank's size_factor must be above 0 for every product"
        raise FieldError(message, (*path, "tank_after", "size_factor"))
    if stage.owned:
        _check_owned(stage, stage.owned, (*path, "owned"))
    if stage.kind == "batch":
        return
    if len(stage.items) != 1 or stage.items[0].duty is None:
        raise FieldError("a semicontinuous stage must have one item, with a duty", (*path, "items"))
    if stage.max_out_of_phase != 1:
        message = "semicontinuous units work in phase. Use max_in_phase."
        raise FieldError(message, (*path, "max_out_of_phase"))
    if stage.time_growth or per_name(stage.time, products).any():
        key = "time_growth" if stage.time_growth else "time"
        raise FieldError(f"a semicontinuous stage takes no {key}: its duty sets its time", (*path, key))


def _check_owned(stage: Stage, owned: Owned, path: Path) -> None:
    items = [item.name for item in stage.items]
    given = {(*path, "units", k, "sizes"): unit.sizes for k, unit in enumerate(owned.units)}
    for place, sizes in (given or {(*path, "sizes"): owned.sizes}).items():
        check_names(sizes, items, place)
        if missing := [name for name in items if name not in sizes]:
            raise FieldError(
                f'sizes lacks "{missing[0]}". Give the size of each item of an owned unit.', place
            )
    if stage.kind != "batch" and owned.groups > 1:
        key = "units" if owned.units else "out_of_phase"
        raise FieldError("semicontinuous units work in phase. Use in_phase.", (*path, key))
    if any(fold(name) == fold("replace_owned") for name in items):
        raise FieldError('an item cannot be named "replace_owned": tables of designs use that column.', path)


def _check_objective(plant: PlantRecord) -> None:
    if objective_of(plant).yearly and plant.economics is None:
        message = f"the objective {plant.objective} needs economics, with at least its years"
        raise FieldError(message, ("objective",))
    for name, product in plant.products.items():
        sold = product.demand or product.demand_sd
        if sold and product.price is None and not objective_of(plant).meets_demand:
            raise FieldError(
                f'the objective {plant.objective} needs a price for "{name}"', ("products", name)
            )


def _check_products(plant: PlantRecord) -> None:
    names = list(plant.products)
    held = sum(per_name(item.size_factor, names) for _, item in plant.stage_items())
    for name, size_factors in zip(names, np.atleast_1d(held), strict=True):
        if size_factors <= 0:
            message = f'product "{name}" uses no vessel, so nothing limits its batch. Give it a size_factor.'
            raise FieldError(message, ("products", name))
    if not any(product.demand for product in plant.products.values()):
        raise FieldError("at least one product must have a demand above 0", ("products",))


def _check_correlation(plant: PlantRecord) -> None:
    names, given = list(plant.products), plant.demand_correlation
    path = ("demand_correlation",)
    if isinstance(given, dict):
        check_names(given, names, path)
        for a, row in given.items():
            check_names(row, names, (*path, a))
            for b, value in row.items():
                if a == b and value != 1:
                    raise FieldError(f'"{a}" has correlation 1 with itself, got {value:g}', (*path, a, b))
                if given.get(b, {}).get(a, value) != value:
                    raise FieldError(f'"{a}" and "{b}" are given two different correlations', (*path, a, b))
    if np.linalg.eigvalsh(correlation_matrix(plant))[0] < -1e-8:
        message = (
            "no demands can have these correlations together (the matrix is not positive semidefinite). "
            "Move the strongest ones towards 0."
        )
        raise FieldError(message, path)
