"""The most profitable or the shortest schedule of a network that meets its orders and some targets."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from batchplant.errors import InputError
from batchplant.plant.network import Network
from batchplant.progress import log
from batchplant.scheduling.arguments import as_network, with_options
from batchplant.scheduling.clock import proof_clocks
from batchplant.scheduling.goals import Goal, LeastMakespan, MostProfit, Reach
from batchplant.scheduling.limits import Limits
from batchplant.scheduling.plans import exceeds, without_needless
from batchplant.scheduling.result import OBJECTIVES, Schedule
from batchplant.scheduling.search import Search
from batchplant.scheduling.slots import Grid, grid_of, widest
from batchplant.scheduling.solver import Attempt, Solver
from batchplant.settings.schedule import ScheduleSettings

RESOLUTION = 1e-5  # of a batch
HASTY_NODES = 100  # for the share that can be made of targets that are infeasible
SHARE = "share of the targets"


def schedule(
    network: Network | str | Path,
    *,
    horizon: float | None = None,
    targets: Mapping[str, float] | None = None,
    objective: str = "profit",
    events: int | None = None,
    span: int | None = None,
    node_limit: int | None = None,
    time_limit: float | None = None,
) -> Schedule:
    """Schedule a multipurpose plant, so that it meets its orders and the targets.

    Args:
        network: A state-task network, or the path of its file.
        horizon: The time available, instead of the network's own.
        targets: By state, the least amount to make. What is made for orders counts towards it.
        objective: "profit" for the most profitable schedule, or "makespan" for the shortest.
        events: Use the event model, in which a unit can start so many batches. Chosen unless given.
        span: Use the event model, in which a batch may cover so many further events. Likewise.
        node_limit: Branch-and-bound nodes for each model that is tried.
        time_limit: Seconds for them all.

    Returns:
        A schedule that passed the checker, or why there is none: look at its `status`.

    Example:
        schedule("data/networks/kondili.yaml", targets={"Product1": 70}, objective="makespan").makespan
    """
    options = {"events": events, "span": span, "node_limit": node_limit, "time_limit": time_limit}
    settings = with_options(ScheduleSettings(), options)
    return find_schedule(as_network(network).with_horizon(horizon), dict(targets or {}), settings, objective)


def find_schedule(
    network: Network, targets: dict[str, float], settings: ScheduleSettings, objective: str = "profit"
) -> Schedule:
    _check_question(network, targets, objective)
    solver = Solver(network, seconds=settings.time_limit)
    asked = {
        name: max(amount, _resolution(solver.limits, name)) for name, amount in targets.items() if amount
    }
    goal_for = LeastMakespan if objective == "makespan" else MostProfit
    search = Search(solver, goal_for(asked), settings).run(from_nothing=not (asked or network.orders))
    tried = _listed(objective, search.attempts)
    if search.plan is None and (asked or network.orders):
        # The share of the targets that can be made leads a search on, where "no schedule" tells it nothing.
        hasty = settings.model_copy(update={"node_limit": min(settings.node_limit, HASTY_NODES)})
        reach = Search(
            solver, Reach(asked), hasty if search.proven else settings, thorough=not search.proven
        ).run()
        tried += _listed(SHARE, reach.attempts)
        if reach.plan is None or exceeds(1.0, reach.value):
            proved = search.proven or exceeds(1.0, reach.bound)
            proofs = [] if proved or reach.exact else _try_to_rule_out(solver, asked, settings)
            proved = proved or any(proof.bound == -math.inf for proof in proofs)
            outcome = _outcome(reach, targets, objective, tried + _listed(SHARE, proofs))
            reachable = max(reach.value, 0.0) if asked else None
            return replace(
                outcome, status="infeasible" if proved else "unknown", proved=proved, reachable=reachable
            )
        made = reach.plan.replay.production
        goal = goal_for({name: min(amount, made[name]) for name, amount in asked.items()})
        search = Search(solver, goal, settings, known=reach.plan).run()
        tried += _listed(objective, search.attempts)
    return _with_schedule(_outcome(search, targets, objective, tried), search)


def _check_question(network: Network, targets: Mapping[str, float], objective: str) -> None:
    network.check_targets(targets)
    if objective not in OBJECTIVES:
        raise InputError(f'the objective must be {" or ".join(OBJECTIVES)}, got "{objective}"')
    if objective == "makespan" and not (any(targets.values()) or network.orders):
        raise InputError("the least makespan needs something to make. Give a target, or list orders.")
    if not (targets or network.orders or any(state.price for state in network.states.values())):
        raise InputError("there is nothing to schedule for. Give a state a price, a target or an order.")


def _resolution(limits: Limits, state: str) -> float:
    """The solver cannot tell less than this from none, so a smaller target is raised to it."""
    tasks = limits.network.tasks
    given = [size * tasks[task].outputs.get(state, 0) for (task, _), size in limits.largest.items()]
    return RESOLUTION * min(filter(None, given), default=limits.typical_batch)


def _try_to_rule_out(solver: Solver, targets: dict[str, float], settings: ScheduleSettings) -> list[Attempt]:
    """Every schedule has an image on a clock that rounds times down. Where none fits, there is none."""
    goal: Goal = Reach(dict.fromkeys(targets, 0.0), origin=targets, ceiling=0.0)
    attempts: list[Attempt] = []
    for clock in proof_clocks(solver.limits):
        if attempts and clock.size(solver.limits) > settings.node_limit:
            break
        log.info("%s: looking for a proof that there is no schedule", clock)
        attempts.append(solver.attempt(goal, clock, node_limit=settings.node_limit))
        if attempts[-1].bound in (-math.inf, math.inf):  # proved, or out of time
            break
    return [replace(attempt, bound=attempt.bound + 1) for attempt in attempts]


def _outcome(
    search: Search, targets: dict[str, float], objective: str, tried: list[dict[str, Any]]
) -> Schedule:
    solver = search.solver
    return Schedule(
        solver.network,
        targets,
        "unknown",
        search.best.grid,
        milp_solves=solver.solves,
        timed_out=solver.out_of_time,
        tried=tried,
        objective=objective,
    )


def _with_schedule(outcome: Schedule, search: Search) -> Schedule:
    network, goal = outcome.network, search.goal
    if search.plan is None:
        return outcome
    plan = without_needless(network, goal, search.plan)
    proved = not exceeds(search.bound, plan.value)
    bound = plan.value if proved else search.bound
    return replace(
        outcome,
        status="optimal" if proved or (search.best.proven and not search.cut_short) else "feasible",
        proved=proved,
        grid=widest([outcome.grid, grid_of(search.plan.places)]),
        batches=plan.batches,
        replay=plan.replay,
        bound=abs(bound) if outcome.objective == "makespan" else bound,
    )


def _listed(objective: str, attempts: list[Attempt]) -> list[dict[str, Any]]:
    rows, sign = [], -1 if objective == "makespan" else 1
    for attempt in attempts:
        figures = {"value": sign * attempt.value, "bound": sign * attempt.bound, "nodes": attempt.nodes}
        finite = {key: value if math.isfinite(value) else None for key, value in figures.items()}
        grid = attempt.grid._asdict() if isinstance(attempt.layout, Grid) else dict.fromkeys(Grid._fields)
        rows.append({"objective": objective, "model": str(attempt.layout), **grid, **finite})
    return rows
