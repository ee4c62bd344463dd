"""A result and a rating, for the terminal."""

from collections.abc import Mapping
from typing import Any

from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.report import design_tables as tables
from batchplant.report import verdict
from batchplant.report.amounts import Table, amount, chance, gap_text
from batchplant.report.page import number
from batchplant.report.simulation import stage_table
from batchplant.report.verdict import METHODS, OBJECTIVES, Answer, evaluator_text
from batchplant.terminal import columns

Pairs = list[tuple[str, str]]


def result_text(plant: Plant, answer: Answer, plant_file: str | None = None) -> str:
    """The first screen of the page. It opens with the simulation's verdict if the design fails there."""
    title = f"{plant.name or 'The plant'}: a design verified by {evaluator_text(answer['evaluator'])}"
    if (factor := answer.get("demand_scaled_by", 1)) != 1:
        title += f", for {factor:g} times the demand"
    pairs = _main_figures(plant, answer)
    if simulated := answer["simulated"]:
        level, taken = chance(simulated["service_level"]), amount(simulated["makespan"], plant, "time")
        pairs.append(
            ("On time", f"{level} in {verdict.simulation_name(simulated)}, whose makespan is {taken}")
        )
    blocks = [
        _shortfall(plant, answer, plant_file),
        title,
        _pairs(pairs + _economics(plant, answer)),
        _table(tables.purchase_table(plant, Design.model_validate(answer["design"]), arrangement=True)),
        _unit_costs(plant, answer),
        _textbook(plant, answer),
        _pairs(_method(plant, answer)),
        *verdict.observation_warnings(answer),
    ]
    return "\n\n".join(filter(None, blocks))


def rating_text(plant: Plant, design: Design, rated: Mapping[str, Any]) -> str:
    """`rated` is the rating of any evaluator, as a dict."""
    pairs = _main_figures(plant, rated)
    plain = ", uncorrected" * bool(rated["corrected"])
    low, high = rated.get("service_level_interval", (0, 0))
    if low != high:
        pairs.append(
            (
                "95% interval",
                f"{low:.1%} to {high:.1%}, from {rated['replications']:,} simulated years{plain}",
            )
        )
    if failed := rated.get("failed_calls"):
        pairs.append(("Failed calls", f"{failed}; other years stood in for theirs"))
    if "demand_factor" in rated:
        pairs.append(
            ("Demand factor", f"{rated['demand_factor']:.4g} (all demand times this can just be met){plain}")
        )
    by = evaluator_text(rated.get("evaluator", "equations")) + " and your observations" * bool(
        rated["corrected"]
    )
    pairs.append(("Feasible", f"{'yes' if rated['feasible'] else 'no'}, by {by}"))
    blocks = [
        "\n".join([_pairs(pairs), *(f"  - {reason}" for reason in rated["reasons"])]),
        "\n".join(rated["notes"]),
        _pairs(_economics(plant, rated)),
        _table(tables.bottleneck_table(plant, rated)),
        _table(stage_table(rated)) if "stage_hours" in rated else "",
        _table(tables.purchase_table(plant, design, arrangement=True)),
        _unit_costs(plant, rated),
        _table(tables.all_batches_table(plant, rated)),
    ]
    return "\n\n".join(filter(None, blocks))


def _pairs(pairs: Pairs) -> str:
    return "\n".join(f"{name:<15}{value}" for name, value in pairs)


def _table(table: Table) -> str:
    return columns(table.head, table.rows, text=table.text) if table.rows else ""


def _main_figures(plant: Plant, figures: Mapping[str, Any]) -> Pairs:
    """Where observations correct a figure, both are given."""

    def values(own: Mapping[str, Any]) -> list[str]:
        cost, makespan = amount(own["cost"], plant, "currency"), amount(own["makespan"], plant, "time")
        return [cost, makespan, f"{own['service_level']:.2%}"]

    names = ["Cost", "Makespan", "Service level"]
    endings = ["", f" of {amount(plant.horizon, plant, 'time')}", f" ({verdict.target_text(plant)})"]
    rows = zip(names, values(figures["corrected"] or figures), endings, values(figures), strict=True)
    return [
        (name, value + ending + f" as corrected; {plain} uncorrected" * (value != plain))
        for name, value, ending, plain in rows
    ]


def _economics(plant: Plant, figures: Mapping[str, Any]) -> Pairs:
    ending = ", uncorrected" * bool(figures["corrected"])
    return [(name, value + ending) for name, value in tables.economic_pairs(plant, figures)]


def _unit_costs(plant: Plant, figures: Mapping[str, Any]) -> str:
    if "unit_costs" not in figures:
        return ""
    return "Uncorrected:\n" * bool(figures["corrected"]) + _table(tables.unit_cost_table(plant, figures))


def _shortfall(plant: Plant, answer: Answer, plant_file: str | None) -> str:
    if not verdict.falls_short(answer):
        return ""
    return (
        f"{verdict.shortfall_headline(plant, answer)}\n{verdict.simulation_sentence(plant, answer)}\n"
        "To find one that holds, set `evaluator: simulation` in params.yaml, or run with your other flags:\n"
        f"  {verdict.command_that_holds(answer, plant_file)}"
    )


def _textbook(plant: Plant, answer: Answer) -> str:
    if not (textbook := answer["textbook"]):
        return ""
    lost = tables.lost_hours_table(plant, textbook["lost_hours"])
    cost, level = amount(textbook["cost"], plant, "currency"), chance(textbook["simulated_service_level"])
    passes = "and passes" if textbook["simulated_feasible"] else "too few to show that it reaches the target"
    text = (
        f"The textbook design, the optimum of the equations, costs {cost}.\n"
        f"In the built-in simulation it is on time in {level} of years, {passes}."
    )
    if len(lost.rows) > 1:
        text += f"\nIt loses time to:\n{_table(lost)}"
    return text + "\nIts figures leave out your observations." * bool(answer["corrected"])


def _method(plant: Plant, answer: Answer) -> Pairs:
    found_by, objective = answer["found_by"], OBJECTIVES[plant.objective]
    calls = number(answer[found_by]["exact_evaluations"])
    pairs = [("Found by", f"{METHODS[found_by]}, in {calls} exact evaluations")]
    if answer["gap"] is not None:
        bound = amount(answer["lower_bound"], plant, "currency")
        pairs.append(
            ("Gap", f"{gap_text(answer['gap'])} above the proven lower bound on the {objective}, {bound}")
        )
    own = answer.get("surrogate") or {}
    if own and found_by != "surrogate":
        gap = "" if own["gap"] is None else f", with a gap of {gap_text(own['gap'])}"
        value = amount(own.get("objective_value", own["cost"]), plant, "currency")
        pairs.append(
            (
                "Surrogates",
                f"their search found {'no feasible design' if own['cost'] is None else value + gap}",
            )
        )
    return [*pairs, ("Stopped", own["stopped"])] if own.get("stopped") else pairs
