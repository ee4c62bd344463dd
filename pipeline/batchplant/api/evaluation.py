"""Rating one design."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from batchplant.errors import InputError
from batchplant.evaluators.function import UserFunction
from batchplant.evaluators.rating import Rating
from batchplant.evaluators.saved_batches import advise_on_batches
from batchplant.evaluators.stress import SimulatedRating
from batchplant.files.documents import Document
from batchplant.files.params import Params, load_settings, override
from batchplant.files.plants import load_design, load_plant
from batchplant.plant.design import Design, check_design, owned_design
from batchplant.plant.model import Plant
from batchplant.plant.variants import scale_demand
from batchplant.results.evaluation import Evaluation
from batchplant.settings.kinds import OWN_SIMULATOR
from batchplant.settings.study import Settings

DesignLike = Design | Mapping[str, Any] | str | Path


class _Reportable:
    """What was rated is kept beside the fields, so a copy or a pickle holds the figures alone."""

    __slots__ = ("_evaluation",)
    _evaluation: Evaluation

    def __getstate__(self) -> dict[str, Any]:
        return vars(self)

    def save(self, folder: str | Path) -> None:
        """Write what `batchplant evaluate --out` writes.

        Args:
            folder: Where to write. It is made if need be.
        """
        from batchplant.report.evaluation import write_evaluation

        if not hasattr(self, "_evaluation"):
            raise InputError("a copy of a rating has no report. Save the one that `evaluate` returned.")
        write_evaluation(Path(folder), self._evaluation)


class CheckedRating(Rating, _Reportable):
    """A rating by the equations."""

    @property
    def simulated(self) -> dict[str, Any] | None:
        """The simulation's verdict. It is worked out when it is first asked for; a copy has none."""
        check = self._evaluation.simulation_check if hasattr(self, "_evaluation") else None
        return asdict(check) if check else None

    def to_dict(self, *, simulate: bool = True) -> dict[str, Any]:
        """Return what `batchplant evaluate --json` prints.

        Args:
            simulate: Whether to add `simulated`, which can take seconds.
        """
        return super().to_dict() | ({"simulated": self.simulated} if simulate else {})


class ReplicatedRating(SimulatedRating, _Reportable):
    """A rating by the simulation or by your simulator."""


def as_plant(plant: Plant | str | Path, service_level: float | None = None) -> Plant:
    plant = plant if isinstance(plant, Plant) else load_plant(plant)
    return plant if service_level is None else plant.replace(service_level=service_level)


def plant_in_force(plant: Plant | str | Path, settings: Settings, reports: Path | None = None) -> Plant:
    """With the demand, the service level and the quoted prices that the settings give it."""
    plant = as_plant(plant)
    if settings.demand.history is not None:
        from batchplant.api.demand import apply_history

        plant = apply_history(plant, settings.demand, settings.tables, reports)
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


def evaluation_of(
    plant: Plant | str | Path,
    design: DesignLike | None,
    settings: Settings,
    *,
    replications: int | None,
    demand_factor: float,
    choose_batches: bool,
    function: UserFunction | None = None,
    tables: Mapping[str, Any] | None = None,
) -> Evaluation:
    """Read and check what is to be rated. `tables` says how to read a design's table."""
    plant_file = None if isinstance(plant, Plant) else str(plant)
    plant = scale_demand(plant_in_force(plant, settings), demand_factor)
    settings = settings.for_plant(plant)
    if design is None:
        with Document(plant_file or "plant", plant.model_dump(), {}).locating():
            checked = owned_design(plant)
    else:
        checked = as_design(design, plant, choose_batches=choose_batches, tables=tables)
    if not choose_batches:
        advise_on_batches(plant, checked, design, simulated=not settings.kind.closed_form)
    return Evaluation(plant, checked, settings, replications, function, plant_file, demand_factor)


def evaluate(
    plant: Plant | str | Path,
    design: DesignLike | None = None,
    *,
    evaluator: str | UserFunction | None = None,
    service_level: float | None = None,
    seed: int | None = None,
    replications: int | None = None,
    demand_factor: float = 1.0,
    choose_batches: bool = False,
    observations: str | Path | None = None,
    params: Params = None,
) -> CheckedRating | ReplicatedRating:
    """Rate a design exactly.

    Args:
        plant: A plant, or its file.
        design: A design, a mapping or a file: a design, a result.json, or a result's workbook or equipment
            list, which may have been edited in a spreadsheet. Without one, the owned equipment is rated.
        evaluator: `equations`, `simulation`, `command` or a function. Unless it is named here or in `params`,
            a site gets the simulation and any other plant the equations.
        service_level: In place of the plant's own.
        seed: Of the simulated years.
        replications: The number of simulated years.
        demand_factor: Multiplies every demand and its spread: 1.2 is 20% more.
        choose_batches: Leave the design's batch sizes out, and choose them again for its vessels.
        observations: A table, or a folder of tables, of quotes and plant records.
        params: A params.yaml, or a mapping in its layout. Its sales history and observations are followed.

    Returns:
        The figures of `batchplant evaluate --json` as attributes, with `to_dict()` and `save(folder)`. A
        design that is not feasible is rated too, and `reasons` says what is wrong with it.
    """
    function = evaluator if callable(evaluator) else None
    changes = {
        "evaluator": OWN_SIMULATOR.name if function else evaluator,
        "service_level": service_level,
        "seed": seed,
    }
    settings = override(load_settings(params), changes | {"observations.path": observations})
    evaluation = evaluation_of(
        plant,
        design,
        settings,
        replications=replications,
        demand_factor=demand_factor,
        choose_batches=choose_batches,
        function=function,
    )
    rated = evaluation.rated
    rating = CheckedRating(**vars(rated)) if isinstance(rated, Rating) else ReplicatedRating(**vars(rated))
    rating._evaluation = evaluation
    return rating
