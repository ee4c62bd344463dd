"""A tank is a fluid level. One unit empties into it as room appears, and one fills as material arrives."""

import math

from batchplant.compiled import inlined
from batchplant.simulation.kernel.events import cancel_timer, set_timer
from batchplant.simulation.kernel.state import MOST_UNITS, NONE, Record
from batchplant.simulation.kernel.units import on_emptied, on_filled


@inlined
def put(site: Record, head: int, unit: Record, pump: float) -> None:
    """A unit begins to empty into the tank before a head."""
    tank = catch_up(site, head)
    tank.giver, tank.to_put, tank.most_in = unit.index, unit.mass, 1 / pump if pump else math.inf
    flow(site, head)


@inlined
def draw(site: Record, unit: Record, pump: float) -> None:
    """A unit begins to fill from the tank before it."""
    tank = catch_up(site, unit.stage)
    tank.taker, tank.to_draw, tank.most_out = unit.index, unit.mass, 1 / pump if pump else math.inf
    flow(site, unit.stage)


@inlined
def catch_up(site: Record, head: int) -> Record:
    """The tank as it is now, with its pumps stopped."""
    tank = site.tanks[head]
    if tank.steady_for > 0:
        cancel_timer(site, MOST_UNITS + head)
        pump_for(tank, site.now - tank.since)
    return tank


def pump_for(tank: Record, hours: float) -> None:
    _move(tank, tank.flow_in * hours, tank.flow_out * hours)
    tank.steady_for = 0.0


def flow(site: Record, head: int) -> None:
    """Move at once what needs no pump, end the transfers that are complete, and pump the rest."""
    tank = site.tanks[head]
    inward = tank.to_put if tank.most_in == math.inf else 0.0
    outward = tank.to_draw if tank.most_out == math.inf else 0.0
    _move(tank, min(inward, tank.holds - tank.level + outward), min(outward, tank.level + inward))
    if tank.taker != NONE and tank.to_draw <= tank.slack:
        _move(tank, 0.0, tank.to_draw)
        on_filled(site, disconnect_taker(site, tank))
    if tank.giver != NONE and tank.to_put <= tank.slack:
        _move(tank, tank.to_put, 0.0)
        on_emptied(site, disconnect_giver(site, tank))
    if 0 < tank.most_in < math.inf or 0 < tank.most_out < math.inf:
        _start_pumps(site, head)


def _start_pumps(site: Record, head: int) -> None:
    """A full tank takes no more than it gives, and an empty one gives no more than it takes."""
    tank = site.tanks[head]
    slower = min(tank.most_in, tank.most_out)
    tank.flow_in = (
        slower if tank.level >= tank.holds - tank.slack or tank.most_in == math.inf else tank.most_in
    )
    tank.flow_out = slower if tank.level <= tank.slack or tank.most_out == math.inf else tank.most_out
    hours, rise = math.inf, tank.flow_in - tank.flow_out
    if tank.flow_in > 0:
        hours = tank.to_put / tank.flow_in
    if tank.flow_out > 0:
        hours = min(hours, tank.to_draw / tank.flow_out)
    if rise != 0:
        hours = min(hours, (tank.holds - tank.level if rise > 0 else -tank.level) / rise)
    if hours < math.inf:
        tank.since, tank.steady_for = site.now, hours
        set_timer(site, MOST_UNITS + head, site.now + hours)


@inlined
def disconnect_taker(site: Record, tank: Record) -> Record:
    unit = site.units[tank.taker]
    tank.taker, tank.to_draw, tank.most_out = NONE, 0.0, 0.0
    return unit


@inlined
def disconnect_giver(site: Record, tank: Record) -> Record:
    unit = site.units[tank.giver]
    tank.giver, tank.to_put, tank.most_in = NONE, 0.0, 0.0
    site.stages[unit.stage].is_emptying = False
    return unit


@inlined
def _move(tank: Record, inward: float, outward: float) -> None:
    tank.to_put, tank.to_draw = tank.to_put - inward, tank.to_draw - outward
    tank.level += inward - outward
