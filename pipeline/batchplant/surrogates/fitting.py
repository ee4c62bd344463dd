"""Bayesian fitting of a smooth model. The same steps serve cost and makespan.

Each step is one of Gauss and Newton, on a loss that forgives outliers. Between steps the priors' widths are
revised, so that a few terms can be large while the rest stay small (automatic relevance determination:
MacKay, "Bayesian interpolation", 1992).
"""

import math
from typing import Any, NamedTuple, Protocol

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.progress import counted

STEPS = 8
FIRST_NOISE, LEAST_NOISE = 0.03, 5e-4
OUTLIER = 1.5
"""Beyond this many standard deviations an error counts in proportion, and not by its square."""
GROUP_BELIEF, TERM_BELIEF = 2.0, 0.5
"""How many known terms a group's stated width counts as, and how many a group's width does for one term."""


class Terms(NamedTuple):
    """The prior of an array of terms. Each field is one number, or one for each term."""

    mean: Any
    sd: Any  # 0 fixes a term at its mean
    low: Any = -math.inf
    high: Any = math.inf
    group: Any = 0  # the evidence widens or narrows the priors of a group together


class Prior:
    """Named arrays of terms, end to end."""

    def __init__(self, blocks: dict[str, Terms]) -> None:
        arrays = [np.broadcast_arrays(*block) for block in blocks.values()]
        self.shapes = {name: parts[0].shape for name, parts in zip(blocks, arrays, strict=True)}
        self.mean, self.sd, self.low, self.high, group = (
            np.concatenate(parts, axis=None, dtype=float) for parts in zip(*arrays, strict=True)
        )
        self._sizes = [parts[0].size for parts in arrays]
        block = np.repeat(np.arange(len(blocks)), self._sizes)
        self.group = np.unique(group * len(blocks) + block, return_inverse=True)[1]

    def split(self, values: Array) -> dict[str, Array]:
        parts = zip(self.shapes.items(), np.split(values, np.cumsum(self._sizes[:-1])), strict=True)
        return {name: part.reshape(shape) for (name, shape), part in parts}


class Observed(NamedTuple):
    """What is to be explained, each (row,). Values are logarithms or shares, so errors are relative."""

    values: Array
    errors: Array  # the standard errors of the values themselves
    noise_scale: Array  # a factor on the noise: larger for rows that matter less
    kind: Array  # each kind of row has its own noise


class Problem(Protocol):
    prior: Prior
    observed: Observed

    def predict(self, values: Array) -> Array: ...

    def jacobian(self, values: Array) -> Array:
        """(row, term)."""
        ...


def fit(problem: Problem) -> dict[str, Array]:
    """The likeliest terms, by the names of their blocks."""
    fitting = _Fitting(problem)
    for _ in counted(range(STEPS), "Steps of fitting a smooth model", STEPS):
        fitting.step()
    return problem.prior.split(fitting.values)


class _Fitting:
    """Terms that their prior fixes take no part."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.prior, self.observed = problem, problem.prior, problem.observed
        self.values = self.prior.mean.copy()
        self.sd = self.prior.sd.copy()
        self.noise = np.full(self.observed.kind.max() + 1, FIRST_NOISE)
        self.free = self.prior.sd > 0
        self.root = np.empty((0, 0))  # of the posterior covariance, in the terms' own units
        self.residuals = self.observed.values - problem.predict(self.values)

    def step(self) -> None:
        spread = np.hypot(self.observed.errors, self.noise[self.observed.kind] * self.observed.noise_scale)
        weights = 1 / (spread * np.sqrt(np.hypot(1, self.residuals / spread / OUTLIER)))
        jacobian = self.problem.jacobian(self.values)[:, self.free] * weights[:, None]
        self._search_line(self._newton_step(jacobian, weights), weights)
        self._revise_noise(jacobian)
        self._revise_widths()

    def _newton_step(self, jacobian: Array, weights: Array) -> Array:
        """To the likeliest values if the model were linear. A term that presses on its limit stays."""
        from scipy.linalg import cholesky
        from scipy.linalg.lapack import dtrtri

        prior, free, sd = self.prior, self.free, self.sd[self.free]
        scaled = jacobian * sd
        normal = scaled.T @ scaled
        pull = scaled.T @ (self.residuals * weights) - (self.values - prior.mean)[free] / sd
        held = np.where(pull < 0, (self.values <= prior.low)[free], (self.values >= prior.high)[free])
        normal[np.diag_indices_from(normal)] += 1 + (1e-12 + 1e6 * held) * (1 + normal.diagonal())
        inverse = dtrtri(cholesky(normal, lower=True, check_finite=False), lower=True)[0]
        self.root, step = inverse * sd, np.zeros(len(self.values))
        step[free] = self.root.T @ (inverse @ pull)
        return step

    def _search_line(self, step: Array, weights: Array) -> None:
        def loss(values: Array, residuals: Array) -> float:
            z_scores = (values - self.prior.mean)[self.free] / self.sd[self.free]
            return float(np.sum((weights * residuals) ** 2) + z_scores @ z_scores)

        for share in (1.0, 0.5, 0.2, 0.05):
            values = np.clip(self.values + share * step, self.prior.low, self.prior.high)
            residuals = self.observed.values - self.problem.predict(values)
            if loss(values, residuals) < loss(self.values, self.residuals):
                self.values, self.residuals = values, residuals
                return

    def _revise_noise(self, jacobian: Array) -> None:
        """A row that the fit has bent to meet tells little of the noise, so its residual is scaled up."""
        for kind in np.unique(self.observed.kind):
            rows = np.flatnonzero(self.observed.kind == kind)
            rows = rows[:: math.ceil(len(rows) / 200)]
            leverage = np.sum((jacobian[rows] @ self.root.T) ** 2, axis=1)
            variance = self.residuals[rows] ** 2 / np.clip(1 - leverage, 0.02, 1)
            scatter = np.sqrt(np.maximum(variance - self.observed.errors[rows] ** 2, 0))
            scatter /= self.observed.noise_scale[rows]
            typical = 1.25 * np.minimum(scatter, np.quantile(scatter, 0.9)).mean()
            self.noise[kind] = max(typical, LEAST_NOISE, self.noise[kind] / 3)

    def _revise_widths(self) -> None:
        """Terms that the evidence pulls far out are allowed more, and those that it holds back less."""
        stated, group = self.prior.sd[self.free], self.prior.group[self.free]
        known = np.clip(1 - np.sum(self.root**2, axis=0) / self.sd[self.free] ** 2, 0, 1)
        pulled = ((self.values - self.prior.mean)[self.free] / stated) ** 2
        typical = np.bincount(group, np.minimum(pulled, 9.0)) + GROUP_BELIEF  # one large term is no trend
        typical /= np.bincount(group, known) + GROUP_BELIEF
        self.sd[self.free] = stated * np.sqrt((TERM_BELIEF * typical[group] + pulled) / (TERM_BELIEF + known))
