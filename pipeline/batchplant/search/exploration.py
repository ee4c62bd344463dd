"""Where to evaluate next, when the models have something to learn.

The chains of the annealing range from careful to bold: a bold one is hot, and counts distance from all
evaluated designs as a saving. Of what they find, the designs with the most expected improvement are evaluated
(Jones, Schonlau and Welch, "Efficient global optimization of expensive black-box functions", 1998).
"""

from dataclasses import dataclass, replace

import numpy as np

from batchplant.equations.sizing import FILL_VESSELS
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.sampling.evidence import Evidence
from batchplant.sampling.plans import Plans, Sizing
from batchplant.search.annealing import Annealing, Schedule
from batchplant.search.failures import Failures
from batchplant.search.kriging import LENGTH, Kriging
from batchplant.search.moves import moves_for
from batchplant.search.optimum import states_of, variables
from batchplant.search.states import States
from batchplant.surrogates.judging import (
    LogFigures,
    adjusted_log_expense,
    expense_floor,
    log_expense_at_horizon,
    log_figures,
    worked,
)
from batchplant.surrogates.models import Models

LATE_PENALTY, WORTHLESS_PENALTY = 100.0, 100.0
"""For each unit of overrun, and on the rank of a design that is known or no cheaper than the best."""
MOST_PICKS = 30
"""More candidates than this are picked several at a time."""


@dataclass(frozen=True)
class Strategy:
    """Ranges are spread evenly in the logarithm, from the most careful chain to the boldest.

    Attributes:
        temperatures: The first ones.
        reach: Chains start from structures up to about so much dearer than the best.
        optimism: What a chain takes off the expense for each unit of distance from every evaluated design.
        caution: Is taken off that optimism, so that careful chains stay near evaluated designs.
        margin: Chains aim so far within the horizon, so that small errors leave their designs feasible.
        first_margin: And up to so far, while no design has been feasible.
        optimism_on_time: Until then, this share of a chain's optimism is also taken off the time.
        aspiration: In the first round, only a larger saving counts. Small ones can be had at the end.
        doubters: One chain in this many ignores where the SVC expects failures. It may be wrong.
        most_witnesses: But it heeds more witnesses than these; see failures.py.
        known: This many evaluations near the best are interpolated.
        scenarios: This many give the expected improvement.
        step_share: Of `slow.steps`, since a round has several chains for each candidate.
        most_variables: A chain's length is in proportion to the variables, up to this many.
        quick_cells: It gets shorter, down to a quarter, beyond this many products times stages.
    """

    temperatures: tuple[float, float] = (3e-4, 0.03)
    reach: tuple[float, float] = (1e-3, 0.04)
    optimism: tuple[float, float] = (0.02, 1.0)
    caution: float = 0.04
    margin: float = 2e-4
    first_margin: float = 0.15
    optimism_on_time: float = 0.3
    aspiration: float = 0.02
    doubters: int = 4
    most_witnesses: int = 2
    known: int = 120
    scenarios: int = 1000
    step_share: float = 0.4
    most_variables: int = 32
    quick_cells: int = 35


STRATEGY = Strategy()


