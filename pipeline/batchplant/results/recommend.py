"""From the methods' outcomes to the one result."""

import math
from collections.abc import Sequence
from dataclasses import replace

from batchplant.baselines.methods import prove
from batchplant.equations.flow import solve_flow
from batchplant.errors import InfeasibleError
from batchplant.evaluators.evaluator import Evaluator, Ratings
from batchplant.evaluators.figures import batches_as_rated, vessel_fills
from batchplant.evaluators.outcome import Outcome
from batchplant.evaluators.rating import ROUGH
from batchplant.evaluators.totals import notes_on_totals
from batchplant.ledger.accounts import accounts_of
from batchplant.ledger.objective import objective_value
from batchplant.ledger.production import Production
from batchplant.minlp.bound import SAME, checked_proof, gap_to
from batchplant.minlp.solve import is_provable
from batchplant.plant.model import Plant
from batchplant.results.infeasible import why_none
from batchplant.results.result import DesignResult, MethodRun, corrected_figures, figures_of
from batchplant.results.simulated import rated_as_observed, simulation_check
from batchplant.results.textbook import textbook
from batchplant.search.fastest import fastest_design
from batchplant.search.luck import checked_against_luck
from batchplant.settings.study import Settings
from batchplant.surrogates.corrected import Corrected
from batchplant.surrogates.correction import Correction

LAST_RESORT = (
    "The search found no feasible design, so this is the plant's largest. It may be far too dear: raise the "
    "budget, or use another method."
)


def certified(
    evaluator: Evaluator, settings: Settings, correction: Correction, searched: Outcome
) -> DesignResult:
    """The better of a search's design and the MINLP's, with the MINLP's bound where that holds."""
    plant, feasible = evaluator.plant, bool(searched.rating.feasible[0])
    if not is_provable(plant):
        return recommend(evaluator, settings, correction, [searched])
    start = searched.design if feasible else None
    if evaluator.kind.closed_form:
        proof = prove(plant, settings, correction, budget=None, start=start)
        return recommend(evaluator, settings, correction, [searched, proof])
    proof = prove(plant, settings, Correction(), budget=None, start=start)
    statement = "The MINLP's bound holds for the equations only, so none is given for a simulator."
    rival = replace(
        proof,
        rating=Ratings.failed(plant.arrays),
        lower_bound=None,
        evaluations=0,
        details={"statement": statement},
    )
    if proof.rating.feasible[0] and (not feasible or proof.rating.expense[0] < searched.rating.expense[0]):
        judge = Corrected(evaluator, correction, settings)
        verdict = checked_against_luck(judge, proof.design, judge.confirm(proof.design))
        rival = replace(rival, rating=verdict.rating, production=verdict.production)
    return recommend(evaluator, settings, correction, [searched, rival], proof)


def recommend(
    evaluator: Evaluator,
    settings: Settings,
    correction: Correction,
    outcomes: Sequence[Outcome],
    plain_proof: Outcome | None = None,
) -> DesignResult:
    """The best feasible design of the outcomes; among equals, the first. Raises if there is none.

    `plain_proof` is the MINLP's outcome on the plain equations, if it is known already.
    """
    plant, kind, judge = evaluator.plant, evaluator.kind, Corrected(evaluator, correction, settings)
    notes = notes_on_totals(plant, kind) + [ROUGH] * (kind.closed_form and plant.arrays.is_site)
    if kind.closed_form and not any(outcome.rating.feasible[0] for outcome in outcomes):
        design, rating = fastest_design(judge)
        outcomes = [replace(outcomes[0], design=design, rating=rating), *outcomes[1:]]
        notes.append(LAST_RESORT)
    least = min(map(_expense, outcomes))
    outcomes = [checked_proof(outcome, least) for outcome in outcomes]
    bound = next((outcome.lower_bound for outcome in outcomes if outcome.lower_bound is not None), None)
    if least == math.inf:
        raise InfeasibleError(why_none(judge, outcomes, bound))
    best = next(outcome for outcome in outcomes if _expense(outcome) <= least + SAME * abs(least))
    if kind.closed_form:
        best = _at_fastest_batches(judge, best)
    if kind.by_product:  # else the batches that were run are not known
        best = replace(best, design=batches_as_rated(plant, best.design, simulated=not kind.closed_form))
    exact, production = _uncorrected(judge, best)
    flow = solve_flow(plant.arrays, best.design, tank_rule=kind.closed_form, details=True, compile=False)
    # These are the likeliest corrected figures, without the reserve that the search keeps.
    corrected = corrected_figures(judge.ratings(best.design, exact), settings.observations.decide)
    result = DesignResult(
        **vars(figures_of(exact)),
        **vars(accounts_of(plant, float(exact.cost[0]), production)),
        plant=plant,
        design=best.design.design(plant),
        objective_value=float(objective_value(plant.arrays, exact.expense[0])),
        fills=vessel_fills(plant, best.design, flow)[0],
        verified_by=kind,
        seed=settings.seed,
        found_by=best.method,
        methods={outcome.method: _method_run(plant, outcome, bound) for outcome in outcomes},
        exact_evaluations=int(sum(outcome.evaluations for outcome in outcomes)),
        lower_bound=bound,
        gap=gap_to(bound, _expense(best)),
        corrected=corrected if correction.active else None,
        observations=correction.report or None,
        notes=notes,
    )
    if correction.active and result.expected_profit is not None and not kind.slow:
        result = replace(result, corrected_profit=rated_as_observed(result, settings).expected_profit)
    if kind.closed_form:
        return replace(result, simulation_check=simulation_check(result, settings))
    return replace(result, textbook_design=textbook(plant, settings, plain_proof))


def _expense(outcome: Outcome) -> float:
    return float(outcome.rating.expense[0]) if outcome.rating.feasible[0] else math.inf


def _at_fastest_batches(judge: Corrected, best: Outcome) -> Outcome:
    """Where smaller batches are on time too and cost the same, a search may have ended on them."""
    design = batches_as_rated(judge.plant, best.design.with_batches(None), simulated=False)
    other = replace(best, design=design, rating=judge.confirm(design).rating)
    is_faster = other.rating.makespan[0] < best.rating.makespan[0] * (1 - SAME)
    return other if is_faster and _expense(other) <= _expense(best) else best


def _uncorrected(judge: Corrected, best: Outcome) -> tuple[Ratings, Production]:
    """The exact evaluator's own verdict. A simulator is not asked again for one that is known."""
    if best.production and not judge.correction.active:
        return best.rating, best.production
    verdict = judge.exact.confirm(best.design)
    if verdict.failed:
        judge.check_working(strictly=True)
    return verdict.rating, verdict.production


def _method_run(plant: Plant, outcome: Outcome, bound: float | None) -> MethodRun:
    """Wall times are left out, so that the same seed gives the same file."""
    expense, found = _expense(outcome), outcome.rating.feasible[0]
    return MethodRun(
        cost=float(outcome.rating.cost[0]) if found else None,
        objective_value=objective_value(plant.arrays, expense) if found else None,
        gap=gap_to(bound, expense),
        exact_evaluations=int(outcome.evaluations),
        details={key: value for key, value in outcome.details.items() if key != "seconds"},
    )
