"""Chooses the models that suit a network and a goal, and keeps the best schedule and the best bound.

fixed times on a common step   the discrete-time model, which is exact
a job shop's least makespan    the disjunctive model first, which is exact too
other times                    a draft with rounded times, retimed; then the event model, if it is small
"""

import math
from dataclasses import replace

from batchplant.progress import log
from batchplant.scheduling.clock import Clock, draft_clocks, exact_clock, proof_clocks
from batchplant.scheduling.goals import Goal, LeastMakespan, Reach
from batchplant.scheduling.ladder import climb
from batchplant.scheduling.plans import Plan, best_of, exceeds, value_of
from batchplant.scheduling.shop import count_pairs, list_jobs
from batchplant.scheduling.slots import Grid, fewest_events, grid_of
from batchplant.scheduling.solver import Attempt, Layout, Solver
from batchplant.settings.schedule import MAX_EVENTS, ScheduleSettings

PROOF_EFFORT = 20  # times the node limit
PROVABLE_GAP = 0.2  # a wider gap of the event model does not close within that effort
DRAFT_NODES = 30
MOST_EVENTS, MOST_SLOTS = 14, 250  # beyond either, the event model takes too long to better a draft
STEPS_FOR_A_PAIR = 4  # the job shop's model is used unless the discrete-time model has fewer binaries
MAKESPAN_GROWTH = 1.25  # of the time allowed, while no schedule fits into it


