"""The one loop, for every evaluator: sample, train, search, verify, and again.

Each step is a stage of `dvc repro`, and takes only what the earlier ones wrote. Evidence is kept as the
evaluator gave it; the models' correction from observations is applied whenever it is read.
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from batchplant.evaluators.evaluator import Evaluator
from batchplant.evaluators.outcome import Outcome
from batchplant.ledger.objective import objective_value
from batchplant.progress import log
from batchplant.sampling.evidence import Evidence, Proposals, evaluated, held_out
from batchplant.search.budget import budget_for
from batchplant.search.start import first_evidence
from batchplant.search.winner import winner
from batchplant.settings.study import Settings
from batchplant.surrogates.corrected import Corrected, observed_correction
from batchplant.surrogates.judging import worked
from batchplant.surrogates.models import Models
from batchplant.surrogates.training import train

if TYPE_CHECKING:  # Optuna takes a while to import
    from batchplant.search.trials import Round

GAIN = 1e-5
"""A round that lowers the expense by a smaller share has gained nothing."""
RETRAIN = 0.05
"""The models are trained again when the evidence has grown by this share."""
FEWEST_TO_SPLIT, FEWEST_ON_EQUATIONS = 100, 10


class Finished(NamedTuple):
    outcome: Outcome
    models: Models
    evidence: Evidence  # corrected
    rounds: list["Round"]


class Loop:
    def __init__(self, evaluator: Evaluator, settings: Settings) -> None:
        self.evaluator, self.plant = evaluator, evaluator.plant
        self.settings = settings.model_copy(update={"evaluator": evaluator.kind.name})
        self.on_equations = evaluator.kind.closed_form
        self.budget = budget_for(self.plant, self.settings)

    def run(self) -> Finished:
        evidence = self.split(self.sample())
        models = self.train(evidence)
        first, proposals = self.search(evidence, models, 1)
        finished = self.refine(Evidence.join([evidence, self.verify(proposals, 1)]), models)
        return finished._replace(rounds=[first, *finished.rounds])

    def sample(self) -> Evidence:
        if unread := self.settings.without_effect:
            log.warning("These settings no longer have an effect, and can be removed: %s.", ", ".join(unread))
        self.evaluator.check_confirmation()
        return first_evidence(self.evaluator, self.settings, self.budget)

    def split(self, sample: Evidence) -> Evidence:
        """A small sample of a simulator is too dear to hold any of it out."""
        rng = np.random.default_rng([self.settings.seed, 0, 1])
        return held_out(
            sample, self.settings.train, FEWEST_ON_EQUATIONS if self.on_equations else FEWEST_TO_SPLIT, rng
        )

    def train(self, evidence: Evidence, before: Models | None = None) -> Models:
        """The first models also learn the correction from the observations, which later ones keep."""
        if before is None:
            if self.on_equations:
                log.info("The evaluator is the equations, so the models have nothing to learn from it.")
            left = self.budget.total - len(evidence)
            correction = observed_correction(self.evaluator, self.settings, most=left // 2)
            card = {"evaluator": self.evaluator.kind.name}
            before = replace(Models.of_equations(self.plant), correction=correction, card=card)
        corrected = self.corrected(evidence, before)
        return train(self.plant, corrected, self.settings.train, self.settings.seed, before)

    def search(self, evidence: Evidence, models: Models, number: int) -> tuple["Round", Proposals]:
        """The trials of one round, and the candidates among them."""
        from batchplant.search.rounds import search_round

        evidence, own = self.corrected(evidence, models), self.settings.search
        left, rounds = self._left(evidence, models), self.budget.rounds
        count = (
            min(own.trials, own.candidates, left)
            if self.on_equations
            else math.ceil(left / (rounds - number + 1))
        )
        progress = (number - 1) / max(rounds - 1, 1)
        return search_round(models, evidence, self.settings, count, number, progress)

    def verify(self, proposals: Proposals, number: int) -> Evidence:
        return evaluated(self.evaluator, proposals, self.settings.sample.draws, f"round {number}")

    def refine(self, evidence: Evidence, models: Models) -> Finished:
        """The rounds after the first, and the confirmation of the winner."""
        rounds: list[Round] = []
        least, idle = self._report(evidence, models, 1), 0
        trained_on = int((evidence.phase != "round 1").sum())
        while not (stopped := self._reason_to_stop(evidence, models, len(rounds) + 1, idle, least)):
            if len(evidence) >= trained_on * (1 + RETRAIN):
                models, trained_on = self.train(evidence, models), len(evidence)
            number = len(rounds) + 2
            done, proposals = self.search(evidence, models, number)
            evidence = Evidence.join([evidence, self.verify(proposals, number)])
            before, least = least, self._report(evidence, models, number)
            idle = 0 if least < before * (1 - GAIN) else idle + 1
            rounds.append(done)
        log.info("The search ends: %s", stopped)
        models, evidence = self.train(evidence, models), self.corrected(evidence, models)
        details = {"rounds": len(rounds) + 1, "stopped": stopped}
        outcome = winner(self._corrected_evaluator(models), evidence, models, self.settings, details)
        return Finished(outcome, models, evidence, rounds)

    def corrected(self, evidence: Evidence, models: Models) -> Evidence:
        return self._corrected_evaluator(models).adjusted(evidence)

    def _corrected_evaluator(self, models: Models) -> Corrected:
        return Corrected(self.evaluator, models.correction, self.settings)

    def _left(self, evidence: Evidence, models: Models) -> int:
        return max(self.budget.total - len(evidence) - models.correction.evaluations, 0)

    def _report(self, evidence: Evidence, models: Models, number: int) -> float:
        """Log how far the search has come. Returns the least expense of a feasible design."""
        evidence = self.corrected(evidence, models)
        feasible = evidence.ratings.feasible & worked(self.plant, evidence)
        least = float(evidence.ratings.expense[feasible].min(initial=np.inf))
        best = f"{objective_value(self.plant.arrays, least):,.0f}" if feasible.any() else "none is feasible"
        spent = len(evidence) + models.correction.evaluations
        log.info("Round %d: %d of %d evaluations; best so far: %s", number, spent, self.budget.total, best)
        return least

    def _reason_to_stop(
        self, evidence: Evidence, models: Models, rounds: int, idle: int, least: float
    ) -> str | None:
        if least == 0:
            return "A design that costs nothing is feasible."
        if not self._left(evidence, models):
            return "The budget of evaluations is spent."
        if idle >= self.budget.patience:
            return f"{idle} rounds in a row found nothing better."
        if rounds < self.budget.rounds:
            return None
        if self.on_equations:
            return "It has run the most rounds that `refine.rounds` allows."
        return "The last round found no more designs that had not been evaluated."
