"""Trained models, as users hold them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

from batchplant.api.evaluation import as_plant
from batchplant.errors import InputError
from batchplant.files.documents import Document
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.report.models import describe, models_text, write_models_page
from batchplant.settings.tables import TableSettings
from batchplant.surrogates import storage
from batchplant.surrogates.models import Models

if TYPE_CHECKING:
    import pandas as pd

    from batchplant.scheduling.region_models import RegionModels


class DesignModels:
    """The regressors for cost and makespan and the SVC for feasibility. Their answers are predictions."""

    def __init__(self, models: Models) -> None:
        self._models = models

    @property
    def plant(self) -> Plant:
        return self._models.plant

    def describe(self) -> dict[str, Any]:
        """What `batchplant inspect --json` prints."""
        return describe(self._models)

    def predict(self, table: str | Path | pd.DataFrame | Mapping[str, Any], **reading: Any) -> pd.DataFrame:
        """A table of designs with `cost`, `makespan`, `feasible` and `in_range` added.

        `reading` takes the keys of the `tables` section of params.yaml, such as `decimal=","`.
        """
        import pandas as pd
        import pyarrow as pa

        settings = Document("arguments", reading, {}).parse(TableSettings)
        if isinstance(table, str | Path):
            return pa.table(self.predict_table(table, settings)).to_pandas()
        with TemporaryDirectory() as folder:  # so that the one table reader checks it
            path = Path(folder) / "table.parquet"
            try:
                frame = pd.DataFrame(table).dropna(how="all")
                frame.to_parquet(path, index=False)
                return self.predict(path, **reading).set_axis(frame.index)
            except InputError as error:
                raise InputError(str(error).replace(str(path), "table")) from None
            except (ValueError, pa.ArrowException) as error:
                raise InputError(
                    f"table must be columns of equal length and one type each: {error}"
                ) from None

    def predict_table(self, path: str | Path, table_settings: TableSettings | None = None) -> dict[str, Any]:
        from batchplant.files.design_tables import read_designs

        rows = read_designs(path, self.plant, table_settings, figures=False)
        predicted = self._models.predict(rows.designs, rows.demands)
        if outside := int((~predicted.in_range).sum()):
            log.warning("Rows outside the range of the training data, marked in `in_range`: %d.", outside)
        names = ("cost", "makespan", "feasible", "in_range")
        return rows.table.with_columns({name: getattr(predicted, name) for name in names})

    def save(self, folder: str | Path) -> None:
        storage.save_models(self._models, folder)

    def write_report(self, path: str | Path) -> None:
        write_models_page(path, self._models)

    def __str__(self) -> str:
        return models_text(self._models)

    def __repr__(self) -> str:
        return f"<DesignModels of {self.plant.name or 'a plant'}>"


def load_models(path: str | Path, plant: Plant | str | Path | None = None) -> DesignModels | RegionModels:
    """Load a folder of models. Given a plant, refuse models that were trained for another."""
    folder, manifest = storage.find_models(path)
    if manifest["kind"] == "design":
        return DesignModels(storage.load_models(folder, None if plant is None else as_plant(plant)))
    if plant is not None:
        raise InputError(f"{folder}: these are models of a network's region, not of a plant")
    from batchplant.scheduling.region_models import load_region_models

    return load_region_models(folder)
