"""What a user's records of whole plants mean for the commands that do not learn from them in a search."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from batchplant.api.simulated import as_observed, observed_time_factor, simulation_settings
from batchplant.evaluators.choose import make_evaluator
from batchplant.evaluators.evaluator import Evaluator
from batchplant.evaluators.figures import SharedFigures
from batchplant.evaluators.rating import Rating
from batchplant.files.design_tables import read_observations
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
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
    rating = rate(plant)
    name = "equations" if isinstance(rating, Rating) else "simulation"
    evaluator = make_evaluator(plant, name, simulation_settings(settings), settings.cluster, settings.seed)
    if (figures := _plain_and_corrected(evaluator, Designs.of(plant, design), settings)) is None:
        return noted(rating, "Your plant records support no correction, so these figures have none.")
    plain, predicted = figures
    answer = plain | {"corrected": predicted | {"decides": "corrected"}}
    observed = rate(as_observed(plant, answer, observed_time_factor(answer, rating.makespan)))
    decides = settings.observations.decide
    reasons = [] if decides == "corrected" else list(rating.reasons)
    reasons += [
        reason if reason in rating.reasons else f"at the pace of your records, {reason}"
        for reason in observed.reasons
        if reason not in reasons
    ]
    shown = predicted if isinstance(rating, Rating) else {name: getattr(observed, name) for name in FIGURES}
    feasible = observed.feasible and (rating.feasible or decides == "corrected")
    return noted(
        replace(rating, corrected=shown | {"decides": decides}, reasons=reasons, feasible=feasible),
        "Corrected figures are predictions from your plant records. The other figures do not follow them.",
    )


def _plain_and_corrected(
    evaluator: Evaluator, design: Designs, settings: Settings
) -> list[dict[str, Any]] | None:
    """The `FIGURES` without the correction and with it. None if the records support none."""
    from batchplant.surrogates.corrected import Corrected, observed_correction

    correction = observed_correction(evaluator, settings)
    if not correction.active:
        return None
    exact = evaluator.confirm(design).rating
    corrected = Corrected(evaluator, correction, settings).ratings(design, exact)
    return [{name: float(getattr(own, name)[0]) for name in FIGURES} for own in (exact, corrected)]


def noted(rating: Rated, note: str) -> Rated:
    return replace(rating, notes=[*rating.notes, note])