class Exploration:
    """One round. `progress` runs from 0 in the first to 1 in the last. Some design must have worked."""

    def __init__(self, models: Models, evidence: Evidence, progress: float, rng: np.random.Generator) -> None:
        self.models, self.a, self.rng, self.progress = models, models.plant.arrays, rng, progress
        evidence = evidence[evidence.split != "test"]
        works = worked(models.plant, evidence)
        self.failures = Failures(models, evidence, works)
        merit = adjusted_log_expense(models.plant, evidence, works)
        order = np.argsort(merit, kind="stable")[: works.sum()]
        self.evidence, self.merit = evidence[order], merit[order]  # the most promising first
        ratings, floor = self.evidence.ratings, expense_floor(models.plant, self.evidence.ratings)
        self.to_beat = (
            log_figures(self.a, ratings, floor).log_expense[ratings.feasible].min(initial=self.merit[0] + 0.5)
        )
        self.none_feasible = not ratings.feasible.any()
        self.kriging = Kriging(models, self.evidence[: STRATEGY.known], floor)

    def proposals(self, chains: int, steps: int) -> States:
        """The best new design of each chain, and then the neighbours of those, the best first."""
        own, rng = STRATEGY, self.rng
        hottest, reach, optimism = (
            low * (high / low) ** rng.normal(np.linspace(0, 1, chains), 0.2).clip(0, 1)
            for low, high in (own.temperatures, own.reach, own.optimism)
        )
        margin = rng.uniform(own.margin, own.first_margin if self.none_feasible else own.margin, chains)
        doubter = np.arange(1, chains + 1) % own.doubters == 0

        def score(sized: Sizing, chain: Array) -> States:
            predictor = self.models.predictor(sized.designs, sized.lines)
            figures, distances = predictor.figures(), self.kriging.distances(sized.designs)
            value, late = self.kriging.expected(figures, distances)
            doubted = doubter[chain] & (self.failures.witnesses(predictor.features) <= own.most_witnesses)
            figures = replace(figures, works=np.where(doubted, 1.0, figures.works))
            novelty = np.minimum(distances.min(axis=1), LENGTH)
            hope = (optimism[chain] - own.caution) * novelty
            late += margin[chain] - own.optimism_on_time * hope * self.none_feasible
            optimistic = LogFigures(value - hope, late)
            states = states_of(sized, predictor, figures, optimistic, LATE_PENALTY)
            worthless = (novelty < 1e-4) | (optimistic.log_expense > self.to_beat - own.margin)
            return replace(states, rank=states.rank + WORTHLESS_PENALTY * worthless)

        length = min(variables(self.a), own.most_variables) * np.clip(
            own.quick_cells / self.a.time.size, 0.25, 1
        )
        annealing = Annealing(self.a, score, moves_for(self.models), Schedule(), rng)
        best = annealing.run(self._starts(reach), hottest, own.step_share * steps * length)
        near = States.join([annealing.neighbours(best, hottest, 1) for _ in range(4)])
        return States.join([best, near[np.argsort(near.rank, kind="stable")]])

    def most_promising(
        self, designs: Designs, count: int, too_late: Array | bool = False, fails: Array | bool = False
    ) -> list[int]:
        """This many rows. Each adds the most to the improvement that is expected of those before it.

        An improvement is a cheaper design that is in time, which one that the SVC calls `too_late` is not.
        It is also one that could be scaled into such a design, though less with each round once one is known.
        """
        log_expense, overrun = self.kriging.scenarios(designs, STRATEGY.scenarios, self.rng)
        as_it_is = np.where(too_late, np.inf, log_expense + LATE_PENALTY * np.maximum(overrun, 0))
        outcomes = np.array([as_it_is, log_expense_at_horizon(self.a, log_expense, overrun)])
        best = np.array([self.to_beat, self.merit[0]])[:, None, None] - STRATEGY.aspiration * (
            1 - self.progress
        )
        weights, rows = np.array([1.0, 1.0 if self.none_feasible else 1 - self.progress**2]), list[int]()
        remoteness = 2 * self.kriging.distances(designs).min(axis=1) / LENGTH
        works = self.failures.chance_to_work(self.models.features(designs), remoteness, fails)
        for picks in np.array_split(
            np.arange(min(count, len(designs))), min(count, len(designs), MOST_PICKS)
        ):
            gain = best - outcomes
            # A trace of hope in near misses orders the designs of which nothing is expected.
            expected = works * (weights @ (np.maximum(gain, 0) + 1e-9 / (1e-3 + np.abs(gain))).mean(axis=1))
            expected[rows] = -1
            rows += np.argsort(-expected, kind="stable")[: len(picks)].tolist()
            best = np.minimum(best, outcomes[:, :, rows[-len(picks) :]].min(axis=2, keepdims=True))
        return rows

    def _starts(self, reach: Array) -> Plans:
        """For every third chain the best design. The others prefer promising, seldom tried structures."""
        structures = self.evidence.designs.choices()
        _, leaders, tries = np.unique(structures, axis=0, return_index=True, return_counts=True)
        odds = -self.merit[leaders] / reach[:, None] - 0.5 * np.log(tries)
        rows = leaders[np.argmax(odds + self.rng.gumbel(size=odds.shape), axis=1)]
        rows[::3] = self.evidence.ratings.ranking()[0]
        plans = self.evidence.plans[rows]
        return (
            plans
            if self.models.follows_batches
            else replace(plans, filling=np.full_like(plans.filling, FILL_VESSELS))
        )
