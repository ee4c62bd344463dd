"""Evidence: designs, the demands that they met, and what the evaluator returned."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np

from batchplant.evaluators.evaluator import Evaluator, Ratings, Responses
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.rows import Rows
from batchplant.sampling.plans import Plans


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


def evaluated(evaluator: Evaluator, proposals: Proposals, draws: int, phase: str) -> Evidence:
    """One exact evaluation of each proposal, keeping so many of the demands that it met."""
    count = len(proposals)
    ratings, responses = evaluator.examine(proposals.designs, draws)
    return Evidence(proposals, ratings, responses, np.full(count, phase), np.full(count, "train"))
