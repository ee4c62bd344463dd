"""A plant with the demand that its history of sales suggests."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from batchplant.files.atomic import write_json
from batchplant.files.folders import table_files
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.settings.demand import DemandSettings
from batchplant.settings.tables import TableSettings

if TYPE_CHECKING:
    from batchplant.forecast.result import DemandForecast


def apply_history(
    plant: Plant, settings: DemandSettings, tables: TableSettings, reports: Path | None
) -> Plant:
    """Without any table of sales, the plant is returned as it is and nothing is written."""
    if settings.history is None or not table_files(settings.history):
        return plant
    from batchplant.forecast.fit import fit_history

    forecast = fit_history(settings.history, settings, tables, list(plant.products))
    if others := [name for name in plant.products if name not in forecast.products]:
        forecast = replace(
            forecast, notes=[*forecast.notes, f"These keep the plant's figures: {', '.join(others)}."]
        )
    changed = forecast.apply(plant)
    if reports is not None:
        write_forecast(forecast, reports)
    log.info("%s", forecast)
    return changed


def write_forecast(forecast: "DemandForecast", folder: Path) -> None:
    write_json(folder / "demand.json", forecast.to_dict())
    forecast.write_report(folder / "report.html")
