"""An evaluator together with what observations have shown of it."""

from dataclasses import replace
from typing import Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.horizon import makespan_moments
from batchplant.evaluators.evaluator import Evaluator, Ratings, Responses, Verdict
from batchplant.evaluators.on_time import counted
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import CONFIRMATION
from batchplant.sampling.evidence import Evidence
from batchplant.settings.study import Settings
from batchplant.surrogates.correction import SMALLEST_FACTOR, Correction, learn_correction


class Corrected:
    """An `Evaluator` whose ratings give the corrected cost and makespan.

    The horizon needed allows for the correction's own uncertainty. Unless the settings let the corrected
    makespan alone decide, it is also no less than the evaluator's own.
    """

    def __init__(self, evaluator: Evaluator, correction: Correction, settings: Settings) -> None:
        self.exact, self.correction, self.both = evaluator, correction, settings.observations.decide == "both"
        self.kind, self.plant = evaluator.kind, evaluator.plant

    @property
    def evaluations(self) -> int:
        return self.exact.evaluations

    @property
    def confirmation_calls(self) -> int:
        return self.exact.confirmation_calls

    @property
    def failures(self) -> list[dict[str, Any]]:
        return self.exact.failures

    def check_confirmation(self) -> None:
        self.exact.check_confirmation()

    def check_working(self, *, strictly: bool = False) -> None:
        self.exact.check_working(strictly=strictly)

    def rate(self, designs: Designs) -> Ratings:
        return self.ratings(designs, self.exact.rate(designs))

    def examine(self, designs: Designs, draws: int, years: int | None = None) -> tuple[Ratings, Responses]:
        return self._examined(designs, *self.exact.examine(designs, draws, years))

    def confirm(
        self, design: Designs, replications: int | None = None, stream: int = CONFIRMATION
    ) -> Verdict:
        verdict = self.exact.confirm(design, replications, stream)
        if not self.correction.active or verdict.failed:
            return verdict
        rating = self.ratings(design, verdict.rating)
        steady = Verdict.exact(self.exact.plant.arrays, rating)
        if not len(verdict.makespans):
            return steady
        slower = rating.horizon_needed[0] / verdict.rating.horizon_needed[0]
        return replace(
            counted(self.exact.plant, rating, steady.production, verdict.makespans * slower, verdict.certain),
            errors=verdict.errors,
        )

    def adjusted(self, evidence: Evidence) -> Evidence:
        """The exact evaluator's evidence, as this one would have given it."""
        ratings, responses = self._examined(evidence.designs, evidence.ratings, evidence.responses)
        return replace(evidence, ratings=ratings, responses=responses)

    def ratings(self, designs: Designs, exact: Ratings) -> Ratings:
        if not self.correction.active:
            return exact
        a, hours = self.exact.plant.arrays, exact.hours_per_mass * self.correction.time_factors(designs)
        spread, before = (makespan_moments(a, own)[1] for own in (hours, exact.hours_per_mass))
        mean = exact.makespan * (hours @ a.expected_demand) / (exact.hours_per_mass @ a.expected_demand)
        wider = np.divide(spread, before, out=mean / exact.makespan, where=before > 0)
        needed = (mean + (exact.horizon_needed - exact.makespan) * wider) * (1 + self.correction.allowance)
        quoted = equipment_costs(self.exact.plant, designs) * self.correction.cost_factors(designs.sizes)
        return Ratings.of(
            a,
            cost=quoted.sum(axis=1) + 0 * exact.cost if self.correction.cost else exact.cost,
            hours_per_mass=hours,
            batch_costs=exact.batch_costs,
            makespan=mean,
            makespan_sd=exact.makespan_sd * wider,
            horizon_needed=np.maximum(needed, exact.horizon_needed) if self.both else needed,
            broken_limits=exact.broken_limits,
        )

    def _examined(self, designs: Designs, exact: Ratings, responses: Responses) -> tuple[Ratings, Responses]:
        if not self.correction.active:
            return exact, responses
        ratings, factors = self.ratings(designs, exact), self.correction.time_factors(designs)
        makespans = responses.makespans * (ratings.makespan / exact.makespan)[:, None]
        paces, errors = responses.paces * factors, responses.pace_errors * factors
        return ratings, Responses(paces, errors, responses.demands, makespans)

    def plant_to_size_for(self, near: Designs | None = None, hours_per_mass: Array | None = None) -> Plant:
        """The plant with demand so scaled that its equations give the corrected times near a design."""
        if self.correction.makespan is None:
            return self.exact.plant
        factors = self.correction.time_factors(near)[0] if near else self.correction.makespan.base
        factors = np.maximum(factors, SMALLEST_FACTOR) * (1 + self.correction.allowance)
        hours = (
            np.ones(len(factors))
            if hours_per_mass is None
            else hours_per_mass * self.exact.plant.arrays.demand
        )
        if self.both and (factors - 1) @ hours <= 0:
            return self.exact.plant
        products = zip(self.exact.plant.products.items(), factors.tolist(), strict=True)
        return self.exact.plant.with_demand(
            {
                name: {"demand": p.demand * factor, "demand_sd": p.demand_sd * factor}
                for (name, p), factor in products
            }
        )

    def priced(self, plant: Plant, near: Designs | None) -> Plant:
        """The plant with its cost laws scaled by the factors that hold near a design."""
        if self.correction.cost is None:
            return plant
        factors = self.correction.cost_factors(near.sizes)[0] if near else self.correction.cost.base
        stages = plant.model_dump(exclude_unset=True)["stages"]
        equipment = [item for stage in stages for item in stage["items"]] + [
            s.get("tank_after") for s in stages
        ]
        for piece, factor in zip(equipment, np.maximum(factors, SMALLEST_FACTOR).tolist(), strict=True):
            if piece and piece.get("prices"):
                piece["prices"] = {size: price * factor for size, price in piece["prices"].items()}
            elif piece:
                piece["cost"] |= {key: piece["cost"].get(key, 0) * factor for key in ("coefficient", "fixed")}
        return plant.replace(stages=stages)


def observed_correction(evaluator: Evaluator, settings: Settings, most: int | None = None) -> Correction:
    """The correction that the observations named in the settings support.

    Each observed makespan is compared with one exact evaluation, of which it takes at most `most`.
    """
    if settings.observations.path is None:
        return Correction()
    from batchplant.files.design_tables import read_observations

    observations = read_observations(settings.observations.path, evaluator.plant, settings.tables)
    most = settings.most_evaluations // 3 if most is None else most
    return learn_correction(evaluator, observations, most=most, seed=settings.seed)
