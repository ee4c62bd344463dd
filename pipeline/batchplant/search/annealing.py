"""Simulated annealing of plans on the models, in many chains at once so that predictions come in batches.

In each step, every chain tries several moves. The most promising are scaled until they just meet the horizon.
The chain then takes one of them or stays, each with its Boltzmann weight (a heat-bath step).
"""

from dataclasses import dataclass

import numpy as np

from batchplant.plant.arrays import Array, PlantArrays
from batchplant.progress import counted
from batchplant.sampling.plans import Plans, sizing
from batchplant.search.moves import Move
from batchplant.search.states import Judge, States


@dataclass(frozen=True)
class Schedule:
    """How an annealing goes. Temperatures and penalties are relative changes of the expense.

    Attributes:
        batch: About so many plans are tried in a step, over all chains.
        moves: So many kinds of move share a step.
        scaled: So many plans of each chain are scaled to the horizon in a step.
        coldest: The last temperature.
        settled: Below this temperature, units and tanks seldom change.
        penalties: The first and last, for each unit by which a plan is late or breaks limits.
        time_prices: The range of what one percent of time may cost, in percent.
        largest_stride: Of a move, as the change of a logarithm.
    """

    batch: int = 256
    moves: int = 4
    scaled: int = 3
    coldest: float = 2e-5
    settled: float = 5e-4
    penalties: tuple[float, float] = (1.5, 50.0)
    time_prices: tuple[float, float] = (0.3, 1.0)
    largest_stride: float = 0.5


class Annealing:
    def __init__(
        self, a: PlantArrays, judge: Judge, moves: list[Move], schedule: Schedule, rng: np.random.Generator
    ) -> None:
        self.a, self.judge, self.moves, self.schedule, self.rng = a, judge, moves, schedule, rng

    def run(self, starts: Plans, hottest: Array, tries: float) -> States:
        """The state of least rank that each chain meets in so many tries, from its first temperature."""
        own, chain = self.schedule, np.arange(len(starts))
        now = best = self.judge(sizing(self.a, starts), chain)
        for _ in range(3 * self.a.meets_demand):
            now = self._scaled(now, chain)
            best = _least(States.join([best, now]), np.append(best.rank, now.rank), len(chain))
        width = own.moves * max(round(own.batch / own.moves / len(chain)), 2)
        steps = round(tries / width)
        for step in counted(range(steps), "Steps of annealing", steps):
            progress = step / steps
            temperature = hottest * np.minimum(own.coldest / hottest, 1) ** progress**2
            penalty = own.penalties[0] * (own.penalties[1] / own.penalties[0]) ** (progress**2)
            now, best = self._step(now, best, temperature, penalty, width)
        return best

    def neighbours(self, now: States, temperature: Array, width: int) -> States:
        """So many for each chain, in rows that run through the chains in turn."""
        own, rng = self.schedule, self.rng
        chain = np.tile(np.arange(len(now)), width // own.moves)
        parents, least = now[chain], np.minimum(3 * temperature[chain], 0.02)
        restructuring = max(float(np.mean(temperature > own.settled)), 0.2)
        weights = np.array([move.weight * (restructuring if move.restructures else 1) for move in self.moves])
        plans = []
        for k in rng.choice(len(weights), own.moves, p=weights / weights.sum()):
            stride = least * (own.largest_stride / least) ** rng.random(len(chain))
            plans.append(
                self.moves[k].change(self.a, parents, np.copysign(stride, rng.random(len(chain)) - 0.5), rng)
            )
        return self.judge(sizing(self.a, Plans.join(plans)), np.tile(chain, own.moves))

    def _step(
        self, now: States, best: States, temperature: Array, penalty: float, width: int
    ) -> tuple[States, States]:
        chains, own = len(now), self.schedule
        tried = self.neighbours(now, temperature, width)
        luck = self.rng.gumbel(size=(width + 1, chains)) * temperature
        met, luck = [now, tried], luck.ravel()
        if self.a.meets_demand:
            price = np.tile(self.rng.uniform(*own.time_prices, chains), width)
            promise = tried.value + price * tried.late + penalty * tried.broken - luck[chains:]
            promise[(tried.value == np.tile(now.value, width)) & (tried.late == np.tile(now.late, width))] = (
                np.inf
            )
            rows = _rows_of_least(promise, chains, own.scaled)
            met, luck = [*met, self._scaled(tried[rows], rows % chains)], np.append(luck, luck[chains + rows])
        states = States.join([*met, best])
        merit = states.value + penalty * (np.maximum(states.late, 0) + states.broken)
        return _least(states, merit[: len(luck)] - luck, chains), _least(states, states.rank, chains)

    def _scaled(self, states: States, chain: Array) -> States:
        """As much faster as they are late. Products that can be made no faster leave that to the others."""
        hours = states.paces.max(axis=2) * self.a.demand
        free = np.sum(hours * (states.headroom > 1), axis=1) / np.maximum(hours.sum(axis=1), 1e-100)
        change = np.expm1(-states.late.clip(-1, 1) - 1e-9) / np.where(
            states.late > 0, np.maximum(free, 0.3), 1
        )
        return self.judge(sizing(self.a, states.plans.slowed(np.maximum(1 + change, 0.3))), chain)


def _least(states: States, key: Array, chains: int) -> States:
    return states[_rows_of_least(key, chains, 1)]


def _rows_of_least(key: Array, chains: int, count: int) -> Array:
    """So many for each chain. Rows run through the chains in turn, here and in the key."""
    order = np.argsort(key.reshape(-1, chains), axis=0, kind="stable")[:count]
    return np.asarray((order * chains + np.arange(chains)).ravel())
