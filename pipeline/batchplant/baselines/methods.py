"""The one place that turns a method's name into a search."""

import sys
from dataclasses import replace
from typing import cast, get_args

import numpy as np

from batchplant.errors import InputError, suggest
from batchplant.evaluators.choose import make_evaluator
from batchplant.evaluators.evaluator import Evaluator, Ratings
from batchplant.evaluators.replicated import Replicated
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.evidence import Evidence
from batchplant.search.outcome import Outcome
from batchplant.search.surrogate.steps import EquationSteps, Steps, outcome_of, run_steps
from batchplant.search.surrogate.verification import REPAIRS, Verifier
from batchplant.settings.study import Method, Settings
from batchplant.surrogates.corrected import Corrected
from batchplant.surrogates.correction import Correction

PASSES = 4


def evaluator_of(plant: Plant, settings: Settings) -> Evaluator:
    return make_evaluator(plant, settings.evaluator, settings.simulator, settings.cluster, settings.seed)


def surrogate_steps(plant: Plant, settings: Settings, evaluator: Evaluator | None = None) -> Steps:
    evaluator = evaluator or evaluator_of(plant, settings)
    if not isinstance(evaluator, Replicated):
        return EquationSteps(plant, settings)
    from batchplant.search.slow.steps import SlowSteps

    return SlowSteps(plant, settings, evaluator)


def run_method(
    name: str,
    plant: Plant,
    settings: Settings,
    evaluator: Evaluator | None = None,
    correction: Correction | None = None,
) -> Outcome:
    """Run one method on the evaluator of the settings, or on the one given. A simulator confirms the winner.

    The surrogate search learns its own correction from the settings; the others follow the one given.
    """
    if name not in get_args(Method):
        raise InputError(f'there is no method "{name}". {suggest(name, get_args(Method))}')
    evaluator, correction = evaluator or evaluator_of(plant, settings), correction or Correction()
    if name == "surrogate":
        return run_steps(surrogate_steps(plant, settings, evaluator)).outcome
    if isinstance(evaluator, Replicated):
        return _on_simulator(name, evaluator, settings, correction)
    if name == "scale-up":
        raise InputError("scale-up grows a design until a simulator passes it. Add --evaluator simulation.")
    if name == "minlp":
        outcome = prove(plant, settings, correction, budget=settings.budget)
    elif correction.active:
        outcome = _rival(
            name,
            cast(Evaluator, _Aimed(_corrected(plant, settings, correction))),
            settings,
            correction.evaluations,
        )
    else:
        outcome = _rival(name, evaluator, settings, correction.evaluations)
    return replace(outcome, evaluations=outcome.evaluations + correction.evaluations)


def prove(
    plant: Plant,
    settings: Settings,
    correction: Correction,
    *,
    budget: int | None,
    start: Designs | None = None,
) -> Outcome:
    """The MINLP on the equations. Under a correction it gives no bound.

    It then solves with the factors that hold near its last design, a few times over.
    """
    from batchplant.minlp import solve_minlp

    if not correction.active:
        limit = budget and max(budget - correction.evaluations, 1)
        return solve_minlp(plant, settings.certify, budget=limit, start=start)
    corrected, spent = _corrected(plant, settings, correction), 0
    left = (budget or sys.maxsize) - correction.evaluations
    parts: list[Evidence] = []
    hours = None
    for _ in range(PASSES if correction.varies else 1):
        target = corrected.plant_to_size_for(start, hours)
        limit = max(left - spent - 1 - REPAIRS, 1)
        solved = solve_minlp(corrected.priced(target, start), settings.certify, budget=limit, start=start)
        allowed = min(1 + REPAIRS, max(left - spent - solved.evaluations, 1))
        verifier = Verifier(corrected, target, remaining=allowed, draws=1, rng=np.random.default_rng(0))
        parts.append(verifier.verify(solved.design, "verification", np.inf))
        spent += solved.evaluations + len(parts[-1])
        start, hours = solved.design, parts[-1].outputs["hours_per_mass"][0]
        if spent + 2 > left:
            break
    verified = Evidence.join(parts)
    statement = "The MINLP's bound holds for the equations only, so none is given for corrected values."
    return replace(outcome_of(verified, spent - len(verified), {"statement": statement}), method="minlp")


def _corrected(plant: Plant, settings: Settings, correction: Correction) -> Corrected:
    return Corrected(plant, correction, both=settings.observations.decide == "both")


class _Aimed:
    """The corrected equations, showing a search the plant that its plans must be sized for."""

    def __init__(self, corrected: Corrected) -> None:
        self._corrected, self.name = corrected, corrected.name
        self.plant, self.evaluations = corrected.plant_to_size_for(), 0

    def rate(self, designs: Designs) -> Ratings:
        self.evaluations += len(designs)
        return self._corrected.rate(designs)


def _rival(name: str, evaluator: Evaluator, settings: Settings, spent: int = 0) -> Outcome:
    from batchplant.baselines import RIVALS

    budget = settings.budget or settings.rivals.full_run(name) or settings.most_evaluations
    return RIVALS[name](evaluator, settings.rivals, seed=settings.seed, budget=budget - spent)


def _on_simulator(name: str, evaluator: Replicated, settings: Settings, correction: Correction) -> Outcome:
    from batchplant.baselines.scale_up import scale_up
    from batchplant.search.slow.confirm import confirmed

    if name == "minlp":
        raise InputError(
            "minlp solves the equations, and proves nothing about a simulator. Use the method surrogate, or "
            "scale-up, which starts from the MINLP's design."
        )
    if correction.active:
        raise InputError(f"{name} cannot follow both a simulator and observations. Use the method surrogate.")
    evaluator.check_confirmation()
    return confirmed(
        scale_up(evaluator, settings) if name == "scale-up" else _rival(name, evaluator, settings), evaluator
    )
