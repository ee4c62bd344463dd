"""The one place that turns a method's name into a search."""

from typing import get_args

from batchplant.errors import InputError, suggest
from batchplant.exact.evaluator import Evaluator
from batchplant.plant.model import Plant
from batchplant.search.outcome import Outcome
from batchplant.settings.study import Method, Settings


def run_method(name: str, plant: Plant, settings: Settings, evaluator: Evaluator | None = None) -> Outcome:
    """Run one method on the evaluator of the settings, or on the one given."""
    from batchplant.exact.choose import make_evaluator

    if name not in get_args(Method):
        raise InputError(f'there is no method "{name}". {suggest(name, get_args(Method))}')
    evaluator = evaluator or make_evaluator(
        plant, settings.evaluator, settings.simulator, settings.cluster, settings.seed
    )
    if name == "surrogate":
        from batchplant.search.surrogate.steps import EquationSteps, run_steps

        return run_steps(EquationSteps(plant, settings)).outcome
    if name == "minlp":
        from batchplant.search.minlp import solve_minlp

        return solve_minlp(plant, settings.certify, budget=settings.budget)
    from batchplant.search.rivals import RIVALS

    return RIVALS[name](evaluator, settings.rivals, seed=settings.seed, budget=settings.most_evaluations)
