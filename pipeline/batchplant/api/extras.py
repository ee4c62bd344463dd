"""What the report adds to a result: a run through the simulation, and what changes would cost."""

from collections.abc import Mapping
from typing import Any

from batchplant.errors import InputError
from batchplant.evaluators.stress import simulate_design
from batchplant.minlp.tradeoff import demand_costs, service_curve
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.settings.study import Settings


def stress(plant: Plant, answer: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """The recommended design in the simulator that it was designed against, or else in the simulation."""
    on_equations = answer["evaluator"] == "equations"
    try:
        simulated = simulate_design(
            plant,
            Design.model_validate(answer["design"]),
            evaluator="simulation" if on_equations else settings.evaluator,
            settings=settings.simulator,
            cluster=settings.cluster,
            seed=settings.seed,
            trace=True,
        )
    except InputError as error:  # such as a plant with too many batches; the design itself stands
        log.warning("The design was not simulated: %s", error)
        return {"format": 1, "skipped": str(error)}
    return simulated.to_dict()


def shortfall_text(simulated: Mapping[str, Any] | None) -> str:
    """A warning if the design fails in the simulation, or else nothing."""
    if not simulated or simulated.get("feasible", True):
        return ""
    return (
        f"\n\nIn the simulation this design falls short: {simulated['reasons'][-1]}.\n"
        "To design against the simulation, set `evaluator: simulation` or pass --evaluator simulation."
    )


def tradeoffs(plant: Plant, answer: Mapping[str, Any]) -> dict[str, Any] | None:
    """They come from the plain equations, so there are none beside a simulator or a correction."""
    if answer["evaluator"] != "equations" or answer["corrected"]:
        return None
    log.info("Pricing other service levels and more demand.")
    start = Designs.of(plant, Design.model_validate(answer["design"]))
    return {"service_level": service_curve(plant, start), "demand": demand_costs(plant, start)}
