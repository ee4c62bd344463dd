"""The answer of `schedule`."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from batchplant.plant.network import Network
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.checker import Replay
from batchplant.scheduling.slots import Grid
from batchplant.scheduling.text import amounts, batch_table, gantt

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
OBJECTIVES = ("profit", "makespan")


@dataclass(frozen=True, repr=False)
class Schedule:
    """A schedule that passed the checker, or why there is none.

    `bound` and `gap` hold for every schedule. "optimal" does too if it is `proved`, and otherwise for those
    that fit the event model on `grid`. "infeasible" is always proved.
    """

    network: Network
    targets: dict[str, float]
    status: Status
    grid: Grid
    batches: list[Batch] = field(default_factory=list)
    replay: Replay | None = None
    bound: float | None = None  # on the profit, or on the makespan
    reachable: float | None = None  # the share of the targets that was made, when not all of them were
    milp_solves: int = 0
    timed_out: bool = False
    tried: list[dict[str, Any]] = field(default_factory=list)
    objective: str = "profit"
    proved: bool = False

    @property
    def found(self) -> bool:
        """Whether there is a schedule."""
        return self.replay is not None

    @property
    def profit(self) -> float | None:
        """What the schedule earns; None without one."""
        return self.replay.profit if self.replay else None

    @property
    def production(self) -> dict[str, float]:
        """The amount made, by state."""
        return self.replay.production if self.replay else {}

    @property
    def makespan(self) -> float | None:
        """When the last batch ends."""
        return self.replay.makespan if self.replay else None

    @property
    def gap(self) -> float | None:
        """How far the bound lies from the profit or the makespan, as a share of the larger of the two."""
        value = self.makespan if self.objective == "makespan" else self.profit
        if value is None or self.bound is None or math.isinf(self.bound):
            return None
        return 0.0 if self.proved else abs(self.bound - value) / max(abs(self.bound), abs(value))

    @property
    def message(self) -> str:
        """The status in a planner's words."""
        return self._how_good() if self.found else self._why_none()

    def _how_good(self) -> str:
        better = "is shorter" if self.objective == "makespan" else "earns more"
        if self.proved:
            return f"Optimal: no schedule {better}."
        bound = "No bound is known."
        if self.gap is not None:
            bound = f"No schedule at all {better} than {self.bound:,.6g}: a gap of {self.gap:.2%}."
        if self.status == "optimal":
            batches = f"{self.grid.events} batch{'es' * (self.grid.events != 1)}"
            return (
                f"Optimal in a model with room for {batches} on each unit. "
                f"A schedule that needs a larger model may be better. {bound}"
            )
        ended = "The time limit ended the search" if self.timed_out else "It is not proved to be the best"
        return f"Feasible. {ended}. {bound}"

    def _why_none(self) -> str:
        kinds = {"targets": any(self.targets.values()), "orders": self.network.orders}
        asked = " and ".join(kind for kind, given in kinds.items() if given) or "network's rules"
        share = math.floor((self.reachable or 0.0) * 1e4 + 1e-6) / 1e4
        reached = f" The best schedule found makes {share:.2%} of each target." if share else ""
        if self.status == "infeasible":
            return f"Infeasible: no schedule meets the {asked} within {self.network.horizon:g}.{reached}"
        remedies = [
            "a longer --time-limit" if self.timed_out else "a higher --node-limit",
            *(["smaller targets", "a longer --horizon"] if kinds["targets"] else []),
            *(["later due dates"] if kinds["orders"] else []),
        ]
        return (
            f"Unknown: no schedule was found that meets the {asked}, and no proof that there is none."
            f"{reached} Try {', or '.join(remedies)}."
        )

    def to_dict(self) -> dict[str, Any]:
        """Return what `batchplant schedule --json` prints."""
        return {
            "format": 1,
            "status": self.status,
            "message": self.message,
            "proved": self.proved,
            "objective": self.objective,
            "profit": self.profit,
            "makespan": self.makespan,
            "bound": None if self.gap is None else self.bound,
            "gap": self.gap,
            "horizon": self.network.horizon,
            "events": self.grid.events,
            "span": self.grid.span,
            "targets": self.targets,
            "orders": [order.model_dump() for order in self.network.orders],
            "reachable": self.reachable,
            "production": self.production,
            "consumption": self.replay.consumption if self.replay else {},
            "cost": self.replay.cost if self.replay else None,
            "batches": [asdict(batch) for batch in self.batches],
            "milp_solves": self.milp_solves,
            "timed_out": self.timed_out,
            "tried": self.tried,
        }

    def __repr__(self) -> str:
        return f"<Schedule: {self.status}, profit {self.profit}, {len(self.batches)} batches>"

    def __str__(self) -> str:
        if self.replay is None:
            return self.message
        profit, makespan = f"{self.replay.profit:,.7g}", f"{self.replay.makespan:,.7g}"
        headline = (
            f"Profit {profit}" if self.objective == "profit" else f"Makespan {makespan}, profit {profit},"
        )
        lines = [f"{headline} within a horizon of {self.network.horizon:g}", self.message]
        if not self.batches:
            return "\n".join([*lines, "No batch runs: none was found that fits and adds to the profit."])
        made = {name: amount for name, amount in self.production.items() if amount or name in self.targets}
        lines.append(f"Production: {amounts(made)}")
        if count := len(self.network.orders):
            lines.append(f"Orders: {count} of {count} on time")
        chart = gantt(self.network, self.batches, self.replay)
        return "\n\n".join(["\n".join(lines), chart, batch_table(self.network, self.batches)])
