"""What to tell a user when no design is feasible."""

import math
from collections.abc import Sequence

from batchplant.evaluators.outcome import Outcome
from batchplant.evaluators.reasons import at_service_level
from batchplant.plant.model import Plant
from batchplant.surrogates.corrected import Corrected


def why_none(judge: Corrected, outcomes: Sequence[Outcome], bound: float | None) -> str:
    """The first outcome holds the design that came nearest, which may be the plant's fastest."""
    plant, simulated, first = judge.plant, not judge.kind.closed_form, outcomes[0]
    if first.details.get("confirmation", {}).get("passed_by_luck"):
        return (
            f"no design was found that meets the demand{at_service_level(plant)}. The best reached that in "
            "one set of simulated years, but not in a second, so it is too close to the target to count. "
            "Allow more units or larger sizes, or lower the service level."
        )
    needs = [float(first.rating.horizon_needed[0])]
    for outcome in () if simulated else outcomes:  # a simulator's history holds only estimates
        needs += outcome.history.ratings.horizon_needed.tolist()
    message = _too_slow(plant, min(filter(math.isfinite, needs), default=math.inf), bound == math.inf)
    if simulated and first.method == "surrogate":
        message += " On a simulator this is no proof: a larger budget or another seed may find one."
    if judge.correction.makespan:
        ratio = judge.correction.report["makespan"]["mean_ratio"]
        message += f" These times are corrected by the observations, which take {ratio:.3g} times as long."
    return message


def _too_slow(plant: Plant, needed: float, proven: bool) -> str:
    unit = f" {plant.units['time']}" if "time" in plant.units else ""
    level = at_service_level(plant)
    opening = "no design can meet the demand" if proven else "no design was found that meets the demand"
    wanted, given = f"{needed:,.6g}{unit}", f"{plant.horizon:,.6g}{unit}"
    ending = f"The fastest design found needs a horizon of {wanted}; the plant has {given}."
    if needed <= plant.horizon:
        return f"{opening}{level}. {ending} Its tanks are too small for the `cycle` rule: allow larger ones."
    return f"{opening}{level}. {ending} Allow more units or larger sizes, or lower the demand."
