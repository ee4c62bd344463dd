"""All that a simulated year reads and changes, as one record: the *site*.

Its tables have room for the largest plant, so one compiled kernel serves all, and a call passes one pointer.
Rows that are never touched take no memory. Times are in staffed hours: nothing moves outside them, so only
processing that runs on needs the clock.
"""

from typing import Any

import numpy as np

from batchplant.plant.values import MAX_PRODUCTS, MAX_RESOURCES, MAX_STAGES, MAX_UNITS
from batchplant.plant.years import BLOCK

Record = Any
"""One row of a table below."""

INDEX = np.uint32
"""Unsigned, since compiled code tests every signed index for being negative."""
NONE: Any = INDEX(2**32 - 1)
MOST_UNITS = MAX_STAGES * MAX_UNITS
MOST_OPEN = 256
"""Campaigns that are in the line at once. A later one takes the row of one that is over."""
POOL_SIZE = 2**16
LOG_SIZE = 2**16

STATES = (
    "idle", "changeover", "filling", "awaiting set-up", "set-up", "awaiting shift", "processing", "blocked",
    "emptying", "awaiting cleaning", "cleaning", "delivered", "lost", "discarded",
)  # fmt: skip
"""Those of a unit, in their order. The last three take no time, and say how mass left the line."""
(
    IDLE, CHANGEOVER, FILLING, AWAITING_SETUP, SETUP, AWAITING_SHIFT, PROCESSING, BLOCKED,
    EMPTYING, AWAITING_CLEANING, CLEANING, DELIVERED, LOST, DISCARDED,
) = range(len(STATES))  # fmt: skip
WITHOUT_BATCH = (IDLE, AWAITING_CLEANING, CLEANING)
OFF_SHIFT = ("pauses", "runs_on", "waits")
PAUSES, RUNS_ON, WAITS = range(len(OFF_SHIFT))


def _record(*fields: tuple[Any, ...]) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(fields), align=True)))


FIT = _record(("least", float), ("most", float), ("duty", float), ("start", float))
"""One unit for one product, as KIND in equations/units.py. If it may not run it, `most` is below 0."""

STAGE = _record(
    ("first_unit", INDEX),  # the smallest
    ("end_unit", INDEX),
    ("off_shift", int),
    ("pool", INDEX),
    ("setup_uses", INDEX),  # a resource, or NONE
    ("cleaning_uses", INDEX),
    ("idle", int),  # units
    ("is_filling", bool),  # its units fill one at a time
    ("is_emptying", bool),
    ("serves", INDEX),  # the campaign whose batches may enter, or NONE
    ("tank_serves", INDEX),  # and that which may use the tank after it
)

STOP = _record(
    ("next", INDEX),  # the product's next stop, or NONE
    ("has_tank_after", bool),
    ("head", INDEX),  # the first stop of its sub-process, where its batches start
    ("time", float),  # these three are as in STEP
    ("growth", float),
    ("exponent", float),
    ("pump_in", float),  # hours per unit of mass; 0 without a pump
    ("pump_out", float),  # into a tank or out of the plant
    ("setup", float),
    ("cleaning", float),
    ("loss_rate", float),
    ("batch_cost", float),
    # For a head.
    ("head_before", INDEX),  # that of the sub-process before it, or NONE
    ("holds", float),  # the mass that the tanks between them hold
    ("first_tank", INDEX),  # the stages after which those stand
    ("last_tank", INDEX),
    ("batch", float),  # the size of all batches that start here; 0 if they differ
    ("least", float),  # the least that every unit of the sub-process takes
)
"""A stage that holds one product's batches."""

UNIT = _record(
    ("index", INDEX),
    ("stage", INDEX),
    ("rank", int),  # by size within its stage; equal units have the same
    ("state", int),
    ("since", float),
    ("work", float),  # the hours of this state that are pumping or processing, off shift too
    # Its batch, or the last one.
    ("campaign", INDEX),
    ("product", INDEX),
    ("is_lost", bool),
    ("batch", int),
    ("mass", float),
    ("finished", float),  # by the clock
    ("giver", INDEX),  # the unit from which a pump fills it, or NONE
    ("ticket", int),  # its place in the queue for a resource
    ("alarm", float),  # when the changeover ends that something waits for; else 0
    ("stop", STOP),  # copies for its product, which are quicker to reach
    ("duty", float),
)
"""Units in phase work as one."""

TALLY = _record(
    ("hours", float),  # each campaign's, from the end of the one before it
    ("first_out", float),  # the hours of the first campaign until a batch had left the line
    ("batch_costs", float),
    ("made", float),
    ("batches", int),
    ("lost", float),
    ("lost_batches", int),
    ("owed", float),  # the mass that a later campaign must make up for
)
"""What one product has done in one year."""

