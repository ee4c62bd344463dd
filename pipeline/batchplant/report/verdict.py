"""Whether a result's design holds, in the words that its page and the terminal share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from batchplant.plant.model import Plant
from batchplant.report.amounts import amount, chance, share

Answer = Mapping[str, Any]

METHODS = {
    "surrogate": "the surrogate search",
    "minlp": "the MINLP",
    "ga": "the genetic algorithm",
    "pso": "the particle swarm",
    "nsga2": "NSGA-II",
    "scale-up": "scaling up the equations' optimum",
}
OBJECTIVES = {"investment": "investment", "annual_cost": "annual cost", "profit": "expected profit"}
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


def evaluator_text(name: str) -> str:
    return {"equations": "the equations", "simulation": "the simulation"}.get(name, "your simulator")


def checks(answer: Answer) -> list[Check]:
    """Every check that counts for the design."""
    own, corrected, simulated = evaluator_text(answer["evaluator"]), answer["corrected"], answer["simulated"]
    made = [] if corrected and corrected["decides"] == "corrected" else [(own, answer)]
    if corrected:
        made.append((f"{own} as corrected by your observations", corrected))
    if simulated:
        made.append((simulation_name(simulated), simulated))
    return [Check(by, figures["service_level"], figures["makespan"]) for by, figures in made]


def strictest(answer: Answer) -> Check:
    """The check with the lowest service level, and among equals the slowest."""
    return min(checks(answer), key=lambda check: (check.service_level, -check.makespan))


def simulation_name(simulated: Answer) -> str:
    return "the simulation" + " at the pace of your observations" * (simulated["time_factor"] != 1)


def falls_short(answer: Answer) -> bool:
    return bool(answer["simulated"]) and not answer["simulated"]["feasible"]


def shortfall_headline(plant: Plant, answer: Answer) -> str:
    """A design that reaches its target only by a hair has not been shown to hold."""
    near = answer["simulated"]["service_level"] >= plant.service_level
    return f"This design {'is too close to its target to pass' if near else 'falls short'} in the simulation."


def simulation_sentence(plant: Plant, answer: Answer) -> str:
    """What the simulation says of a design that was found on the equations."""
    simulated = answer["simulated"]
    if simulated["replications"] == 1:
        taken, horizon = (amount(hours, plant, "time") for hours in (simulated["makespan"], plant.horizon))
        sentence = f"It takes {taken} to make all demand; the horizon is {horizon}."
    else:
        sentence = (
            f"It is on time in {chance(simulated['service_level'])} of {simulated['replications']:,} "
            f"simulated years (at least {chance(simulated['service_level_lower_bound'])} "
            f"with 95% confidence); {target_text(plant)}."
        )
    if (factor := simulated["time_factor"]) != 1:
        sentence += f" Every simulated time was multiplied by {factor:.3g}, to follow your observations."
    return sentence


def target_text(plant: Plant) -> str:
    if plant.objective == "profit":
        return "no target applies, since the objective is profit"
    return f"the target is {share(plant.service_level)}"


def command_that_holds(answer: Answer, plant_file: str | None) -> str:
    """The command that designs against the simulation."""
    file = plant_file or "PLANT"
    factor = answer.get("demand_scaled_by", 1)
    words = ["batchplant optimize", f'"{file}"' if " " in file else file, "--evaluator simulation"]
    return " ".join([*words, *[f"--demand-factor {factor:g}"] * (factor != 1), "--out FOLDER"])


def observation_warnings(answer: Answer) -> list[str]:
    """What the user should know of their observations."""
    report = answer["observations"] or {}
    return [warning for name in ("cost", "makespan") for warning in report.get(name, {}).get("warnings", [])]
