"""The five steps of the surrogate search on the equations.

DVC runs them as stages, with files between them, and `run_steps` runs them in a row. Each takes its random
numbers from the seed and its own place in the order, so both give the same result.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from batchplant.evaluators.equations import Equations
from batchplant.plant.arrays import Array
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.sampling.evidence import Evidence
from batchplant.sampling.sample import judged_by, sample, split_by_design
from batchplant.search.fastest import MOST_EVALUATIONS, fastest_design
from batchplant.search.outcome import History, Outcome
from batchplant.search.surrogate.trials import Proposal, Round
from batchplant.search.surrogate.verification import Verifier
from batchplant.settings.study import Settings
from batchplant.surrogates.corrected import Corrected, observed_correction
from batchplant.surrogates.models import Models
from batchplant.surrogates.training import train_models

SAMPLE_SHARE = 0.3  # of the budget, unless a larger sample is asked for
GAIN = 1e-4  # a round that lowers the cost by less has not improved it


@dataclass(frozen=True)
class Finished:
    outcome: Outcome
    models: Models
    evidence: Evidence
    trials: list[dict[str, Array]]  # of the rounds after the first


class Steps(Protocol):
    def sample(self) -> Evidence: ...

    def train(self, evidence: Evidence) -> Models: ...

    def search(self, evidence: Evidence, models: Models) -> Proposal: ...

    def verify(self, evidence: Evidence, models: Models, proposal: Proposal) -> Evidence:
        """Returns the new rows only."""
        ...

    def refine(self, evidence: Evidence, models: Models) -> Finished:
        """`evidence` is the sample and the first round's verified rows; `models` are the first ones."""
        ...


def run_steps(steps: Steps) -> Finished:
    evidence = steps.sample()
    models = steps.train(evidence)
    proposal = steps.search(evidence, models)
    finished = steps.refine(Evidence.join([evidence, steps.verify(evidence, models, proposal)]), models)
    return replace(finished, trials=[proposal.trials, *finished.trials])


