"""The one place that turns an evaluator's name into an evaluator."""

from batchplant.errors import InputError, suggest
from batchplant.evaluators.command import Command
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.evaluator import Evaluator
from batchplant.evaluators.function import Function, UserFunction
from batchplant.evaluators.replicated import Replicated
from batchplant.plant.model import Plant
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.kinds import EQUATIONS, KINDS, OWN_SIMULATOR, SIMULATION
from batchplant.simulation.model import SimulatedPlant
from batchplant.simulation.simulator import Simulator


def make_evaluator(
    plant: Plant,
    evaluator: str | UserFunction = "equations",
    settings: EvaluatorSettings | None = None,
    cluster: ClusterSettings | None = None,
    seed: int = 0,
) -> Evaluator:
    """The evaluator of that name, or one that calls a user's function."""
    if evaluator == EQUATIONS.name:
        return Equations(plant)
    return make_replicated(plant, evaluator, settings, cluster, seed)


def make_replicated(
    plant: Plant,
    evaluator: str | UserFunction = "simulation",
    settings: EvaluatorSettings | None = None,
    cluster: ClusterSettings | None = None,
    seed: int = 0,
) -> Replicated:
    """Any evaluator but the equations."""
    settings, cluster = settings or EvaluatorSettings(), cluster or ClusterSettings()
    simulator: Simulator
    if callable(evaluator):
        simulator = Function(plant, evaluator, settings)
    elif evaluator == OWN_SIMULATOR.name:
        simulator = Command(plant, settings, local=not cluster.scheduler)
    elif evaluator == SIMULATION.name:
        simulator = SimulatedPlant(plant)
    else:
        hint = suggest(str(evaluator), list(KINDS))
        raise InputError(f'there is no evaluator "{evaluator}". {hint}')
    if seed < 0:
        raise InputError(f"seed must be 0 or more, got {seed}")
    return Replicated(plant, simulator, settings, cluster, seed)
