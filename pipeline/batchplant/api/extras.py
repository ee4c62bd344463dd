"""What the report adds to a result: a run through the simulation, and what changes would cost."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from batchplant.api.simulated import as_observed, observed_time_factor, simulate_result, simulation_settings
from batchplant.errors import InputError
from batchplant.evaluators.outcome import History
from batchplant.evaluators.rating import rate_design
from batchplant.evaluators.stress import simulate_design
from batchplant.minlp.tradeoff import demand_costs, service_curve
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.plant.variants import slowed
from batchplant.progress import log
from batchplant.report.design import Findings, write_result
from batchplant.settings.study import Settings
from batchplant.simulation.losses import lost_hours
from batchplant.simulation.years import CONFIRMATION, sample_years
from batchplant.whatif.answers import what_if

BUILT_IN = ("equations", "simulation")


def stress(plant: Plant, answer: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """The recommended design in the simulator that it was designed against, or else in the simulation.

    A user's simulator is asked only for the years that confirmed the design, which its store holds.
    """
    if answer["evaluator"] in BUILT_IN:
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
    """Write result.json, the equipment list, the workbook and report.html. No user's simulator is called.

    Args:
        folder: Where they go.
        plant: The plant in force.
        answer: The content of result.json.
        history: The designs that the search rated.
        settings: They give the seed and the number of simulated years.
        simulated: What `stress` gave, if it was run.
        plant_file: The name of the input file, if there is one.
        pages: Other pages to link to, with a few words for each.
    """
    log.info("Working out what more demand, further purchases and other inputs would change.")
    design = Design.model_validate(answer["design"])
    designs, on_equations = Designs.of(plant, design), answer["evaluator"] == "equations"
    built_in = (
        simulated if simulated and "time_factor" in simulated else simulate_result(plant, answer, settings)
    )
    rated, lost = built_in, None
    if on_equations:
        observed = as_observed(plant, answer, observed_time_factor(answer, answer["makespan"]))
        rated = rate_design(observed, design).to_dict()
    if on_equations and not built_in["feasible"] and not answer["corrected"]:
        lost = lost_hours(plant, designs, sample_years(plant, settings.seed, CONFIRMATION, 0))
    paced = slowed(plant, built_in["time_factor"])
    findings = Findings(
        rated=rated,
        simulated=built_in,
        own_simulator=None if answer["evaluator"] in BUILT_IN else simulated,
        lost_hours=lost,
        what_if=what_if(paced, designs, simulation_settings(settings), settings.seed),
        tradeoffs=tradeoffs(plant, answer),
        history=history,
        plant_file=plant_file,
        pages=pages,
    )
    write_result(folder, plant, answer, findings)


def tradeoffs(plant: Plant, answer: Mapping[str, Any]) -> dict[str, Any] | None:
    """They come from the MINLP, so there are none beside a simulator or a correction, or for profit."""
    if answer["evaluator"] != "equations" or answer["corrected"] or plant.objective == "profit":
        return None
    log.info("Pricing other service levels and more demand.")
    start = Designs.of(plant, Design.model_validate(answer["design"]))
    return {"service_level": service_curve(plant, start), "demand": demand_costs(plant, start)}
