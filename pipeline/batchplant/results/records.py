"""What a user's records of whole plants mean for the commands that do not learn from them in a search."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from batchplant.evaluators.choose import make_evaluator
from batchplant.evaluators.figures import SharedFigures
from batchplant.evaluators.rating import Rating
from batchplant.files.design_tables import read_observations
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.results.result import corrected_figures, figures_of
from batchplant.results.simulated import as_observed, observed_time_factor, simulation_settings
from batchplant.settings.kinds import EQUATIONS, SIMULATION
from batchplant.settings.study import Settings

Rated = TypeVar("Rated", bound=SharedFigures)
FIGURES = ("cost", "makespan", "makespan_sd", "service_level")


def has_records(plant: Plant, settings: Settings) -> bool:
    """Quotes do not count: they are part of the plant in force."""
    path = settings.observations.path
    return path is not None and len(read_observations(path, plant, settings.tables)) > 0


def caution_of_records(plant: Plant, settings: Settings, reason: str) -> str:
    """For figures that leave the records out: a sentence that says so, or nothing if there are none."""
    if not has_records(plant, settings):
        return ""
    caution = f"These figures do not follow your plant records in {settings.observations.path}: {reason}."
    log.warning("%s", caution)
    return caution


def rated_with_records(
    plant: Plant, design: Design, settings: Settings, rate: Callable[[Plant], Rated]
) -> Rated:
    """A rating with `corrected` figures, which is feasible only if it is so at the pace of the records.

    Args:
        plant: The plant in force.
        design: The design to rate.
        settings: They name the records, and say whether those decide alone.
        rate: Rates that design in a plant, by the equations or the built-in simulation.
    """
    from batchplant.surrogates.corrected import Corrected, observed_correction

    rating = rate(plant)
    kind = EQUATIONS if isinstance(rating, Rating) else SIMULATION
    evaluator = make_evaluator(
        plant, kind.name, simulation_settings(settings), settings.cluster, settings.seed
    )
    correction = observed_correction(evaluator, settings)
    if not correction.active:
        return noted(rating, "Your plant records support no correction, so these figures have none.")
    designs = Designs.of(plant, design)
    exact = evaluator.confirm(designs).rating
    predicted = Corrected(evaluator, correction, settings).ratings(designs, exact)
    plain, corrected = figures_of(exact), corrected_figures(predicted, decides="corrected")
    observed = rate(
        as_observed(plant, plain, corrected, observed_time_factor(plain, corrected, rating.makespan))
    )
    decides = settings.observations.decide
    reasons = [] if decides == "corrected" else list(rating.reasons)
    reasons += [
        reason if reason in rating.reasons else f"at the pace of your records, {reason}"
        for reason in observed.reasons
        if reason not in reasons
    ]
    shown = {name: getattr(corrected if kind.closed_form else observed, name) for name in FIGURES}
    feasible = observed.feasible and (rating.feasible or decides == "corrected")
    return noted(
        replace(rating, corrected=shown | {"decides": decides}, reasons=reasons, feasible=feasible),
        "Corrected figures are predictions from your plant records. The other figures do not follow them.",
    )


def noted(rating: Rated, note: str) -> Rated:
    return replace(rating, notes=[*rating.notes, note])
