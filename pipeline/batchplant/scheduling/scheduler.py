"""The most profitable schedule of a network that meets some targets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from batchplant.errors import InputError
from batchplant.plant.network import Network
from batchplant.progress import log
from batchplant.scheduling.goals import Goal, MostProfit, Reach
from batchplant.scheduling.ladder import Climb, climb
from batchplant.scheduling.result import Schedule
from batchplant.scheduling.slots import Grid, fewest_events
from batchplant.scheduling.solver import Plan, Solver, exceeds
from batchplant.settings.schedule import MAX_EVENTS, ScheduleSettings

PROOF_EFFORT = 20  # times the node limit
PROVABLE_GAP = 0.2  # a wider gap does not close within that effort


def schedule(
    network: Network,
    *,
    horizon: float | None = None,
    targets: Mapping[str, float] | None = None,
    settings: ScheduleSettings | None = None,
) -> Schedule:
    """Maximise profit, making at least the `targets`. Look at `status`: there may be no schedule."""
    network, targets = network.with_horizon(horizon), dict(targets or {})
    settings = settings or ScheduleSettings()
    network.check_targets(targets)
    if not targets and not any(state.price for state in network.states.values()):
        raise InputError("there is nothing to schedule for. Give a state a price, or give a target.")
    solver = Solver(network, seconds=settings.time_limit)
    first = Grid(fewest_events(network, [*network.products, *targets], most=MAX_EVENTS))
    goal = MostProfit(targets)
    tried: list[dict[str, Any]] = []
    known = None
    if any(targets.values()):
        # The share of the targets that can be made rises with the events, where "infeasible" says nothing.
        reach = _climb_and_prove(solver, Reach(targets), first, settings)
        tried += _listed("share of the targets", reach)
        plan = reach.best.plan
        if plan is None or (profit := goal.value(network, plan.replay)) == float("-inf"):
            return replace(_without_schedule(solver, targets, reach), tried=tried)
        first, known = reach.best.grid, replace(plan, value=profit)
    search = _climb_and_prove(solver, goal, first, settings, known)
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


def _climb_and_prove(
    solver: Solver, goal: Goal, first: Grid, settings: ScheduleSettings, known: Plan | None = None
) -> Climb:
    search = climb(solver, goal, first, settings, known=known)
    best = search.best
    hopeful = best.bound - best.value <= PROVABLE_GAP * abs(best.bound)
    chosen_by_user = settings.events is not None
    if (
        best.proven
        or solver.spent
        or not exceeds(goal.ceiling, best.value)
        or not (hopeful or chosen_by_user)
    ):
        return search
    log.info("%s: searching further, for a proof", best.grid)
    proof = solver.attempt(goal, best.grid, node_limit=PROOF_EFFORT * settings.node_limit, known=best.plan)
    proof = replace(proof, bound=min(proof.bound, best.bound))
    return Climb(proof, [*search.attempts, proof], search.settled)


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
    return [
        {"objective": objective, **a.grid._asdict(), "value": a.value, "bound": a.bound, "nodes": a.nodes}
        for a in search.attempts
    ]