class EquationSteps:
    def __init__(self, plant: Plant, settings: Settings) -> None:
        self.plant, self.settings, self.budget = plant, settings, settings.most_evaluations

    def sample(self) -> Evidence:
        settings, rng = self.settings, np.random.default_rng([self.settings.seed, 0])
        designs = settings.sample.designs
        if designs > 2 * SAMPLE_SHARE * self.budget:
            designs = max(int(SAMPLE_SHARE * self.budget), 1)
            log.info("The budget of %s allows a sample of %s designs.", f"{self.budget:,}", f"{designs:,}")
        evidence = sample(Equations(self.plant), settings.sample.model_copy(update={"designs": designs}), rng)
        log.info(
            "Sampled %s designs; %s are feasible.", f"{designs:,}", f"{evidence.ratings.feasible.sum():,}"
        )
        return evidence

    def train(self, evidence: Evidence) -> Models:
        correction = observed_correction(self.plant, self.settings)
        models = train_models(
            self.plant, held_out(evidence, self.settings), self.settings.train, self.settings.seed
        )
        return replace(models, correction=correction)

    def search(self, evidence: Evidence, models: Models, number: int = 1) -> Proposal:
        evidence, _, target = self._in_force(evidence, models)
        return Round(models, target, evidence, self.settings.search, self.settings.seed, number).propose()

    def verify(self, evidence: Evidence, models: Models, proposal: Proposal, number: int = 1) -> Evidence:
        evidence, verifier = self._verifier(evidence, models, number)
        verified = verifier.verify(
            proposal.designs, f"round {number}", evidence.least_cost, **proposal.predicted
        )
        least = min(evidence.least_cost, verified.least_cost)
        found = f"least cost {least:,.2f}" if least < np.inf else "none feasible yet"
        log.info("Round %d: verified %d designs; %s.", number, len(verified), found)
        return verified

    def refine(self, evidence: Evidence, models: Models) -> Finished:
        settings, trials, idle = self.settings, [], 0
        evidence = held_out(self._in_force(evidence, models)[0], settings)
        if evidence.least_cost == np.inf and self._remaining(evidence, models) > MOST_EVALUATIONS:
            evidence = Evidence.join([evidence, self._fastest(evidence, models)])
        for number in range(2, settings.refine.rounds + 2):
            if idle >= settings.refine.patience or self._remaining(evidence, models) <= 0:
                break
            models = train_models(self.plant, evidence, settings.train, settings.seed, models)
            proposal = self.search(evidence, models, number)
            verified = self.verify(evidence, models, proposal, number)
            idle = 0 if verified.least_cost < evidence.least_cost * (1 - GAIN) else idle + 1
            evidence = Evidence.join([evidence, verified])
            trials.append(proposal.trials)
        before = evidence.least_cost
        models = train_models(self.plant, evidence, settings.train, settings.seed, models)
        evidence = Evidence.join([evidence, *self._polish(evidence, models)])
        details = {
            "cost": evidence.least_cost,
            "cost_before_polish": before,
            "rounds": len(trials) + 1,
            "polish_evaluations": int((evidence.phase == "polish").sum()),
        }
        return Finished(
            outcome_of(evidence, models.correction.evaluations, details), models, evidence, trials
        )

    def _fastest(self, evidence: Evidence, models: Models) -> Evidence:
        """Where demand is at the plant's very limit, the search needs this to start from."""
        _, verifier = self._verifier(evidence, models, 0)
        rated = verifier.rate(fastest_design(verifier.equations)[0], "fastest")
        return replace(rated, charge=np.array([verifier.equations.evaluations]))

    def _polish(self, evidence: Evidence, models: Models) -> list[Evidence]:
        evidence, verifier = self._verifier(evidence, models, 0)
        share = self.settings.refine.polish
        verifier.remaining = min(verifier.remaining, int(evidence.evaluations * share / (1 - share)))
        return verifier.polish(evidence[evidence.ranking()[0]]) if evidence.least_cost < np.inf else []

    def _remaining(self, evidence: Evidence, models: Models) -> int:
        return self.budget - evidence.evaluations - models.correction.evaluations

    def _in_force(self, evidence: Evidence, models: Models) -> tuple[Evidence, Corrected, Plant]:
        """The evidence as the correction judges it, that judge, and the plant to size designs for."""
        equations = Corrected(self.plant, models.correction, both=self.settings.observations.decide == "both")
        evidence = judged_by(equations, evidence) if models.correction.active else evidence
        best = evidence[evidence.ranking()[0]]
        return (
            evidence,
            equations,
            equations.plant_to_size_for(best.designs, best.outputs["hours_per_mass"][0]),
        )

    def _verifier(self, evidence: Evidence, models: Models, number: int) -> tuple[Evidence, Verifier]:
        evidence, equations, target = self._in_force(evidence, models)
        rng, draws = (
            np.random.default_rng([self.settings.seed, number, 1]),
            evidence.outputs["demands"].shape[1],
        )
        return evidence, Verifier(
            equations, target, remaining=self._remaining(evidence, models), draws=draws, rng=rng
        )


def held_out(evidence: Evidence, settings: Settings) -> Evidence:
    """With the sampled designs split into those for training, validation and the test."""
    train = settings.train
    return split_by_design(evidence, train.test, train.validation, np.random.default_rng(settings.seed))


def outcome_of(evidence: Evidence, other_evaluations: int, details: dict[str, Any]) -> Outcome:
    spent = other_evaluations + np.cumsum(evidence.charge)
    predicted = {name: values for name, values in evidence.outputs.items() if name.startswith("predicted_")}
    history = History(evidence.designs, evidence.ratings, spent, evidence.phase, predicted)
    row = history.best()
    return Outcome(
        "surrogate", history.designs[row], history.ratings[row], history, int(spent[-1]), details=details
    )
