"""Finding a design, and the result."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from batchplant.api import extras
from batchplant.api.evaluation import plant_in_force
from batchplant.api.models import DesignModels
from batchplant.api.recommend import Answer, recommend
from batchplant.baselines.methods import run_method
from batchplant.evaluators.choose import make_evaluator
from batchplant.evaluators.function import UserFunction
from batchplant.evaluators.outcome import Outcome
from batchplant.files.atomic import to_json
from batchplant.files.params import Params, load_settings, override
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.plant.variants import scale_demand
from batchplant.progress import log
from batchplant.report.design_text import result_text
from batchplant.search.loop import Finished, Loop
from batchplant.search.outcome_files import write_history
from batchplant.settings.study import Settings
from batchplant.surrogates.assessment import assessed
from batchplant.surrogates.corrected import observed_correction


@dataclass(frozen=True)
class _Run:
    answer: Answer
    settings: Settings
    outcome: Outcome
    finished: Finished | None
    function: UserFunction | None
    plant_file: str | None


class Result:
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
        capital: The cost, installed. This and the next two need `economics` in the plant.
        annual_cost: The yearly charge for the capital, and the running costs.
        unit_costs: By product, the whole cost of a unit of mass.
        expected_profit: For a year, before tax. This and the next two also need prices.
        npv: The net present value.
        payback: The years until the capital is earned back; None if it never is.
        simulated: For a design found on the equations, the simulation's verdict.
        textbook: For a design found on a simulator, the optimum of the equations and how it fares.
    """

    def __init__(self, plant: Plant, run: _Run) -> None:
        answer, self._run = run.answer, run
        self.plant = plant
        self.design = Design.model_validate(answer["design"])
        self.cost: float = answer["cost"]
        self.makespan: float = answer["makespan"]
        self.service_level: float = answer["service_level"]
        self.feasible: bool = answer["feasible"]
        self.found_by: str = answer["found_by"]
        self.exact_evaluations: int = answer["exact_evaluations"]
        self.lower_bound: float | None = answer["lower_bound"]
        self.gap: float | None = answer["gap"]
        self.objective: str = answer["objective"]
        self.objective_value: float = answer["objective_value"]
        self.fills: dict[str, dict[str, float]] = answer["fills"]
        self.capital: float | None = answer.get("capital")
        self.annual_cost: float | None = answer.get("annual_cost")
        self.unit_costs: dict[str, float] | None = answer.get("unit_costs")
        self.expected_profit: float | None = answer.get("expected_profit")
        self.npv: float | None = answer.get("npv")
        self.payback: float | None = answer.get("payback")
        self.simulated: dict[str, Any] | None = answer["simulated"]
        self.textbook: dict[str, Any] | None = answer["textbook"]

    @cached_property
    def models(self) -> DesignModels | None:
        """The final models of the surrogate search; None for other methods."""
        finished = self._run.finished
        return finished and DesignModels(
            assessed(finished.models, finished.evidence, self._run.settings.train)
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the content of result.json."""
        return dict(json.loads(to_json(self._run.answer)))

    def save(self, folder: str | Path) -> None:
        """Write what `batchplant optimize --out` writes.

        Args:
            folder: Where to write. It is made if need be.
        """
        folder, run = Path(folder), self._run
        write_history(folder / "evaluations.parquet", self.plant, run.outcome.history)
        if run.finished and self.models:
            from batchplant.search.trials import write_trials

            write_trials(folder, self.plant, run.finished.rounds)
            self.models.save(folder / "models")
            self.models.write_report(folder / "models.html")
        elif (folder / "models").exists():
            log.warning("%s is from an earlier run, and does not belong to this result.", folder / "models")
        extras.write_report(
            folder,
            self.plant,
            run.answer,
            run.outcome.history,
            run.settings,
            # A function's results may not be stored, and are not paid for twice.
            simulated=None if run.function else extras.stress(self.plant, run.answer, run.settings),
            plant_file=run.plant_file,
            pages={"models.html": "the models"} if self.models else None,
        )

    def __str__(self) -> str:
        return result_text(self.plant, self._run.answer, self._run.plant_file)

    def __repr__(self) -> str:
        level = f"service level {self.service_level:.2%}"
        if self.simulated:
            level += f" ({self.simulated['service_level']:.1%} in the simulation)"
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
    params: Params = None,
) -> Result:
    """Find the best design by the plant's objective: the least investment or annual cost, or the most profit.

    Args:
        plant: A plant, or its file.
        method: `surrogate`, `minlp`, `ga`, `pso`, `nsga2` or `scale-up`.
        evaluator: `equations`, `simulation`, `command` or a function. `equations` unless `params` names one.
        seed: Starts the random numbers. The same seed gives the same result.
        service_level: In place of the plant's own.
        budget: The most evaluations in the search.
        observations: A table, or a folder of tables, of quotes and plant records.
        demand_factor: Multiplies every demand and its spread: 1.2 is 20% more.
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
        "evaluator": "command" if function else evaluator,
        "seed": seed,
        "service_level": service_level,
    }
    settings = override(
        load_settings(params), changes | {"budget": budget, "observations.path": observations}
    )
    plant_file = None if isinstance(plant, Plant) else str(plant)
    plant = scale_demand(plant_in_force(plant, settings), demand_factor)
    exact = make_evaluator(
        plant, function or settings.evaluator, settings.simulator, settings.cluster, settings.seed
    )
    finished = Loop(exact, settings).run() if method == "surrogate" else None
    correction = finished.models.correction if finished else observed_correction(exact, settings)
    outcome = finished.outcome if finished else run_method(method, plant, settings, exact, correction)
    answer = recommend(exact, settings, correction, [outcome]) | {"demand_scaled_by": demand_factor}
    return Result(plant, _Run(answer, settings, outcome, finished, function, plant_file))
