"""Fitting a regressor to evidence. The same steps serve cost and makespan.

Each step is one of Gauss and Newton, on a loss that forgives outliers, with a prior that lets a few terms be
large (after Tipping, "Sparse Bayesian learning and the relevance vector machine", 2001). Gradient boosting
grows trees on what the terms leave. Their leaves are then fitted together with the terms, since a step in the
data would otherwise stay half explained by a slope. A tree stays only while the evidence for it is strong.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Protocol

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.surrogates.boosting import Booster
from batchplant.surrogates.regressor import Prior, Regressor, Tree, leaf_slices
from batchplant.surrogates.trees import leaf_count, leaves_of

FIRST_NOISE, LEAST_NOISE = 0.01, 3e-4
OUTLIER = 1.5
"""Beyond so many standard deviations an error counts in proportion, and not by its square."""
LEAF_DOUBT = 0.05
STRONG_EVIDENCE = 7.0
"""The log Bayes factor that a tree needs. It is high since boosting picks the best of many splits."""
DRAWS, KINDS = 24, 3


class Rows(NamedTuple):
    """What is to be explained, each (row,). Values are logarithms or shares, so errors are relative."""

    observed: Array
    errors: Array  # the standard errors of the observations themselves
    looseness: Array  # a factor on the scatter: larger for rows that matter less
    kind: Array  # each kind of row has its own scatter


class Problem(Protocol):
    """Trees add *offsets* at *sites*: the stages of each product in each design, or whole designs."""

    prior: Prior
    rows: Rows
    sites: dict[str, Array]  # by level, (site, feature)

    def predict(self, values: Array, offsets: dict[str, Array]) -> Array: ...

    def slopes(self, values: Array, offsets: dict[str, Array]) -> tuple[Array, dict[str, Any]]:
        """Of the rows: in the terms, (row, term), and by level in the offsets, sparse (row, site)."""
        ...


@dataclass(frozen=True)
class Growth:
    """How trees are grown. With `most_trees` 0, none are."""

    booster: Booster
    most_trees: int


def fit(
    problem: Problem, start: Regressor, growth: Growth, steps: int, rng: np.random.Generator
) -> Regressor:
    """Go on from `start` for so many steps. Trees grow in every second one."""
    fitting = _Fitting(problem, start)
    for step in range(steps):
        fitting.step(growth if (steps - step) % 2 == 0 and (step or start.noise) else None, first=step == 0)
    return fitting.result(rng)


class _Fitting:
    def __init__(self, problem: Problem, start: Regressor) -> None:
        self.problem, self.rows, self.terms = problem, problem.rows, len(problem.prior.mean)
        self.values, self.doubts, self.trees = start.values.copy(), start.doubts.copy(), start.trees
        self.noise = np.array(start.noise or [FIRST_NOISE] * KINDS)
        self.leaves = [leaves_of(tree.nodes, problem.sites[tree.level]) for tree in self.trees]
        self.covariance = np.eye(len(self.values))  # of values / doubts

    def step(self, growth: Growth | None, first: bool) -> None:
        offsets = self._offsets(self.values)
        residuals = self.rows.observed - self.problem.predict(self.values[: self.terms], offsets)
        slopes, reach = self.problem.slopes(self.values[: self.terms], offsets)
        spread = np.hypot(self.rows.errors, self.noise[self.rows.kind] * self.rows.looseness)
        # A new design may be far off only because it is new, so at first it is hardly an outlier.
        surprise = np.minimum(np.abs(residuals) / spread, 5 if first else np.inf)
        weights = 1 / (spread**2 * np.hypot(1, surprise / OUTLIER))
        if growth:
            self._grow(growth, reach, residuals, weights)
        slopes = np.hstack([slopes, *self._leaf_slopes(reach)])
        target = self._solve(slopes, residuals, weights)
        if growth:
            kept = self._prune(target, growth.most_trees)
            residuals = residuals + slopes[:, ~kept] @ self.values[~kept]
            slopes, self.values, self.doubts = slopes[:, kept], self.values[kept], self.doubts[kept]
            target = self._solve(slopes, residuals, weights)
        residuals = self._move_towards(target, weights)
        self._revise_noise(slopes, residuals, weights)
        self._revise_doubts()

    def result(self, rng: np.random.Generator) -> Regressor:
        root = np.linalg.cholesky(self.covariance + 1e-9 * np.eye(len(self.values)))
        deviations = (rng.standard_normal((DRAWS, len(root))) @ root.T * self.doubts).astype(np.float32)
        return Regressor(self.values, self.doubts, self.trees, tuple(self.noise), deviations.astype(float))

    def _prior(self, name: str, of_leaves: float) -> Array:
        return np.append(getattr(self.problem.prior, name), np.full(len(self.values) - self.terms, of_leaves))

    def _offsets(self, values: Array) -> dict[str, Array]:
        offsets = {level: np.zeros(len(sites)) for level, sites in self.problem.sites.items()}
        for tree, leaves, own in zip(
            self.trees, self.leaves, leaf_slices(self.trees, len(values)), strict=True
        ):
            offsets[tree.level] += values[own][leaves]
        return offsets

    def _leaf_slopes(self, reach: dict[str, Any]) -> list[Array]:
        return [
            reach[tree.level] @ np.eye(leaf_count(tree.nodes))[leaves]
            for tree, leaves in zip(self.trees, self.leaves, strict=True)
        ]

    def _solve(self, slopes: Array, residuals: Array, weights: Array) -> Array:
        """The likeliest values if the slopes held everywhere. A term that presses on its limit stays."""
        from scipy.linalg import cho_factor, cho_solve

        mean = self._prior("mean", 0.0)
        scaled = slopes * self.doubts * np.sqrt(weights)[:, None]
        normal, pull = scaled.T @ scaled, scaled.T @ (residuals * np.sqrt(weights))
        pull -= (self.values - mean) / np.where(self.doubts > 0, self.doubts, 1)
        held = np.where(pull < 0, self.values <= self._prior("low", -np.inf), False)
        held |= np.where(pull > 0, self.values >= self._prior("high", np.inf), False)
        normal[np.diag_indices_from(normal)] += 1 + 1e6 * held * (1 + normal.diagonal())
        self.covariance = cho_solve(
            cho_factor(normal, check_finite=False), np.eye(len(normal)), check_finite=False
        )
        return np.asarray(self.values + self.doubts * (self.covariance @ pull))

    def _move_towards(self, target: Array, weights: Array) -> Array:
        """As far as lowers the loss. Returns the residuals there."""
        mean, low, high = self._prior("mean", 0.0), self._prior("low", -np.inf), self._prior("high", np.inf)
        doubts = np.where(self.doubts > 0, self.doubts, 1)

        def rated(share: float) -> tuple[float, Array, Array]:
            values = np.clip(self.values + share * (target - self.values), low, high)
            residuals = self.rows.observed - self.problem.predict(values[: self.terms], self._offsets(values))
            loss = weights @ residuals**2 + np.sum(((values - mean) / doubts) ** 2)
            return float(np.nan_to_num(loss, nan=np.inf)), values, residuals

        best = rated(0.0)
        for share in (1.0, 0.5, 0.2, 0.05):
            if (tried := rated(share))[0] < best[0]:
                best = tried
                break
        self.values = best[1]
        return best[2]

    def _revise_noise(self, slopes: Array, residuals: Array, weights: Array) -> None:
        """A row that the fit has bent to meet tells little of the scatter, so its residual is scaled up."""
        for kind in np.unique(self.rows.kind):
            own = np.flatnonzero(self.rows.kind == kind)
            own = own[:: len(own) // 200 + 1]
            scaled = slopes[own] * self.doubts
            free = np.clip(
                1 - weights[own] * np.einsum("rk,rk->r", scaled @ self.covariance, scaled), 0.02, 1
            )
            excess = np.maximum(residuals[own] ** 2 / free - self.rows.errors[own] ** 2, 0)
            scatter = np.sqrt(excess) / self.rows.looseness[own]
            typical = 1.25 * np.minimum(scatter, np.quantile(scatter, 0.9)).mean()
            self.noise[kind] = max(typical, LEAST_NOISE, self.noise[kind] / 3)

    def _revise_doubts(self) -> None:
        """A term that the evidence pulls far out is allowed more, and one that it holds at its mean less."""
        found = (self.values - self._prior("mean", 0.0)) ** 2 + self.covariance.diagonal() * self.doubts**2
        first = self._prior("doubt", LEAF_DOUBT)
        self.doubts = np.sqrt((0.5 * first**2 + found) / 1.5) * (first > 0)

    def _grow(self, growth: Growth, reach: dict[str, Any], residuals: Array, weights: Array) -> None:
        """Each row's error passes to its sites, in proportion to their part in it."""
        for level, sites in self.problem.sites.items() if growth.most_trees else ():
            weight, pull = reach[level].T @ weights, reach[level].T @ (weights * residuals)
            used = weight > 0.02 * weight.mean()
            booster = replace(growth.booster, seed=growth.booster.seed + len(self.trees))
            for nodes in booster.grow(sites[used], pull[used] / weight[used], weight[used]):
                self.trees += (Tree(level, nodes),)
                self.leaves.append(leaves_of(nodes, sites))
                self.values = np.append(self.values, np.zeros(leaf_count(nodes)))
                self.doubts = np.append(self.doubts, np.full(leaf_count(nodes), LEAF_DOUBT))

    def _prune(self, target: Array, most: int) -> Array:
        """Drop the weakest tree until all are strong. Returns which values remain.

        A tree's Bayes factor is the prior density of leaves of 0 over their posterior density.
        """
        places = [np.arange(own.start, own.stop) - self.terms for own in leaf_slices(self.trees, len(target))]
        mean = target[self.terms :] / self.doubts[self.terms :]
        covariance = self.covariance[self.terms :, self.terms :]
        standing, kept = list(range(len(self.trees))), np.ones(len(target), dtype=bool)

        def evidence_for(tree: int) -> float:
            own, block = places[tree], covariance[np.ix_(places[tree], places[tree])]
            return float(mean[own] @ np.linalg.solve(block, mean[own]) + np.linalg.slogdet(block)[1]) / 2

        while standing:
            weakest = min(standing, key=evidence_for)
            if evidence_for(weakest) > STRONG_EVIDENCE and len(standing) <= most:
                break
            own = places[weakest]
            gain = np.linalg.solve(covariance[np.ix_(own, own)], covariance[own]).T
            mean, covariance = mean - gain @ mean[own], covariance - gain @ covariance[own]
            standing.remove(weakest)
            kept[self.terms + own] = False
        self.trees, self.leaves = tuple(self.trees[t] for t in standing), [self.leaves[t] for t in standing]
        return kept
