"""From the methods' outcomes to the one answer: the content of `result.json`."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from batchplant.api.simulated import simulation_verdict
from batchplant.api.textbook import textbook
from batchplant.baselines.methods import prove
from batchplant.equations.economics import objective_value
from batchplant.errors import InfeasibleError
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.evaluator import Evaluator, Ratings
from batchplant.evaluators.figures import batches_as_rated, result_figures
from batchplant.evaluators.outcome import Outcome
from batchplant.minlp.bound import checked_proof
from batchplant.plant.model import Plant
from batchplant.search.fastest import fastest_design
from batchplant.settings.study import Settings
from batchplant.surrogates.corrected import Corrected
from batchplant.surrogates.correction import Correction

Answer = dict[str, Any]
TIE = 1e-5  # costs that differ by less are equal


def certify(evaluator: Evaluator, settings: Settings, correction: Correction, searched: Outcome) -> Outcome:
    """The MINLP's outcome as the evaluator in use sees it. Its bound is kept only for the plain equations."""
    plant, feasible = evaluator.plant, bool(searched.rating.feasible[0])
    start = searched.design if feasible else None
    if evaluator.name == "equations":
        return prove(plant, settings, correction, budget=None, start=start)
    proof = prove(plant, settings, Correction(), budget=None, start=start)
    worth = proof.rating.feasible[0] and (
        not feasible or proof.rating.expense[0] < searched.rating.expense[0]
    )
    judge = Corrected(evaluator, correction, settings)
    rating = judge.confirm(proof.design).rating if worth else Ratings.failed(plant.arrays)
    statement = "The MINLP's bound holds for the equations only, so none is given for a simulator."
    details = {"statement": statement, "textbook": textbook(plant, settings, proof)}
    return replace(proof, rating=rating, lower_bound=None, evaluations=0, details=details)


def recommend(
    evaluator: Evaluator, settings: Settings, correction: Correction, outcomes: Sequence[Outcome]
) -> Answer:
    """The cheapest feasible design of the outcomes; among equals, the first. Raises if there is none."""
    plant = evaluator.plant
    expenses = [float(outcome.rating.expense[0]) for outcome in outcomes if outcome.rating.feasible[0]]
    outcomes = [checked_proof(outcome, min(expenses, default=math.inf)) for outcome in outcomes]
    bound = next((outcome.lower_bound for outcome in outcomes if outcome.lower_bound is not None), None)
    feasible = [outcome for outcome in outcomes if outcome.rating.feasible[0]]
    if not feasible:
        raise InfeasibleError(_why_none(evaluator, settings, correction, outcomes, bound))
    least = min(outcome.rating.expense[0] for outcome in feasible)
    best = next(outcome for outcome in feasible if outcome.rating.expense[0] <= least * (1 + TIE))
    simulated = evaluator.name != "equations"
    if evaluator.name in ("equations", "simulation"):  # the batches of a user's simulator are not known
        best = replace(best, design=batches_as_rated(plant, best.design, simulated=simulated))
    exact, corrected = _exact_and_corrected(evaluator, settings, correction, best)
    answer = {
        "format": 1,
        "plant": plant.name,
        "units": plant.units,
        "design": best.design.design(plant).model_dump(),
        **_figures(exact),
        **result_figures(plant, best.design, exact, simulated=simulated),
        "feasible": True,
        "horizon": plant.horizon,
        "target_service_level": plant.service_level,
        "evaluator": evaluator.name,
        "seed": settings.seed,
        "found_by": best.method,
        "exact_evaluations": sum(outcome.evaluations for outcome in outcomes),
        "lower_bound": bound,
        "gap": _gap(float(best.rating.expense[0]), bound),
        "corrected": corrected and corrected | {"decides": settings.observations.decide},
        "observations": correction.report or None,
    }
    answer["simulated"] = simulation_verdict(plant, answer, settings)
    answer["textbook"] = _textbook(plant, settings, outcomes) if simulated else None
    return answer | {outcome.method: _method_figures(plant, outcome, bound) for outcome in outcomes}


