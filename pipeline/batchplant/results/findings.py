"""What the report adds to a result: a run through the simulation, and what changes would cost."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from batchplant.errors import InputError
from batchplant.evaluators.outcome import History
from batchplant.evaluators.rating import Rating
from batchplant.evaluators.stress import SimulatedRating, simulate_design
from batchplant.minlp.solve import is_provable
from batchplant.minlp.tradeoff import demand_costs, service_curve
from batchplant.plant.design import Designs
from batchplant.plant.variants import slowed
from batchplant.progress import log
from batchplant.results.result import DesignResult
from batchplant.results.simulated import (
    Simulated,
    judge_of,
    rated_as_observed,
    simulate_result,
)
from batchplant.settings.study import Settings
from batchplant.simulation.causes import lost_hours
from batchplant.whatif.answers import WhatIf, what_if


class Skipped(NamedTuple):
    """Why a user's simulator gave no rating."""

    reason: str


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What the page shows beyond result.json."""

    rated: Rating | SimulatedRating  # by the result's evaluator; for a user's simulator, as `simulated`
    simulated: Simulated  # by the built-in simulation. Both follow the observations
    own_simulator: SimulatedRating | None
    skipped: Skipped | None
    lost_hours: dict[str, float] | None  # of a design that falls short in the simulation
    what_if: WhatIf
    tradeoffs: dict[str, Any] | None
    history: History


def stress_test(result: DesignResult, settings: Settings) -> Simulated | Skipped:
    """The design in the simulator that it was designed against, or else in the simulation.

    A user's simulator is asked only for the years that confirmed the design, which its store holds.
    """
    if not result.verified_by.slow:
        return simulate_result(result, settings)
    try:
        rating = simulate_design(
            result.plant,
            result.design,
            evaluator=settings.evaluator,
            settings=settings.simulator,
            cluster=settings.cluster,
            seed=settings.seed,
        )
    except InputError as error:  # the design itself stands
        log.warning("The design was not simulated: %s", error)
        return Skipped(str(error))
    return Simulated(rating)


def findings_of(
    result: DesignResult, history: History, settings: Settings, stressed: Simulated | Skipped | None
) -> Findings:
    """No user's simulator is called.

    Args:
        result: The design to look at.
        history: The designs that the search rated.
        settings: They give the seed and the number of simulated years.
        stressed: What `stress_test` gave, if it was run.
    """
    log.info("Working out what more demand, further purchases and other inputs would change.")
    plant, kind, designs = result.plant, result.verified_by, Designs.of(result.plant, result.design)
    known = stressed if isinstance(stressed, Simulated) else None
    simulated = known if known and not kind.slow else simulate_result(result, settings)
    falls_short = kind.closed_form and not simulated.rating.feasible and not result.corrected
    return Findings(
        rated=rated_as_observed(result, settings) if kind.closed_form else simulated.rating,
        simulated=simulated,
        own_simulator=known.rating if known and kind.slow else None,
        skipped=stressed if isinstance(stressed, Skipped) else None,
        lost_hours=lost_hours(plant, designs, settings.seed)
        if falls_short and not plant.arrays.is_site
        else None,
        what_if=what_if(
            judge_of(slowed(plant, simulated.time_factor), designs, settings, simulated.rating.replications)
        ),
        tradeoffs=_tradeoffs(result, designs),
        history=history,
    )


def _tradeoffs(result: DesignResult, start: Designs) -> dict[str, Any] | None:
    """They come from the MINLP, so there are none beside a simulator or a correction."""
    if not result.verified_by.closed_form or result.corrected or not is_provable(result.plant):
        return None
    log.info("Pricing other service levels and more demand.")
    return {"service_level": service_curve(result.plant, start), "demand": demand_costs(result.plant, start)}
