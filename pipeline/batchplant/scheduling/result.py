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


@dataclass(frozen=True, repr=False)
class Schedule:
    """A schedule that passed the checker, or why there is none. The status holds for `grid`."""

    network: Network
    targets: dict[str, float]
    status: Status
    grid: Grid
    batches: list[Batch] = field(default_factory=list)
    replay: Replay | None = None
    bound: float | None = None  # on the profit
    reachable: float | None = None  # the share of the targets that was made, when not all of them were
    milp_solves: int = 0
    timed_out: bool = False
    tried: list[dict[str, Any]] = field(default_factory=list)

    @property
    def found(self) -> bool:
        return self.replay is not None

    @property
    def profit(self) -> float | None:
        return self.replay.profit if self.replay else None

    @property
    def production(self) -> dict[str, float]:
        return self.replay.production if self.replay else {}

    @property
    def gap(self) -> float | None:
        """How far the bound lies above the profit, as a share of the larger of the two."""
        if self.profit is None or self.bound is None or math.isinf(self.bound):
            return None
        if self.status == "optimal":
            return 0.0
        return (self.bound - self.profit) / max(abs(self.bound), abs(self.profit), 1e-300)

    @property
    def message(self) -> str:
        """The status as a sentence."""
        limit = "time limit" if self.timed_out else "node limit"
        if self.status == "optimal":
            cut_short = " The time limit ended the search of larger models." if self.timed_out else ""
            return f"Optimal for {self.grid}.{cut_short}"
        if self.status == "feasible":
            gap = "no bound" if self.gap is None else f"a gap of {self.gap:.2%}"
            return f"Feasible, with {gap} for {self.grid} at the {limit}."
        share = math.floor((self.reachable or 0.0) * 1e4 + 1e-6) / 1e4
        reached = f" The best schedule found makes {share:.2%} of each target." if share else ""
        if self.status == "infeasible":
            return f"Infeasible: no schedule with up to {self.grid} meets the targets.{reached}"
        return f"Unknown: the {limit} came before a schedule, or a proof that there is none.{reached}"

    def to_dict(self) -> dict[str, Any]:
        """What `batchplant schedule --json` prints."""
        return {
            "format": 1,
            "status": self.status,
            "message": self.message,
            "profit": self.profit,
            "bound": None if self.gap is None else self.bound,
            "gap": self.gap,
            "horizon": self.network.horizon,
            "events": self.grid.events,
            "span": self.grid.span,
            "targets": self.targets,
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
        lines = [
            f"Profit {self.replay.profit:,.7g} within a horizon of {self.network.horizon:g}",
            self.message,
        ]
        if not self.batches:
            return "\n".join([*lines, "No batch runs: none was found that fits and adds to the profit."])
        made = {name: amount for name, amount in self.production.items() if amount or name in self.targets}
        lines.append(f"Production: {amounts(made)}")
        chart = gantt(self.network, self.batches, self.replay)
        return "\n\n".join(["\n".join(lines), chart, batch_table(self.network, self.batches)])