def _textbook(plant: Plant, settings: Settings, outcomes: Sequence[Outcome]) -> dict[str, Any] | None:
    """`certify` has left it with its outcome. Without that step, the MINLP is solved now."""
    known = [outcome.details["textbook"] for outcome in outcomes if "textbook" in outcome.details]
    return known[0] if known else textbook(plant, settings)


def _exact_and_corrected(
    evaluator: Evaluator, settings: Settings, correction: Correction, best: Outcome
) -> tuple[Ratings, dict[str, Any] | None]:
    """The corrected figures are the likeliest, without the reserve that the search keeps."""
    if not correction.active:
        return best.rating, None
    exact = evaluator.confirm(best.design).rating
    corrected = Corrected(evaluator, correction, settings).ratings(best.design, exact)
    return exact, _figures(corrected) | {"makespan_sd": float(corrected.makespan_sd[0])}


def _figures(rating: Ratings) -> dict[str, Any]:
    return {name: float(getattr(rating, name)[0]) for name in ("cost", "makespan", "service_level")}


def _gap(cost: float, bound: float | None) -> float | None:
    return None if bound is None else 0.0 if cost <= bound else cost / bound - 1 if bound > 0 else None


def _method_figures(plant: Plant, outcome: Outcome, bound: float | None) -> dict[str, Any]:
    """Wall times are left out, so that the same seed gives the same file."""
    cost = float(outcome.rating.cost[0]) if outcome.rating.feasible[0] else None
    details = {key: value for key, value in outcome.details.items() if key not in ("seconds", "textbook")}
    expense = float(outcome.rating.expense[0])
    return details | {
        "cost": cost,
        "objective_value": None if cost is None else objective_value(plant.arrays, expense),
        "gap": None if cost is None else _gap(expense, bound),
        "exact_evaluations": outcome.evaluations,
    }


def _why_none(
    evaluator: Evaluator,
    settings: Settings,
    correction: Correction,
    outcomes: Sequence[Outcome],
    bound: float | None,
) -> str:
    plant = evaluator.plant
    design = fastest_design(Corrected(Equations(plant), correction, settings))[0]
    rating = Corrected(evaluator, correction, settings).confirm(design).rating
    simulated = evaluator.name != "equations"
    if rating.feasible[0]:
        other = "surrogate" if outcomes[0].method == "minlp" or simulated else "minlp"
        advice = "Raise the budget" + f", or use the method {other}" * (other != outcomes[0].method)
        return f"the search found no feasible design, though the plant's largest one is feasible. {advice}."
    needs = [float(rating.horizon_needed[0])]
    for outcome in outcomes:
        if outcome.method != "minlp" or not simulated:
            needs += outcome.history.ratings.horizon_needed.tolist()
    message = _too_slow(plant, min(filter(math.isfinite, needs), default=math.inf), bound == math.inf)
    if simulated and outcomes[0].method == "surrogate":
        message += " On a simulator this is no proof: a larger budget or another seed may find one."
    if correction.makespan:
        ratio = correction.report["makespan"]["mean_ratio"]
        message += f" These times are corrected by the observations, which take {ratio:.3g} times as long."
    return message


def _too_slow(plant: Plant, needed: float, proven: bool) -> str:
    unit = f" {plant.units['time']}" if "time" in plant.units else ""
    level = f" at a service level of {100 * plant.service_level:g}%" if plant.arrays.covariance.any() else ""
    opening = "no design can meet the demand" if proven else "no design was found that meets the demand"
    wanted, given = f"{needed:,.6g}{unit}", f"{plant.horizon:,.6g}{unit}"
    ending = f"The fastest design found needs a horizon of {wanted}; the plant has {given}."
    if needed <= plant.horizon:
        return f"{opening}{level}. {ending} Its tanks are too small for the `cycle` rule: allow larger ones."
    return f"{opening}{level}. {ending} Allow more units or larger sizes, or lower the demand."
