"""A result and a rating, for the terminal."""

from collections.abc import Mapping
from typing import Any

from batchplant.evaluators.rating import Rating
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.report.equipment import digits_to_show, equipment_rows, size_text
from batchplant.report.page import number
from batchplant.terminal import columns

METHODS = {
    "surrogate": "the surrogate search",
    "minlp": "the MINLP",
    "ga": "the genetic algorithm",
    "pso": "the particle swarm",
    "nsga2": "NSGA-II",
    "scale-up": "scaling up the equations' optimum",
}
EVALUATORS = {"equations": "the equations", "simulation": "the simulation"}


def amount(value: float | None, plant: Plant, kind: str) -> str:
    """A figure with the plant's label for its kind of unit."""
    unit = plant.units.get(kind, "")
    return f"{unit}{number(value)}" if unit in ("$", "€", "£", "¥") else f"{number(value)} {unit}".rstrip()


def gap_text(gap: float) -> str:
    return "under 0.001%" if gap < 1e-5 else f"{gap:.3%}"


def evaluator_text(answer: Mapping[str, Any]) -> str:
    return EVALUATORS.get(answer["evaluator"], "your simulator")


def _values(plant: Plant, figures: Mapping[str, Any]) -> list[str]:
    cost, makespan = amount(figures["cost"], plant, "currency"), amount(figures["makespan"], plant, "time")
    return [cost, makespan, f"{figures['service_level']:.2%}"]


def _figures(plant: Plant, figures: Mapping[str, Any]) -> list[tuple[str, str]]:
    cost, makespan, level = _values(plant, figures)
    return [
        ("Cost", cost),
        ("Makespan", f"{makespan} of {amount(plant.horizon, plant, 'time')}"),
        ("Service level", f"{level} (target {100 * plant.service_level:g}%)"),
    ]


def warnings_of(answer: Mapping[str, Any]) -> list[str]:
    """What the user should know of their observations."""
    report = answer["observations"] or {}
    return [warning for name in ("cost", "makespan") for warning in report.get(name, {}).get("warnings", [])]


def _pairs(pairs: list[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<15}{value}" for name, value in pairs)


def _equipment(plant: Plant, design: Design) -> str:
    digits = digits_to_show(plant, design)
    rows = [
        [
            r["stage"],
            r["item"],
            str(r["out_of_phase"]),
            str(r["in_phase"]),
            size_text(r["size"], digits),
            number(r["cost"]),
        ]
        for r in equipment_rows(plant, design)
    ]
    return columns(["Stage", "Item", "Out of phase", "In phase", "Size", "Cost"], rows, text=2)


def result_text(plant: Plant, answer: Mapping[str, Any]) -> str:
    pairs = _figures(plant, answer)
    if corrected := answer["corrected"]:
        both = zip(_figures(plant, corrected), _values(plant, answer), strict=True)
        pairs = [(name, f"{own} as corrected; {plain} uncorrected") for (name, own), plain in both]
    if answer["gap"] is not None:
        bound = amount(answer["lower_bound"], plant, "currency")
        pairs.append(("Gap", f"{gap_text(answer['gap'])} above the proven lower bound, {bound}"))
    found_by = answer["found_by"]
    pairs.append(
        ("Found by", f"{METHODS[found_by]}, in {answer[found_by]['exact_evaluations']:,} exact evaluations")
    )
    if found_by != "surrogate" and (own := answer.get("surrogate")):
        gap = "" if own["gap"] is None else f", with a gap of {gap_text(own['gap'])}"
        found = "no feasible design" if own["cost"] is None else amount(own["cost"], plant, "currency") + gap
        pairs.append(("Surrogates", f"their search found {found}"))
    title = f"{plant.name or 'The plant'}: a design verified by {evaluator_text(answer)}"
    equipment = _equipment(plant, Design.model_validate(answer["design"]))
    return "\n\n".join([*_shortfall(answer), title, _pairs(pairs), equipment, *warnings_of(answer)])


def _shortfall(answer: Mapping[str, Any]) -> list[str]:
    simulated = answer.get("simulated")
    if not simulated or simulated["feasible"]:
        return []
    return [
        f"This design falls short in the simulation: {simulated['reasons'][-1]}.\n"
        "To find a design that holds, pass --evaluator simulation, or set `evaluator: simulation`."
    ]


def rating_text(plant: Plant, design: Design, rating: Rating) -> str:
    pairs = [
        *_figures(plant, rating.to_dict()),
        ("Demand factor", f"{rating.demand_factor:.4g} (all demand times this can just be met)"),
        ("Feasible", "yes" if rating.feasible else "no"),
    ]
    products = [
        [name, limits["size"], limits["time"], number(rating.hours_by_product[name])]
        for name, limits in rating.bottlenecks.items()
    ]
    batches = [
        [
            name,
            stage,
            *(number(by[name][stage]) for by in (rating.batch_sizes, rating.cycle_times, rating.idle_times)),
        ]
        for name, cycles in rating.cycle_times.items()
        for stage, cycle in cycles.items()
        if cycle > 0
    ]
    return "\n\n".join(
        [
            "\n".join([_pairs(pairs), *(f"  - {reason}" for reason in rating.reasons)]),
            columns(["Product", "Batch limited by", "Slowest stage", "Time"], products, text=3),
            _equipment(plant, design),
            columns(["Product", "Stage", "Batch size", "Cycle time", "Idle time"], batches, text=2),
        ]
    )
