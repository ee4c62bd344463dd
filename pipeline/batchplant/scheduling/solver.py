"""One goal in one model: solve it, and turn what comes back into a checked schedule and a bound."""

import math
import time
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

from batchplant.plant.network import Network
from batchplant.scheduling.clock import Clock
from batchplant.scheduling.events import EventModel
from batchplant.scheduling.goals import Goal, LeastMakespan, Objective
from batchplant.scheduling.insertion import insert_products
from batchplant.scheduling.limits import Limits
from batchplant.scheduling.linear import Effort, Part, Solution, scaled
from batchplant.scheduling.plans import Plan, best_of, exceeds, from_draft, settle, value_of
from batchplant.scheduling.shop import Job, ShopModel
from batchplant.scheduling.slots import Grid, grid_of, widest
from batchplant.scheduling.steps import StepModel
from batchplant.scheduling.totals import TotalsModel
from batchplant.scheduling.windows import solve_steps

# Up to so many binaries, a model gets the whole node limit. A larger one gets less, as its nodes take longer.
FULL_EFFORT_EVENTS, FULL_EFFORT_STEPS = 80, 300
TOTALS_NODES = 500
RETIMING_GRACE = 2.0  # seconds beyond the time limit

Layout = Grid | Clock  # of the event model, or of the discrete-time model


def covering(layouts: Iterable[Layout]) -> Layout:
    """The layout for goals like those that needed these."""
    layouts = list(layouts)
    clocks = [layout for layout in layouts if isinstance(layout, Clock)]
    return clocks[0] if clocks else widest(layout for layout in layouts if isinstance(layout, Grid))


@dataclass(frozen=True)
class Attempt:
    """What one model tells. No schedule betters `bound`, and -inf proves that there is none.

    The bound of the event model holds only for the schedules that fit its grid.
    """

    layout: Layout | str  # or the name of a model that has none
    plan: Plan | None  # it passed the checker
    bound: float
    nodes: int

    @property
    def value(self) -> float:
        return value_of(self.plan)

    @property
    def proven(self) -> bool:
        return not exceeds(self.bound, self.value)

    @property
    def grid(self) -> Grid:
        """The model's own, or one that holds the schedule."""
        return (
            self.layout if isinstance(self.layout, Grid) else grid_of(self.plan.places if self.plan else ())
        )


