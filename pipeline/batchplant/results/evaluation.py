"""A user's own design: its rating, and what a report adds to that."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from typing import Any

from batchplant.evaluators.function import UserFunction
from batchplant.evaluators.rating import Rating, rate_design
from batchplant.evaluators.stress import SimulatedRating, simulate_design
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.plant.variants import slowed
from batchplant.progress import log
from batchplant.results import records
from batchplant.results.result import CorrectedFigures, Figures, SimulationCheck
from batchplant.results.simulated import (
    Simulated,
    check_of,
    judge_of,
    simulate_as_observed,
)
from batchplant.settings.study import Settings
from batchplant.whatif.judge import Judge
from batchplant.whatif.remedies import Remedy, remedies


@dataclass(frozen=True)
class Evaluation:
    """Each part is worked out when it is first asked for. A user's simulator is called only for `rated`."""

    plant: Plant  # in force
    design: Design
    settings: Settings
    replications: int | None = None
    function: UserFunction | None = None
    plant_file: str | None = None
    demand_factor: float = 1.0

    @cached_property
    def rated(self) -> Rating | SimulatedRating:
        """By the evaluator of the settings, with the plant records that they name."""
        plant, settings = self.plant, self.settings
        rate: Callable[[Plant], Rating | SimulatedRating] = partial(rate_design, design=self.design)
        if not settings.kind.closed_form:
            rate = partial(
                simulate_design,
                design=self.design,
                evaluator=self.function or settings.evaluator,
                settings=settings.simulator,
                cluster=settings.cluster,
                seed=settings.seed,
                replications=self.replications,
            )
        if not records.has_records(plant, settings):
            return rate(plant)
        if not settings.kind.slow:
            return records.rated_with_records(plant, self.design, settings, rate)
        return records.noted(
            rate(plant), "These are your simulator's own figures, and do not follow your plant records."
        )

    @cached_property
    def simulation_check(self) -> SimulationCheck | None:
        """The simulation's verdict on a design that the equations rated."""
        return check_of(*self._simulate(details=False)) if self.settings.kind.closed_form else None

    @cached_property
    def in_detail(self) -> Simulated:
        """In the built-in simulation, with what each unit does."""
        return self._simulate(details=True)

    @cached_property
    def judge(self) -> Judge:
        plant = slowed(self.plant, self.in_detail.time_factor)
        return judge_of(
            plant, Designs.of(plant, self.design), self.settings, self.in_detail.rating.replications
        )

    @cached_property
    def remedies(self) -> list[Remedy]:
        log.info("Simulating what would make the plant quicker.")
        return remedies(self.judge)

    def figures(self, *, simulate: bool = True) -> dict[str, Any]:
        """Those of the rating and, on the equations, the simulation's verdict."""
        check = self.simulation_check if simulate else None
        return self.rated.to_dict() | ({"simulated": asdict(check)} if check else {})

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json, which can be rated again as a design."""
        return self.figures() | {
            "format": 1,
            "design": self.design.model_dump(),
            "loads": self.in_detail.rating.loads,
            "year": self.in_detail.rating.year,
            "remedies": [remedy._asdict() for remedy in self.remedies],
        }

    def _simulate(self, details: bool) -> Simulated:
        rated = self.rated
        plain = Figures(cost=rated.cost, makespan=rated.makespan, service_level=rated.service_level)
        corrected = CorrectedFigures(**rated.corrected) if rated.corrected else None
        years = None if self.settings.kind.slow else self.replications
        return simulate_as_observed(self.plant, self.design, plain, corrected, self.settings, details, years)
