"""What the report adds to a result: a run through the simulation, and what changes would cost."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from batchplant.api.simulated import simulate_result
from batchplant.errors import InputError
from batchplant.evaluators.stress import simulate_design
from batchplant.minlp.tradeoff import demand_costs, service_curve
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.report.design import write_result
from batchplant.search.outcome import History
from batchplant.settings.study import Settings


def stress(plant: Plant, answer: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """The recommended design in the simulator that it was designed against, or else in the simulation.

    A user's simulator is asked only for the years that confirmed the design, which its store holds.
    """
    if answer["evaluator"] in ("equations", "simulation"):
        return simulate_result(plant, answer, settings)
    try:
        simulated = simulate_design(
            plant,
            Design.model_validate(answer["design"]),
            evaluator=settings.evaluator,
            settings=settings.simulator,
            cluster=settings.cluster,
            seed=settings.seed,
        )
    except InputError as error:  # the design itself stands
        log.warning("The design was not simulated: %s", error)
        return {"format": 1, "skipped": str(error)}
    return simulated.to_dict()


def write_report(
    folder: Path,
    plant: Plant,
    answer: Mapping[str, Any],
    history: History,
    settings: Settings,
    *,
    simulated: Mapping[str, Any] | None,
    plant_file: str | None,
    pages: Mapping[str, str] | None,
) -> None:
    """Write result.json, the equipment list, the workbook and report.html."""
    write_result(
        folder, plant, answer, history, tradeoffs=tradeoffs(plant, answer), simulated=simulated, pages=pages
    )


def tradeoffs(plant: Plant, answer: Mapping[str, Any]) -> dict[str, Any] | None:
    """They come from the plain equations, so there are none beside a simulator or a correction."""
    if answer["evaluator"] != "equations" or answer["corrected"]:
        return None
    log.info("Pricing other service levels and more demand.")
    start = Designs.of(plant, Design.model_validate(answer["design"]))
    return {"service_level": service_curve(plant, start), "demand": demand_costs(plant, start)}
