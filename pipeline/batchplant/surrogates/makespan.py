"""The makespan regressor: a sum over products of the slowest of their predicted stages and tanks.

One boosted model predicts the hours per unit of mass at a stage. Under the `sum` rule, a second one
predicts the hours per unit of mass that a tight tank allows.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from batchplant.plant.arrays import CYCLE_RULE, SUM_RULE, Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.evidence import Evidence
from batchplant.surrogates.boosting import Booster
from batchplant.surrogates.features import STAGE_FEATURES, TANK_FEATURES, Line
from batchplant.surrogates.forest import Forest

CHUNK = 100_000  # products times stages times designs
FEWEST_TANK_ROWS = 30
LARGEST_RISE = 0.3
"""A tank slower than its rough views by more, in logarithms, is held up by a stage beyond its sides."""


class Paces(NamedTuple):
    """The predicted pace of some designs."""

    hours_per_mass: Array  # (design, product)
    slowed_by_tank: Array  # (design, product) bool
    tank_load: Array  # (design,) what the `cycle` rule asks of the fullest tank over its size; else 0


class Rows(NamedTuple):
    stage_features: Array
    stage_labels: Array
    tank_features: Array
    tank_labels: Array


def training_rows(plant: Plant, evidence: Evidence, most: int, rng: np.random.Generator) -> Rows:
    """At most so many rows for each model. Verified designs come first, then sampled ones at random."""
    cells = plant.arrays.time.size
    order = np.lexsort((rng.random(len(evidence)), evidence.phase == "sample"))
    evidence = evidence[order[: max(10 * most // cells, 100)]]
    parts = []
    for rows in evidence.designs.chunks(cells, CHUNK):
        line, outputs = Line(plant.arrays, evidence.designs[rows]), evidence[rows].outputs
        used, features = line.stage_rows()
        tanks: tuple[Array, Array] = np.empty((0, len(TANK_FEATURES))), np.empty(0)
        if _shares_tanks(plant):
            tight, at_tanks = line.tank_rows()
            limiting = (outputs["limiting_tank"][..., None] == np.arange(len(plant.stages))) & tight
            tanks = at_tanks[limiting[tight]], np.log(outputs["hours_per_mass"][np.nonzero(limiting)[:2]])
        paces = outputs["stage_pace"][used].astype(float)
        finite = line.batch[used] < 1e15  # elsewhere the pace is a limit that the features only approach
        parts.append((features[finite], np.log(np.maximum(paces[finite], 1e-300)), *tanks))
    stage_features, stage_labels, tank_features, tank_labels = map(np.concatenate, zip(*parts, strict=True))
    stages, tanks_kept = (rng.permutation(len(labels))[:most] for labels in (stage_labels, tank_labels))
    return Rows(
        stage_features[stages], stage_labels[stages], tank_features[tanks_kept], tank_labels[tanks_kept]
    )


def _shares_tanks(plant: Plant) -> bool:
    return plant.arrays.rule == SUM_RULE and bool(plant.arrays.tank_place.any())


@dataclass(frozen=True)
class MakespanModel:
    plant: Plant
    stage: Forest
    tank: Forest | None

    @staticmethod
    def fit(plant: Plant, rows: Rows, booster: Booster) -> MakespanModel:
        per_cycle = np.array([-1.0, -1, 1, 0, 0, 0])  # by their units; it matters only where rows do not vary
        stage = booster.fit(rows.stage_features, rows.stage_labels, per_cycle)
        if not _shares_tanks(plant):
            return MakespanModel(plant, stage, None)
        known = rows.tank_labels < rows.tank_features[:, 0] + LARGEST_RISE
        known &= known.sum() >= FEWEST_TANK_ROWS
        tank = booster.fit(rows.tank_features[known], rows.tank_labels[known], np.eye(len(TANK_FEATURES))[0])
        return MakespanModel(plant, stage, tank)

    def predict(self, designs: Designs) -> Paces:
        parts = [self._predict(designs[rows]) for rows in designs.chunks(self.plant.arrays.time.size, CHUNK)]
        return Paces(*map(np.concatenate, zip(*parts, strict=True)))

    def _predict(self, designs: Designs) -> Paces:
        line = Line(self.plant.arrays, designs)
        used, features = line.stage_rows()
        pace = np.zeros(used.shape)
        pace[used] = np.exp(self.stage.predict(features))
        hours = by_stages = pace.max(axis=2)
        if self.tank is not None:
            tight, features = line.tank_rows()
            by_tanks, rough = np.zeros(tight.shape), features[:, 0]
            by_tanks[tight] = np.exp(np.clip(self.tank.predict(features), rough, rough + LARGEST_RISE))
            hours = np.maximum(hours, by_tanks.max(axis=2))
        cycle = self.plant.arrays.rule == CYCLE_RULE
        return Paces(
            hours, hours > by_stages, line.tank_load(pace, hours) if cycle else np.zeros(len(designs))
        )

    @property
    def forests(self) -> list[Forest]:
        return [self.stage, self.tank] if self.tank else [self.stage]

    def to_json(self) -> dict[str, Any]:
        tank = self.tank and self.tank.to_json() | {"features": TANK_FEATURES}
        return {"stage": self.stage.to_json() | {"features": STAGE_FEATURES}, "tank": tank}

    @staticmethod
    def from_json(plant: Plant, data: dict[str, Any]) -> MakespanModel:
        tank = None if data["tank"] is None else Forest.from_json(data["tank"], len(TANK_FEATURES))
        return MakespanModel(plant, Forest.from_json(data["stage"], len(STAGE_FEATURES)), tank)
