"""What every exact evaluator offers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Protocol

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant


@dataclass(frozen=True)
class Ratings:
    """An evaluator's verdict on designs. Every array is (design,); a failed evaluation leaves NaN."""

    cost: Array
    makespan: Array  # the mean
    horizon_needed: Array  # the shortest horizon within which the design reaches the plant's service level
    service_level: Array
    violation: Array  # 0 when feasible, else the sum of the relative amounts by which limits are missed

    @property
    def feasible(self) -> Array:
        return self.violation == 0

    def __len__(self) -> int:
        return len(self.cost)

    def __getitem__(self, rows: Any) -> Ratings:
        rows = [rows] if isinstance(rows, int | np.integer) else rows
        return Ratings(*(getattr(self, field.name)[rows] for field in fields(Ratings)))

    @staticmethod
    def join(parts: Sequence[Ratings]) -> Ratings:
        return Ratings(*(np.concatenate([getattr(part, f.name) for part in parts]) for f in fields(Ratings)))


class Evaluator(Protocol):
    """Rates designs of one plant, and counts the exact evaluations that this takes."""

    name: str
    plant: Plant
    evaluations: int

    def rate(self, designs: Designs) -> Ratings: ...
