"""The files that present a user's own design: JSON, the equipment list, a workbook and the page."""

from contextlib import suppress
from pathlib import Path

from batchplant.errors import InputError
from batchplant.files.atomic import check_folder, write_json
from batchplant.files.table_writers import write_csv, write_workbook
from batchplant.report import site
from batchplant.report.design import page_context
from batchplant.report.equipment import as_columns, equipment_rows
from batchplant.report.page import write_page
from batchplant.report.workbook import workbook_sheets
from batchplant.results.evaluation import Evaluation

FILES = ("result.json", "equipment.csv", "result.xlsx", "report.html")


def check_report_folder(folder: Path, design_file: Path | None = None) -> None:
    """Raise unless the files can go there without replacing the design or a search's result."""
    check_folder(folder)
    if design_file and design_file.resolve() in [(folder / name).resolve() for name in FILES]:
        raise InputError(f"{design_file}: would be replaced by its own report. Give --out another folder.")
    with suppress(OSError, UnicodeDecodeError):
        if '"found_by"' in (folder / "result.json").read_text(encoding="utf-8"):
            raise InputError(
                f"{folder}: holds the result of a search, which would be lost. Use another folder."
            )


def write_evaluation(folder: Path, evaluation: Evaluation) -> None:
    """Write the FILES."""
    check_report_folder(folder)
    plant, design, rated, content = (
        evaluation.plant,
        evaluation.design,
        evaluation.rated,
        evaluation.to_dict(),
    )
    simulated = evaluation.in_detail.rating
    sheets = workbook_sheets(
        plant, design, content, rated if rated.hours_by_product else simulated, simulated
    )
    write_json(folder / "result.json", content)
    write_csv(folder / "equipment.csv", as_columns(equipment_rows(plant, design)))
    write_workbook(folder / "result.xlsx", sheets | {"remedies": as_columns(content["remedies"])})
    write_page(
        folder / "report.html",
        "evaluation.html",
        **page_context(plant, design, evaluation.in_detail, evaluation.plant_file),
        evaluation=evaluation,
        seed=evaluation.settings.seed,
        demand_factor=evaluation.demand_factor,
        remedies=site.remedy_table(plant, evaluation.remedies),
    )
