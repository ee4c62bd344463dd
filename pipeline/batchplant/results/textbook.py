"""The textbook design: the optimum of the equations, and how it fares in the simulation."""

from dataclasses import replace

from batchplant.evaluators.choose import make_replicated
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.figures import batches_as_rated
from batchplant.evaluators.outcome import Outcome
from batchplant.ledger.objective import objective_value
from batchplant.minlp.solve import is_provable, solve_minlp
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.results.result import Textbook
from batchplant.results.simulated import simulation_settings
from batchplant.settings.kinds import SIMULATION
from batchplant.settings.study import Settings
from batchplant.simulation.causes import lost_hours


def textbook(plant: Plant, settings: Settings, proof: Outcome | None = None) -> Textbook | None:
    """None if the MINLP finds no design, or does not cover the plant.

    `proof` is its outcome on the plain equations, if that is known already.
    """
    if not is_provable(plant):
        return None
    if proof is None:
        log.info("Solving the equations for the textbook design.")
        proof = solve_minlp(plant, settings.certify)
    if not proof.rating.feasible[0]:
        return None
    design = batches_as_rated(plant, proof.design, simulated=False).design(plant)
    summary = textbook_summary(plant, design, settings)
    return replace(summary, lower_bound=proof.lower_bound, gap=proof.details["gap"])


def textbook_summary(plant: Plant, design: Design, settings: Settings) -> Textbook:
    """Put the optimum of the equations through the built-in simulation. No other simulator is called."""
    designs = Designs.of(plant, design)
    rating = Equations(plant).confirm(designs).rating
    simulation = make_replicated(
        plant, SIMULATION.name, simulation_settings(settings), settings.cluster, settings.seed
    )
    verdict = simulation.confirm(designs)
    return Textbook(
        design=design.model_dump(),
        cost=float(rating.cost[0]),
        objective_value=float(objective_value(plant.arrays, rating.expense[0])),
        makespan=float(rating.makespan[0]),
        service_level=float(rating.service_level[0]),
        simulated_objective_value=float(objective_value(plant.arrays, verdict.rating.expense[0])),
        simulated_makespan=float(verdict.rating.makespan[0]),
        simulated_service_level=float(verdict.rating.service_level[0]),
        simulated_feasible=verdict.passed,
        replications=len(verdict.makespans),
        lost_hours=lost_hours(plant, designs, settings.seed),
    )
