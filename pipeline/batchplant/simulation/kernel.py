"""One campaign, for many replications at once.

Batches of a product are alike, so which batch waits for which is the same in every replication: only the
times differ. The kernel therefore needs no queue of events. It pulls one batch after another through the
line, and works out each event's time for all replications in one loop, which the processor vectorises.

Every row of the work array `w` holds one time for each replication. A stop has a row for each unit, kept in
ascending order, so batches may overtake. Its first row is the time at which the next batch is finished or,
once that batch has left, the time since which its unit is free.

A tank passes mass x (counted from the start of the campaign) as a fluid. The time at which x goes in or
out is the longest chain of waits that leads to it, and such a chain runs at the pace of the slower pump from
the start of some batch's transfer. So a tank keeps, for each side, the running maximum of
(start of a transfer - slower pace · mass before it), as far back as its capacity reaches.
"""

import math

import numpy as np

from batchplant.compiled import allocation_free
from batchplant.plant.arrays import Array

NEVER = 1e200

# Columns of the table of stops, (stop, column).
UNITS, BATCH, HOURS, PUMP_IN, PUMP_OUT, TANK, POOL, STAGE = range(8)
# Columns of the state of stops, (stop, column): rows of `w`, then counts of batches.
SLOT, FILLING, DRAINING, WANTED, OFFERS, OFFERS_KEPT, CLAIMS, CLAIMS_KEPT, LOG = range(9)
MOST, CLAIMED, LOADED, OFFERED, LEFT = range(9, 14)
# Events in the log, (batch of a stop, event, replication). The last two are in the order of leaving.
BEGINS_FILLING, STARTS, FINISHES, BEGINS_DRAINING, HAS_LEFT = range(5)
# Rows of `w` that belong to no stop.
LONG_AGO, MAKESPAN, FIRST_OUT, SOURCE, DISCHARGE = range(5)


def run_campaign(
    stops: Array, demand: Array, pools: Array, key: int, logged: bool
) -> tuple[Array, Array, Array, Array]:
    """The fields of a `Campaign` but its stops.

    `pools` (pool, draw) holds factors on the mean processing time, and `key` picks among them.
    """
    wanted = _batch_counts(stops, demand)
    state, w = _lay_out(stops, wanted)
    log = np.full((state[:, MOST].sum() if logged else 0, 5, len(demand)), NEVER)
    _pull_batches(stops, state, w, log, pools, key)
    return w[MAKESPAN].copy(), w[FIRST_OUT].copy(), wanted, log


@allocation_free
def _pull_batches(stops: Array, state: Array, w: Array, log: Array, pools: Array, key: int) -> None:
    """Load stop j if it has a free unit and material is there; else turn to the neighbour it waits for."""
    last = len(stops) - 1
    j = last
    while state[last, LEFT] < state[last, MOST]:
        if _is_full(stops, state, j):
            if j == last:
                _discharge(stops, state, w, log)
            else:
                j += 1
        elif stops[j, TANK] == 0:
            if j == 0 or _is_full(stops, state, j - 1):
                _transfer(stops, state, w, log, j)
                _process(stops, state, w, log, j, pools, key)
            else:
                j -= 1
        elif state[j, CLAIMED] == state[j, LOADED]:
            _claim(stops, state, w, log, j)
        elif state[j - 1, OFFERED] >= _batches(state[j, CLAIMED] * stops[j, BATCH], stops[j - 1, BATCH]):
            _fill(stops, state, w, j)
            _process(stops, state, w, log, j, pools, key)
        elif state[j - 1, OFFERED] > state[j - 1, LEFT]:
            _drain(stops, state, w, log, j)
        elif _is_full(stops, state, j - 1):
            _offer(stops, state, w, log, j)
        else:
            j -= 1
    for j in range(1, last + 1):  # the last batch before each tank, if the tank has room for what is left
        if len(log) > 0 and state[j - 1, OFFERED] > state[j - 1, LEFT]:
            over = state[j - 1, OFFERED] * stops[j - 1, BATCH] - stops[j, TANK]
            if _batches(over, stops[j, BATCH]) <= state[j, CLAIMED]:
                _drain(stops, state, w, log, j)


def _batches(mass: float, batch: float) -> int:
    """The whole batches that cover a mass."""
    return max(math.ceil(mass / batch - 1e-9), 0)


def _later(first: float, second: float) -> float:
    return first if first > second else second


def _batch_counts(stops: Array, demand: Array) -> Array:
    wanted = np.empty((len(stops), len(demand)))
    for j in range(len(stops) - 1, -1, -1):
        for r in range(len(demand)):
            mass = demand[r] if j == len(stops) - 1 else wanted[j + 1, r] * stops[j + 1, BATCH]
            wanted[j, r] = max(np.ceil(mass / stops[j, BATCH] - 1e-9), 1.0) if mass > 0 else 0.0
    return wanted


