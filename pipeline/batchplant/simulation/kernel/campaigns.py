"""Which campaign comes next, how much it starts, and which may use what: rules 17, 18 and 21."""

import math

from batchplant.compiled import inlined
from batchplant.simulation.kernel import tanks
from batchplant.simulation.kernel.events import enter, log_line
from batchplant.simulation.kernel.state import (
    CHANGEOVER,
    DISCARDED,
    MOST_OPEN,
    NONE,
    WITHOUT_BATCH,
    Record,
)
from batchplant.simulation.kernel.units import campaign_of, on_emptied, on_filled, progress_of

SLACK_OF_BATCH, SLACK_OF_SHARE = 1e-9, 1e-11
"""So much of a campaign's largest batch, and of its share, may be lost to rounding."""
MOST_EXTRA_CAMPAIGNS = 1000
"""A year that has not made up for its losses by then is given up."""


@inlined
def wants_more(campaign: Record, progress: Record) -> bool:
    return progress.started == 0 or progress.started < progress.quota - campaign.slack


def review_campaigns(site: Record) -> None:
    """Work out which campaign may use what, and where batches start."""
    while _reserve_all(site) or _open_next(site):
        pass
    site.starter_count = 0
    for j in range(site.stage_count - 1, -1, -1):
        if site.stages[j].serves != NONE and _may_start(site, campaign_of(site, site.stages[j].serves), j):
            site.starters[site.starter_count] = j
            site.starter_count += 1


def _reserve_all(site: Record) -> bool:
    """Returns whether a campaign has come to an end somewhere, so that this must be done again."""
    for stage in site.stages[: site.stage_count]:
        stage.serves = stage.tank_serves = NONE
    site.needs_review = False
    for number in range(site.oldest, site.campaign_count):
        campaign = campaign_of(site, number)
        if not campaign.is_over:
            _update_heads(site, campaign)
            if _reserve_route(site, campaign):
                return True
    while site.oldest < site.campaign_count and campaign_of(site, site.oldest).is_over:
        site.oldest += 1
    return False


def _update_heads(site: Record, campaign: Record) -> None:
    """From the last head to the first: one starts batches only while the next still draws on them."""
    head, is_needed = site.products[campaign.product].last_head, True
    while head != NONE:
        progress, tank = progress_of(site, campaign.number, head), site.tanks[head]
        progress.wants = is_needed and not progress.is_closed and wants_more(campaign, progress)
        progress.draws = is_needed = progress.wants or (
            tank.campaign == campaign.number and tank.taker != NONE
        )
        site.needs_review |= not progress.wants
        head = site.stops[campaign.product, head].head_before
    first = progress_of(site, campaign.number, site.products[campaign.product].first)
    first.is_closed = not first.wants


def _reserve_route(site: Record, campaign: Record) -> bool:
    """Reserve the stages and tanks that it still needs, where no earlier campaign does.

    Returns whether it has come to an end at a tank, or as a whole.
    """
    product = site.products[campaign.product]
    j, is_coming, is_in_line = product.first, False, False
    while j != NONE:
        stop, progress = site.stops[campaign.product, j], progress_of(site, campaign.number, j)
        if stop.holds > 0 and _tend_tank(site, campaign, j, is_coming):
            return True
        if stop.head == j:
            is_coming = progress.wants
        if is_coming and site.stages[j].serves == NONE:
            site.stages[j].serves = campaign.number
        is_coming = is_coming or _holds_batch(site, campaign, j)
        is_in_line |= is_coming
        j = stop.next
    if not is_in_line:
        _end(site, campaign)
    return not is_in_line


@inlined
def _holds_batch(site: Record, campaign: Record, j: int) -> bool:
    for u in range(site.stages[j].first_unit, site.stages[j].end_unit):
        if site.units[u].campaign == campaign.number and site.units[u].state not in WITHOUT_BATCH:
            return True
    return False


def _may_start(site: Record, campaign: Record, j: int) -> bool:
    stop = site.stops[campaign.product, j]
    return stop.head == j and (stop.holds == 0 or site.tanks[j].campaign == campaign.number)


def _tend_tank(site: Record, campaign: Record, head: int, is_supplied: bool) -> bool:
    """Returns whether the campaign has come to an end there."""
    stop, progress = site.stops[campaign.product, head], progress_of(site, campaign.number, head)
    if progress.is_closed:
        return False
    if not progress.draws:
        is_finished = site.overlap or not _is_delivering(site, campaign)
        if is_finished:
            _leave_tank(site, campaign, head)
        return is_finished
    is_free, tank = True, site.tanks[head]
    for stage in site.stages[stop.first_tank : stop.last_tank + 1]:
        is_free &= stage.tank_serves == NONE
        stage.tank_serves = campaign.number
    if is_free and tank.campaign != campaign.number:
        tank.campaign, tank.holds, tank.level = campaign.number, stop.holds, 0.0
    if not is_free:
        return False
    tank.slack = campaign.slack
    has_run_dry = not is_supplied and tank.level <= tank.slack
    if has_run_dry:
        _leave_tank(site, campaign, head)
    return has_run_dry


def _is_delivering(site: Record, campaign: Record) -> bool:
    """Whether its last sub-process has any batch left."""
    j = site.products[campaign.product].last_head
    has_batches = progress_of(site, campaign.number, j).wants
    while j != NONE:
        has_batches = has_batches or _holds_batch(site, campaign, j)
        j = site.stops[campaign.product, j].next
    return has_batches


