"""The smooth model of the makespan: what the evaluator adds to the equations' paces.

Each product's pace at each stage is the equations' times a slowdown, whose logarithm is a sum of effects.
queues.py joins the stages. A second factor acts on the whole line. Only totals are ever observed.

Prior standard deviations are on a log scale: 0.1 is about 10%.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from batchplant.equations.times import TINY
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.plant.years import variance_from_demand
from batchplant.sampling.evidence import Evidence
from batchplant.surrogates.effects import Effect, Effects
from batchplant.surrogates.features import SHIFTS, Features
from batchplant.surrogates.fitting import Observed, Prior, Terms, fit
from batchplant.surrogates.queues import SHAPE_TERMS, joined_paces

_OF_EQUIPMENT = ("log size", "log units out of phase", "log units in phase", "tank after")
_OF_BATCH = ("log volume", "fill", "log busy time", "share of duty", "tank before")
_WITH_UNIT = ("volume", "1 / busy time", "duty time", "volume / busy time")
_WAITS = [f"log wait of the {time} for {hours} h" for time in ("cycle", "busy time") for hours in SHIFTS]
EFFECTS = {
    "on the stage": [
        *(Effect(name, 0.08, 0.07) for name in _OF_EQUIPMENT + _OF_BATCH),
        *(Effect(name, 0.06, 0.04, relative=True) for name in _WITH_UNIT),
        Effect("volume of the whole line", 0.1, 0.25, relative=True),  # as with a shared utility
        Effect("log size of the last item", 0, 0.03, pieces=6),
        Effect("log overfilling of a tank beside it", 0.4, 0.04, mean=0.1),
        *(Effect(name, 0.1, 0) for name in _WAITS),
        Effect("log size", 0.015, 0, pieces=10),
        Effect("log size", 0, 0.02, pieces=6),
        Effect("log volume", 0, 0.02, pieces=6),
        Effect("fill", 0, 0.02, pieces=10),
    ],
    "of a stage on the line": [Effect(name, 0, 0.015) for name in (*_OF_EQUIPMENT, "log stock in the tank")],
    "on the line": [
        Effect("log slowing by the tank rule", 0.5, 0, mean=0.3),
        Effect("log slowing without tanks", 0.3, 0),
        Effect("log overfilling of the fullest tank", 0.4, 0, mean=0.1),
        Effect("tanks", 0.02, 0),
        Effect("log stock in all tanks", 0.02, 0),
        Effect("log units", 0.04, 0),
        Effect("log batches handled an hour", 0.04, 0),
        Effect("log batches handled an hour", 0.015, 0, pieces=8),
    ],
}  # fmt: skip
CELLS_WITH_TERMS = 400
"""With more products times stages, no evidence could tell a term for each, and fitting them takes long."""
NEEDED, MEAN, PACE = 0, 1, 2
"""The kinds of row: a design's horizon needed, its mean makespan, and each product's pace."""
ROW_WEIGHTS = (1.0, 0.3, 0.7)
LARGEST_ERROR = 0.2
"""A pace with a larger relative error is left out."""
NUDGE = 0.02
"""The step of finite differences, as a share of a term's standard deviation or of a pace."""


class Times(NamedTuple):
    makespan: Array  # (design,): the mean
    horizon_needed: Array
    hours: Array  # (design, product): what one more unit of demand takes
    slowdown: Array  # (design, product, stage)


def add_up_times(
    a: PlantArrays, lines: Array, slowdown: Array, line_factor: Array, terms: dict[str, Array]
) -> Times:
    """The products' campaigns, the time between them, and the reserve for uncertain demand."""
    shape = dict(zip(SHAPE_TERMS, terms["shape"], strict=True))
    hours, ends = joined_paces(a, lines, slowdown, terms["shape"], terms["tanks"]) * line_factor
    mean = hours @ a.demand + ends @ (a.demand > 0)
    mean = np.maximum(mean + shape["setup"] * a.horizon, 0.1 * mean + TINY)
    reserve = np.maximum(a.z + shape["reserve"], 0.0) * np.sqrt(variance_from_demand(a, hours))
    return Times(mean, (mean + reserve) * np.exp(shape["allowance"]), hours, slowdown)


@dataclass(frozen=True)
class ScaledEquations:
    """For evidence that is the equations' own, but for a factor on each product and one on the horizon."""

    factors: Array  # (product,)
    allowance: float = 1.0

    def times(self, features: Features) -> Times:
        a, hours = features.a, features.hours * self.factors
        mean = np.maximum(hours @ a.demand, TINY)
        needed = (mean + a.z * np.sqrt(variance_from_demand(a, hours))) * self.allowance
        return Times(mean, needed, hours, np.ones(features.paces.shape))


@dataclass(frozen=True)
class SmoothMakespan:
    effects: dict[str, Effects]  # by the keys of EFFECTS
    terms: dict[str, Array]  # by the blocks of the prior

    @staticmethod
    def fitted(features: Features, evidence: Evidence, noise_scale: Array) -> SmoothMakespan:
        effects = {name: Effects.placed(own, _read(name, features)) for name, own in EFFECTS.items()}
        return SmoothMakespan(effects, fit(_Problem(effects, features, evidence, noise_scale)))

    def times(self, features: Features) -> Times:
        factors = _factors(_columns(self.effects, features), self.terms)
        return add_up_times(features.a, features.lines, *factors, self.terms)


