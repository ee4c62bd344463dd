"""The makespan regressor: what the evaluator adds to the equations' paces.

Each product's pace at each stage is the equations' times a slowdown exp(δ). δ is linear in the stage's
features, with slopes that all stages share and slopes of each, plus trees. queues.py joins the stages. A
second factor, on the whole line, has terms and trees of its own. Only totals are ever observed.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from batchplant.compiled import allocation_free, compiled
from batchplant.equations.times import TINY, pace_as_run
from batchplant.plant.arrays import Array, PlantArrays
from batchplant.surrogates.features import (
    FIRST_NAME,
    FIRST_WITH_UNIT,
    OF_LINE,
    OF_LINE_BY_STAGE,
    OVERFILLING,
    Features,
)
from batchplant.surrogates.fitting import Rows
from batchplant.surrogates.queues import SHAPE, SHAPE_TERMS, join_paces
from batchplant.surrogates.regressor import Prior, Regressor, Term
from batchplant.surrogates.trees import Forest, sum_of_trees

NEEDED, MEAN, PACE = 0, 1, 2
"""The kinds of row: a design's horizon needed, its mean makespan, and each product's pace."""
MEAN_MATTERS, PACE_MATTERS = 0.3, 0.7
NUDGE = 0.02
"""The step of finite differences, as a share of a term's doubt or of a pace."""


class MakespanTerms(NamedTuple):
    """The regressor's values, as compiled code reads them. Features' centres are in the constants."""

    shape: Array  # (1,) of SHAPE
    tanks: Array  # (stage, 2)
    stage_constant: Array  # (product, stage)
    stage_slopes: Array  # (stage, feature)
    line_constant: Array  # (product,)
    line_slopes: Array  # (feature,)
    stage_trees: Forest
    design_trees: Forest


class Times(NamedTuple):
    """A prediction for one design, or for many along a first axis."""

    slowdown: Array  # (product, stage)
    line_factor: Array  # (product,)
    hours: Array  # (product,) for each unit of mass
    totals: Array  # (2,): the horizon NEEDED and the MEAN makespan

    @staticmethod
    def empty(a: PlantArrays, *count: int) -> Times:
        by_stage, by_product = (*count, *a.time.T.shape), (*count, len(a.demand))
        return Times(np.ones(by_stage), np.ones(by_product), np.zeros(by_product), np.zeros((*count, 2)))


@allocation_free
def set_slowdowns(terms: MakespanTerms, features: Features, out: Times) -> None:
    whole = sum_of_trees(terms.design_trees, features.design)
    for i in range(len(out.hours)):
        for j in range(out.slowdown.shape[1]):
            row = features.stage[i, j]
            delta = terms.stage_constant[i, j] + _dot(terms.stage_slopes[j], row)
            out.slowdown[i, j] = math.exp(delta + sum_of_trees(terms.stage_trees, row))
        out.line_factor[i] = math.exp(
            whole + terms.line_constant[i] + _dot(terms.line_slopes, features.line[i])
        )


@allocation_free
def _dot(slopes: Array, row: Array) -> float:
    total = 0.0
    for k in range(len(slopes)):
        total += slopes[k] * row[k]
    return total


@allocation_free
def add_up_times(a: PlantArrays, terms: MakespanTerms, lines: Array, as_equations: bool, out: Times) -> None:
    """Fill `hours` and `totals`, given the slowdowns. `as_equations` leaves only the line's factor."""
    shape, mean, variance = terms.shape[0], 0.0, 0.0
    for i in range(len(lines)):
        if as_equations:
            hours, ends = pace_as_run(lines[i]), 0.0
        else:
            hours, ends = join_paces(
                lines[i], out.slowdown[i], shape, terms.tanks, a.demand[i], a.covariance[i, i]
            )
        out.hours[i] = hours * out.line_factor[i]
        mean += (hours * a.demand[i] + ends * (a.demand[i] > 0)) * out.line_factor[i]
        variance += out.hours[i] * (
            out.hours[i] * a.covariance[i, i] + 2 * _dot(out.hours[:i], a.covariance[i])
        )
    mean = max(mean + shape.setup * a.horizon, 0.1 * mean, TINY)
    reserve = max(a.z + shape.reserve, 0.0) * math.sqrt(max(variance, 0.0))
    out.totals[MEAN], out.totals[NEEDED] = mean, (mean + reserve) * math.exp(shape.allowance)