def _leave_tank(site: Record, campaign: Record, head: int) -> None:
    """What is left before the head is discarded. A unit that is part full runs what it has, if it can."""
    progress = progress_of(site, campaign.number, head)
    progress.is_closed = True
    if site.tanks[head].campaign != campaign.number:
        return
    tank = tanks.catch_up(site, head)
    if tank.taker != NONE:
        lacking, unit = tank.to_draw, tanks.disconnect_taker(site, tank)
        progress.started -= lacking
        unit.work, unit.mass = unit.work * (1 - lacking / unit.mass), unit.mass - lacking
        if unit.mass > campaign.slack and _can_run(site, unit):
            on_filled(site, unit)
        else:
            progress.started -= unit.mass
            site.stages[head].is_filling = False
            enter(site, unit, DISCARDED, site.now)
            on_emptied(site, unit)
    log_line(site, DISCARDED, site.now, site.now, campaign.number, campaign.product, tank.level + tank.to_put)
    if tank.giver != NONE:
        on_emptied(site, tanks.disconnect_giver(site, tank))
    tank.campaign = NONE


def _can_run(site: Record, unit: Record) -> bool:
    """Whether a short batch fills its own unit enough, and suits some unit of each later stop."""
    can_run, j = site.fits[unit.index, unit.product].least <= unit.mass, unit.stop.next
    while j != NONE and site.stops[unit.product, j].head == unit.stage:
        suits = False
        for u in range(site.stages[j].first_unit, site.stages[j].end_unit):
            suits |= site.fits[u, unit.product].least <= unit.mass <= site.fits[u, unit.product].most
        can_run, j = can_run and suits, site.stops[unit.product, j].next
    return can_run


def _end(site: Record, campaign: Record) -> None:
    """What its last head has lacked must be made up for."""
    campaign.is_over = True
    site.tallies[campaign.product].hours += site.now - site.last_end
    site.last_end = site.now
    last = progress_of(site, campaign.number, site.products[campaign.product].last_head)
    if last.quota - last.started > 2 * campaign.slack:
        _owe(site, campaign.product, last.quota - last.started)


def make_up_for(site: Record, unit: Record) -> None:
    """A lost batch. One before a tank, too late to start again, leaves the last head short."""
    campaign, head = campaign_of(site, unit.campaign), unit.stop.head
    if _is_starting(site, campaign):
        progress_of(site, campaign.number, head).restarted += unit.mass
        _set_quotas(site, campaign)
    elif head == site.products[unit.product].last_head:
        _owe(site, unit.product, unit.mass)


def _owe(site: Record, product: int, mass: float) -> None:
    newest = campaign_of(site, site.campaign_count - 1)
    if newest.product == product and _is_starting(site, newest):
        newest.share += mass
        _set_quotas(site, newest)
    else:
        site.tallies[product].owed += mass


def _is_starting(site: Record, campaign: Record) -> bool:
    return not progress_of(site, campaign.number, site.products[campaign.product].first).is_closed


def _set_quotas(site: Record, campaign: Record) -> None:
    """The last head covers the share, and each earlier one the batches of the next."""
    product = site.products[campaign.product]
    head, mass = product.last_head, campaign.share
    campaign.slack = SLACK_OF_BATCH * product.largest_batch + SLACK_OF_SHARE * campaign.share
    while head != NONE:
        stop, progress = site.stops[campaign.product, head], progress_of(site, campaign.number, head)
        progress.quota = mass + progress.restarted
        if stop.batch > 0:
            mass = max(math.ceil((progress.quota - campaign.slack) / stop.batch), 1) * stop.batch
        else:  # the last batch may be short
            mass = progress.quota + stop.least
        head = stop.head_before
    site.needs_review = True


def _open_next(site: Record) -> bool:
    """Open the next campaign, if one is due."""
    in_line = site.campaign_count - site.oldest
    if in_line > 0 and (
        not site.overlap
        or in_line == MOST_OPEN
        or _is_starting(site, campaign_of(site, site.campaign_count - 1))
    ):
        return False
    while site.turn < site.turns:
        turn, i = divmod(site.turn, site.product_count)
        site.turn += 1
        if turn < site.products[i].campaigns and site.products[i].demand > 0:
            _open(site, i, site.products[i].demand / site.products[i].campaigns)
            return True
    for i in range(site.product_count if site.campaign_count < site.turns + MOST_EXTRA_CAMPAIGNS else 0):
        if site.tallies[i].owed > 0:
            _open(site, i, 0.0)
            return True
    return False


def _open(site: Record, product: int, share: float) -> None:
    campaign, tally = campaign_of(site, site.campaign_count), site.tallies[product]
    campaign.number, campaign.opened, campaign.is_over = site.campaign_count, site.now, False
    campaign.product, campaign.product_before = product, site.last_product
    campaign.share, tally.owed = share + tally.owed, 0.0
    site.campaign_count, site.last_product = site.campaign_count + 1, product
    for j in range(site.stage_count):
        progress = progress_of(site, campaign.number, j)
        progress.started, progress.restarted, progress.is_closed = 0.0, 0.0, False
    _set_quotas(site, campaign)
    if not site.overlap:
        ready = site.now + site.changeovers[campaign.product_before, product]
        log_line(site, CHANGEOVER, site.now, ready, campaign.number, product, 0.0)
