"""The five steps of the surrogate search, against a slow evaluator.

The equations are free here. Their rows in the evidence have a charge of 0, and train the usual models; the
simulator's rows train the ratio model, on which the search runs.
"""

from dataclasses import replace

import numpy as np

from batchplant.evaluators.equations import Equations
from batchplant.evaluators.replicated import Replicated
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.sampling.evidence import Evidence
from batchplant.sampling.sample import draw_demands, examine
from batchplant.search.outcome import Outcome
from batchplant.search.slow.confirm import confirmed
from batchplant.search.slow.moves import Moves
from batchplant.search.slow.proposals import propose
from batchplant.search.slow.standings import RACE, Standings, race, with_observations
from batchplant.search.slow.starts import first_sample
from batchplant.search.surrogate.steps import EquationSteps, Finished, held_out, outcome_of
from batchplant.search.surrogate.trials import Proposal
from batchplant.settings.study import Settings
from batchplant.surrogates.boosting import Booster
from batchplant.surrogates.corrected import Corrected
from batchplant.surrogates.models import Models
from batchplant.surrogates.ratio import RatioModel
from batchplant.surrogates.training import train_models

RACES = 4  # one midway, to learn the first block's luck, and the others at the end
MOST_BLOCKS = 50
FULL_EFFORT_CELLS = 250  # products times stages; larger plants get fewer generations


