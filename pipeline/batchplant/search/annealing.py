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
from batchplant.search.states import Scorer, States

LARGE = 1000
"""With this many products times stages, a chain tries each move only once in a step, to save memory."""
LEAST_FACTOR = 0.3
"""One scaling makes no pace shorter than this share of what it was."""


@dataclass(frozen=True)
class Schedule:
    """How an annealing goes. Temperatures and penalties are relative changes of the expense.

    Attributes:
        batch: About this many plans are tried in a step, over all chains.
        moves: This many kinds of move share a step.
        scaled: This many plans of each chain are scaled to the horizon in a step.
        first_scalings: A start is scaled this often before its first step.
        coldest: The last temperature.
        settled: Below this temperature, units and tanks seldom change.
        seldom: The factor on those moves' weights then.
        penalties: The first and last, for each unit by which a plan is late or breaks limits.
        time_prices: The range of what one percent of time may cost, in percent.
        small_stride: Strides start from this or, in a cool chain, from three times its temperature.
        largest_stride: They are changes of a logarithm.
    """

    batch: int = 256
    moves: int = 4
    scaled: int = 3
    first_scalings: int = 3
    coldest: float = 2e-5
    settled: float = 5e-4
    seldom: float = 0.2
    penalties: tuple[float, float] = (1.5, 50.0)
    time_prices: tuple[float, float] = (0.3, 1.0)
    small_stride: float = 0.02
    largest_stride: float = 0.5


class Annealing:
    def __init__(
        self, a: PlantArrays, score: Scorer, moves: list[Move], schedule: Schedule, rng: np.random.Generator
    ) -> None:
        self.a, self.score, self.moves, self.schedule, self.rng = a, score, moves, schedule, rng

    def run(self, starts: Plans, hottest: Array, tries: float) -> States:
        """The state of least rank that each chain meets in this many tries, from its first temperature."""
        schedule, chain = self.schedule, np.arange(len(starts))
        now = best = self.score(sizing(self.a, starts), chain)
        for _ in range(schedule.first_scalings * self.a.meets_demand):
            now = self._scaled(now, chain)
            best = _least(States.join([best, now]), np.append(best.rank, now.rank), len(chain))
        repeats = (
            max(round(schedule.batch / schedule.moves / len(chain)), 2) if self.a.time.size < LARGE else 1
        )
        steps, (first, last) = round(tries / repeats / schedule.moves), schedule.penalties
        for step in counted(range(steps), "Steps of annealing", steps):
            cooled = (step / steps) ** 2
            temperature = hottest * np.minimum(schedule.coldest / hottest, 1) ** cooled
            now, best = self._step(now, best, temperature, first * (last / first) ** cooled, repeats)
        return best

    def neighbours(self, now: States, temperature: Array, repeats: int) -> States:
        """Each chain tries some moves, each this often. The rows run through the chains in turn."""
        schedule, rng, chain = self.schedule, self.rng, np.tile(np.arange(len(now)), repeats)
        parents, smallest = now[chain], np.minimum(3 * temperature[chain], schedule.small_stride)
        restructuring = max(float(np.mean(temperature > schedule.settled)), schedule.seldom)
        weights = np.array([move.weight * (restructuring if move.restructures else 1) for move in self.moves])
        plans = []
        for k in rng.choice(len(weights), schedule.moves, p=weights / weights.sum()):
            length = smallest * (schedule.largest_stride / smallest) ** rng.random(len(chain))
            stride = np.copysign(length, rng.random(len(chain)) - 0.5)
            plans.append(self.moves[k].change(self.a, parents, stride, rng))
        return self.score(sizing(self.a, Plans.join(plans)), np.tile(chain, schedule.moves))

    def _step(
        self, now: States, best: States, temperature: Array, penalty: float, repeats: int
    ) -> tuple[States, States]:
        """Taking the least of the energies less Gumbel noise draws from the Boltzmann distribution."""
        chains, tried = len(now), self.neighbours(now, temperature, repeats)
        noise = (self.rng.gumbel(size=(len(tried) // chains + 1, chains)) * temperature).ravel()
        met = [now, tried]
        if self.a.meets_demand:
            rows = self._worth_scaling(now, tried, penalty, noise[chains:])
            met.append(self._scaled(tried[rows], rows % chains))
            noise = np.append(noise, noise[chains + rows])
        states = States.join([*met, best])
        energy = states.log_expense + penalty * (np.maximum(states.overrun, 0) + states.violation)
        return _least(states, energy[: len(noise)] - noise, chains), _least(states, states.rank, chains)

    def _worth_scaling(self, now: States, tried: States, penalty: float, noise: Array) -> Array:
        """The rows that should be cheapest once they just meet the horizon. Unmoved ones do not count."""
        chain = np.arange(len(tried)) % len(now)
        price = self.rng.uniform(*self.schedule.time_prices, len(now))[chain]
        energy = tried.log_expense + price * tried.overrun + penalty * tried.violation - noise
        energy[(tried.log_expense == now.log_expense[chain]) & (tried.overrun == now.overrun[chain])] = np.inf
        return _rows_of_least(energy, len(now), self.schedule.scaled)

    def _scaled(self, states: States, chain: Array) -> States:
        """As much faster as they are late. Products that can be made no faster leave that to the others."""
        hours = states.paces.max(axis=2) * self.a.demand
        free = np.sum(hours * (states.headroom > 1), axis=1) / np.maximum(hours.sum(axis=1), 1e-100)
        change = np.expm1(-states.overrun.clip(-1, 1) - 1e-9)
        change /= np.where(states.overrun > 0, np.maximum(free, LEAST_FACTOR), 1)
        return self.score(sizing(self.a, states.plans.slowed(np.maximum(1 + change, LEAST_FACTOR))), chain)


def _least(states: States, key: Array, chains: int) -> States:
    return states[_rows_of_least(key, chains, 1)]


def _rows_of_least(key: Array, chains: int, count: int) -> Array:
    """This many for each chain. Rows run through the chains in turn, here and in the key."""
    order = np.argsort(key.reshape(-1, chains), axis=0, kind="stable")[:count]
    return np.asarray((order * chains + np.arange(chains)).ravel())
