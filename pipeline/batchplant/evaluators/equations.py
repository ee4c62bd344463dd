"""The exact evaluator of the plant's equations."""

from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.flow import Flow, solve_flow
from batchplant.equations.horizon import excess, horizon_needed, makespan_moments
from batchplant.equations.limits import limit_violation
from batchplant.evaluators.evaluator import Ratings, Responses, Verdict, picked_years
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import CONFIRMATION, probing_years
from batchplant.settings.kinds import EQUATIONS


class Equations:
    """Rates designs by the equations of docs/model.md. With `compile=False` one design is rated sooner."""

    kind = EQUATIONS
    confirmation_calls = 0

    def __init__(self, plant: Plant, *, seed: int = 0, compile: bool = True) -> None:
        self.plant, self.seed = plant, seed
        self.evaluations = 0
        self._compile = compile

    @property
    def failures(self) -> list[dict[str, Any]]:
        return []

    def rate(self, designs: Designs) -> Ratings:
        return self.judge(designs, self.flow(designs))

    def examine(self, designs: Designs, draws: int, years: int | None = None) -> tuple[Ratings, Responses]:
        ratings = self.rate(designs)
        drawn, hours = probing_years(self.plant, self.seed, 0).demand, ratings.hours_per_mass
        demands = drawn[picked_years(designs, draws, len(drawn))]
        return ratings, Responses(hours, 0 * hours, demands, np.einsum("dkp,dp->dk", demands, hours))

    def confirm(
        self, design: Designs, replications: int | None = None, stream: int = CONFIRMATION
    ) -> Verdict:
        flow = solve_flow(self.plant.arrays, design, compile=self._compile)
        return Verdict.exact(self.plant.arrays, self.judge(design, flow))

    def check_confirmation(self) -> None:
        """A verdict of the equations is exact."""

    def check_working(self, *, strictly: bool = False) -> None:
        """The equations never fail."""

    def flow(self, designs: Designs, *, details: bool = False) -> Flow:
        """Each product's hours per unit of mass and, on request, its batches at every stage. This counts."""
        self.evaluations += len(designs)
        return solve_flow(self.plant.arrays, designs, details=details, compile=self._compile)

    def judge(self, designs: Designs, flow: Flow) -> Ratings:
        """The ratings that follow from a flow."""
        a = self.plant.arrays
        mean, spread = makespan_moments(a, flow.hours_per_mass)
        misfits = flow.misfit.sum(axis=1) + tank_shortfall(designs, flow).sum(axis=1)
        return Ratings.of(
            a,
            cost=equipment_costs(self.plant, designs).sum(axis=1),
            hours_per_mass=flow.hours_per_mass,
            batch_costs=flow.batch_costs,
            makespan=mean,
            makespan_sd=spread,
            horizon_needed=horizon_needed(a, flow.hours_per_mass),
            broken_limits=limit_violation(self.plant, designs) + misfits,
        )


def tank_shortfall(designs: Designs, flow: Flow) -> Array:
    """The relative amount by which each tank is too small for its batches, (design, stage)."""
    return excess(flow.tank_needed, np.where(designs.tanks > 0, designs.tanks, 1.0))
