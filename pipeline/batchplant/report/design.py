"""The files that present a result: JSON, the equipment list, a workbook and the page."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from batchplant.evaluators.outcome import History
from batchplant.evaluators.rating import rate_design
from batchplant.files.atomic import write_json
from batchplant.files.table_writers import write_csv, write_workbook
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.report import amounts, verdict
from batchplant.report import design_charts as charts
from batchplant.report import design_tables as tables
from batchplant.report.assumptions import assumption_tables
from batchplant.report.equipment import as_columns, digits_to_show, equipment_rows, size_text, workbook_sheets
from batchplant.report.page import write_page
from batchplant.report.simulation import simulation_charts
from batchplant.report.tradeoff import service_figure
from batchplant.report.what_if import what_if_section
from batchplant.whatif.answers import WhatIf

Rated = Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Findings:
    """What the page shows beyond result.json. Ratings are dicts."""

    rated: Rated  # by the evaluator that verified the design; for a user's simulator, as `simulated`
    simulated: Rated  # by the built-in simulation. Both follow the observations
    own_simulator: Rated | None  # by a user's simulator, or only `skipped`: why there is no rating
    lost_hours: Mapping[str, float] | None  # of a design that falls short in the simulation
    what_if: WhatIf
    tradeoffs: Mapping[str, Any] | None
    history: History
    plant_file: str | None
    pages: Mapping[str, str] | None  # other pages to link to, with a few words for each


def write_result(folder: Path, plant: Plant, answer: verdict.Answer, findings: Findings) -> None:
    """Write result.json, equipment.csv, result.xlsx and report.html."""
    design = Design.model_validate(answer["design"])
    rows, rated, simulated = equipment_rows(plant, design), findings.rated, findings.simulated
    on_equations, own = answer["evaluator"] == "equations", findings.own_simulator
    write_json(folder / "result.json", answer)
    write_csv(folder / "equipment.csv", as_columns(rows))
    write_workbook(folder / "result.xlsx", workbook_sheets(plant, answer, rate_design(plant, design), rated))
    write_page(
        folder / "report.html",
        "design.html",
        plant=plant,
        answer=answer,
        design=design,
        rows=rows,
        findings=findings,
        economics=rated if answer["evaluator"] in ("equations", "simulation") else answer,
        today=date.today().isoformat(),
        assumptions=assumption_tables(plant),
        what_if=what_if_section(plant, findings.what_if),
        verdict=verdict,
        tables=tables,
        chance=amounts.chance,
        gap_text=amounts.gap_text,
        heading=amounts.heading,
        money=partial(amounts.amount, plant=plant, kind="currency"),
        unit_price=partial(amounts.unit_price, plant=plant),
        hours=partial(amounts.amount, plant=plant, kind="time"),
        size_text=partial(size_text, digits=digits_to_show(plant, design)),
        simulation_charts=simulation_charts(plant, simulated),
        own_charts=simulation_charts(plant, own) if own and "skipped" not in own else None,
        charts={
            "cost": charts.cost_figure(plant, rows),
            "idle": on_equations and charts.idle_figure(plant, rated),
            "service": findings.tradeoffs and service_figure(plant, findings.tradeoffs["service_level"]),
            "convergence": ("surrogate" in answer or answer["found_by"] != "minlp")
            and charts.convergence_figure(plant, findings.history, answer["lower_bound"]),
            "candidates": charts.candidate_figures(plant, findings.history),
        },
    )
