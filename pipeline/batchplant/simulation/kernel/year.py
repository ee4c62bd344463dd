"""The loop of events."""

from batchplant.compiled import allocation_free, inlined
from batchplant.plant.arrays import Array
from batchplant.simulation.kernel import tanks
from batchplant.simulation.kernel.campaigns import review_campaigns
from batchplant.simulation.kernel.events import advance, due_timer, enter
from batchplant.simulation.kernel.moves import move_a_batch, on_delivered, on_pumped_in, start_a_batch
from batchplant.simulation.kernel.state import (
    AWAITING_SHIFT,
    CLEANING,
    EMPTYING,
    FILLING,
    IDLE,
    LOG_SIZE,
    MOST_UNITS,
    NONE,
    PROCESSING,
    SETUP,
    Record,
)
from batchplant.simulation.kernel.units import (
    begin_processing,
    on_cleaned,
    on_processed,
    on_set_up,
    release_resource,
)


@allocation_free
def run_years(sites: Array, demand: Array, tallies: Array) -> None:
    """Go on with `demand`, (year, product), and fill its `tallies`. A full log interrupts that."""
    site = sites[0]
    while site.year < len(demand):
        if not site.is_running:
            _begin_year(site, demand[site.year])
        while site.oldest < site.campaign_count:
            if site.span_count >= LOG_SIZE or not _step(site):
                return
        _end_year(site, tallies[site.year])


@inlined
def _step(site: Record) -> bool:
    """Do one thing, if any is left. At each instant timers come first, then moves, and new batches last."""
    owner = due_timer(site)
    if owner != NONE:
        _on_timer(site, owner)
    elif not (move_a_batch(site) or start_a_batch(site)):
        return advance(site)
    if site.needs_review:
        review_campaigns(site)
    return True


@inlined
def _on_timer(site: Record, owner: int) -> None:
    """What was under way has ended. The alarm of an idle unit only brings another look for moves."""
    if owner >= MOST_UNITS:
        tank = site.tanks[owner - MOST_UNITS]
        tanks.pump_for(tank, tank.steady_for)
        tanks.flow(site, owner - MOST_UNITS)
        return
    unit = site.units[owner]
    if unit.state == PROCESSING:
        on_processed(site, unit)
    else:
        _on_other_timer(site, unit)


def _on_other_timer(site: Record, unit: Record) -> None:
    state = unit.state
    if state in (SETUP, CLEANING):
        release_resource(site, unit)
    if state == SETUP:
        on_set_up(site, unit)
    elif state == AWAITING_SHIFT:
        begin_processing(site, unit)
    elif state == CLEANING:
        on_cleaned(site, unit)
    elif state == FILLING:
        on_pumped_in(site, unit)
    elif state == EMPTYING:
        on_delivered(site, unit)


def _begin_year(site: Record, demand: Array) -> None:
    """The plant is empty, and was last used for the year's last product."""
    site.is_running = True
    site.now = site.instant_ends = site.last_end = 0.0
    site.timer_count = site.blocked_count = site.batch_count = site.ticket_count = 0
    site.turn = site.oldest = site.campaign_count = rounds = 0
    for i in range(site.product_count):
        product, tally = site.products[i], site.tallies[i]
        product.demand = demand[i]
        if product.demand > 0 and product.campaigns >= rounds:
            site.last_product, rounds = i, product.campaigns
        tally.hours = tally.first_out = tally.batch_costs = tally.made = tally.lost = tally.owed = 0.0
        tally.batches = tally.lost_batches = 0
        for j in range(site.stage_count):
            site.processed[i, j] = 0
    site.turns = rounds * site.product_count
    for j in range(site.stage_count):
        stage, tank = site.stages[j], site.tanks[j]
        stage.idle, stage.is_filling, stage.is_emptying = stage.end_unit - stage.first_unit, False, False
        tank.campaign = tank.giver = tank.taker = NONE
        tank.to_put = tank.to_draw = tank.most_in = tank.most_out = tank.steady_for = 0.0
    for unit in site.units[: site.unit_count]:
        unit.state, unit.product, unit.campaign, unit.giver = IDLE, site.last_product, NONE, NONE
        unit.since = unit.alarm = unit.work = 0.0
    for resource in site.resources[: site.resource_count]:
        resource.free, resource.queue = resource.count, 0
    review_campaigns(site)


def _end_year(site: Record, tallies: Array) -> None:
    for unit in site.units[: site.unit_count]:
        enter(site, unit, IDLE, site.now)
    for i in range(site.product_count):
        for j in range(site.stage_count):
            site.tallies[i].batch_costs += site.processed[i, j] * site.stops[i, j].batch_cost
        tallies[i] = site.tallies[i]
    site.year, site.is_running = site.year + 1, False
