"""The built-in simulation as a check on a result, whichever evaluator found the design."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from batchplant.evaluators.stress import simulate_design
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.plant.variants import scale_equipment_prices, slowed
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.study import Settings

VERDICT = (
    "service_level", "service_level_lower_bound", "feasible", "replications", "reasons", "makespan",
    "time_factor",
)  # fmt: skip
"""The keys of `simulated` in result.json."""
SAME = 1e-9


def simulation_settings(settings: Settings) -> EvaluatorSettings:
    """How the built-in simulation checks a design. Settings meant for another simulator do not apply."""
    if settings.evaluator == "simulation":
        return settings.simulator.model_copy(update={"store": None})
    confirmation = settings.simulator.confirmation if settings.evaluator == "equations" else None
    return EvaluatorSettings(confirmation=confirmation, store=None)


def observed_time_factor(answer: Mapping[str, Any], makespan: float) -> float:
    """The factor on all times that brings a model's mean makespan to that which the observations predict.

    It is 1 if they correct no time. It is below 1 only if the user lets the observations alone decide.
    """
    corrected = answer["corrected"]
    if not corrected or abs(corrected["makespan"] - answer["makespan"]) <= SAME * answer["makespan"]:
        return 1.0
    factor = float(corrected["makespan"] / makespan)
    return factor if corrected["decides"] == "corrected" else max(factor, 1.0)


def as_observed(plant: Plant, answer: Mapping[str, Any], time_factor: float) -> Plant:
    """The plant whose times, and whose total price of the design, are those that the observations predict."""
    corrected, plant = answer["corrected"], slowed(plant, time_factor)
    if not corrected or corrected["cost"] == answer["cost"] or not answer["cost"]:
        return plant
    return scale_equipment_prices(plant, corrected["cost"] / answer["cost"])


def simulate_result(
    plant: Plant, answer: Mapping[str, Any], settings: Settings, *, details: bool = True
) -> dict[str, Any]:
    """A result's design in the built-in simulation, at the pace of the user's observations.

    Args:
        plant: The plant in force.
        answer: The content of result.json.
        settings: They give the seed and the number of simulated years.
        details: Whether to measure what each stage does, and trace a campaign.

    Returns:
        A `SimulatedRating` as a dict, with the `time_factor` by which the observations changed every time.
    """
    simulate = partial(
        simulate_design,
        design=Design.model_validate(answer["design"]),
        settings=simulation_settings(settings),
        cluster=settings.cluster,
        seed=settings.seed,
    )
    factor = 1.0
    if answer["corrected"]:
        factor = observed_time_factor(answer, simulate(plant, details=False).makespan)
    rated = simulate(as_observed(plant, answer, factor), details=details, trace=details)
    return rated.to_dict() | {"time_factor": factor}


def simulation_verdict(plant: Plant, answer: Mapping[str, Any], settings: Settings) -> dict[str, Any] | None:
    """`simulated` of result.json. None if a simulator has verified the design already."""
    if answer["evaluator"] != "equations":
        return None
    rated = simulate_result(plant, answer, settings, details=False)
    return {key: rated[key] for key in VERDICT}
