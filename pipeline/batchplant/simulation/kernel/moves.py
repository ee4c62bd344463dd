"""Which batch moves or starts next, and in which unit: rules 15, 16 and 18."""

from batchplant.compiled import inlined
from batchplant.simulation.kernel import tanks
from batchplant.simulation.kernel.campaigns import make_up_for, wants_more
from batchplant.simulation.kernel.events import cancel_timer, enter, set_timer
from batchplant.simulation.kernel.state import (
    CHANGEOVER,
    DELIVERED,
    DISCARDED,
    EMPTYING,
    FILLING,
    IDLE,
    INDEX,
    LOST,
    NONE,
    Record,
)
from batchplant.simulation.kernel.units import campaign_of, on_emptied, on_filled, progress_of


@inlined
def move_a_batch(site: Record) -> bool:
    """Move the batch that has waited longest, of those that can. Returns whether one has."""
    for place in range(site.blocked_count):
        if _move(site, site.units[site.blocked[place]]):
            site.blocked_count -= 1
            for later in range(place, site.blocked_count):
                site.blocked[later] = site.blocked[INDEX(later + 1)]
            return True
    return False


@inlined
def start_a_batch(site: Record) -> bool:
    """Start a batch at the last head that can. Returns whether one has."""
    for place in range(site.starter_count):
        stage = site.stages[site.starters[place]]
        if stage.idle and not stage.is_filling and _start(site, stage):
            return True
    return False


@inlined
def _move(site: Record, unit: Record) -> bool:
    if unit.is_lost:
        _lose(site, unit)
        return True
    if site.stages[unit.stage].is_emptying:
        return False
    if unit.stop.next == NONE:
        _move_out(site, unit)
        return True
    return _move_into_tank(site, unit) if unit.stop.has_tank_after else _move_on(site, unit)


@inlined
def _move_on(site: Record, giver: Record) -> bool:
    """Into the smallest free unit of the next stage that takes it."""
    stage = site.stages[giver.stop.next]
    if not stage.idle or stage.is_filling or stage.serves != giver.campaign:
        return False
    for u in range(stage.first_unit, stage.end_unit):
        unit, fit = site.units[u], site.fits[u, giver.product]
        if (
            unit.state == IDLE
            and fit.least <= giver.mass <= fit.most
            and _is_ready(site, unit, giver.campaign)
        ):
            pump = _load(site, unit, giver.campaign, giver.batch, giver.mass)
            if pump > 0:
                _begin_emptying(site, giver, pump)
                unit.giver = giver.index
                set_timer(site, unit.index, site.now + unit.work)
            else:
                on_filled(site, unit)
                on_emptied(site, giver)
            return True
    return False


@inlined
def _move_into_tank(site: Record, unit: Record) -> bool:
    if site.tanks[unit.stop.next].campaign == unit.campaign:
        pump = unit.stop.pump_out
        _begin_emptying(site, unit, pump)
        tanks.put(site, unit.stop.next, unit, pump)
        return True
    if not progress_of(site, unit.campaign, unit.stop.next).is_closed:
        return False
    enter(site, unit, DISCARDED, site.now)
    on_emptied(site, unit)
    return True


@inlined
def _move_out(site: Record, unit: Record) -> None:
    pump = unit.stop.pump_out
    if pump > 0:
        _begin_emptying(site, unit, pump)
        set_timer(site, unit.index, site.now + unit.work)
    else:
        on_delivered(site, unit)


@inlined
def _begin_emptying(site: Record, unit: Record, pump: float) -> None:
    enter(site, unit, EMPTYING, site.now)
    unit.work, site.stages[unit.stage].is_emptying = pump * unit.mass, True


def on_pumped_in(site: Record, unit: Record) -> None:
    on_filled(site, unit)
    if unit.giver != NONE:
        giver, unit.giver = site.units[unit.giver], NONE
        site.stages[giver.stage].is_emptying = False
        on_emptied(site, giver)


@inlined
def on_delivered(site: Record, unit: Record) -> None:
    tally = site.tallies[unit.product]
    if tally.batches == 0:
        tally.first_out = site.now - site.last_end
    tally.made, tally.batches = tally.made + unit.mass, tally.batches + 1
    site.stages[unit.stage].is_emptying = False
    enter(site, unit, DELIVERED, site.now)
    on_emptied(site, unit)


def _lose(site: Record, unit: Record) -> None:
    tally = site.tallies[unit.product]
    tally.lost, tally.lost_batches = tally.lost + unit.mass, tally.lost_batches + 1
    make_up_for(site, unit)
    enter(site, unit, LOST, site.now)
    on_emptied(site, unit)


@inlined
def _start(site: Record, stage: Record) -> bool:
    """In the largest free unit that may."""
    campaign, chosen = campaign_of(site, stage.serves), NONE
    for u in range(stage.first_unit, stage.end_unit):
        unit = site.units[u]
        is_larger = chosen == NONE or unit.rank > site.units[chosen].rank
        may_start = unit.state == IDLE and site.fits[u, campaign.product].start > 0
        if may_start and is_larger and _is_ready(site, unit, campaign.number):
            chosen = unit.index
    if chosen == NONE:
        return False
    unit, mass = site.units[chosen], site.fits[chosen, campaign.product].start
    site.batch_count += 1
    pump = _load(site, unit, campaign.number, site.batch_count, mass)
    progress = progress_of(site, campaign.number, unit.stage)
    progress.started += mass
    if not wants_more(campaign, progress):
        site.needs_review = True
    if unit.stop.holds > 0:
        tanks.draw(site, unit, pump)
    elif pump > 0:
        set_timer(site, unit.index, site.now + unit.work)
    else:
        on_filled(site, unit)
    return True


@inlined
def _load(site: Record, unit: Record, campaign: int, batch: int, mass: float) -> float:
    """A free unit begins to fill. Returns the pace of its pump."""
    if unit.campaign != campaign:
        _change_over(site, unit, campaign_of(site, campaign))
    stage, stop = site.stages[unit.stage], unit.stop
    enter(site, unit, FILLING, site.now)
    unit.batch, unit.mass, unit.work = batch, mass, stop.pump_in * mass
    stage.idle, stage.is_filling = stage.idle - 1, True
    return stop.pump_in


@inlined
def _is_ready(site: Record, unit: Record, campaign: int) -> bool:
    return unit.campaign == campaign or _has_changed_over(site, unit, campaign_of(site, campaign))


def _has_changed_over(site: Record, unit: Record, campaign: Record) -> bool:
    """If a free unit has not, an alarm is set for then."""
    ready = _changeover_ends(site, unit, campaign)
    if ready > site.instant_ends and unit.alarm != ready:
        cancel_timer(site, unit.index)
        set_timer(site, unit.index, ready)
        unit.alarm = ready
    return ready <= site.instant_ends


def _changeover_ends(site: Record, unit: Record, campaign: Record) -> float:
    if site.overlap:
        return unit.since + site.changeovers[unit.product, campaign.product]
    return campaign.opened + site.changeovers[campaign.product_before, campaign.product]


def _change_over(site: Record, unit: Record, campaign: Record) -> None:
    """A free unit takes its first batch of a campaign. With overlap, its own changeover came first."""
    cancel_timer(site, unit.index)
    ready = min(_changeover_ends(site, unit, campaign), site.now)
    unit.campaign, unit.product, unit.alarm = campaign.number, campaign.product, 0.0
    unit.stop, unit.duty = site.stops[unit.product, unit.stage], site.fits[unit.index, unit.product].duty
    if site.overlap:
        unit.state = CHANGEOVER
        enter(site, unit, IDLE, ready)
