"""Evidence: designs, the demands that they met, and what the evaluator returned."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, replace

import numpy as np

from batchplant.evaluators.evaluator import Evaluator, Ratings, Responses
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.rows import Rows
from batchplant.sampling.plans import Plans
from batchplant.settings.surrogate import TrainSettings


@dataclass(frozen=True)
class Proposals(Rows):
    """Designs to evaluate, and what the models expect of them. Without models, that is NaN."""

    designs: Designs
    plans: Plans
    predicted_cost: Array
    predicted_expense: Array
    predicted_makespan: Array

    @staticmethod
    def unpredicted(designs: Designs, plans: Plans) -> Proposals:
        return Proposals(designs, plans, *np.full((3, len(designs)), np.nan))


@dataclass(frozen=True)
class Evidence(Rows):
    """One row for each exact evaluation, in their order."""

    proposals: Proposals
    ratings: Ratings
    responses: Responses
    phase: Array  # "start", "probe", "sample" or "round 1" and so on
    split: Array  # "train", "validation" or "test"

    @property
    def designs(self) -> Designs:
        return self.proposals.designs

    @property
    def plans(self) -> Plans:
        return self.proposals.plans

    def digest(self) -> str:
        """A hash of the designs and their ratings."""
        parts = (self.designs.structure(), self.designs.sizes, self.ratings.cost, self.ratings.makespan)
        return hashlib.sha256(b"".join(np.ascontiguousarray(part).tobytes() for part in parts)).hexdigest()


def evaluated(
    evaluator: Evaluator, proposals: Proposals, draws: int, phase: str, years: int | None = None
) -> Evidence:
    """One exact evaluation of each proposal, keeping this many of the demands that it met."""
    count = len(proposals)
    ratings, responses = evaluator.examine(proposals.designs, draws, years)
    return Evidence(proposals, ratings, responses, np.full(count, phase), np.full(count, "train"))


def held_out(evidence: Evidence, settings: TrainSettings, fewest: int, rng: np.random.Generator) -> Evidence:
    """With shares of the sample set aside for validation and test, if it has at least `fewest` designs.

    Equal designs, with all their demands, stay on one side. Evidence that is split already stays as it is.
    """
    sampled = evidence.phase == "sample"
    if sampled.sum() < fewest or (evidence.split != "train").any():
        return evidence
    keys = evidence.designs.identities()
    luck = dict(zip(keys, rng.random(len(keys)), strict=True))
    place = np.where(sampled, [luck[key] for key in keys], 1.0)
    shares = [place < settings.test, place < settings.test + settings.validation]
    return replace(evidence, split=np.select(shares, ["test", "validation"], "train"))
