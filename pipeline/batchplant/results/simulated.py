"""The built-in simulation as a check on a result, whichever evaluator found the design."""

from dataclasses import fields
from functools import partial
from typing import NamedTuple

from batchplant.evaluators.rating import Rating, rate_design
from batchplant.evaluators.stress import SimulatedRating, simulate_design
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.plant.variants import scale_equipment_prices, slowed
from batchplant.results.result import CorrectedFigures, DesignResult, Figures, SimulationCheck
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.study import Settings
from batchplant.whatif.judge import Judge

SAME = 1e-9


class Simulated(NamedTuple):
    rating: SimulatedRating
    time_factor: float = 1.0  # by which the observations changed every time


def simulation_settings(settings: Settings) -> EvaluatorSettings:
    """How the built-in simulation checks a design. Settings meant for another simulator do not apply."""
    if settings.kind.slow:
        return EvaluatorSettings(store=None)
    if settings.kind.closed_form:
        return EvaluatorSettings(confirmation=settings.simulator.confirmation, store=None)
    return settings.simulator.model_copy(update={"store": None})


def judge_of(plant: Plant, design: Designs, settings: Settings, years: int) -> Judge:
    """For what-if questions. It meets the first of the `years` of the design's own verdict again."""
    own = simulation_settings(settings).model_copy(update={"confirmation": years} if years > 1 else {})
    return Judge.of(plant, design, own, settings.cluster, settings.seed)


def observed_time_factor(plain: Figures, corrected: CorrectedFigures | None, makespan: float) -> float:
    """The factor on all times that brings a model's mean makespan to that which the observations predict.

    It is 1 if they correct no time. It is below 1 only if the user lets the observations alone decide.
    """
    if not corrected or abs(corrected.makespan - plain.makespan) <= SAME * plain.makespan:
        return 1.0
    factor = corrected.makespan / makespan
    return factor if corrected.decide_alone else max(factor, 1.0)


def as_observed(
    plant: Plant, plain: Figures, corrected: CorrectedFigures | None, time_factor: float
) -> Plant:
    """The plant whose times, and whose total price of the design, are those that the observations predict."""
    plant = slowed(plant, time_factor)
    if not corrected or corrected.cost == plain.cost or not plain.cost:
        return plant
    return scale_equipment_prices(plant, corrected.cost / plain.cost)


def simulate_result(result: DesignResult, settings: Settings, *, details: bool = True) -> Simulated:
    return simulate_as_observed(
        result.plant, result.design, result.figures, result.corrected, settings, details
    )


def simulate_as_observed(
    plant: Plant,
    design: Design,
    plain: Figures,
    corrected: CorrectedFigures | None,
    settings: Settings,
    details: bool,
    replications: int | None = None,
) -> Simulated:
    """A design in the built-in simulation, at the pace of the user's observations.

    With `details`, what each unit does is measured too, and a year is traced.
    """
    simulate = partial(
        simulate_design,
        design=design,
        settings=simulation_settings(settings),
        cluster=settings.cluster,
        seed=settings.seed,
        replications=replications,
    )
    factor = (
        observed_time_factor(plain, corrected, simulate(plant, details=False).makespan) if corrected else 1.0
    )
    return Simulated(
        simulate(as_observed(plant, plain, corrected, factor), details=details, trace=details), factor
    )


def rated_as_observed(result: DesignResult, settings: Settings) -> Rating | SimulatedRating:
    """By the equations if they verified the result, and else by the simulation."""
    if not result.verified_by.closed_form:
        return simulate_result(result, settings, details=False).rating
    factor = observed_time_factor(result.figures, result.corrected, result.makespan)
    return rate_design(as_observed(result.plant, result.figures, result.corrected, factor), result.design)


def simulation_check(result: DesignResult, settings: Settings) -> SimulationCheck:
    return check_of(*simulate_result(result, settings, details=False))


def check_of(rating: SimulatedRating, factor: float = 1.0) -> SimulationCheck:
    names = [own.name for own in fields(SimulationCheck) if own.name != "time_factor"]
    return SimulationCheck(**{name: getattr(rating, name) for name in names}, time_factor=factor)
