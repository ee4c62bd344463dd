"""`forecast_demand`, and a plant with the demand that its history of sales suggests."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

from batchplant.files.atomic import write_json
from batchplant.files.documents import Document
from batchplant.files.folders import table_files
from batchplant.forecast.result import Forecast
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.settings.demand import DemandSettings
from batchplant.settings.tables import TableSettings


class DemandForecast(Forecast):
    """A year's demand: `products`, `demand_correlation`, `cautions()`, `apply(plant)` and `to_dict()`."""

    def write_report(self, path: str | Path) -> None:
        """Write a page with a chart for each product.

        Args:
            path: The HTML file to write.
        """
        from batchplant.report.demand import write_demand_page

        write_demand_page(path, self)

    def save(self, folder: str | Path) -> None:
        """Write what `batchplant demand --out` writes: demand.json and report.html.

        Args:
            folder: Where to write. It is made if need be.
        """
        write_json(Path(folder) / "demand.json", self.to_dict())
        self.write_report(Path(folder) / "report.html")

    def __str__(self) -> str:
        from batchplant.report.demand import demand_text

        return demand_text(self)


def forecast_demand(path: str | Path, *, year: int | None = None, **options: Any) -> DemandForecast:
    """Forecast each product's demand in a calendar year.

    Args:
        path: A table of dated sales, or a folder of them.
        year: The year to forecast. By default, the one after the last record.
        options: Keys of the sections `demand` and `tables` of params.yaml, such as `leave_out=["2020-04"]`
            or `decimal=","`.

    Returns:
        The mean and standard deviation of each product's total, their correlation, and the backtests.
    """
    reading = {key: options.pop(key) for key in TableSettings.model_fields if key in options}
    settings = Document("arguments", {"year": year, **options}, {}).parse(DemandSettings)
    return fit_history(path, settings, Document("arguments", reading, {}).parse(TableSettings))


def fit_history(
    path: str | Path, settings: DemandSettings, tables: TableSettings, known: Collection[str] = ()
) -> DemandForecast:
    """Given the `known` products of a plant, any other product in the history is refused."""
    from batchplant.files.history import read_sales
    from batchplant.forecast.fit import fit_sales

    return DemandForecast(**vars(fit_sales(read_sales(path, settings, tables, known), settings)))


def apply_history(
    plant: Plant, settings: DemandSettings, tables: TableSettings, reports: Path | None
) -> Plant:
    """Without any table of sales, the plant is returned as it is and nothing is written."""
    if settings.history is None or not table_files(settings.history):
        return plant
    forecast = fit_history(settings.history, settings, tables, list(plant.products))
    if others := [name for name in plant.products if name not in forecast.products]:
        forecast = replace(
            forecast, notes=[*forecast.notes, f"These keep the plant's figures: {', '.join(others)}."]
        )
    changed = forecast.apply(plant)
    if reports is not None:
        forecast.save(reports)
    log.info("%s", forecast)
    return changed
