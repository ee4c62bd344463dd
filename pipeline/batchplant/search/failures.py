"""How likely the evaluator is to work on a new design, since the SVC's borders of failure may be wrong.

A failure is a *witness* against a design if it lies between a border and that design. A border that rests on
a crash by chance has few, and can be crossed. One at a real limit gains a witness with every attempt.
"""

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.sampling.evidence import Evidence
from batchplant.surrogates.classifier import as_table, works_columns
from batchplant.surrogates.features import Features
from batchplant.surrogates.models import Models

SVC_WRONG = 0.25
"""The chance that a design works beyond a border, without witnesses. Each multiplies it by as much."""
RECENT = 20
"""The more of this many last calls have failed, the less is expected of designs far from all that worked."""


class Failures:
    def __init__(self, models: Models, evidence: Evidence, works: Array) -> None:
        self.svc = None if works.all() else models.classifiers.get("works")
        self.recent_success = (works[-RECENT:].sum() + 1) / (len(works[-RECENT:]) + 1)
        self._known = (
            self._beyond(models.features(evidence.designs[~works])) if self.svc else np.empty((0, 0))
        )

    def witnesses(self, features: Features) -> Array:
        """Their number for each design."""
        return np.sum((self._known > 0) & (self._known <= self._beyond(features)[:, None]), axis=(1, 2))

    def chance_to_work(self, features: Features, remoteness: Array, fails: Array | bool) -> Array:
        """`remoteness` is from the designs that worked, and `fails` is what the SVC says."""
        beyond_borders = np.where(fails, SVC_WRONG ** (1 + self.witnesses(features)), 1)
        return np.asarray(self.recent_success**remoteness * beyond_borders)

    def _beyond(self, features: Features) -> Array:
        if self.svc is None:
            return np.empty((len(features.designs), 0))
        return self.svc.beyond(as_table(works_columns(features)))
