"""Rating one design."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from batchplant.evaluators.rating import Rating, rate_design
from batchplant.files.documents import Document
from batchplant.files.plants import load_design, load_plant
from batchplant.plant.design import Design, check_design
from batchplant.plant.model import Plant
from batchplant.plant.variants import scale_demand

if TYPE_CHECKING:
    from batchplant.evaluators.function import UserFunction
    from batchplant.evaluators.stress import SimulatedRating
    from batchplant.files.params import Params
    from batchplant.settings.study import Settings

DesignLike = Design | Mapping[str, Any] | str | Path


def as_plant(plant: Plant | str | Path, service_level: float | None = None) -> Plant:
    plant = plant if isinstance(plant, Plant) else load_plant(plant)
    return plant if service_level is None else plant.replace(service_level=service_level)


def plant_in_force(plant: Plant | str | Path, settings: Settings, reports: Path | None = None) -> Plant:
    """With the demand and the service level that the settings give it."""
    from batchplant.api.demand import apply_history

    return as_plant(
        apply_history(as_plant(plant), settings.demand, settings.tables, reports), settings.service_level
    )


def as_design(design: DesignLike, plant: Plant) -> Design:
    if isinstance(design, str | Path):
        return load_design(design, plant)
    document = Document("design", design.get("design", design) if isinstance(design, Mapping) else design, {})
    design = design if isinstance(design, Design) else document.parse(Design)
    with document.locating():
        check_design(plant, design)
    return design


def evaluate(
    plant: Plant | str | Path,
    design: DesignLike,
    *,
    evaluator: str | UserFunction | None = None,
    service_level: float | None = None,
    seed: int | None = None,
    replications: int | None = None,
    demand_factor: float = 1.0,
    params: Params = None,
) -> Rating | SimulatedRating:
    """Rate a design exactly. The evaluator is `equations` unless it, or `params`, names another."""
    if evaluator in (None, "equations") and params is None:  # the usual case loads no settings
        plant = scale_demand(as_plant(plant, service_level), demand_factor)
        return rate_design(plant, as_design(design, plant))
    from batchplant.files.params import load_settings, override

    named = evaluator if isinstance(evaluator, str) else None
    settings = override(
        load_settings(params), {"evaluator": named, "service_level": service_level, "seed": seed}
    )
    plant = scale_demand(plant_in_force(plant, settings), demand_factor)
    return rate_with(plant, as_design(design, plant), settings, replications, evaluator)


def rate_with(
    plant: Plant,
    design: Design,
    settings: Settings,
    replications: int | None,
    evaluator: str | UserFunction | None = None,
) -> Rating | SimulatedRating:
    """Rate a checked design of the plant in force."""
    evaluator = evaluator or settings.evaluator
    if evaluator == "equations":
        return rate_design(plant, design)
    from batchplant.evaluators.stress import simulate_design

    return simulate_design(
        plant,
        design,
        evaluator=evaluator,
        settings=settings.simulator,
        cluster=settings.cluster,
        seed=settings.seed,
        replications=replications,
    )
