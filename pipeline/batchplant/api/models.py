"""Trained models, as users hold them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any, cast

from batchplant.api.evaluation import as_plant
from batchplant.errors import InputError, suggest
from batchplant.files.documents import Document
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.report import models as pages
from batchplant.report import models_v1 as pages_v1
from batchplant.sampling.sample import plain_designs
from batchplant.settings.tables import TableSettings
from batchplant.surrogates import storage, v1, v2
from batchplant.surrogates.models import Models

if TYPE_CHECKING:
    import pandas as pd

    from batchplant.scheduling.region_models import RegionModels
    from batchplant.search.trials import Objective


class DesignModels:
    """The regressors for cost and makespan and the SVC for feasibility. Their answers are predictions."""

    def __init__(self, models: Models | v1.Models | v2.Models) -> None:
        self._models: Any = models
        self._is_v1 = isinstance(models, v1.Models)
        self._pages: Any = pages_v1 if self._is_v1 else pages

    @property
    def plant(self) -> Plant:
        """The plant that the models were trained for."""
        return cast(Plant, self._models.plant)

    def describe(self) -> dict[str, Any]:
        """Return what `batchplant inspect --json` prints: the training data and the scores."""
        return dict(self._models.describe() if self._is_v1 else pages.describe(self._models))

    def predict(self, table: str | Path | pd.DataFrame | Mapping[str, Any], **reading: Any) -> pd.DataFrame:
        """Predict the cost, makespan and feasibility of designs.

        Args:
            table: A table of designs: its file, a DataFrame or a mapping of columns.
            reading: Keys of the `tables` section of params.yaml, such as `decimal=","`.

        Returns:
            The table with `cost`, `makespan`, `feasible` and `in_range` added.
        """
        import pyarrow as pa

        settings = Document("arguments", reading, {}).parse(TableSettings)
        with _as_file(table) as (path, index):
            frame = pa.table(self.predict_table(path, settings)).to_pandas()
        return frame if index is None else frame.set_axis(index)

    @property
    def boosters(self) -> dict[str, Any]:
        """The library's own objects that have trees, by `makespan`, `cost` and `running_cost`.

        The makespan's predicts 100·ln(exact / smooth model's). A cost's predicts percent of a typical cost.
        """
        return {name: booster.model for name, booster in self._present().boosters.items()}

    @property
    def classifiers(self) -> dict[str, Any]:
        """scikit-learn pipelines that end in an SVC: `works` if the evaluator has failed, and `in_time`."""
        models, demand = self._present(), self.plant.arrays.demand[None]
        some = models.predictor(plain_designs(self.plant.arrays)[0])
        return {
            name: svc.estimator(list(some.inputs(name, demand))) for name, svc in models.classifiers.items()
        }

    @property
    def objective(self) -> Objective:
        """For Optuna's `study.optimize`. It sets a trial's constraints, and predicts its expense.

        That is always minimised. `objective.design(trial)` gives the design of a finished trial.
        """
        from batchplant.search.trials import Objective

        return Objective(self._present())

    def features(
        self, table: str | Path | pd.DataFrame | Mapping[str, Any], model: str = "makespan", **reading: Any
    ) -> pd.DataFrame:
        """Work out the table that a booster or a classifier reads.

        Args:
            table: A table of designs, as for `predict`.
            model: A key of `boosters`, which all read the same table, or of `classifiers`.
            reading: Keys of the `tables` section of params.yaml.

        Returns:
            One row for each design, at its demand or else the mean demand.
        """
        import pandas as pd

        from batchplant.files.design_tables import read_designs

        models, settings = self._present(), Document("arguments", reading, {}).parse(TableSettings)
        if model not in (known := [*storage.REGRESSORS, "works", "in_time"]):
            raise InputError(f'there is no model "{model}". {suggest(model, known)}')
        with _as_file(table) as (path, index):
            rows = read_designs(path, self.plant, settings, figures=False)
        parts = [
            pd.DataFrame(own.inputs(model, rows.demands[part])) for part, own in models.in_parts(rows.designs)
        ]
        frame = pd.concat(parts, ignore_index=True)
        return frame if index is None else frame.set_axis(index)

    def _present(self) -> Models:
        if not isinstance(self._models, Models):
            raise InputError(
                f"these models are from an earlier batchplant, and can only predict. {storage.REMEDY}"
            )
        return self._models

    def predict_table(self, path: str | Path, table_settings: TableSettings | None = None) -> dict[str, Any]:
        """As `predict`, without pandas.

        Args:
            path: A table of designs.
            table_settings: For a table that can be read in two ways.

        Returns:
            The table's columns and the predicted ones, by name.
        """
        from batchplant.files.design_tables import read_designs

        rows = read_designs(path, self.plant, table_settings, figures=False)
        predicted = self._models.predict(rows.designs, rows.demands)
        if outside := int((~predicted.in_range).sum()):
            log.warning("Rows outside the range of the training data, marked in `in_range`: %d.", outside)
        names = ("cost", "makespan", "feasible", "in_range")
        return rows.table.with_columns({name: getattr(predicted, name) for name in names})

    def save(self, folder: str | Path) -> None:
        """Write a folder that `load_models` opens, in the format that the models came in.

        Args:
            folder: Where to write. It is made if need be.
        """
        if isinstance(self._models, Models):
            storage.save_models(self._models, folder)
        else:
            self._models.save(folder)

    def write_report(self, path: str | Path) -> None:
        """Write the models' page.

        Args:
            path: The HTML file to write.
        """
        self._pages.write_models_page(path, self._models)

    def __str__(self) -> str:
        return str(self._pages.models_text(self._models))

    def __repr__(self) -> str:
        return f"<DesignModels of {self.plant.name or 'a plant'}>"


@contextmanager
def _as_file(table: str | Path | pd.DataFrame | Mapping[str, Any]) -> Iterator[tuple[Path, Any]]:
    """So that the one table reader checks it. Also gives the index of a table that was no file."""
    import pandas as pd
    import pyarrow as pa

    if isinstance(table, str | Path):
        yield Path(table), None
        return
    with TemporaryDirectory() as folder:
        path = Path(folder) / "table.parquet"
        try:
            frame = pd.DataFrame(table).dropna(how="all")
            frame.to_parquet(path, index=False)
            yield path, frame.index
        except InputError as error:
            raise InputError(str(error).replace(str(path), "table")) from None
        except (ValueError, pa.ArrowException) as error:
            raise InputError(f"table must be columns of equal length and one type each: {error}") from None


def load_models(path: str | Path, plant: Plant | str | Path | None = None) -> DesignModels | RegionModels:
    """Open trained models.

    Args:
        path: A folder of models. Given a study's `models/`, the final ones are taken.
        plant: If given, models that were trained for another plant are refused.

    Returns:
        The models of a plant, or those of a network's region.
    """
    folder, manifest = storage.find_models(path)
    if manifest["kind"] == "design":
        models = _read_models(folder, manifest)
        if plant is not None:
            storage.check_same_plant(folder, models.plant, as_plant(plant))
        return DesignModels(models)
    if plant is not None:
        raise InputError(f"{folder}: these are models of a network's region, not of a plant")
    from batchplant.scheduling.region_models import load_region_models

    return load_region_models(folder)


def _read_models(folder: Path, manifest: dict[str, Any]) -> Models | v1.Models | v2.Models:
    if manifest.get("format") == 1:
        return v1.read_models(folder)
    return v2.read_models(folder, manifest) if manifest.get("format") == 2 else storage.load_models(folder)
