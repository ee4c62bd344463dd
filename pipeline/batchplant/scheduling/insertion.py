"""A first schedule for many products: each is fitted in as early as it can be, around those before it.

One search for all of them can run for minutes without finding any schedule that meets every target.
"""

from batchplant.progress import counted
from batchplant.scheduling.linear import Effort, Part
from batchplant.scheduling.steps import StepModel

LEAST_SIZE, LEAST_PRODUCTS = 500, 3  # possible batches, and products; with fewer, one search does well
NODES = 10
ROUNDS = 4  # a product that does not fit goes first in the next


def insert_products(model: StepModel, effort: Effort) -> dict[int, float] | None:
    """The binaries of a schedule that meets the targets and orders, if this finds one."""
    queue = list(dict.fromkeys(demand.state for demand in sorted(model.demands, key=lambda each: each.due)))
    routes = {state: model.network.tasks_behind(state) for state in queue}
    if len(model.openings) < LEAST_SIZE or len(set(routes.values())) < LEAST_PRODUCTS:
        return None
    for _ in range(ROUNDS):
        runs = dict.fromkeys(model.programme.binaries, 0.0)
        for done, state in enumerate(counted(queue, "  Fitting in the products", len(queue)), 1):
            if not (fitted := _fit(model, routes[state], runs, queue[done:], effort.share(0.5, NODES))):
                break
            runs = fitted
        else:
            return runs
        if done == 1:
            break
        queue.insert(0, queue.pop(done - 1))
    return None


def _fit(
    model: StepModel, tasks: frozenset[str], runs: dict[int, float], waiting: list[str], effort: Effort
) -> dict[int, float] | None:
    """Choose the batches of these tasks, few and early. Only the states that are `waiting` may fall short."""
    own = [each for each in model.openings if each.load.task in tasks]
    free = {each.load.run for each in own}
    fixed = {run: value for run, value in runs.items() if run not in free}
    fixed |= {each.shortfall: each.amount * (each.state in waiting) for each in model.demands}
    early = [(load.run, (start - 2 * end) / model.clock.steps) for load, start, end, _ in own]
    values = model.programme.maximise(early, effort, part=Part(fixed, sorted(free))).values
    return None if values is None else {run: float(round(values[run])) for run in runs}
