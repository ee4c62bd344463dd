"""What the simulation says of designs that were found on the equations."""

from typing import Any

from batchplant.equations.economics import objective_value
from batchplant.evaluators.choose import make_replicated
from batchplant.evaluators.equations import Equations
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.study import Settings
from batchplant.simulation.losses import lost_hours
from batchplant.simulation.years import CONFIRMATION, sample_years


def simulation_settings(settings: Settings) -> EvaluatorSettings:
    """How the built-in simulation checks a design. Settings meant for another simulator do not apply."""
    if settings.evaluator == "simulation":
        return settings.simulator.model_copy(update={"store": None})
    confirmation = settings.simulator.confirmation if settings.evaluator == "equations" else None
    return EvaluatorSettings(confirmation=confirmation, store=None)


def textbook_summary(plant: Plant, design: Design, settings: Settings) -> dict[str, Any]:
    """Put the optimum of the equations through the built-in simulation. No other simulator is called.

    Args:
        plant: The plant in force.
        design: The optimum of its equations.
        settings: They give the seed and the number of simulated years.

    Returns:
        Ready for JSON: the `design`; its `cost`, `objective_value`, `makespan` and `service_level` by the
        equations; its `simulated_makespan`, `simulated_service_level` and `simulated_feasible` over so many
        `replications`; and the `lost_hours` of a year, by cause.
    """
    designs = Designs.of(plant, design)
    rating = Equations(plant).confirm(designs).rating
    simulation = make_replicated(
        plant, "simulation", simulation_settings(settings), settings.cluster, settings.seed
    )
    verdict = simulation.confirm(designs)
    return {
        "design": design.model_dump(),
        "cost": float(rating.cost[0]),
        "objective_value": float(objective_value(plant.arrays, rating.expense[0])),
        "makespan": float(rating.makespan[0]),
        "service_level": float(rating.service_level[0]),
        "simulated_makespan": float(verdict.rating.makespan[0]),
        "simulated_service_level": float(verdict.rating.service_level[0]),
        "simulated_feasible": verdict.passed,
        "replications": len(verdict.makespans),
        "lost_hours": lost_hours(plant, designs, sample_years(plant, settings.seed, CONFIRMATION, 0)),
    }
