"""The one place that turns a method's name into a search."""

import sys
from dataclasses import replace

from batchplant.errors import InputError, suggest
from batchplant.evaluators.choose import make_evaluator
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.evaluator import Evaluator
from batchplant.evaluators.outcome import Outcome, Recorder
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.search.confirm import confirmed
from batchplant.settings.study import METHODS, Settings
from batchplant.surrogates.corrected import Corrected
from batchplant.surrogates.correction import Correction

PASSES = 5
"""Under a correction the MINLP is solved at most so many times."""


def evaluator_of(plant: Plant, settings: Settings) -> Evaluator:
    return make_evaluator(plant, settings.evaluator, settings.simulator, settings.cluster, settings.seed)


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
    if name not in METHODS:
        raise InputError(f'there is no method "{name}". {suggest(name, METHODS)}')
    evaluator, correction = evaluator or evaluator_of(plant, settings), correction or Correction()
    if name == "surrogate":
        from batchplant.search.loop import Loop

        return Loop(evaluator, settings).run().outcome
    if name == "minlp" and plant.arrays.is_site:
        outcome = _minlp_on_site(Corrected(evaluator, correction, settings), settings)
    elif not evaluator.kind.closed_form:
        outcome = _on_simulator(name, Corrected(evaluator, correction, settings), settings)
    elif name == "scale-up":
        raise InputError("scale-up grows a design until a simulator passes it. Add --evaluator simulation.")
    elif name == "minlp":
        outcome = prove(plant, settings, correction, budget=settings.budget)
    else:
        corrected = Corrected(evaluator, correction, settings)
        corrected.plant = corrected.plant_to_size_for()  # the rivals' plans take that plant's horizon
        outcome = _rival(name, corrected, settings, correction.evaluations)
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

    It then solves with the factors that hold near its last design, for less time if that design was late.
    """
    from batchplant.minlp import solve_minlp

    left = max((budget or sys.maxsize) - correction.evaluations, 1)
    if not correction.active:
        return solve_minlp(plant, settings.certify, budget=budget and left, start=start)
    corrected = Corrected(Equations(plant), correction, settings)
    recorder, spent, hours, horizon = Recorder(corrected, PASSES), 0, None, plant.horizon
    recorder.phase = "verification"
    for attempt in range(PASSES):
        target = corrected.priced(corrected.plant_to_size_for(start, hours), start).replace(horizon=horizon)
        solved = solve_minlp(target, settings.certify, budget=max(left - spent - 1, 1), start=start)
        rating = recorder.rate(solved.design)
        start, hours, spent = solved.design, rating.hours_per_mass[0], spent + solved.evaluations + 1
        if spent + 2 > left or (rating.feasible[0] and (attempt or not correction.varies)):
            break
        if attempt:
            horizon *= 0.9999 * plant.horizon / max(rating.horizon_needed[0], plant.horizon)
    statement = "The MINLP's bound holds for the equations only, so none is given for corrected values."
    return replace(Outcome.best_of("minlp", recorder, details={"statement": statement}), evaluations=spent)


def _minlp_on_site(evaluator: Corrected, settings: Settings) -> Outcome:
    from batchplant.baselines.scale_up import scale_up
    from batchplant.minlp.solve import check_provable
    from batchplant.minlp.stand_in import site_statement

    check_provable(evaluator.plant)
    evaluator.check_confirmation()
    statement = (
        f"{site_statement(evaluator.plant)} It solved a rough stand-in, which was scaled up until it passed."
    )
    log.warning("%s", site_statement(evaluator.plant))
    return confirmed(
        replace(scale_up(evaluator, settings), method="minlp", details={"statement": statement}), evaluator
    )


def _rival(name: str, evaluator: Evaluator, settings: Settings, spent: int = 0) -> Outcome:
    from batchplant.baselines import RIVALS

    budget = settings.budget or settings.rivals.full_run(name) or settings.most_evaluations
    return RIVALS[name](evaluator, settings.rivals, seed=settings.seed, budget=budget - spent)


def _on_simulator(name: str, evaluator: Corrected, settings: Settings) -> Outcome:
    from batchplant.baselines.scale_up import scale_up

    if name == "minlp":
        raise InputError(
            "minlp solves the equations, and proves nothing about a simulator. Use the method surrogate, or "
            "scale-up, which starts from the MINLP's design."
        )
    evaluator.check_confirmation()
    if name == "scale-up":
        return confirmed(scale_up(evaluator, settings), evaluator)
    return confirmed(_rival(name, evaluator, settings, evaluator.correction.evaluations), evaluator)
