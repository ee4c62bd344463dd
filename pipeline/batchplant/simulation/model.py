"""The simulated plant: campaigns one after another, with times and repeats left to chance."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from batchplant.compiled import compiled
from batchplant.ledger.production import Campaigns
from batchplant.plant.arrays import Array, per_name
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import BLOCK, Years, is_certain
from batchplant.settings.kinds import SIMULATION
from batchplant.simulation.kernel import run_campaign
from batchplant.simulation.route import PARCELS, Stop, lumped, routes
from batchplant.simulation.simulator import Run

POOL_SIZE = 2**16
SUMMED_PASSES = 64


class Campaign(NamedTuple):
    """One product's campaign in each replication, without its changeover."""

    stops: list[Stop]
    hours: Array  # (replication,)
    first_batch: Array  # (replication,): the hours until one has left the line
    batches: Array  # (stop, replication)
    log: Array  # (batch of a stop, event, replication), empty unless asked for


class SimulatedPlant:
    """Simulates designs of one plant."""

    kind = SIMULATION
    identity: str | None = "simulation 2"  # count up when results change, so that stored ones are not used
    external = False

    def __init__(self, plant: Plant) -> None:
        self.plant = plant
        stages, given = [stage.name for stage in plant.stages], plant.simulation
        self.changeover = per_name(given.changeover, list(plant.products))
        chances = np.column_stack([per_name(given.time_cv, stages), per_name(given.repeat_rate, stages)])
        chances[plant.arrays.semicontinuous] = 0
        self._passes = 1 / (1 - chances[:, 1])  # (stage,) of a batch, on average
        kinds, pool = np.unique(chances, axis=0, return_inverse=True)
        self._kinds, self._pool = tuple(map(tuple, kinds.tolist())), pool.ravel().tolist()
        self.certain: bool | None = not chances.any() and is_certain(plant.arrays)

    def run(self, design: Designs, years: Years) -> Run:
        a, lines = self.plant.arrays, routes(self.plant.arrays, design)
        campaigns = [self.campaign(stops, i, years) for i, stops in enumerate(lines)]
        changeovers = self.changeover * (years.demand > 0)
        batch_costs = a.batch_cost.T * design.in_phase[0] * self._passes  # (product, stage)
        hours = np.column_stack([campaign.hours for campaign in campaigns]) + changeovers
        by_product = Campaigns(
            hours=hours,
            batch_costs=np.column_stack(list(map(_cost_of_batches, lines, campaigns, batch_costs))),
            batch_size=np.tile([campaign.stops[-1].batch for campaign in campaigns], (len(hours), 1)),
            first_batch=np.column_stack([campaign.first_batch for campaign in campaigns]) + changeovers,
        )
        return Run(hours.sum(axis=1), campaigns=by_product)

    def watch(self) -> AbstractContextManager[Callable[[bool], None]]:
        return nullcontext(lambda worked: None)

    def stop(self) -> None:
        """A run ends with the process that it is in."""

    def hours(self, design: Designs, years: Years) -> Array:
        """Each campaign's length with its changeover, (replication, product). No demand, no changeover."""
        campaigns = self.run(design, years).campaigns
        assert campaigns is not None
        return campaigns.hours

    def campaign(self, stops: list[Stop], product: int, years: Years, *, logged: bool = False) -> Campaign:
        demand = np.ascontiguousarray(years.demand[:, product])
        if len(demand) > BLOCK:
            raise ValueError(f"a block has at most {BLOCK} replications, got {len(demand)}")
        stops = lumped(stops, demand.max())
        table = [
            (s.units, s.batch, s.hours, s.pump_in, s.pump_out, s.tank_before, self._pool[s.stage], s.stage)
            for s in stops
        ]
        key = (years.seed << 16) + product
        run = compiled(run_campaign)
        return Campaign(stops, *run(np.array(table, dtype=float), demand, _pools(self._kinds), key, logged))


def _cost_of_batches(stops: list[Stop], campaign: Campaign, batch_costs: Array) -> Array:
    """What the batches of one campaign cost in each replication, given the cost of one at each stage."""
    total = np.zeros(len(campaign.hours))
    if not batch_costs.any():
        return total
    for stop, as_run, count in zip(stops, campaign.stops, campaign.batches, strict=True):
        batch = stop.batch * PARCELS if stop.parcels else stop.batch
        total += (
            batch_costs[list({stop.stage, *stop.feeders, *stop.drainers})].sum()
            * count
            * as_run.batch
            / batch
        )
    return total


@lru_cache(maxsize=4)
def _pools(kinds: tuple[tuple[float, float], ...]) -> Array:
    """Factors on a processing time, (kind, draw). A block reads a run of draws, so each pool wraps round."""
    pools = np.array([time_factors(time_cv, repeat_rate) for time_cv, repeat_rate in kinds], dtype=np.float32)
    return np.hstack([pools, pools[:, :BLOCK]])


def time_factors(time_cv: float, repeat_rate: float) -> Array:
    """The time of all passes of a batch over the mean time of one: a shuffled, stratified sample."""
    from scipy.special import ndtr, ndtri

    random = np.random.default_rng(0)
    sigma = np.sqrt(np.log1p(time_cv**2))
    # The log-normal's mean within each of many equally likely slices.
    one_pass = np.diff(ndtr(ndtri(np.linspace(0, 1, POOL_SIZE + 1)) - sigma)) * POOL_SIZE
    factors = random.permutation(one_pass) if time_cv else np.ones(POOL_SIZE)
    if not repeat_rate:
        return factors
    slices = (random.permutation(POOL_SIZE) + 0.5) / POOL_SIZE
    passes = 1 + np.floor(np.log(slices) / np.log(repeat_rate))
    for done in range(1, int(min(passes.max(), SUMMED_PASSES))):
        factors[passes > done] += random.choice(one_pass, np.count_nonzero(passes > done))
    factors += np.maximum(passes - SUMMED_PASSES, 0)
    return factors / (factors.mean() * (1 - repeat_rate))
