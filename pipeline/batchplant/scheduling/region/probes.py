"""One solve finds where a ray of targets leaves the region, which labels far more than one target."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from batchplant.parallel import parallel_map
from batchplant.plant.arrays import Array
from batchplant.plant.network import Network
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.checker import replay
from batchplant.scheduling.goals import Reach
from batchplant.scheduling.plans import Plan, exceeds
from batchplant.scheduling.region.samples import Question
from batchplant.scheduling.solver import Attempt, Layout, Solver
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.region import RegionSettings

SOLVES_TO_REPAIR = 3  # a schedule that overflows is found, retimed, and found again with guards
SOLVES_FOR_A_RAY = 4
COPIES = 40


@dataclass(frozen=True, eq=False)
class Ray:
    """The targets origin + share·step, for shares from 0 to 1. With a step of 0 it is a single target."""

    origin: Array  # (product,)
    step: Array  # (product,)

    @classmethod
    def through(cls, origin: Array, target: Array, upper: Array) -> "Ray":
        """The ray that passes the target and ends at the edge of the range."""
        step = target - origin
        moving = step != 0
        room = np.where(step > 0, upper - origin, -origin)[moving] / step[moving]
        return cls(origin, step * (room.min() if moving.any() else 0.0))

    def at(self, shares: Array) -> Array:
        return np.maximum(self.origin + np.multiply.outer(shares, self.step), 0.0)


@dataclass(frozen=True, eq=False)
class Probe:
    """The ray's last share with a schedule is `reach`, -inf when none has. Beyond `bound` none can have."""

    ray: Ray
    reach: float
    bound: float
    plan: Plan | None
    made: Array  # (schedule, product), by the plan and by smaller copies of it that passed the checker
    costs: Array  # (schedule,)

    @classmethod
    def of(cls, question: Question, ray: Ray, reach: float, bound: float, plan: Plan | None) -> "Probe":
        replays = [plan.replay] if plan else []
        if plan and question.min_profit is not None:
            for scale in np.geomspace(0.02, 1, COPIES, endpoint=False).tolist():
                smaller = [replace(batch, size=batch.size * scale) for batch in plan.batches]
                timed = [replace(b, end=b.start + _duration(question.network, b)) for b in smaller]
                replays.append(replay(question.network, timed))
        sound = [each for each in replays if not each.faults]
        made = np.reshape([question.vector(each.production) for each in sound], (-1, len(question.products)))
        return cls(ray, reach, bound, plan, made, np.array([each.cost for each in sound]))

    @property
    def proven(self) -> bool:
        return not exceeds(min(self.bound, 1.0), self.reach)

    @property
    def end(self) -> Array:
        return self.ray.at(np.array(max(self.reach, 0.0)))


def no_schedule(what: str, *, proved: bool) -> str:
    """Why there is no region."""
    if proved:
        return f"no schedule {what}."
    return (
        f"unknown: no schedule was found that {what}, and no proof that there is none. "
        "Try a higher --budget, --node-limit or --time-limit."
    )


def _duration(network: Network, batch: Batch) -> float:
    return network.tasks[batch.task].units[batch.unit].duration(batch.size)


class Budget:
    """Hands out MILP solves, and remembers which tanks have needed a guard."""

    def __init__(
        self, network: Network, total: int, settings: RegionSettings, cluster: ClusterSettings
    ) -> None:
        self.network, self.total, self.settings, self.cluster = network, total, settings, cluster
        self.used = 0
        self._guarded: set[str] = set()
        self._seconds_each = 0.0

    @property
    def left(self) -> int:
        return self.total - self.used

    def solvers(self, allowance: float) -> "partial[Solver]":
        """Makes solvers of so many solves each. Their clocks start when they are made."""
        allowance = max(1, int(allowance))
        tanks = {name for name, state in self.network.states.items() if state.limit < math.inf}
        guarded = set(self._guarded) if allowance >= SOLVES_TO_REPAIR else tanks
        return partial(
            Solver, self.network, guarded=guarded, allowance=allowance, seconds=self.settings.time_limit
        )

    def charge(self, solver: Solver) -> None:
        self.used += solver.solves
        self._guarded |= solver.overflowed

    def probe(
        self,
        question: Question,
        layouts: Sequence[Layout],
        rays: Sequence[tuple[Ray, Plan | None]],
        *,
        keep: int = 0,
    ) -> list[Probe]:
        """Solve as many of the rays as leaves `keep` solves, each from a schedule that may help."""
        probes: list[Probe] = []
        while len(probes) < len(rays) and (spare := self.left - keep) > 0:
            allowance = min(SOLVES_FOR_A_RAY, spare)
            batch = rays[len(probes) :][: spare // allowance]
            work = partial(_solve, question, layouts, self.solvers(allowance), self.settings.node_limit)
            results = list(
                parallel_map(work, batch, self.cluster, "Targets", seconds_each=self._seconds_each)
            )
            for probe, solver, _ in results:
                self.charge(solver)
                probes.append(probe)
            self._seconds_each = sum(seconds for *_, seconds in results) / len(results)
        return probes


def _solve(
    question: Question,
    layouts: Sequence[Layout],
    new_solver: "partial[Solver]",
    node_limit: int,
    job: tuple[Ray, Plan | None],
) -> tuple[Probe, Solver, float]:
    """Earning can take more events than making, so a larger grid follows where the profit binds."""
    (ray, known), solver, started = job, new_solver(), time.process_time()
    goal = Reach(question.named(ray.step), question.named(ray.origin), min_profit=question.min_profit)
    best = Attempt(layouts[0], known and known.scored(goal, question.network), math.inf, 0)
    for layout in layouts:
        best = solver.attempt(goal, layout, node_limit=node_limit, known=best.plan)
        if best.plan and (best.value >= 1 or _has_profit_to_spare(question, ray, best.plan)):
            break
    probe = Probe.of(question, ray, best.value, best.value if best.proven else best.bound, best.plan)
    return probe, solver, time.process_time() - started


def _has_profit_to_spare(question: Question, ray: Ray, plan: Plan) -> bool:
    revenue = float(question.prices @ ray.at(np.array(plan.value)))
    return exceeds(revenue, plan.replay.cost + (question.min_profit or 0.0))
