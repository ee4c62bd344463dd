"""The files that present a result: JSON, the equipment list, a workbook and the page."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from batchplant.evaluators.rating import Rating, rate_design
from batchplant.files.atomic import write_json
from batchplant.files.table_writers import write_csv, write_workbook
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.report import design_charts as charts
from batchplant.report.design_text import METHODS, amount, evaluator_text, gap_text, warnings_of
from batchplant.report.equipment import as_columns, digits_to_show, equipment_rows, size_text, workbook_sheets
from batchplant.report.page import write_page
from batchplant.report.simulation import simulation_section
from batchplant.report.tradeoff import service_figure
from batchplant.search.outcome import History


def write_result(
    folder: Path,
    plant: Plant,
    answer: Mapping[str, Any],
    history: History,
    *,
    tradeoffs: Mapping[str, Any] | None = None,
    simulated: Mapping[str, Any] | None = None,
    pages: Mapping[str, str] | None = None,
) -> None:
    """`simulated` is a `SimulatedRating` as a dict, or holds only `skipped`: why there is none.

    `pages` are other pages to link to, with a few words for each.
    """
    design = Design.model_validate(answer["design"])
    rating, rows = rate_design(plant, design), equipment_rows(plant, design)
    skipped = (simulated or {}).get("skipped")
    write_json(folder / "result.json", answer)
    write_csv(folder / "equipment.csv", as_columns(rows))
    write_workbook(folder / "result.xlsx", workbook_sheets(plant, answer, rating))
    write_page(
        folder / "report.html",
        "design.html",
        plant=plant,
        answer=answer,
        design=design,
        rating=rating,
        rows=rows,
        money=partial(amount, plant=plant, kind="currency"),
        hours=partial(amount, plant=plant, kind="time"),
        size_text=partial(size_text, digits=digits_to_show(plant, design)),
        warnings=warnings_of(answer),
        gap_text=gap_text,
        evaluator=evaluator_text(answer),
        methods={name: words for name, words in METHODS.items() if name in answer},
        simulation=simulation_section(simulated, plant.units) if simulated and not skipped else None,
        not_simulated=skipped,
        tradeoffs=tradeoffs,
        pages=pages,
        figures={
            "cost": charts.cost_figure(plant, rows),
            "idle": charts.idle_figure(plant, rating),
            "makespan": charts.makespan_figure(plant, _as_corrected(rating, answer["corrected"])),
            "service": tradeoffs and service_figure(plant, tradeoffs["service_level"]),
            "convergence": charts.convergence_figure(plant, history, answer["lower_bound"]),
            "candidates": charts.candidate_figures(plant, history),
        },
    )


def _as_corrected(rating: Rating, corrected: Mapping[str, Any] | None) -> Rating:
    """For the chart of the makespan."""
    if not corrected:
        return rating
    figures = {name: corrected[name] for name in ("makespan", "makespan_sd", "service_level")}
    return replace(rating, hours_by_product={"all products": corrected["makespan"]}, **figures)
