"""The files that present a result: JSON, the equipment list, a workbook and the page."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

from batchplant.evaluators.rating import Rating
from batchplant.files.atomic import write_json
from batchplant.files.table_writers import write_csv, write_workbook
from batchplant.plant.design import Design
from batchplant.plant.model import Plant
from batchplant.plant.objectives import objective_of
from batchplant.plant.years import is_certain
from batchplant.report import amounts, money_tables, site, verdict
from batchplant.report import design_charts as charts
from batchplant.report import design_tables as tables
from batchplant.report.assumptions import assumption_tables
from batchplant.report.equipment import as_columns, digits_to_show, equipment_rows, size_text
from batchplant.report.page import write_page
from batchplant.report.simulation import simulation_charts
from batchplant.report.tradeoff import service_figure
from batchplant.report.what_if import what_if_section
from batchplant.report.workbook import workbook_sheets
from batchplant.results.findings import Findings
from batchplant.results.result import DesignResult
from batchplant.results.simulated import Simulated


def write_result(
    folder: Path, result: DesignResult, findings: Findings, plant_file: str | None, pages: Mapping[str, str]
) -> None:
    """Write result.json, equipment.csv, result.xlsx and report.html.

    Args:
        folder: Where they go.
        result: The verified design.
        findings: What else the page shows.
        plant_file: The name of the input file, if there is one.
        pages: Other pages to link to, with a few words for each.
    """
    plant, design, rated, own = result.plant, result.design, findings.rated, findings.own_simulator
    rows, content = equipment_rows(plant, design), result.to_dict()
    write_json(folder / "result.json", content)
    write_csv(folder / "equipment.csv", as_columns(rows))
    write_workbook(
        folder / "result.xlsx", workbook_sheets(plant, design, content, rated, findings.simulated.rating)
    )
    write_page(
        folder / "report.html",
        "design.html",
        **page_context(plant, design, findings.simulated, plant_file),
        result=result,
        seed=result.seed,
        demand_factor=result.demand_scaled_by,
        findings=findings,
        pages=pages,
        accounts=rated if result.corrected and not result.verified_by.slow else result,
        what_if=what_if_section(plant, findings.what_if),
        gap_text=amounts.gap_text,
        own_charts=own and simulation_charts(plant, own),
        charts={
            "cost": charts.cost_figure(plant, rows),
            "idle": isinstance(rated, Rating) and charts.idle_figure(plant, rated),
            "service": findings.tradeoffs and service_figure(plant, findings.tradeoffs["service_level"]),
            "convergence": list(result.methods) != ["minlp"]
            and charts.convergence_figure(plant, findings.history, result.lower_bound),
            "candidates": charts.candidate_figures(plant, findings.history),
        },
    )


def page_context(
    plant: Plant, design: Design, simulated: Simulated, plant_file: str | None
) -> dict[str, Any]:
    """What every page about one design takes."""
    return {
        "plant": plant,
        "objective": objective_of(plant),
        "certain_demand": is_certain(plant.arrays),
        "design": design,
        "rows": equipment_rows(plant, design),
        "simulated": simulated.rating,
        "time_factor": simulated.time_factor,
        "simulation_charts": simulation_charts(plant, simulated.rating),
        "plant_file": plant_file,
        "today": date.today().isoformat(),
        "assumptions": assumption_tables(plant),
        "verdict": verdict,
        "tables": tables,
        "money_tables": money_tables,
        "site": site,
        "chance": amounts.chance,
        "heading": amounts.heading,
        "money": partial(amounts.amount, plant=plant, kind="currency"),
        "unit_price": partial(amounts.unit_price, plant=plant),
        "hours": partial(amounts.amount, plant=plant, kind="time"),
        "mass_of": partial(amounts.amount, plant=plant, kind="mass"),
        "size_text": partial(size_text, digits=digits_to_show(plant, design)),
    }
