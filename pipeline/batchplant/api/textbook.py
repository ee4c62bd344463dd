"""The textbook design: the optimum of the equations, and how it fares in the simulation."""

from typing import Any

from batchplant.api.simulated import simulation_settings
from batchplant.equations.economics import objective_value
from batchplant.evaluators.choose import make_replicated
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.figures import batches_as_rated
from batchplant.evaluators.outcome import Outcome
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.settings.study import Settings
from batchplant.simulation.losses import lost_hours
from batchplant.simulation.years import CONFIRMATION, sample_years


def textbook(plant: Plant, settings: Settings, proof: Outcome | None = None) -> dict[str, Any] | None:
    """`textbook` of result.json: `textbook_summary`, and the `lower_bound` and `gap` of its objective.

    Args:
        plant: The plant in force.
        settings: `certify` limits the MINLP.
        proof: The MINLP's outcome on the plain equations, if it is known already.

    Returns:
        None if the MINLP finds no design, or does not cover the objective.
    """
    if plant.objective == "profit":
        return None
    if proof is None:
        from batchplant.minlp import solve_minlp

        log.info("Solving the equations for the textbook design.")
        proof = solve_minlp(plant, settings.certify)
    if not proof.rating.feasible[0]:
        return None
    design = batches_as_rated(plant, proof.design, simulated=False).design(plant)
    return textbook_summary(plant, design, settings) | {
        "lower_bound": proof.lower_bound,
        "gap": proof.details["gap"],
    }


def textbook_summary(plant: Plant, design: Design, settings: Settings) -> dict[str, Any]:
    """Put the optimum of the equations through the built-in simulation. No other simulator is called.

    Args:
        plant: The plant in force.
        design: The optimum of its equations.
        settings: They give the seed and the number of simulated years.

    Returns:
        Ready for JSON: the `design`; its `cost`, `objective_value`, `makespan` and `service_level` by the
        equations; its `simulated_objective_value`, `simulated_makespan`, `simulated_service_level` and
        `simulated_feasible` over so many `replications`; and the `lost_hours` of a year, by cause.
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
        "simulated_objective_value": float(objective_value(plant.arrays, verdict.rating.expense[0])),
        "simulated_makespan": float(verdict.rating.makespan[0]),
        "simulated_service_level": float(verdict.rating.service_level[0]),
        "simulated_feasible": verdict.passed,
        "replications": len(verdict.makespans),
        "lost_hours": lost_hours(plant, designs, sample_years(plant, settings.seed, CONFIRMATION, 0)),
    }
