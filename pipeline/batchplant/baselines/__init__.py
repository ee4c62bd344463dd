"""The published methods of docs/methods.md. Each is `(evaluator, settings, *, seed, budget) -> Outcome`."""

from batchplant.baselines.genetic import ga
from batchplant.baselines.swarm_and_nsga import nsga2, pso

RIVALS = {"ga": ga, "pso": pso, "nsga2": nsga2}

__all__ = ["RIVALS", "ga", "nsga2", "pso"]
