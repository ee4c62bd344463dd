"""Whether a result's design holds, in the words that its page and the terminal share."""

from typing import NamedTuple

from batchplant.plant.model import Plant
from batchplant.report.amounts import amount, chance, share
from batchplant.results.result import DesignResult, SimulationCheck

METHODS = {
    "surrogate": "the surrogate search",
    "minlp": "the MINLP",
    "ga": "the genetic algorithm",
    "pso": "the particle swarm",
    "nsga2": "NSGA-II",
    "scale-up": "scaling up the equations' optimum",
}
CAUSES = {
    "changeovers": "Changeovers",
    "tanks": "Waiting at tanks",
    "whole_batches": "Whole batches",
    "starting_up": "Starting up and emptying the line",
    "varying_times": "Varying times",
    "repeats": "Repeated batches",
}


class Check(NamedTuple):
    """What one evaluator said of the design."""

    by: str
    service_level: float
    makespan: float


def checks(result: DesignResult) -> list[Check]:
    """Every check that counts for the design."""
    own, corrected, simulated = result.verified_by.title, result.corrected, result.simulation_check
    made = [] if corrected and corrected.decide_alone else [Check(own, result.service_level, result.makespan)]
    if corrected:
        made.append(
            Check(f"{own} as corrected by your observations", corrected.service_level, corrected.makespan)
        )
    if simulated:
        made.append(
            Check(simulation_name(simulated.time_factor), simulated.service_level, simulated.makespan)
        )
    return made


def strictest(result: DesignResult) -> Check:
    """The check with the lowest service level, and among equals the slowest."""
    return min(checks(result), key=lambda check: (check.service_level, -check.makespan))


def simulation_name(time_factor: float) -> str:
    return "the simulation" + " at the pace of your observations" * (time_factor != 1)


def falls_short(result: DesignResult) -> bool:
    return result.simulation_check is not None and not result.simulation_check.feasible


def shortfall_headline(plant: Plant, simulated: SimulationCheck) -> str:
    """A design that reaches its target only by a hair has not been shown to hold."""
    near = simulated.service_level >= plant.service_level
    return f"This design {'is too close to its target to pass' if near else 'falls short'} in the simulation."


def simulation_sentence(plant: Plant, simulated: SimulationCheck) -> str:
    """What the simulation says of a design that was found on the equations."""
    if simulated.replications == 1:
        taken, horizon = (amount(hours, plant, "time") for hours in (simulated.makespan, plant.horizon))
        sentence = f"It takes {taken} to make all demand; the horizon is {horizon}."
    else:
        sentence = (
            f"It is on time in {chance(simulated.service_level)} of {simulated.replications:,} "
            f"simulated years (at least {chance(simulated.service_level_lower_bound)} "
            f"with 95% confidence); {target_text(plant)}."
        )
    if (factor := simulated.time_factor) != 1:
        sentence += f" Every simulated time was multiplied by {factor:.3g}, to follow your observations."
    return sentence


def target_text(plant: Plant) -> str:
    if not plant.arrays.meets_demand:
        return f"no target applies, since the objective is {plant.objective}"
    return f"the target is {share(plant.service_level)}"


def command_that_holds(result: DesignResult, plant_file: str | None) -> str:
    """The command that designs against the simulation."""
    file = plant_file or "PLANT"
    factor = result.demand_scaled_by
    words = ["batchplant optimize", f'"{file}"' if " " in file else file, "--evaluator simulation"]
    return " ".join([*words, *[f"--demand-factor {factor:g}"] * (factor != 1), "--out FOLDER"])


def observation_warnings(result: DesignResult) -> list[str]:
    """What the user should know of their observations."""
    report = result.observations or {}
    return [warning for name in ("cost", "makespan") for warning in report.get(name, {}).get("warnings", [])]