@allocation_free
def _add_up_all(a: PlantArrays, terms: MakespanTerms, lines: Array, as_equations: bool, out: Times) -> None:
    for d in range(len(lines)):
        own = Times(out.slowdown[d], out.line_factor[d], out.hours[d], out.totals[d])
        add_up_times(a, terms, lines[d], as_equations, own)


@dataclass(frozen=True)
class MakespanModel:
    """Slopes are taken about the centres of the features in the first evidence."""

    a: PlantArrays
    stage_centre: Array  # (stage, feature)
    line_centre: Array  # (feature,)
    regressor: Regressor
    as_equations: bool = False  # the evidence is the equations' own, but for a factor on each product

    @staticmethod
    def untrained(a: PlantArrays, features: Features | None = None) -> MakespanModel:
        """Without features, it is the equations."""
        prior, given = makespan_prior(a), features or Features.empty(a, 1)
        regressor = Regressor.of(prior)
        centres = given.stage[..., :FIRST_NAME].mean(axis=(0, 1)), given.line.mean(axis=(0, 1))
        centres[0][:, OVERFILLING] = centres[1][:2] = 0
        if features is None:
            regressor.values[:] = 0
        return MakespanModel(a, *centres, regressor, as_equations=features is None)

    @property
    def stage_scale(self) -> Array:
        """(stage, feature): features that have a unit count relative to their centre."""
        scale, with_unit = np.ones_like(self.stage_centre), self.stage_centre[:, FIRST_WITH_UNIT:]
        scale[:, FIRST_WITH_UNIT:] = np.where(with_unit > 0, with_unit, np.inf)
        return scale

    def terms(self, prior: Prior, values: Array, *, trees: bool = True) -> MakespanTerms:
        own = prior.split(values)
        stage_slopes = (own["shared_slopes"] + own["stage_slopes"]) / self.stage_scale
        stage_constant = (
            own["stage"] + own["product_at_stage"] - (stage_slopes * self.stage_centre).sum(axis=1)
        )
        line_constant = own["line"] + own["product"] - own["line_slopes"] @ self.line_centre
        forests = (
            self.regressor.forest(values, at) if trees else Forest.of([]) for at in ("stage", "design")
        )
        shape = own["shape"].copy().view(SHAPE)
        return MakespanTerms(
            shape,
            own["tanks"].copy(),
            stage_constant,
            stage_slopes,
            line_constant,
            own["line_slopes"],
            *forests,
        )

    def times(self, terms: MakespanTerms, lines: Array, slowdown: Array, line_factor: Array) -> Times:
        times = Times.empty(self.a, len(lines))._replace(slowdown=slowdown, line_factor=line_factor)
        compiled(_add_up_all)(self.a, terms, lines, self.as_equations, times)
        return times


def makespan_prior(a: PlantArrays) -> Prior:
    """Doubts are of logarithms: 0.1 allows a term about a tenth."""
    stages, products = a.time.shape
    shared_mean, shared_doubt = np.zeros(FIRST_NAME), np.full(FIRST_NAME, 0.06)
    shared_mean[OVERFILLING], shared_doubt[OVERFILLING] = 0.2, 0.5
    line_mean = np.zeros(len(OF_LINE) + stages * len(OF_LINE_BY_STAGE))
    line_doubt = np.append([0.5, 0.3, 0.02, 0.02, 0.04, 0.04], np.full(len(line_mean) - len(OF_LINE), 0.015))
    line_mean[0] = 0.3
    return Prior(
        shape=Term(*np.array(list(SHAPE_TERMS.values())).T),
        tanks=Term(0.0, np.outer(a.tank_place, [0.1, 0.3])),
        stage=Term(0.0, np.full(stages, 0.15)),
        product_at_stage=Term(0.0, np.full((products, stages), 0.03)),
        shared_slopes=Term(shared_mean, shared_doubt),
        stage_slopes=Term(0.0, np.full((stages, FIRST_NAME), 0.04)),
        line=Term(0.0, np.array([0.5])),
        product=Term(0.0, np.full(products, 0.04)),
        line_slopes=Term(line_mean, line_doubt),
    )


