"""Spends MILP solves on labels: along rays to the boundary, or on random targets."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.progress import log
from batchplant.scheduling.plans import Plan
from batchplant.scheduling.region.cheapest import Brief
from batchplant.scheduling.region.evidence import DEPTH, Evidence
from batchplant.scheduling.region.probes import Budget, Probe, Ray
from batchplant.scheduling.region.samples import FOLDS, Dataset, Samples, split
from batchplant.scheduling.region.scouting import Scouting
from batchplant.scheduling.solver import covering

HELD_OUT = 0.2  # of the solves
NEAR_CHEAPEST = 0.25  # of the solves, with a minimum profit
ROUND = 16  # rays; it is fixed, so that the result does not depend on the workers
ROUND_NEAR_CHEAPEST = 4
FIRST_SPREAD, LAST_SPREAD = 0.4, 0.01  # of the cheapest target
CANDIDATES = 1000
PAPER_TARGETS = 120


@dataclass(eq=False)
class Survey:
    """Rays start at 0 or, as 0 earns no minimum profit, at a target within the region."""

    scouting: Scouting
    brief: Brief | None
    budget: Budget
    rng: np.random.Generator

    def __post_init__(self) -> None:
        self.question, layout = self.scouting.question, self.scouting.layout
        self.layouts = [layout]
        self.origin, self.probes = 0 * self.question.upper, list(self.scouting.probes)
        if self.brief:
            layout = covering([layout, self.brief.richest.layout])
            self.layouts = list(dict.fromkeys([layout, covering([layout, self.brief.direct.layout])]))
            self.origin, seed = self.brief.seed(self.question)
            self.probes = [seed]

    def boundary(self, keep: int) -> Dataset:
        """Leave `keep` solves of the budget."""
        solves = self.budget.left - keep
        for_scores = max(1, round(HELD_OUT * solves))
        for_cheapest = round(NEAR_CHEAPEST * solves) if self.brief else 0
        self._spread(keep + for_scores + for_cheapest)
        if self.brief:
            self._close_in(self.brief, keep + for_scores)
        held_out = self._probe(self._rays(self._random_aims(for_scores)), keep)
        evidence, rng = self._evidence(self.probes), self.rng
        everything = self._evidence([*self.probes, *held_out])
        unproven = sum(not probe.proven for probe in everything.probes)
        notes = [_unproven(unproven, len(everything.probes), "directions")] if unproven else []
        scored = everything.uniform(held_out, rng)
        training, folds = evidence.training(rng), self._folds(evidence)
        return Dataset(training, folds, scored, evidence.ends(), notes, evidence.reserve(rng))

    def paper(self, keep: int) -> Dataset:
        """Random targets with one solve each, a quarter of them held out."""
        count = self.budget.left - keep if self.budget.settings.budget else PAPER_TARGETS
        targets = self.question.random_targets(count, self.rng)
        log.info("Solving %d random targets", count)
        jobs = [(Ray(target, 0 * target), None) for target in targets]
        probes = self.budget.probe(self.question, self.layouts[-1:], jobs, keep=keep)
        inside, known = np.array([(probe.reach >= 0, probe.proven) for probe in probes]).T
        samples = Samples(targets[: len(probes)], inside, known)
        held = split(samples, 4, self.rng) == 3
        training = samples[~held]
        part = split(training, FOLDS, self.rng)
        folds = [(training[part != k], training[part == k]) for k in range(FOLDS)]
        notes = [] if known.all() else [_unproven(int((~known).sum()), len(known), "targets")]
        return Dataset(training, folds, samples[held], training, notes)

    def _evidence(self, probes: Sequence[Probe]) -> Evidence:
        return Evidence(self.question, probes, self.scouting.probes if self.brief else probes)

    def _rays(self, aims: Array) -> list[Ray]:
        return [Ray.through(self.origin, aim, self.question.upper) for aim in aims]

    def _random_aims(self, count: int) -> Array:
        aims = self.question.random_targets(count, self.rng)
        return aims[:1] if len(self.question.products) == 1 and not self.brief else aims

    def _probe(self, rays: list[Ray], keep: int) -> list[Probe]:
        probes = self.budget.probe(
            self.question, self.layouts, [(ray, self._start(ray)) for ray in rays], keep=keep
        )
        log.info("Labelling: %d of at most %d solves", self.budget.used, self.budget.total)
        return probes

    def _start(self, ray: Ray) -> Plan | None:
        """The known schedule that goes furthest along the ray."""
        if self.brief:
            return self.brief.richest.plan
        moving = ray.step > 0
        found = [probe for probe in self.probes if probe.plan]
        return max(found, key=lambda probe: (probe.made[0, moving] / ray.step[moving]).min()).plan

    def _spread(self, keep: int) -> None:
        while self.budget.left > keep and (rays := self._least_known(min(ROUND, len(self.probes) + 3))):
            self.probes += self._probe(rays, keep)

    def _least_known(self, count: int) -> list[Ray]:
        """The rays that should end furthest from every known end, where the solves leave doubt."""
        evidence = self._evidence(self.probes)
        rays = self._rays(self.question.random_targets(CANDIDATES, self.rng, sparse=0.3))
        steps = np.array([ray.step for ray in rays if ray.step.any()])
        lengths = np.linalg.norm(steps / evidence.extent, axis=1)
        directions = steps / evidence.extent / lengths[:, None]
        ends = (np.array([probe.end for probe in self.probes]) - self.origin) / evidence.extent
        radii = np.linalg.norm(ends, axis=1)
        nearest = np.argmax(directions @ (ends / np.maximum(radii, 1e-12)[:, None]).T, axis=1)
        low, high = np.minimum(lengths, 0.2), lengths
        if not self.brief:
            low, high = evidence.inner(steps) * lengths, np.minimum(evidence.outer(steps), 1) * lengths
        expected = directions * np.clip(radii[nearest], low, np.maximum(low, high))[:, None]
        doubt = np.full(len(steps), np.inf) if self.brief else high - low
        distance = np.linalg.norm(expected[:, None] - ends, axis=2).min(axis=1)
        if self.brief:
            solved = np.array([probe.ray.step for probe in self.probes]) / evidence.extent
            repeats = np.linalg.norm((steps / evidence.extent)[:, None] - solved, axis=2).min(axis=1) < DEPTH
            distance[repeats] = 0.0
        chosen = []
        for _ in range(count):
            best = int(np.argmax(distance * np.minimum(doubt, distance)))
            if min(doubt[best], distance[best]) < 0.1 * DEPTH:
                break
            chosen.append(Ray(self.origin, steps[best]))
            distance = np.minimum(distance, np.linalg.norm(expected - expected[best], axis=1))
        return chosen

    def _close_in(self, brief: Brief, keep: int) -> None:
        """Rays through the cheapest target known so far and round it, ever closer."""
        spread, aimed = FIRST_SPREAD, self.origin
        while self.budget.left > keep and spread > LAST_SPREAD:
            evidence = self._evidence(self.probes)
            best = brief.cheapest_known(evidence)
            scale = spread * np.linalg.norm(best / evidence.extent) * evidence.extent
            offsets = self.rng.normal(size=(ROUND_NEAR_CHEAPEST, len(best))) * scale / np.sqrt(len(best))
            moved = np.linalg.norm((best - aimed) / evidence.extent) > 0.01 * np.linalg.norm(
                best / evidence.extent
            )
            if moved:
                offsets[0], aimed = 0.0, best
            self.probes += self._probe(self._rays(np.clip(best + offsets, 0, self.question.upper)), keep)
            spread *= 0.0 if len(best) == 1 else 0.85 if moved else 0.5

    def _folds(self, evidence: Evidence) -> list[tuple[Samples, Samples]]:
        """Whole rays are left out, as the targets on one ray are no news to each other."""
        first = 1 if self.brief else len(self.scouting.probes)
        fixed, rest = self.probes[:first], self.probes[first:]
        if len(rest) < 2 * FOLDS:
            return [(evidence.training(self.rng), evidence.uniform(self.probes, self.rng))]
        folds = []
        for k in range(FOLDS):
            others = [probe for position, probe in enumerate(rest) if position % FOLDS != k]
            training = self._evidence([*fixed, *others]).training(self.rng)
            folds.append((training, evidence.uniform(rest[k::FOLDS], self.rng)))
        return folds


def _unproven(count: int, total: int, what: str) -> str:
    return (
        f"The search ended in {count} of {total} {what} without a proof. Targets there "
        "that have no schedule are unknown: they are not scored, and the region leaves them out, so it may "
        "be too small. A higher --node-limit or --time-limit may prove more."
    )