def _lay_out(stops: Array, wanted: Array) -> tuple[Array, Array]:
    """Give every stop its rows of `w` and of the log."""
    state = np.zeros((len(stops), LEFT + 1), dtype=np.int64)
    row, logged = DISCHARGE + 1, 0
    for j in range(len(stops)):
        for r in range(wanted.shape[1]):
            state[j, MOST] = max(state[j, MOST], int(wanted[j, r]))
        state[j, FILLING], state[j, DRAINING], state[j, WANTED], state[j, SLOT] = (
            row,
            row + 1,
            row + 2,
            row + 3,
        )
        state[j, LOG] = logged
        row, logged = row + 3 + int(stops[j, UNITS]), logged + state[j, MOST]
        if stops[j, TANK] > 0:
            stops[j, TANK] = min(stops[j, TANK], (state[j - 1, MOST] + 1) * stops[j - 1, BATCH])
            state[j, OFFERS_KEPT] = int(stops[j, TANK] / stops[j - 1, BATCH]) + 4
            state[j, CLAIMS_KEPT] = int(stops[j, TANK] / stops[j, BATCH]) + 4
            state[j, OFFERS], state[j, CLAIMS] = row, row + state[j, OFFERS_KEPT]
            row += state[j, OFFERS_KEPT] + state[j, CLAIMS_KEPT]
    memory = np.zeros(row * wanted.shape[1] + 8)
    skip = int(-np.int64(memory.ctypes.data) % 64) // 8  # vectors that straddle cache lines are slow
    w = memory[skip : skip + row * wanted.shape[1]].reshape((row, wanted.shape[1]))
    for r in range(wanted.shape[1]):
        w[LONG_AGO, r] = -NEVER
        for j in range(len(stops)):
            w[state[j, WANTED], r] = wanted[j, r]
    return state, w


@allocation_free
def _is_full(stops: Array, state: Array, j: int) -> bool:
    return state[j, LOADED] - state[j, LEFT] == stops[j, UNITS]


@allocation_free
def _kept(state: Array, j: int, side: int, count: int) -> int:
    """The row with the running maximum over the first `count` OFFERS to, or CLAIMS on, the tank before j."""
    return state[j, side] + count % state[j, side + 1] if count > 0 else LONG_AGO


@allocation_free
def _slower_pace(stops: Array, j: int) -> float:
    return max(stops[j - 1, PUMP_OUT] / stops[j - 1, BATCH], stops[j, PUMP_IN] / stops[j, BATCH])


@allocation_free
def _note(
    state: Array, w: Array, log: Array, j: int, batch: int, event: int, row: int, earlier: float
) -> None:
    if batch < state[j, MOST]:
        for r in range(w.shape[1]):
            log[state[j, LOG] + batch, event, r] = w[row, r] - earlier


@allocation_free
def _transfer(stops: Array, state: Array, w: Array, log: Array, j: int) -> None:
    """Move a finished batch, or fresh feed, straight into a free unit of stop j."""
    giver = state[j - 1, SLOT] if j > 0 else SOURCE
    taker, filling, pumping = state[j, SLOT], state[j, FILLING], stops[j, PUMP_IN]
    for r in range(w.shape[1]):
        end = _later(_later(w[giver, r], w[taker, r]), w[filling, r]) + pumping
        w[filling, r] = end
        w[giver, r] = end
    if len(log):
        _note(state, w, log, j, state[j, LOADED], BEGINS_FILLING, filling, pumping)
    if j > 0:
        if len(log):
            _note(state, w, log, j - 1, state[j - 1, LEFT], BEGINS_DRAINING, filling, pumping)
            _note(state, w, log, j - 1, state[j - 1, LEFT], HAS_LEFT, filling, 0.0)
        state[j - 1, LEFT] += 1


def _draw(key: int, stage: int, batch: int) -> np.uint64:
    """A place in a pool that depends on nothing in the design (the SplitMix64 finaliser)."""
    x = np.uint64(key) + np.uint64((stage << 32) + batch) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x >> np.uint64(48)


@allocation_free
def _process(stops: Array, state: Array, w: Array, log: Array, j: int, pools: Array, key: int) -> None:
    """Start the batch that has just been filled. One that a replication does not need never finishes."""
    slot, filling, wanted, batch = state[j, SLOT], state[j, FILLING], state[j, WANTED], state[j, LOADED]
    hours, pool, place = stops[j, HOURS], int(stops[j, POOL]), _draw(key, int(stops[j, STAGE]), batch)
    for r in range(w.shape[1]):
        finish = w[filling, r] + hours * pools[pool, place + np.uint64(r)]
        w[slot, r] = finish if batch < w[wanted, r] else NEVER
    if len(log):
        _note(state, w, log, j, batch, STARTS, filling, 0.0)
        _note(state, w, log, j, batch, FINISHES, slot, 0.0)
    for row in range(slot, slot + int(stops[j, UNITS]) - 1):
        for r in range(w.shape[1]):
            first, second = w[row, r], w[row + 1, r]
            w[row, r] = first if first < second else second
            w[row + 1, r] = _later(first, second)
    state[j, LOADED] += 1