class SlowSteps:
    def __init__(self, plant: Plant, settings: Settings, evaluator: Replicated) -> None:
        evaluator.check_confirmation()
        self.plant, self.settings, self.evaluator = plant, settings, evaluator
        self.budget = settings.model_copy(update={"evaluator": evaluator.name}).most_evaluations
        self._free = EquationSteps(
            plant, settings.model_copy(update={"evaluator": "equations", "budget": None})
        )

    def sample(self) -> Evidence:
        count = max(int(self.settings.slow.sample * self.budget), min(self.budget // 2, 12), 1)
        simulated = first_sample(self.evaluator, count, np.random.default_rng([self.settings.seed, 0, 2]))
        if self.evaluator.runner.never_worked:
            raise self.evaluator.runner.give_up()
        log.info("Simulated %d designs near the best by the equations.", len(simulated))
        free = self._free.sample()
        return Evidence.join([replace(free, charge=0 * free.charge), simulated])

    def train(self, evidence: Evidence) -> Models:
        models = self._free.train(evidence[evidence.charge == 0])
        return self._with_ratio(models, evidence[evidence.charge > 0])

    def search(self, evidence: Evidence, models: Models, number: int = 1) -> Proposal:
        simulated, slow = evidence[evidence.charge > 0], self.settings.slow
        standings, ratio = self._standings(simulated, models), _ratio(models)
        left = self._remaining(simulated)
        count = min(max(-(-left // max(slow.rounds - number + 1, 1)), 3), left)
        effort = min((FULL_EFFORT_CELLS / self.plant.arrays.time.size) ** 0.5, 1)
        designs = propose(
            Moves(self.plant, np.random.default_rng([self.settings.seed, number, 2])),
            standings.predictor(ratio),
            standings.rated.designs,
            ratio.slowed_plant(),
            count=max(count, 1),
            progress=simulated.evaluations / (simulated.evaluations + left),
            generations=int(slow.generations * effort),
        )[:count]
        predicted = self._predictions(ratio, designs) if len(designs) else {}
        trials = {"round": np.full(len(designs), number), **designs.columns(self.plant), **predicted}
        return Proposal(designs, predicted, trials)

    def verify(self, evidence: Evidence, models: Models, proposal: Proposal, number: int = 1) -> Evidence:
        if not len(proposal.designs):
            return evidence[:0]
        rated = Evidence.of(proposal.designs, self.evaluator.rate(proposal.designs), f"round {number}")
        simulated = Evidence.join([evidence[evidence.charge > 0], rated])
        least = self._judged(simulated, models).least_cost
        found = f"least cost {least:,.2f}" if least < np.inf else "none feasible yet"
        log.info(
            "Round %d: %d of %d evaluations spent; %s.", number, simulated.evaluations, self.budget, found
        )
        return rated.with_outputs(**proposal.predicted)

    def refine(self, evidence: Evidence, models: Models) -> Finished:
        free, simulated, trials = evidence[evidence.charge == 0], evidence[evidence.charge > 0], []
        for number in range(2, self.settings.slow.rounds + 1):
            if 2 * simulated.evaluations > self.budget and RACE not in simulated.phase:
                simulated = self._raced(simulated, models, 1)
            if not self._remaining(simulated):
                break
            models = self._with_ratio(models, simulated)
            proposal = self.search(simulated, models, number)
            simulated = Evidence.join([simulated, self.verify(simulated, models, proposal, number)])
            trials.append(proposal.trials)
        simulated = self._raced(simulated, models, RACES)
        models = self._with_ratio(self._retrained(models, free, simulated), simulated)
        outcome = self._outcome(simulated, models, rounds=len(trials) + 1)
        return Finished(outcome, models, Evidence.join([held_out(free, self.settings), simulated]), trials)

    def _outcome(self, simulated: Evidence, models: Models, rounds: int) -> Outcome:
        standings = self._standings(simulated, models)
        outcome = outcome_of(self._judged(simulated, models), 0, {})
        outcome = confirmed(replace(outcome, design=standings.winner()), self.evaluator)
        rating = with_observations(standings.corrected, outcome.design, outcome.rating)
        cost = float(rating.cost[0]) if rating.feasible[0] else np.inf
        details = {
            "cost": cost,
            "cost_before_polish": cost,
            "rounds": rounds,
            "polish_evaluations": 0,
            "races": len(standings.raced),
            "ratio": _ratio(models).describe(),
        }
        return replace(outcome, rating=rating, details=details | outcome.details)

    def _blocks(self, simulated: Evidence) -> int:
        """The blocks of years in one race: none where nothing is left to chance, or the budget is small."""
        blocks = min(int(self.settings.slow.race * self.budget) // RACES, MOST_BLOCKS)
        chance = (simulated.ratings.horizon_needed > simulated.ratings.makespan).any()
        return blocks if chance and blocks > 1 else 0

    def _remaining(self, simulated: Evidence) -> int:
        """What is left of the budget for new designs."""
        races = RACES - np.count_nonzero(simulated.phase == RACE)
        return max(self.budget - simulated.evaluations - int(races) * self._blocks(simulated), 0)

    def _raced(self, simulated: Evidence, models: Models, most: int) -> Evidence:
        blocks = self._blocks(simulated)
        for _ in range(most):
            if not 0 < blocks <= self.budget - simulated.evaluations:
                break
            if not (design := self._standings(simulated, models).contender()):
                break
            simulated = Evidence.join([simulated, race(self.evaluator, design, blocks)])
        return simulated

    def _standings(self, simulated: Evidence, models: Models) -> Standings:
        return Standings(simulated, Corrected(self.plant, models.correction, both=False))

    def _judged(self, simulated: Evidence, models: Models) -> Evidence:
        corrected = Corrected(self.plant, models.correction, both=False)
        return replace(simulated, ratings=with_observations(corrected, simulated.designs, simulated.ratings))

    def _with_ratio(self, models: Models, simulated: Evidence) -> Models:
        rated = simulated[simulated.phase != RACE]
        # LightGBM's linear leaves give the search slopes to follow.
        backend = "lightgbm" if "lightgbm" in models.card["backends"] else models.card["backend"]
        booster = Booster(
            backend, trees=60, leaves=6, learning_rate=0.1, seed=self.settings.seed % 2**31, least_rows=10
        )
        earlier = _ratio(models) if models.ratio else None
        ratio = RatioModel.fit(self.plant, rated.designs, rated.ratings, booster, earlier)
        return replace(models, ratio=replace(ratio, card=ratio.card | _errors(rated)))

    def _predictions(self, ratio: RatioModel, designs: Designs) -> dict[str, Array]:
        log_cost, lateness = ratio.predict(designs)
        return {
            "predicted_cost": np.exp(log_cost),
            "predicted_makespan": ratio.makespan(designs),
            "ratio_horizon": self.plant.horizon * np.exp(lateness),
            "trend_horizon": np.exp(ratio.trend(designs)),
            "equations_horizon": Equations(self.plant).rate(designs).horizon_needed,
        }

    def _retrained(self, models: Models, free: Evidence, simulated: Evidence) -> Models:
        """The models of the equations also learn the simulated designs, which lie where it matters."""
        random, designs = np.random.default_rng([self.settings.seed, 0, 3]), simulated.designs
        demands = draw_demands(self.plant, random, len(designs), free.outputs["demands"].shape[1])
        both = Evidence.join(
            [held_out(free, self.settings), examine(Equations(self.plant), designs, "simulated", demands)]
        )
        return train_models(self.plant, both, self.settings.train, self.settings.seed, models)


def _ratio(models: Models) -> RatioModel:
    assert isinstance(models.ratio, RatioModel)
    return models.ratio


def _errors(rated: Evidence) -> dict[str, float]:
    """Median relative errors in the horizon needed, as predicted before each design was rated."""
    errors = {}
    for name in ("equations", "trend", "ratio"):
        missed = rated.outputs.get(f"{name}_horizon", np.nan) / rated.ratings.horizon_needed - 1
        if np.isfinite(missed).any():
            errors[f"{name}_error"] = float(np.median(abs(missed[np.isfinite(missed)])))
    return errors