PRODUCT = _record(
    ("first", INDEX),  # stop
    ("last_head", INDEX),
    ("campaigns", int),
    ("largest_batch", float),
    ("demand", float),
)

CAMPAIGN = _record(
    ("number", INDEX),
    ("product", INDEX),
    ("product_before", INDEX),
    ("opened", float),
    ("share", float),  # the mass that it is to make
    ("slack", float),  # so little mass is a rounding error
    ("is_over", bool),
)

PROGRESS = _record(
    ("quota", float),  # the mass to start
    ("started", float),
    ("restarted", float),  # the part of the quota that makes up for losses
    ("wants", bool),  # it has batches to start
    ("draws", bool),  # that, or one is still being filled from its tank
    ("is_closed", bool),  # it starts no more, whatever its quota, and has left the tank before it
)
"""One campaign at one head."""

TANK = _record(
    ("campaign", INDEX),
    ("holds", float),
    ("slack", float),
    ("level", float),
    ("giver", INDEX),  # the unit that empties into it, or NONE
    ("taker", INDEX),
    ("to_put", float),  # the mass that each has left to move
    ("to_draw", float),
    ("most_in", float),  # mass per hour: infinite without a pump, 0 without a unit
    ("most_out", float),
    ("flow_in", float),
    ("flow_out", float),
    ("since", float),
    ("steady_for", float),  # the hours until the flows change; 0 if nothing flows
)
"""What stands before a head. The tanks on the two sides of a sub-process that a product skips act as one."""

RESOURCE = _record(("count", int), ("free", int), ("queue", int))
TIMER = _record(("time", float), ("owner", INDEX))  # a unit or, from MOST_UNITS on, a tank

SPAN = _record(
    ("year", INDEX),
    ("unit", INDEX),  # NONE for the whole line's changeover, and for what is discarded from a tank
    ("state", int),
    ("start", float),
    ("end", float),
    ("work", float),
    ("campaign", INDEX),
    ("product", int),
    ("batch", int),
    ("mass", float),
)
"""One entry of the log."""

SITE = _record(
    ("now", float),
    ("instant_ends", float),  # times that differ only by rounding are one instant
    ("year", INDEX),
    ("is_running", bool),
    ("needs_review", bool),  # some campaign has started all its batches at a head
    ("is_logging", bool),
    ("overlap", bool),
    ("is_always_staffed", bool),
    ("hours_per_day", float),
    ("days_per_week", int),
    ("longest_shift", float),
    ("key", int),  # picks the random numbers
    ("unit_count", INDEX),
    ("stage_count", INDEX),
    ("product_count", INDEX),
    ("resource_count", int),
    ("timer_count", INDEX),
    ("blocked_count", INDEX),
    ("starter_count", INDEX),
    ("span_count", int),
    ("batch_count", int),
    ("ticket_count", int),
    ("turn", int),  # how far the planned campaigns have come: rounds times products
    ("turns", int),
    ("oldest", INDEX),  # the first campaign that is not over
    ("campaign_count", INDEX),
    ("last_product", INDEX),
    ("last_end", float),  # of a campaign
    ("stages", STAGE, MAX_STAGES),
    ("tanks", TANK, MAX_STAGES),  # by the head after them
    ("starters", INDEX, MAX_STAGES),  # the heads that have batches to start, the last first
    ("products", PRODUCT, MAX_PRODUCTS),
    ("tallies", TALLY, MAX_PRODUCTS),
    ("resources", RESOURCE, MAX_RESOURCES),
    ("campaigns", CAMPAIGN, MOST_OPEN),
    ("blocked", INDEX, MOST_UNITS),  # the units with a finished batch, the longest waiting first
    ("timers", TIMER, MOST_UNITS + MAX_STAGES),  # the earliest last
    ("units", UNIT, MOST_UNITS),
    ("changeovers", float, (MAX_PRODUCTS, MAX_PRODUCTS)),  # from, to
    ("processed", int, (MAX_PRODUCTS, MAX_STAGES)),  # batches so far this year
    ("progress", PROGRESS, (MOST_OPEN, MAX_STAGES)),
    ("stops", STOP, (MAX_PRODUCTS, MAX_STAGES)),
    ("log", SPAN, LOG_SIZE + 4 * MOST_UNITS),  # one step may go beyond LOG_SIZE
    ("pools", np.float32, (MAX_STAGES, POOL_SIZE + BLOCK)),  # factors on a processing time
    ("fits", FIT, (MOST_UNITS, MAX_PRODUCTS)),
)
