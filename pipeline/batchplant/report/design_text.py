"""A result and a rating, for the terminal."""

from batchplant.evaluators.rating import Rating
from batchplant.evaluators.stress import SimulatedRating
from batchplant.ledger.accounts import Accounts
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.plant.objectives import objective_of
from batchplant.report import design_tables as tables
from batchplant.report import money_tables, verdict
from batchplant.report.amounts import Table, amount, chance, gap_text
from batchplant.report.page import number
from batchplant.report.site import load_table, remedy_table
from batchplant.results.evaluation import Evaluation
from batchplant.results.result import CorrectedFigures, DesignResult, Figures, SimulationCheck
from batchplant.settings.kinds import EQUATIONS, KINDS
from batchplant.terminal import columns

Pairs = list[tuple[str, str]]


def result_text(result: DesignResult, plant_file: str | None = None) -> str:
    """The first screen of the page. It opens with whatever speaks against the design."""
    plant, is_corrected = result.plant, result.corrected is not None
    title = f"{plant.name or 'The plant'}: a design verified by {result.verified_by.title}"
    if result.demand_scaled_by != 1:
        title += f", for {result.demand_scaled_by:g} times the demand"
    pairs = _main_figures(plant, result.figures, result.corrected)
    if simulated := result.simulation_check:
        by, taken = verdict.simulation_name(simulated.time_factor), amount(simulated.makespan, plant, "time")
        pairs.append(("On time", f"{chance(simulated.service_level)} in {by}, whose makespan is {taken}"))
    blocks = [
        "\n".join(money_tables.result_advice(result)),
        _shortfall(result, plant_file),
        title,
        _pairs(pairs + _economics(plant, result, is_corrected)),
        "\n".join(result.notes),
        _table(tables.purchase_table(plant, result.design, arrangement=True)),
        _products(plant, result, is_corrected),
        _textbook(result),
        _pairs(_method(result)),
        *verdict.observation_warnings(result),
    ]
    return "\n\n".join(filter(None, blocks))


def evaluation_text(evaluation: Evaluation, *, simulate: bool, with_remedies: bool) -> str:
    plant, factor = evaluation.plant, evaluation.demand_factor
    blocks = [
        f"For {factor:g} times the plant's demand:" * (factor != 1),
        rating_text(
            plant, evaluation.design, evaluation.rated, evaluation.simulation_check if simulate else None
        ),
        _table(remedy_table(plant, evaluation.remedies)) if with_remedies else "",
    ]
    return "\n\n".join(filter(None, blocks))


def rating_text(
    plant: Plant, design: Design, rated: Rating | SimulatedRating, simulated: SimulationCheck | None = None
) -> str:
    corrected = CorrectedFigures(**rated.corrected) if rated.corrected else None
    figures = Figures(cost=rated.cost, makespan=rated.makespan, service_level=rated.service_level)
    pairs, plain = _main_figures(plant, figures, corrected), ", uncorrected" * bool(corrected)
    if isinstance(rated, Rating):
        kind, stages = EQUATIONS, ""
        pairs.append(
            ("Demand factor", f"{rated.demand_factor:.4g} (all demand times this can just be met){plain}")
        )
    else:
        kind, stages = KINDS[rated.evaluator], _table(load_table(rated))
        low, high = rated.service_level_interval
        if low != high:
            pairs.append(
                (
                    "95% interval",
                    f"{low:.1%} to {high:.1%}, from {rated.replications:,} simulated years{plain}",
                )
            )
        if rated.failed_calls:
            pairs.append(("Failed calls", f"{rated.failed_calls}; other years stood in for theirs"))
    by = kind.title + " and your observations" * bool(corrected)
    pairs.append(("Feasible", f"{'yes' if rated.feasible else 'no'}, by {by}"))
    blocks = [
        "\n".join(money_tables.rating_advice(plant, rated)),
        "\n".join([_pairs(pairs), *(f"  - {reason}" for reason in rated.reasons)]),
        _simulation_verdict(plant, simulated),
        "\n".join(rated.notes),
        _pairs(_economics(plant, rated, bool(corrected))),
        _table(tables.bottleneck_table(plant, rated)),
        stages,
        _table(tables.purchase_table(plant, design, arrangement=True)),
        _products(plant, rated, bool(corrected)),
        _table(tables.all_batches_table(plant, rated)),
    ]
    return "\n\n".join(filter(None, blocks))


