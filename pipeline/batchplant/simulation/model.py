"""The simulated plant: it hands a design and some years to the kernel, and reads what each product did."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numpy as np

from batchplant.compiled import compiled
from batchplant.ledger.production import Campaigns
from batchplant.plant.arrays import Array, build_arrays, per_name
from batchplant.plant.calendar import clock_time, longest_shift, staffed_share
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.rough import loss_rates, staffed_part_of_horizon, task_times
from batchplant.plant.site_records import UnitTask
from batchplant.plant.years import BLOCK, Years, is_certain
from batchplant.settings.kinds import SIMULATION
from batchplant.simulation.chance import pools
from batchplant.simulation.kernel.state import LOG_SIZE, NONE, OFF_SHIFT, PAUSES, SITE, STAGE, TALLY
from batchplant.simulation.kernel.year import run_years
from batchplant.simulation.layout import Layout
from batchplant.simulation.simulator import Run
from batchplant.simulation.tables import Recipes, tables_of

_spare_sites: list[Array] = []


@contextmanager
def _borrowed_site() -> Iterator[Array]:
    """(1,) of SITE. Each thread needs its own, and a fresh one takes longer than a short run."""
    try:
        sites = _spare_sites.pop()
    except IndexError:
        sites = np.zeros(1, SITE)
    yield sites
    _spare_sites.append(sites)


class SimulatedPlant:
    """Simulates designs of one plant."""

    kind = SIMULATION
    identity: str | None = "simulation 3"  # count up when results change, so that stored ones are not used
    external = False

    def __init__(self, plant: Plant) -> None:
        self.plant, self.a = plant, build_arrays(plant)
        a, stages, given = self.a, [stage.name for stage in plant.stages], plant.simulation
        chances = np.column_stack([per_name(given.time_cv, stages), per_name(given.repeat_rate, stages)])
        chances[a.semicontinuous] = 0
        kinds, pool = np.unique(chances, axis=0, return_inverse=True)
        self._chances = tuple(map(tuple, kinds.tolist()))
        self._stages, self._changeovers = _stages(plant, pool.ravel()), _changeovers(plant)
        self._recipes = Recipes(
            setup=task_times(plant, [stage.setup for stage in plant.stages]).T,
            cleaning=task_times(plant, [stage.cleaning for stage in plant.stages]).T,
            loss_rate=loss_rates(plant),
            batch_cost=a.batch_cost.T / (1 - chances[:, 1]),
        )
        self.certain: bool | None = not chances.any() and not self._recipes.loss_rate.any() and is_certain(a)

    def run(self, design: Designs, years: Years) -> Run:
        """A product's hours are its staffed ones, spread evenly over the horizon."""
        tallies = self.tallies(Layout(self.a, design), years)
        scale = 1 / staffed_part_of_horizon(self.plant)
        hours = (
            tallies["hours"] + (tallies["owed"] > 0) * self.plant.horizon
        )  # a year that was given up is late
        campaigns = Campaigns(
            hours=hours * scale,
            batch_costs=tallies["batch_costs"] + tallies["lost"] * self.a.material_cost,
            batch_size=tallies["made"] / np.maximum(tallies["batches"], 1),
            first_batch=np.minimum(tallies["first_out"], hours) * scale,
        )
        return Run(self.clock(hours.sum(axis=1)), campaigns=campaigns)

    def watch(self) -> AbstractContextManager[Callable[[bool], None]]:
        return nullcontext(lambda worked: None)

    def stop(self) -> None:
        """A run ends with the process that it is in."""

    def clock(self, staffed: Any) -> Any:
        return clock_time(self.plant.calendar.hours_per_day, self.plant.calendar.days_per_week, staffed)

    def tallies(self, layout: Layout, years: Years, on_log: Callable[[Array], None] | None = None) -> Array:
        """(year, product) of TALLY. `on_log` gets the log piece by piece, and must copy what it keeps."""
        demand = np.ascontiguousarray(years.demand, dtype=float)
        if len(demand) > BLOCK:
            raise ValueError(f"a block has at most {BLOCK} replications, got {len(demand)}")
        tallies = np.zeros(demand.shape, TALLY)
        with _borrowed_site() as sites:
            site = sites[0]
            self._load(site, layout, years)
            site.is_logging = on_log is not None
            while site.year < len(demand):
                site.span_count = 0
                compiled(run_years)(sites, demand, tallies)
                if site.is_running and site.span_count < LOG_SIZE:
                    raise RuntimeError(f"the simulation is stuck at {self.clock(site.now):g}")
                if on_log:
                    on_log(site.log[: site.span_count])
        return tallies

    def _load(self, site: Any, layout: Layout, years: Years) -> None:
        plant, tables = self.plant, tables_of(layout, self._recipes, years.demand.max(axis=0))
        site.pools[: len(self._chances)] = pools(self._chances)
        units, (products, stages) = len(layout.units), tables.stops.shape
        site.unit_count, site.product_count, site.stage_count = units, products, stages
        site.year, site.is_running, site.key = 0, False, years.seed << 16
        site.hours_per_day, site.days_per_week = plant.calendar.hours_per_day, plant.calendar.days_per_week
        site.is_always_staffed, site.longest_shift = (
            staffed_share(plant.calendar) == 1,
            longest_shift(plant.calendar),
        )
        site.overlap, site.resource_count = plant.simulation.overlap, len(plant.resources)
        site.resources["count"][: len(plant.resources)] = list(plant.resources.values())
        site.changeovers[:products, :products] = self._changeovers
        site.stops[:products, :stages], site.fits[:units, :products] = tables.stops, tables.fits
        site.products[:products], site.stages[:stages] = tables.products, self._stages
        site.products["campaigns"][:products] = [product.campaigns for product in plant.products.values()]
        site.stages["end_unit"][:stages] = ends = layout.design.out_of_phase[0].cumsum()
        site.stages["first_unit"][:stages] = ends - layout.design.out_of_phase[0]
        own = site.units[:units]
        own["index"], (own["stage"], _, _, own["rank"]) = np.arange(units), np.transpose(layout.units)


def _stages(plant: Plant, pool: Array) -> Array:
    """What no design changes of them."""

    def resource(task: UnitTask | None) -> int:
        return list(plant.resources).index(task.uses) if task and task.uses else NONE

    stages = np.zeros(len(plant.stages), STAGE)
    stages["pool"] = pool
    stages["setup_uses"] = [resource(stage.setup) for stage in plant.stages]
    stages["cleaning_uses"] = [resource(stage.cleaning) for stage in plant.stages]
    has_shifts = staffed_share(plant.calendar) < 1
    stages["off_shift"] = [
        OFF_SHIFT.index(stage.off_shift) if has_shifts else PAUSES for stage in plant.stages
    ]
    return stages


def _changeovers(plant: Plant) -> Array:
    """(from, to)."""
    names, given = list(plant.products), plant.simulation
    changeovers = np.tile(per_name(given.changeover, names), (len(names), 1))
    for before, row in given.changeover_between.items():
        for after, hours in row.items():
            changeovers[names.index(before), names.index(after)] = hours
    return changeovers