class Solver:
    """Solves within an allowance of MILP solves and of time, and remembers which tanks need a guard."""

    def __init__(
        self,
        network: Network,
        *,
        guarded: Collection[str] = (),
        allowance: float = math.inf,
        seconds: float | None = None,
    ) -> None:
        self.network, self.limits = network, Limits.of(network)
        self.guarded, self.allowance = set(guarded), allowance
        self.solves = 0
        self.overflowed: set[str] = set()  # the tanks that turned out to need a guard
        self._deadline = time.monotonic() + (math.inf if seconds is None else seconds)

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() >= self._deadline

    @property
    def spent(self) -> bool:
        return self.solves >= self.allowance or self.out_of_time

    def attempt(
        self,
        goal: Goal,
        layout: Layout,
        *,
        node_limit: int,
        known: Plan | None = None,
        enough: float = math.inf,
        time_share: float = 1.0,
    ) -> Attempt:
        """The best schedule found, which is `known` unless a better one turns up.

        The search ends at a value that is `enough`, or after a share of the time that is left.
        """
        effort = Effort(node_limit, self._deadline, enough).share(time_share, node_limit)
        if self.spent:
            return Attempt(layout, known, math.inf, 0)
        if isinstance(layout, Clock):
            return self._on_clock(goal, layout, effort, known)
        return self._on_events(goal, layout, effort, known)

    def totals(self, goal: Goal) -> Attempt:
        """A bound from the number of batches that fit."""
        model = TotalsModel(self.limits)
        objective = goal.impose(model)
        solution = model.programme.maximise(objective.terms, Effort(TOTALS_NODES, self._deadline))
        return Attempt("totals", None, _bound(objective, solution, None), solution.nodes)

    def relaxed(self, goal: Goal, clock: Clock) -> Attempt:
        """A bound from a clock that rounds down, with fractions of batches allowed."""
        model = StepModel(self.limits, clock)
        objective = goal.impose(model)
        solution = model.programme.maximise(objective.terms, Effort(1, self._deadline), part=Part({}, []))
        return Attempt(f"{clock}, relaxed", None, _bound(objective, solution, None), 0)

    def fewest_batches(self, goal: Goal, value: float) -> int:
        """Every schedule of at least this value runs so many batches on some unit."""
        model = TotalsModel(self.limits)
        objective = goal.impose(model)
        least = objective.in_model(value)
        model.programme.require(objective.terms, least=least - 1e-6 * abs(least))
        fewest = scaled(model.busiest(), -1)
        bound = model.programme.maximise(fewest, Effort(TOTALS_NODES, self._deadline)).bound
        return math.ceil(-bound - 1e-6) if math.isfinite(bound) else 1

    def shop(self, goal: LeastMakespan, jobs: list[Job], *, node_limit: int, enough: float) -> Attempt:
        model = ShopModel(self.network, jobs)
        objective = Objective([(model.end, -1.0)], model.time_unit)
        effort = Effort(node_limit, self._deadline, enough).share(0.5, node_limit)
        self.solves += 1
        solution = model.programme.maximise(
            objective.terms, _for_model(effort, objective, FULL_EFFORT_STEPS / len(model.programme.binaries))
        )
        plan = (
            None if solution.values is None else from_draft(self.limits, goal, model.draft(solution.values))
        )
        return Attempt("job shop", plan, _bound(objective, solution, plan), solution.nodes)

    def _on_clock(self, goal: Goal, clock: Clock, effort: Effort, known: Plan | None) -> Attempt:
        model = StepModel(self.limits, clock)
        objective, programme, size = goal.impose(model), model.programme, len(model.openings)
        exact, only_bound = clock.rounding == "exact", clock.rounding == "down"
        node_limit, effort = effort.nodes, _for_model(effort, objective, FULL_EFFORT_STEPS / max(size, 1))
        self.solves += 1
        if only_bound:
            return Attempt(clock, None, objective.value(programme.maximise(objective.terms, effort).bound), 0)
        start = model.runs_of(known.batches) if known and exact else insert_products(model, effort)
        solution = solve_steps(model, objective.terms, effort, start, window_nodes=node_limit)
        plan = known
        if solution.values is not None:
            draft = model.draft(solution.values)
            plan = best_of(known, from_draft(self.limits, goal, draft))
            if exceeds(objective.value(solution.objective), value_of(plan)):
                plan = best_of(plan, Plan.of(self.network, goal, draft.batches))
        bound = _bound(objective, solution, plan) if exact else math.inf
        return Attempt(clock, plan, bound, solution.nodes)

    def _on_events(self, goal: Goal, grid: Grid, effort: Effort, known: Plan | None) -> Attempt:
        """A schedule that overflows a tank between events is retimed, or found again with it guarded."""
        best, bound, nodes = known, math.inf, 0
        while not self.spent:
            model = EventModel(self.limits, grid, guarded=self.guarded)
            found, own_bound, searched = self._solve_events(model, goal, effort, best)
            bound, nodes = min(bound, own_bound), nodes + searched
            if found is None:
                break
            overflowed = {fault.subject for fault in found.replay.faults if fault.kind == "overflow"}
            best = best_of(best, self._retime(goal, grid, found, effort) if overflowed else found)
            if overflowed <= self.guarded or not exceeds(found.value, value_of(best)):
                break
            self.guarded |= overflowed
            self.overflowed |= overflowed
        return Attempt(grid, best, bound, nodes)

    def _retime(self, goal: Goal, grid: Grid, faulty: Plan, effort: Effort) -> Plan | None:
        """The same batches in the same order, moved and if need be resized so that no tank overflows."""
        if self.solves >= self.allowance:
            return None
        tanks = [name for name, state in self.network.states.items() if state.limit < math.inf]
        model = EventModel(self.limits, grid, guarded=tanks, only=faulty.places)
        effort = replace(effort, deadline=max(effort.deadline, time.monotonic() + RETIMING_GRACE))
        return self._solve_events(model, goal, effort, None)[0]

    def _solve_events(
        self, model: EventModel, goal: Goal, effort: Effort, known: Plan | None
    ) -> tuple[Plan | None, float, int]:
        """A replayed schedule that betters `known` and may have faults, the bound, and the nodes searched."""
        objective, programme = goal.impose(model), model.programme
        effort = _for_model(effort, objective, FULL_EFFORT_EVENTS / max(len(programme.binaries), 1))
        start = {load.run: float(at in known.places) for at, load in model.load.items()} if known else None
        self.solves += 1
        solution = programme.maximise(objective.terms, effort, start=start)
        plan = None
        if solution.values is not None and exceeds(objective.value(solution.objective), value_of(known)):
            programme.fix_binaries(solution.values)
            settled = settle(model, objective, model.start.values())
            batches = model.batches(solution.values if settled is None else settled)
            plan = Plan.of(self.network, goal, list(batches.values()))
            plan = replace(plan, places=frozenset(place for place, batch in batches.items() if batch.size))
        return plan, _bound(objective, solution, plan or known), solution.nodes


def _for_model(effort: Effort, objective: Objective, smallness: float) -> Effort:
    """In the model's own units, and with fewer nodes when `smallness` is below 1."""
    nodes = math.ceil(effort.nodes * min(max(smallness**2, 0.02), 1.0))
    enough = objective.in_model(effort.enough)
    return Effort(nodes, effort.deadline, enough - 1e-8 * abs(enough) if math.isfinite(enough) else enough)


def _bound(objective: Objective, solution: Solution, plan: Plan | None) -> float:
    """In the user's units. Within the solver's absolute tolerance of the plan's value, it is that value."""
    bound = objective.value(solution.bound)
    bound = 0.0 if abs(bound) <= 1e-9 * objective.unit else bound
    return plan.value if plan and abs(bound - plan.value) <= 1e-5 * objective.unit else bound