class MakespanProblem:
    """The rows of `fitting.Problem`: for each design its two totals, then each product's pace."""

    def __init__(
        self,
        model: MakespanModel,
        features: Features,
        lines: Array,
        observed: Array,
        errors: Array,
        looseness: Array,
    ) -> None:
        """`observed` and its relative `errors` are (design, 2 + product); NaN leaves a row out."""
        self.model, self.features, self.lines = model, features, lines
        self.prior = makespan_prior(model.a)
        self.known = (observed > 0) & (errors < 0.2)
        kind = np.broadcast_to(np.minimum(np.arange(observed.shape[1]), PACE), observed.shape)
        loose = looseness[:, None] / np.array([1, MEAN_MATTERS, PACE_MATTERS])[kind]
        self.rows = Rows(
            np.log(observed[self.known]), errors[self.known], loose[self.known], kind[self.known]
        )
        self.sites = {
            "stage": features.stage.reshape(-1, features.stage.shape[-1]),
            "design": features.design,
        }

    def predict(self, values: Array, offsets: dict[str, Array]) -> Array:
        return _logs(self._times(values, offsets))[self.known]

    def slopes(self, values: Array, offsets: dict[str, Array]) -> tuple[Array, dict[str, Any]]:
        from scipy.sparse import csr_array

        model, times = self.model, self._times(values, offsets)
        count, products, stages = self.lines.shape
        # A product's pace moves its own row, and the totals by its share of them.
        shares = (times.hours * model.a.demand / times.totals[:, MEAN, None])[:, None]
        by_product = np.concatenate([shares, shares, np.tile(np.eye(products), (count, 1, 1))], axis=1)
        by_cell = by_product[..., None] * self._parts(values, times)[:, None]  # (design, row, product, stage)
        local = (self.features.stage[..., :FIRST_NAME] - model.stage_centre) / model.stage_scale
        by_stage_feature = by_cell.transpose(0, 3, 1, 2) @ local.transpose(0, 2, 1, 3)
        blocks = (
            self._shape_slopes(values, times),
            by_cell.sum(axis=2),
            by_cell,
            by_stage_feature.sum(axis=1),
            by_stage_feature.transpose(0, 2, 1, 3),
            by_product.sum(axis=2),
            by_product,
            by_product @ (self.features.line - model.line_centre),
        )
        slopes = np.hstack([block[self.known].reshape(len(self.rows.kind), -1) for block in blocks])
        design, row = np.nonzero(self.known)[0], np.arange(len(slopes))
        cells = by_cell[self.known].reshape(len(row), -1)
        rows, cell = np.nonzero(cells > 1e-3)
        sites = design[rows] * products * stages + cell
        return slopes, {
            "stage": csr_array((cells[rows, cell], (rows, sites)), (len(row), len(self.sites["stage"]))),
            "design": csr_array((by_product.sum(axis=2)[self.known], (row, design)), (len(row), count)),
        }

    def _times(self, values: Array, offsets: dict[str, Array]) -> Times:
        terms, features = self.model.terms(self.prior, values, trees=False), self.features
        delta = terms.stage_constant + np.einsum(
            "dpjf,jf->dpj", features.stage[..., :FIRST_NAME], terms.stage_slopes
        )
        whole = terms.line_constant + features.line @ terms.line_slopes + offsets["design"][:, None]
        delta += offsets["stage"].reshape(delta.shape)
        return self.model.times(terms, self.lines, np.exp(delta.clip(-9, 9)), np.exp(whole.clip(-9, 9)))

    def _parts(self, values: Array, times: Times) -> Array:
        """How much of a change in a stage's pace reaches the product's, (design, product, stage)."""
        terms, parts = self.model.terms(self.prior, values, trees=False), np.zeros(times.slowdown.shape)
        for j in range(len(self.model.a.time)):
            slower = times.slowdown.copy()
            slower[:, :, j] *= math.exp(NUDGE)
            changed = self.model.times(terms, self.lines, slower, times.line_factor)
            parts[:, :, j] = (_logs(changed) - _logs(times))[:, PACE:]
        return np.asarray(parts / np.maximum(parts.sum(axis=2, keepdims=True), NUDGE))

    def _shape_slopes(self, values: Array, times: Times) -> Array:
        """(design, row, term) for the terms of queues.py."""
        count = len(SHAPE_TERMS) + 2 * self.lines.shape[2]
        slopes = np.zeros((*self.known.shape, count))
        for k in np.flatnonzero(self.prior.doubt[:count]):
            nudged, step = values.copy(), NUDGE * self.prior.doubt[k]
            nudged[k] += step
            terms = self.model.terms(self.prior, nudged, trees=False)
            changed = self.model.times(terms, self.lines, times.slowdown, times.line_factor)
            slopes[:, :, k] = (_logs(changed) - _logs(times)) / step
        return slopes


def _logs(times: Times) -> Array:
    return np.log(np.maximum(np.hstack([times.totals, times.hours]), TINY))
