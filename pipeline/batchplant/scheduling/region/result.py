"""The answer of `learn_region`."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from batchplant.plant.arrays import Array
from batchplant.plant.network import Network
from batchplant.scheduling.batches import Batch
from batchplant.scheduling.checker import Replay
from batchplant.scheduling.goals import worth
from batchplant.scheduling.region.samples import Dataset, Question
from batchplant.scheduling.region_models import RegionModels
from batchplant.scheduling.slots import Grid
from batchplant.scheduling.solver import Attempt
from batchplant.scheduling.text import amounts, batch_table, gantt


@dataclass(frozen=True)
class Offer:
    """A target with a schedule that passed the checker. Its profit counts only the target as sold."""

    target: dict[str, float]
    cost: float
    profit: float
    batches: list[Batch]
    replay: Replay
    grid: Grid
    proven: bool  # no schedule on the grid costs less
    rejected: int  # targets that the classifier proposed before, and the MILP did not confirm
    proved: bool = False  # no schedule at all costs less

    @classmethod
    def of(
        cls, network: Network, target: dict[str, float], attempt: Attempt, *, proved: bool, rejected: int = 0
    ) -> "Offer":
        assert attempt.plan is not None
        batches, replay = attempt.plan.batches, attempt.plan.replay
        profit = worth(network, target) - replay.cost
        return cls(
            target, replay.cost, profit, batches, replay, attempt.grid, attempt.proven, rejected, proved
        )

    @property
    def standing(self) -> str:
        """How sure it is that no schedule costs less."""
        if self.proved:
            return "optimal"
        return "optimal within the size of its model" if self.proven else "not proved"

    def to_dict(self) -> dict[str, Any]:
        return {
            "target": self.target,
            "cost": self.cost,
            "profit": self.profit,
            "status": "optimal" if self.proven else "feasible",
            "proved": self.proved,
            **self.grid._asdict(),
            "production": self.replay.production,
            "batches": [asdict(batch) for batch in self.batches],
        }

    def __str__(self) -> str:
        return f"cost {self.cost:,.6g}, profit {self.profit:,.6g}, from {amounts(self.target)}"


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """A learned region. `cheapest` comes through its classifier, and `direct` from the MILP alone."""

    question: Question
    models: RegionModels
    dataset: Dataset
    support_vectors: Array  # (vector, product)
    cheapest: Offer | None = None
    direct: Offer | None = None

    @property
    def milp_solves(self) -> int:
        """How many scheduling models were solved."""
        return self.models.manifest.milp_solves

    @property
    def min_cost(self) -> float | None:
        """The verified cost of the classifier's cheapest target."""
        return self.cheapest.cost if self.cheapest else None

    def predict(self, target: Mapping[str, float]) -> bool:
        """Predict whether a target can be made.

        Args:
            target: The amount of each product. One that is left out is 0.

        Returns:
            True if it is predicted to be feasible. `schedule` gives an exact answer.
        """
        return self.models.predict(target)

    def to_dict(self) -> dict[str, Any]:
        """Return the content of result.json."""
        result = self.models.describe()
        if self.direct:
            cheapest = self.cheapest and self.cheapest.to_dict() | {"rejected": self.cheapest.rejected}
            result |= {"min_cost": self.min_cost, "cheapest": cheapest, "direct": self.direct.to_dict()}
        return result

    def __repr__(self) -> str:
        return f"<Region of {', '.join(self.models.constraint.upper)}, after {self.milp_solves} MILP solves>"

    def __str__(self) -> str:
        parts = [str(self.models)]
        if self.direct:
            parts.append(
                f"Through the classifier, verified: {self.cheapest or 'no target'}\n"
                f"From the MILP directly: {self.direct} ({self.direct.standing})"
            )
            shown, network = self.cheapest or self.direct, self.question.network
            if shown.batches:
                parts += [gantt(network, shown.batches, shown.replay), batch_table(network, shown.batches)]
        return "\n\n".join(parts)