def _simulation_verdict(plant: Plant, simulated: SimulationCheck | None) -> str:
    if simulated is None:
        return ""
    headline = (
        "This design holds in the simulation."
        if simulated.feasible
        else verdict.shortfall_headline(plant, simulated)
    )
    return f"{headline} {verdict.simulation_sentence(plant, simulated)}"


def _pairs(pairs: Pairs) -> str:
    return "\n".join(f"{name:<15}{value}" for name, value in pairs)


def _table(table: Table) -> str:
    return columns(table.head, table.rows, text=table.text) if table.rows else ""


def _main_figures(plant: Plant, figures: Figures, corrected: CorrectedFigures | None) -> Pairs:
    """Where observations correct a figure, both are given."""

    def values(own: Figures) -> list[str]:
        return [
            amount(own.cost, plant, "currency"),
            amount(own.makespan, plant, "time"),
            f"{own.service_level:.2%}",
        ]

    names = ["Cost", "Makespan", "Service level"]
    endings = ["", f" of {amount(plant.horizon, plant, 'time')}", f" ({verdict.target_text(plant)})"]
    if not plant.arrays.meets_demand:
        endings[1] += ", if all demand were made"
    rows = zip(names, values(corrected or figures), endings, values(figures), strict=True)
    return [
        (name, value + ending + f" as corrected; {plain} uncorrected" * (value != plain))
        for name, value, ending, plain in rows
    ]


def _economics(plant: Plant, accounts: Accounts, is_corrected: bool) -> Pairs:
    ending = ", uncorrected" * is_corrected
    return [(name, value + ending) for name, value in money_tables.economic_pairs(plant, accounts)]


def _products(plant: Plant, accounts: Accounts, is_corrected: bool) -> str:
    table = _table(money_tables.product_table(plant, accounts))
    return table and "Uncorrected:\n" * is_corrected + table


def _shortfall(result: DesignResult, plant_file: str | None) -> str:
    plant, simulated = result.plant, result.simulation_check
    if simulated is None or simulated.feasible:
        return ""
    return (
        f"{verdict.shortfall_headline(plant, simulated)}\n{verdict.simulation_sentence(plant, simulated)}\n"
        "To find one that holds, set `evaluator: simulation` in params.yaml, or run with your other flags:\n"
        f"  {verdict.command_that_holds(result, plant_file)}"
    )


def _textbook(result: DesignResult) -> str:
    plant, textbook = result.plant, result.textbook_design
    if textbook is None:
        return ""
    lost = tables.lost_hours_table(plant, textbook.lost_hours)
    cost, level = amount(textbook.cost, plant, "currency"), chance(textbook.simulated_service_level)
    passes = "and passes" if textbook.simulated_feasible else "too few to show that it reaches the target"
    text = (
        f"The textbook design, the optimum of the equations, costs {cost}.\n"
        f"In the built-in simulation it is on time in {level} of years, {passes}."
    )
    if len(lost.rows) > 1:
        text += f"\nIt loses time to:\n{_table(lost)}"
    return text + "\nIts figures leave out your observations." * bool(result.corrected)


def _method(result: DesignResult) -> Pairs:
    plant, calls = result.plant, number(result.methods[result.found_by].exact_evaluations)
    pairs = [("Found by", f"{verdict.METHODS[result.found_by]}, in {calls} exact evaluations")]
    if result.gap is not None:
        bound, objective = amount(result.lower_bound, plant, "currency"), objective_of(plant).title
        pairs.append(
            ("Gap", f"{gap_text(result.gap)} above the proven lower bound on the {objective}, {bound}")
        )
    search = result.methods.get("surrogate")
    if search is None:
        return pairs
    if result.found_by != "surrogate":
        found = (
            "no feasible design" if search.cost is None else amount(search.objective_value, plant, "currency")
        )
        gap = "" if search.gap is None else f", with a gap of {gap_text(search.gap)}"
        pairs.append(("Surrogates", f"their search found {found}{gap}"))
    return [*pairs, ("Stopped", stopped)] if (stopped := search.details.get("stopped")) else pairs
