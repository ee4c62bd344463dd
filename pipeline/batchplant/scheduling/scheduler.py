"""The most profitable schedule of a network that meets some targets."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from batchplant.errors import InputError
from batchplant.plant.network import Network
from batchplant.scheduling.arguments import as_network, with_options
from batchplant.scheduling.goals import MostProfit, Reach
from batchplant.scheduling.ladder import Climb, climb_and_prove
from batchplant.scheduling.result import Schedule
from batchplant.scheduling.slots import Grid, fewest_events, list_slots
from batchplant.scheduling.solver import Solver, exceeds
from batchplant.settings.schedule import MAX_EVENTS, ScheduleSettings

RESOLUTION = 1e-5  # of a batch


def schedule(
    network: Network | str | Path,
    *,
    horizon: float | None = None,
    targets: Mapping[str, float] | None = None,
    events: int | None = None,
    span: int | None = None,
    node_limit: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """Maximise profit, making at least the `targets`. Look at `status`: there may be no schedule.

    `events` is the number of batches that one unit can start, and `span` the number of further events that
    a batch may cover. Both are chosen by search unless given. `node_limit` holds for each model that is
    tried, and `time_limit`, in seconds, for them all.
    """
    options = {"events": events, "span": span, "node_limit": node_limit, "time_limit": time_limit}
    settings = with_options(ScheduleSettings(), options)
    return find_schedule(as_network(network).with_horizon(horizon), dict(targets or {}), settings)


def find_schedule(network: Network, targets: dict[str, float], settings: ScheduleSettings) -> Schedule:
    network.check_targets(targets)
    if not targets and not any(state.price for state in network.states.values()):
        raise InputError("there is nothing to schedule for. Give a state a price, or give a target.")
    solver = Solver(network, seconds=settings.time_limit)
    first = Grid(fewest_events(network, [*network.products, *targets], most=MAX_EVENTS))
    asked = {
        name: amount and max(amount, _resolution(network, name, first)) for name, amount in targets.items()
    }
    tried: list[dict[str, Any]] = []
    known = None
    if any(asked.values()):
        # The share of the targets that can be made rises with the events, where "infeasible" says nothing.
        reach = climb_and_prove(solver, Reach(asked), first, settings)
        tried += _listed("share of the targets", reach)
        if reach.best.plan is None or exceeds(1.0, reach.best.value):
            return replace(_without_schedule(solver, targets, reach), tried=tried)
        first, known = reach.best.grid, reach.best.plan
        asked = {name: min(amount, known.replay.production[name]) for name, amount in asked.items()}
    goal = MostProfit(asked)
    known = known and known.scored(goal, network)
    search = climb_and_prove(solver, goal, first, settings, known)
    best = search.best
    outcome = Schedule(
        network,
        targets,
        "unknown",
        best.grid,
        milp_solves=solver.solves,
        timed_out=solver.out_of_time,
        tried=tried + _listed("profit", search),
    )
    if best.plan is None:
        return outcome
    return replace(
        outcome,
        status="optimal" if best.proven else "feasible",
        batches=best.plan.batches,
        replay=best.plan.replay,
        bound=best.value if best.proven else best.bound,
    )


def _resolution(network: Network, name: str, grid: Grid) -> float:
    """The solver cannot tell less than this from none, so a smaller target is raised to it."""
    given = [slot.largest * slot.recipe.outputs.get(name, 0) for slot in list_slots(network, grid)]
    return RESOLUTION * min(filter(None, given), default=0.0)


def _without_schedule(solver: Solver, targets: dict[str, float], reach: Climb) -> Schedule:
    """Infeasible needs a climb that ran to its end, and a proof on a grid as large as its best one."""
    proofs = [a.grid for a in reach.attempts if a.bound < 1 and reach.best.grid.within(a.grid)]
    infeasible = reach.settled and bool(proofs)
    return Schedule(
        solver.network,
        targets,
        "infeasible" if infeasible else "unknown",
        max(proofs) if infeasible else reach.best.grid,
        reachable=max(reach.best.value, 0.0),
        milp_solves=solver.solves,
        timed_out=solver.out_of_time,
    )


def _listed(objective: str, search: Climb) -> list[dict[str, Any]]:
    rows = []
    for attempt in search.attempts:
        figures = {"value": attempt.value, "bound": attempt.bound, "nodes": attempt.nodes}
        finite = {key: value if math.isfinite(value) else None for key, value in figures.items()}
        rows.append({"objective": objective, **attempt.grid._asdict(), **finite})
    return rows