def _prior(a: PlantArrays, effects: dict[str, Effects]) -> Prior:
    stages, products = a.time.shape
    mean, sd, low, high, _ = np.array(list(SHAPE_TERMS.values())).T
    blocks = {
        "shape": Terms(mean, sd, low, high, group=np.arange(len(SHAPE_TERMS))),
        "tanks": Terms(0.0, np.outer(a.tank_place, [0.1, 0.3]), group=np.arange(2)),
        "stage": Terms(0.0, np.full(stages, 0.25)),
        "product at stage": Terms(
            0.0, np.full((products if a.time.size <= CELLS_WITH_TERMS else 1, stages), 0.03)
        ),
        # Narrow, so that blame goes to the stages: the search then tries those that it misjudges.
        "line": Terms(0.0, np.array([0.08])),
        "product": Terms(0.0, np.full(products, 0.04)),
    }
    for name, own in effects.items():
        blocks |= own.prior(name)
    return Prior(blocks)


def _columns(effects: dict[str, Effects], features: Features) -> dict[str, Array]:
    return {name: own.columns(_read(name, features)) for name, own in effects.items()}


def _factors(columns: dict[str, Array], terms: dict[str, Array]) -> tuple[Array, Array]:
    """The slowdowns, (design, product, stage), and the factors on whole lines, (design, product)."""
    at_stage, *on_line = (Effects.total(name, columns[name], terms) for name in EFFECTS)
    at_stage += terms["stage"] + terms["product at stage"]
    line = sum(own.sum(axis=2) for own in on_line) + terms["line"] + terms["product"]
    return np.exp(at_stage.clip(-9, 9)), np.exp(line.clip(-9, 9))


def _read(effects: str, features: Features) -> dict[str, Array]:
    return features.of_line if effects == "on the line" else features.of_stage


def observed_times(evidence: Evidence) -> tuple[Array, Array, Array]:
    """Each design's two totals and its products' paces, their relative errors, and which are of use."""
    ratings, responses = evidence.ratings, evidence.responses
    times = np.column_stack([ratings.horizon_needed, ratings.makespan, responses.paces])
    errors = np.pad(responses.pace_errors / np.maximum(responses.paces, 1e-100), [(0, 0), (PACE, 0)])
    return times, errors, (times > 0) & (errors < LARGEST_ERROR)


class _Problem:
    """A `fitting.Problem` in the logarithms of the `observed_times`."""

    def __init__(
        self, effects: dict[str, Effects], features: Features, evidence: Evidence, noise_scale: Array
    ) -> None:
        self.a, self.lines = features.a, features.lines
        self.prior, self.columns = _prior(features.a, effects), _columns(effects, features)
        times, errors, self.known = observed_times(evidence)
        kind = np.broadcast_to(np.minimum(np.arange(times.shape[1]), PACE), times.shape)
        loose = noise_scale[:, None] / np.array(ROW_WEIGHTS)[kind]
        self.observed = Observed(
            np.log(times[self.known]), *(own[self.known] for own in (errors, loose, kind))
        )

    def predict(self, values: Array) -> Array:
        terms = self.prior.split(values)
        return _logs(add_up_times(self.a, self.lines, *_factors(self.columns, terms), terms))[self.known]

    def jacobian(self, values: Array) -> Array:
        a, terms = self.a, self.prior.split(values)
        slowdown, line_factor = _factors(self.columns, terms)
        times = add_up_times(a, self.lines, slowdown, line_factor, terms)

        def change(slowdown: Array, values: Array) -> Array:
            nudged = add_up_times(a, self.lines, slowdown, line_factor, self.prior.split(values))
            return np.asarray(_logs(nudged) - _logs(times))

        queue_terms = terms["shape"].size + terms["tanks"].size
        of_queues = np.zeros((*self.known.shape, queue_terms))
        for k in np.flatnonzero(self.prior.sd[:queue_terms]):
            step = NUDGE * self.prior.sd[k]
            of_queues[..., k] = change(slowdown, values + step * (np.arange(len(values)) == k)) / step
        slower = np.exp(NUDGE * np.eye(len(a.time)))
        reach = np.stack([change(slowdown * one, values)[:, PACE:] for one in slower], axis=2)
        of_paces = self._of_paces(reach / np.maximum(reach.sum(axis=2, keepdims=True), NUDGE))
        # A product's pace moves the totals by its share of them.
        of_totals = (times.hours * a.demand / times.makespan[:, None])[:, None].astype(np.float32) @ of_paces
        of_effects = np.concatenate([of_totals, of_totals, of_paces], axis=1)
        return np.hstack([of_queues[self.known], of_effects[self.known]])

    def _of_paces(self, reach: Array) -> Array:
        """(design, product, term). `reach` is how much of each stage's slowdown reaches the pace."""
        designs, products, _ = reach.shape
        own_product = np.broadcast_to(np.eye(products), (designs, products, products))
        by_cell = self.prior.shapes["product at stage"][0] > 1
        blocks = {
            "stage": reach,
            "product at stage": own_product[..., None] * reach[:, :, None] if by_cell else reach,
            "line": np.ones((designs, products)),
            "product": own_product,
        }
        for name, columns in self.columns.items():
            blocks |= Effects.jacobian(name, columns, reach if name == "on the stage" else 1.0)
        flat = [own.reshape(designs, products, math.prod(own.shape[2:])) for own in blocks.values()]
        return np.concatenate(flat, axis=2, dtype=np.float32)


def _logs(times: Times) -> Array:
    return np.log(np.maximum(np.column_stack([times.horizon_needed, times.makespan, times.hours]), TINY))
