"""What the solves say about targets that were not solved.

A schedule makes every target up to its production, and earns from it what the target sells for, less the
schedule's cost. A target that cannot be made rules out every larger one. The reverse is not used for
profit: a smaller target earns less, and a larger one may cost more.
"""

from collections.abc import Sequence

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.scheduling.region.probes import Probe
from batchplant.scheduling.region.samples import Question, Samples, joined

SLACK = 1e-7  # relative
DEPTH = 0.006  # of the region's extent: how far inside its boundary the nearest training targets lie
DEPTH_NEAR_ZERO = 0.01  # of the target itself, where that is less
OUTSIDE = 0.25  # of the depth: how far outside they lie. The classifier then errs towards "infeasible"
POOL, RESERVE = 300, 3000
TARGETS_ON_A_RAY = 100
CHEAPEST_ENDS = 8


class Evidence:
    """`limits` are the probes that asked for no profit and started at 0, so they rule out larger targets."""

    def __init__(self, question: Question, probes: Sequence[Probe], limits: Sequence[Probe]) -> None:
        self.question, self.probes, self.limits = (
            question,
            probes,
            [p for p in limits if p.reach >= 0 and p.bound < np.inf],
        )
        everything = [*probes, *(probe for probe in limits if probe not in probes)]
        self.made = np.concatenate([probe.made for probe in everything])
        self.costs = np.concatenate([probe.costs for probe in everything])
        ends = np.array([probe.end for probe in probes])
        self.extent = np.maximum(np.ptp(ends, axis=0), 0.02 * question.upper)
        if question.min_profit is None:
            self.extent = question.upper

    def covers(self, targets: Array) -> Array:
        """Which targets a schedule makes at the profit that is asked for, (target,)."""
        covered = []
        for some in np.array_split(targets, len(targets) // 500 + 1):
            serves = np.ones((len(some), len(self.made)), bool)
            for asked, made in zip(some.T, self.made.T * (1 + SLACK), strict=True):
                serves &= asked[:, None] <= made
            if self.question.min_profit is not None:
                revenue = some @ self.question.prices * (1 + SLACK)
                serves &= revenue[:, None] >= self.costs + self.question.min_profit
            covered.append(serves.any(axis=1))
        return np.concatenate(covered)

    def inner(self, steps: Array) -> Array:
        """For each step from 0, (step, product), the greatest share that a known schedule makes."""
        moving = steps[:, None] > 0
        shares = np.where(moving, self.made / np.where(moving, steps[:, None], 1.0), np.inf)
        return shares.min(axis=2).max(axis=1, initial=0.0)

    def outer(self, steps: Array, *, proven: bool = False) -> Array:
        """The share beyond which each step exceeds the end of a probe or, with `proven`, its bound."""
        outer = np.full(len(steps), np.inf)
        for probe in self.limits:
            share, moving = probe.bound if proven else probe.reach, probe.ray.step > 0
            if share < 1:
                with np.errstate(divide="ignore", invalid="ignore"):
                    shares = share * probe.ray.step[moving] / steps[:, moving]
                outer = np.fmin(outer, shares.max(axis=1))
        return outer

    def along(self, probe: Probe, shares: Array) -> Samples:
        """Targets on the probe's ray. One before its end is taken to be inside, but is not always known."""
        targets = probe.ray.at(shares)
        covered = self.covers(targets)
        ruled_out = (shares > probe.bound) | (self.outer(targets, proven=True) < 1)
        return Samples(targets, covered | (shares <= probe.reach), covered | ruled_out)

    def ends(self) -> Samples:
        return joined(self.along(probe, np.array([max(probe.reach, 0.0)])) for probe in self.probes)

    def uniform(self, probes: Sequence[Probe], rng: np.random.Generator) -> Samples:
        """Targets along these rays. Where the rays pass uniform targets, these are uniform too."""
        spread = (
            np.arange(TARGETS_ON_A_RAY) + rng.random((len(probes), TARGETS_ON_A_RAY))
        ) / TARGETS_ON_A_RAY
        shares = spread ** (1 / len(self.question.products))
        return joined(self.along(probe, each) for probe, each in zip(probes, shares, strict=True))

    def training(self, rng: np.random.Generator) -> Samples:
        """Targets on both sides of each ray's end, and others whose outcome follows from the solves."""
        parts = [self._around(probe, rng) for probe in self.probes if probe.ray.step.any()]
        if self.question.min_profit is not None:  # the cheapest ends may lie in a face of the range
            ends = self.ends()
            parts.append(ends[np.argsort(ends.targets @ self.question.prices)[:CHEAPEST_ENDS]])
            parts.append(self._thrifty()[:CHEAPEST_ENDS])
        return joined([*parts, self._implied(POOL, rng)])

    def reserve(self, rng: np.random.Generator) -> Samples:
        """Many more targets whose outcome follows from the solves."""
        parts = []
        for probe in (probe for probe in self.probes if probe.ray.step.any()):
            steps = self._depth(probe) * np.geomspace(1, 100, TARGETS_ON_A_RAY // 4)
            shares = np.concatenate([probe.reach - steps, probe.reach + steps, rng.random(len(steps))])
            parts.append(self.along(probe, shares[(shares >= 0) & (shares <= 1)]))
        on_rays = joined(parts)
        return joined(
            [on_rays[on_rays.known | ~on_rays.inside], self._implied(RESERVE, rng), self._thrifty()]
        )

    def _thrifty(self) -> Samples:
        """With a minimum profit, the cheapest targets that known schedules serve with little to spare."""
        question, targets = self.question, self.made[:0]
        if question.min_profit:
            shares = (self.costs + question.min_profit) / np.maximum(self.made @ question.prices, 1e-300)
            just = self.made[shares <= 1] * shares[shares <= 1, None]
            just = just[np.argsort(just @ question.prices)[:POOL]]
            targets = np.concatenate([just * factor for factor in (1.001, 1.005, 1.01)])
            targets = targets[self.covers(targets) & (targets <= question.upper).all(axis=1)]
        return Samples(targets, *np.ones((2, len(targets)), bool))

    def _implied(self, count: int, rng: np.random.Generator) -> Samples:
        question = self.question
        targets, steps = (question.random_targets(each, rng, sparse=0.3) for each in (count, count // 2))
        if question.min_profit is None:
            depth = DEPTH / np.linalg.norm(steps / self.extent, axis=1)
            shares = np.array([self.inner(steps) - depth, self.outer(steps) + OUTSIDE * depth])
            edges = np.concatenate(steps * np.clip(shares, 0, 1e9)[..., None])
            targets = np.concatenate([targets, edges[(edges <= question.upper).all(axis=1)]])
        covered, too_small = self.covers(targets), targets @ question.prices < (question.min_profit or 0.0)
        implied = Samples(targets, covered, covered | too_small | (self.outer(targets, proven=True) < 1))
        return implied[implied.known | (self.outer(targets) < 1)]

    def _depth(self, probe: Probe) -> float:
        """As a share of the ray."""
        size, length = np.linalg.norm([probe.end, probe.ray.step] / self.extent, axis=1)
        return min(DEPTH, DEPTH_NEAR_ZERO * size or DEPTH) / length

    def _around(self, probe: Probe, rng: np.random.Generator) -> Samples:
        reach = max(probe.reach, 0.0)
        near = reach + self._depth(probe) * np.array([-1, OUTSIDE])
        far = [reach * rng.random(), reach + (1 - reach) * rng.random() ** 2, 1.0]
        shares = np.array([max(near[0], 0.0), near[1], *far])
        samples = self.along(probe, shares)
        unproven_inside = samples.inside & ~samples.known & (np.arange(len(shares)) > 0)
        return samples[(shares <= 1) & ~unproven_inside]
