"""Rating one design."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from batchplant.evaluators.rating import Rating, rate_design
from batchplant.evaluators.saved_batches import advise_on_batches
from batchplant.files.documents import Document
from batchplant.files.plants import load_design, load_plant
from batchplant.plant.design import Design, check_design
from batchplant.plant.model import Plant
from batchplant.plant.variants import scale_demand
from batchplant.settings.kinds import EQUATIONS, OWN_SIMULATOR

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
    """With the demand, the service level and the quoted prices that the settings give it."""
    from batchplant.api.demand import apply_history

    plant = apply_history(as_plant(plant), settings.demand, settings.tables, reports)
    if settings.observations.path is not None:
        from batchplant.surrogates.quotes import apply_quotes

        plant = apply_quotes(plant, settings.observations.path, settings.tables)
    return as_plant(plant, settings.service_level)


def as_design(
    design: DesignLike, plant: Plant, *, choose_batches: bool = False, tables: Mapping[str, Any] | None = None
) -> Design:
    if isinstance(design, str | Path):
        return load_design(design, plant, choose_batches=choose_batches, tables=tables)
    document = Document("design", design.get("design", design) if isinstance(design, Mapping) else design, {})
    design = design if isinstance(design, Design) else document.parse(Design)
    design = design.model_copy(update={"batch_sizes": None}) if choose_batches else design
    with document.locating():
        check_design(plant, design)
    return design


def design_to_rate(
    design: DesignLike,
    plant: Plant,
    choose_batches: bool,
    *,
    simulated: bool = False,
    tables: Mapping[str, Any] | None = None,
) -> Design:
    """As `as_design`, with a word on batch sizes that do not suit the vessels."""
    checked = as_design(design, plant, choose_batches=choose_batches, tables=tables)
    if not choose_batches:
        advise_on_batches(plant, checked, design, simulated=simulated)
    return checked


def evaluate(
    plant: Plant | str | Path,
    design: DesignLike,
    *,
    evaluator: str | UserFunction | None = None,
    service_level: float | None = None,
    seed: int | None = None,
    replications: int | None = None,
    demand_factor: float = 1.0,
    choose_batches: bool = False,
    observations: str | Path | None = None,
    params: Params = None,
) -> Rating | SimulatedRating:
    """Rate a design exactly.

    Args:
        plant: A plant, or its file.
        design: A design, a mapping or a file: a design, a result.json, or a result's workbook or equipment
            list, which may have been edited in a spreadsheet.
        evaluator: `equations`, `simulation`, `command` or a function. `equations` unless `params` names one.
        service_level: In place of the plant's own.
        seed: Of the simulated years.
        replications: The number of simulated years.
        demand_factor: Multiplies every demand and its spread: 1.2 is 20% more.
        choose_batches: Leave the design's batch sizes out, and choose them again for its vessels.
        observations: A table, or a folder of tables, of quotes and plant records.
        params: A params.yaml, or a mapping in its layout. Its sales history and observations are followed.

    Returns:
        The figures of `batchplant evaluate --json` as attributes, and `to_dict()`. A design that is not
        feasible is rated too, and `reasons` says what is wrong with it.
    """
    if evaluator in (None, EQUATIONS.name) and params is None and observations is None:  # loads no settings
        plant = scale_demand(as_plant(plant, service_level), demand_factor)
        return rate_design(plant, design_to_rate(design, plant, choose_batches))
    from batchplant.files.params import load_settings, override

    function = evaluator if callable(evaluator) else None
    changes = {
        "evaluator": OWN_SIMULATOR.name if function else evaluator,
        "service_level": service_level,
        "seed": seed,
    }
    settings = override(load_settings(params), changes | {"observations.path": observations})
    plant = scale_demand(plant_in_force(plant, settings), demand_factor)
    checked = design_to_rate(design, plant, choose_batches, simulated=not settings.kind.closed_form)
    return rate_with(plant, checked, settings, replications, function)


def rate_with(
    plant: Plant,
    design: Design,
    settings: Settings,
    replications: int | None,
    function: UserFunction | None = None,
) -> Rating | SimulatedRating:
    """Rate a checked design of the plant in force, with the plant records that the settings name."""
    from batchplant.evaluators.stress import simulate_design
    from batchplant.results import records

    def rate(variant: Plant) -> Rating | SimulatedRating:
        if settings.kind.closed_form:
            return rate_design(variant, design)
        return simulate_design(
            variant,
            design,
            evaluator=function or settings.evaluator,
            settings=settings.simulator,
            cluster=settings.cluster,
            seed=settings.seed,
            replications=replications,
        )

    if not records.has_records(plant, settings):
        return rate(plant)
    if not settings.kind.slow:
        return records.rated_with_records(plant, design, settings, rate)
    return records.noted(
        rate(plant), "These are your simulator's own figures, and do not follow your plant records."
    )
