"""Finding a design, and the result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from batchplant.api.evaluation import plant_in_force
from batchplant.api.models import DesignModels
from batchplant.baselines.methods import run_method
from batchplant.evaluators.choose import make_evaluator
from batchplant.evaluators.function import UserFunction
from batchplant.evaluators.outcome import History
from batchplant.files.params import Params, load_settings, override
from batchplant.plant.model import Plant
from batchplant.plant.variants import scale_demand
from batchplant.progress import log
from batchplant.report.design import write_result
from batchplant.report.design_text import result_text
from batchplant.results.findings import findings_of, stress_test
from batchplant.results.recommend import recommend
from batchplant.results.result import DesignResult
from batchplant.search.loop import Finished, Loop
from batchplant.search.outcome_files import write_history
from batchplant.settings.kinds import OWN_SIMULATOR
from batchplant.settings.study import Settings
from batchplant.surrogates.assessment import assessed
from batchplant.surrogates.corrected import observed_correction


@dataclass(frozen=True)
class _Search:
    """What a result needs to write its files."""

    settings: Settings
    history: History
    finished: Finished | None
    on_function: bool
    plant_file: str | None


class Result(DesignResult):
    """A verified design, as `optimize` returns it. A figure that does not apply is None.

    Attributes:
        plant: The plant that was designed, with forecast demand and quoted prices.
        design: The equipment and the batch sizes.
        cost: The price of what is bought.
        makespan: The mean time to make all demand, by the evaluator.
        service_level: The chance of making it within the horizon, by the evaluator.
        feasible: Whether the evaluator passes the design. See `simulated` too.
        found_by: The method.
        exact_evaluations: How many evaluations the search took.
        lower_bound: A proven bound on `objective_value`, on the equations.
        gap: How far `objective_value` lies from that bound, as a share of it.
        objective: `investment`, `annual_cost` or `profit`.
        objective_value: The design's figure for that objective.
        fills: By product and vessel, the share that a batch fills.
        notes: What else is worth knowing.
        shortfall: By product, the mean amount that is not made in time.
        left_out: The products that the most profit does not make.
        sold_at_a_loss: The products whose price is below their running cost.
        capital: The cost, installed. This and all below need `economics` in the plant.
        ledger: The year's lines, with costs below 0. With prices they sum to the expected profit.
        annual_cost: The yearly charge for the capital, and the running costs of the `production`.
        production: By product, the mean demand or, for the most profit, what is made of it.
        unit_costs: By product, the whole cost of a unit of mass.
        expected_profit: For a year, before tax. This and all below also need prices.
        npv: The net present value.
        payback: The years until the capital is earned back; None if it never is.
        worth_building: Whether the profit is at least 0.
    """

    def __init__(self, found: DesignResult, search: _Search) -> None:
        super().__init__(**vars(found))
        self._search = search

    # Programs may treat a result as any plain object.
    __eq__, __hash__, __setattr__ = object.__eq__, object.__hash__, object.__setattr__

    @property
    def simulated(self) -> dict[str, Any] | None:
        """For a design found on the equations, the simulation's verdict."""
        return asdict(self.simulation_check) if self.simulation_check else None

    @property
    def textbook(self) -> dict[str, Any] | None:
        """For a design found on a simulator, the optimum of the equations and how it fares."""
        return asdict(self.textbook_design) if self.textbook_design else None

    @cached_property
    def models(self) -> DesignModels | None:
        """The final models of the surrogate search; None for other methods."""
        finished = self._search.finished
        return finished and DesignModels(
            assessed(finished.models, finished.evidence, self._search.settings.train)
        )

    def save(self, folder: str | Path) -> None:
        """Write what `batchplant optimize --out` writes.

        Args:
            folder: Where to write. It is made if need be.
        """
        folder, search = Path(folder), self._search
        write_history(folder / "evaluations.parquet", self.plant, search.history)
        if search.finished and self.models:
            from batchplant.search.trials import write_trials

            write_trials(folder, self.plant, search.finished.rounds)
            self.models.save(folder / "models")
            self.models.write_report(folder / "models.html")
        elif (folder / "models").exists():
            log.warning("%s is from an earlier run, and does not belong to this result.", folder / "models")
        # A function's results may not be stored, and are not paid for twice.
        stressed = None if search.on_function else stress_test(self, search.settings)
        findings = findings_of(self, search.history, search.settings, stressed)
        write_result(
            folder, self, findings, search.plant_file, {"models.html": "the models"} if self.models else {}
        )

    def __str__(self) -> str:
        return result_text(self, self._search.plant_file)

    def __repr__(self) -> str:
        level = f"service level {self.service_level:.2%}"
        if self.simulation_check:
            level += f" ({self.simulation_check.service_level:.1%} in the simulation)"
        return f"<Result: cost {self.cost:,.7g}, {level}, by {self.found_by}>"


def optimize(
    plant: Plant | str | Path,
    *,
    method: str = "surrogate",
    evaluator: str | UserFunction | None = None,
    seed: int | None = None,
    service_level: float | None = None,
    budget: int | None = None,
    observations: str | Path | None = None,
    demand_factor: float = 1.0,
    start: str | Path | Sequence[str | Path] | None = None,
    params: Params = None,
) -> Result:
    """Find the best design by the plant's objective: the least investment or annual cost, or the most profit.

    Args:
        plant: A plant, or its file.
        method: `surrogate`, `minlp`, `ga`, `pso`, `nsga2` or `scale-up`.
        evaluator: `equations`, `simulation`, `command` or a function. Unless it is named here or in `params`,
            a site gets the simulation and any other plant the equations.
        seed: Starts the random numbers. The same seed gives the same result.
        service_level: In place of the plant's own.
        budget: The most evaluations in the search.
        observations: A table, or a folder of tables, of quotes and plant records.
        demand_factor: Multiplies every demand and its spread: 1.2 is 20% more.
        start: The file of a design, or several, that the surrogate search evaluates first.
        params: A params.yaml, or a mapping in its layout. The other arguments override it.

    Returns:
        A design that the evaluator has verified, with its figures.

    Raises:
        InfeasibleError: No design was found that makes the demand in time.

    Example:
        optimize("plant.xlsx", evaluator="simulation", demand_factor=1.2).save("larger")
    """
    function = evaluator if callable(evaluator) else None
    changes = {
        "evaluator": OWN_SIMULATOR.name if function else evaluator,
        "seed": seed,
        "service_level": service_level,
    }
    settings = override(
        load_settings(params),
        changes | {"budget": budget, "observations.path": observations, "search.start": start},
    )
    plant_file = None if isinstance(plant, Plant) else str(plant)
    plant = scale_demand(plant_in_force(plant, settings), demand_factor)
    settings = settings.for_plant(plant)
    exact = make_evaluator(
        plant, function or settings.evaluator, settings.simulator, settings.cluster, settings.seed
    )
    if settings.search.start and method != "surrogate":
        log.warning(
            "Only the surrogate search takes designs to start from, so %s does not read them.", method
        )
    finished = Loop(exact, settings).run() if method == "surrogate" else None
    correction = finished.models.correction if finished else observed_correction(exact, settings)
    outcome = finished.outcome if finished else run_method(method, plant, settings, exact, correction)
    found = replace(recommend(exact, settings, correction, [outcome]), demand_scaled_by=demand_factor)
    return Result(found, _Search(settings, outcome.history, finished, function is not None, plant_file))