class Search:
    """One goal. `bound` holds for every schedule, however many batches it has.

    A `thorough` search spends more on a proof, and reports its progress.
    """

    def __init__(
        self,
        solver: Solver,
        goal: Goal,
        settings: ScheduleSettings,
        *,
        known: Plan | None = None,
        thorough: bool = True,
    ) -> None:
        self.solver, self.goal, self.settings, self.thorough = solver, goal, settings, thorough
        self.plan = known and known.scored(goal, solver.network)
        self.bound = goal.ceiling
        self.attempts: list[Attempt] = []
        self.layout: Layout = Grid(1)  # on which to solve goals like this one
        self.cut_short = False  # by the solver's allowance or time
        self._until = solver.network.horizon  # the discrete-time models end here

    @property
    def value(self) -> float:
        return value_of(self.plan)

    @property
    def proven(self) -> bool:
        """No schedule is better or, without a plan, there is none."""
        return not exceeds(self.bound, self.value)

    @property
    def exact(self) -> bool:
        return isinstance(self.layout, Clock) and self.layout.rounding == "exact"

    @property
    def best(self) -> Attempt:
        """The best schedule, with the bound of its layout."""
        own = [attempt.bound for attempt in self.attempts if attempt.layout == self.layout]
        bounds = own if isinstance(self.layout, Grid) else []
        return Attempt(self.layout, self.plan, max(min([self.bound, *bounds]), self.value), 0)

    def run(self, *, from_nothing: bool = True) -> "Search":
        """Without `from_nothing`, the event model is not asked for a first schedule."""
        chosen_by_user = self.settings.events is not None or self.settings.span is not None
        if chosen_by_user:
            self._record(self.solver.totals(self.goal))
        elif isinstance(self.goal, LeastMakespan):
            self._shortest(self.goal)
        else:
            self._on_clocks()
        if not self.exact and self.plan and self._suits_events(self.plan):
            self.layout = grid_of(self.plan.places)
        if not (self.exact or self._done()) and (self.plan or from_nothing):
            for clock in proof_clocks(self.solver.limits)[-1:] if self.thorough else ():
                self._record(self.solver.relaxed(self.goal, clock))
            self._on_events(chosen_by_user)
        self.cut_short = self.solver.spent and not self.proven
        return self

    def _done(self) -> bool:
        return self.proven or self.solver.spent

    def _record(self, attempt: Attempt) -> Attempt:
        if isinstance(attempt.layout, Clock) and self._until < self.solver.network.horizon:
            attempt = replace(attempt, bound=max(attempt.bound, -self._until))  # longer ones were left out
        self.attempts.append(attempt)
        self.plan = best_of(self.plan, attempt.plan)
        if not isinstance(attempt.layout, Grid):
            self.bound = min(self.bound, attempt.bound)
        if self.thorough and (attempt.plan or not isinstance(attempt.layout, str)):
            found = self.goal.describe(attempt.value) if attempt.plan else "no schedule"
            log.info("%s: %s", attempt.layout, found)
        return attempt

    def _attempt(self, layout: Layout, known: Plan | None, nodes: int = 0, time_share: float = 1) -> Attempt:
        limit = nodes or self.settings.node_limit
        return self._record(
            self.solver.attempt(
                self.goal, layout, node_limit=limit, known=known, enough=self.bound, time_share=time_share
            )
        )

    @property
    def _proof_nodes(self) -> int:
        return self.settings.node_limit * (PROOF_EFFORT if self.thorough else 1)

    def _count_batches(self) -> None:
        if not any(attempt.layout == "totals" for attempt in self.attempts):
            self._record(self.solver.totals(self.goal))

    def _on_clocks(self) -> None:
        limits = self.solver.limits
        if clock := exact_clock(limits, self._until):
            self.layout = clock
            if not clock.is_small(limits):
                self._count_batches()
            if not self._done():
                self._attempt(clock, self.plan, self._proof_nodes)
            return
        self._count_batches()
        clocks = draft_clocks(limits, self._until)
        self.layout = clocks[0]
        for tried, clock in enumerate(clocks):
            drafts = 1 if self.plan and self._suits_events(self.plan) else 2
            if self._done() or (self.plan and tried >= drafts):
                break
            self._attempt(clock, None, min(DRAFT_NODES, self.settings.node_limit), time_share=0.5)

    def _shortest(self, goal: LeastMakespan) -> None:
        """A horizon that is much too long makes a needlessly large model, so the time allowed grows."""
        network, limits = self.solver.network, self.solver.limits
        self._count_batches()
        if self._done():
            return
        least = -self.bound or network.horizon / 1000
        if jobs := list_jobs(network, goal.targets):
            clock = exact_clock(limits, least)
            if not clock or clock.size(limits) >= STEPS_FOR_A_PAIR * count_pairs(network, jobs):
                self._record(self.solver.shop(goal, jobs, node_limit=self._proof_nodes, enough=self.bound))
        allowed, growth = max(least, -self.bound), MAKESPAN_GROWTH
        while not self._done():
            allowed, growth = allowed * growth, growth * MAKESPAN_GROWTH
            self._until = -self.value if self.plan else min(allowed, network.horizon)
            self._on_clocks()
            if self.plan or self._until == network.horizon:
                break

    def _suits_events(self, plan: Plan) -> bool:
        events = grid_of(plan.places).events
        return events <= MOST_EVENTS and events * len(self.solver.limits.largest) <= MOST_SLOTS

    def _on_events(self, chosen_by_user: bool) -> None:
        """Climb from the fewest events that could do. Where a draft stays better, climb on from that."""
        draft, solver = self.plan, self.solver
        if self._done():
            return
        if draft and not chosen_by_user and not self._suits_events(draft):
            return
        all_of_it = isinstance(self.goal, Reach) and not exceeds(self.goal.ceiling, self.bound)
        asked = [*solver.network.products, *(order.state for order in solver.network.orders)]
        events = max(
            solver.fewest_batches(
                self.goal, self.bound if all_of_it and math.isfinite(self.bound) else self.value
            ),
            fewest_events(solver.limits, asked, most=MAX_EVENTS),
        )
        if draft and chosen_by_user:
            best = self._climb(grid_of(draft.places), draft)
        else:
            best = self._climb(Grid(events), None)
        if draft and exceeds(draft.value, best.value):
            if self._done():
                return
            best = self._climb(grid_of(draft.places), draft)
        self.layout = best.grid
        hopeful = best.bound - best.value <= PROVABLE_GAP * abs(best.bound) or self.settings.events
        if self.thorough and hopeful and not (best.proven or self._done()):
            self._attempt(best.grid, best.plan, self._proof_nodes)

    def _climb(self, first: Grid, known: Plan | None) -> Attempt:
        return climb(self._attempt, self._done, first, self.settings, known=known, far=self.thorough)