@allocation_free
def _discharge(stops: Array, state: Array, w: Array, log: Array) -> None:
    j = len(stops) - 1
    slot, wanted, batch, pumping = state[j, SLOT], state[j, WANTED], state[j, LEFT], stops[j, PUMP_OUT]
    for r in range(w.shape[1]):
        w[slot, r] = w[DISCHARGE, r] = _later(w[slot, r], w[DISCHARGE, r]) + pumping
    for r in range(w.shape[1]):
        w[MAKESPAN, r] = _later(w[MAKESPAN, r], w[slot, r] if batch < w[wanted, r] else 0.0)
    if batch == 0:
        for r in range(w.shape[1]):
            w[FIRST_OUT, r] = w[MAKESPAN, r]
    if len(log):
        _note(state, w, log, j, batch, BEGINS_DRAINING, slot, pumping)
        _note(state, w, log, j, batch, HAS_LEFT, slot, 0.0)
    state[j, LEFT] += 1


@allocation_free
def _offer(stops: Array, state: Array, w: Array, log: Array, j: int) -> None:
    """The next finished batch before the tank of stop j begins to drain."""
    slot, draining, batch = state[j - 1, SLOT], state[j - 1, DRAINING], state[j - 1, OFFERED]
    old, new = _kept(state, j, OFFERS, batch), _kept(state, j, OFFERS, batch + 1)
    behind = _slower_pace(stops, j) * batch * stops[j - 1, BATCH]
    for r in range(w.shape[1]):
        start = _later(w[slot, r], w[draining, r])
        w[draining, r] = start
        w[new, r] = _later(w[old, r], start - behind)
    if len(log):
        _note(state, w, log, j - 1, batch, BEGINS_DRAINING, draining, 0.0)
    state[j - 1, OFFERED] += 1


@allocation_free
def _drain(stops: Array, state: Array, w: Array, log: Array, j: int) -> None:
    """That batch has left its unit once the tank has had room for all of it."""
    slot, draining, pumping = state[j - 1, SLOT], state[j - 1, DRAINING], stops[j - 1, PUMP_OUT]
    over = state[j - 1, OFFERED] * stops[j - 1, BATCH] - stops[j, TANK]
    offers = _kept(state, j, OFFERS, _batches(over, stops[j - 1, BATCH]))
    claims = _kept(state, j, CLAIMS, _batches(over, stops[j, BATCH]))
    ahead = _slower_pace(stops, j) * over
    for r in range(w.shape[1]):
        end = _later(w[draining, r] + pumping, _later(w[offers, r], w[claims, r]) + ahead)
        w[draining, r] = end
        w[slot, r] = end
    if len(log):
        _note(state, w, log, j - 1, state[j - 1, LEFT], HAS_LEFT, slot, 0.0)
    state[j - 1, LEFT] += 1


@allocation_free
def _claim(stops: Array, state: Array, w: Array, log: Array, j: int) -> None:
    """A free unit of stop j begins to fill from its tank."""
    slot, filling, wanted, batch = state[j, SLOT], state[j, FILLING], state[j, WANTED], state[j, CLAIMED]
    old, new = _kept(state, j, CLAIMS, batch), _kept(state, j, CLAIMS, batch + 1)
    behind = _slower_pace(stops, j) * batch * stops[j, BATCH]
    for r in range(w.shape[1]):
        start = _later(w[slot, r], w[filling, r])
        w[filling, r] = start
        w[new, r] = _later(w[old, r], start - behind if batch < w[wanted, r] else NEVER)
    if len(log):
        _note(state, w, log, j, batch, BEGINS_FILLING, filling, 0.0)
    state[j, CLAIMED] += 1


@allocation_free
def _fill(stops: Array, state: Array, w: Array, j: int) -> None:
    """That unit is full once all of its batch has come through the tank."""
    filling, pumping, pace = state[j, FILLING], stops[j, PUMP_IN], _slower_pace(stops, j)
    mass = state[j, CLAIMED] * stops[j, BATCH]
    over = mass - stops[j, TANK]
    offers = _kept(state, j, OFFERS, _batches(mass, stops[j - 1, BATCH]))
    claims = _kept(state, j, CLAIMS, _batches(over, stops[j, BATCH]))
    for r in range(w.shape[1]):
        arrived = _later(w[offers, r] + pace * mass, w[claims, r] + pace * over)
        w[filling, r] = _later(w[filling, r] + pumping, arrived)
