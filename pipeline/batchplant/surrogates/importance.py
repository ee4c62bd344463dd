"""What the models attend to, in the plant's own names."""

from collections.abc import Sequence

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.progress import counted
from batchplant.sampling.evidence import Evidence
from batchplant.surrogates.models import Models
from batchplant.surrogates.table import feature_meanings, feature_table

ROWS, CURVES, GRID = 60, 4, 12
CELLS_IN_ALL_ROWS, FEWEST_ROWS = 20_000, 4
"""A large plant gets fewer rows, since each of its many columns takes a prediction of them all."""


def contributions(models: Models, evidence: Evidence) -> dict[str, dict[str, float]]:
    """By booster, each feature's meaning and its share of the mean absolute contributions."""
    if not models.boosters:
        return {}
    some = evidence[:: len(evidence) // (3 * ROWS) + 1]
    features = models.features(some.designs)
    table, meanings = (
        feature_table(features, some.responses.demands[:, 0]),
        list(feature_meanings(features).values()),
    )
    return {
        name: _shares(meanings, np.abs(own.contributions(table)).mean(axis=0))
        for name, own in models.boosters.items()
    }


def _shares(names: list[str], amounts: Sequence[float] | Array) -> dict[str, float]:
    """The largest first."""
    order = [k for k in np.argsort(np.negative(amounts), kind="stable") if amounts[k] > 1e-9]
    return {names[k]: float(amounts[k] / np.sum(amounts)) for k in order}


class Table:
    """Some designs as the columns that users know, with predictions for changes of one column.

    Their batches are left open, so that they follow the sizes.
    """

    def __init__(self, models: Models, evidence: Evidence) -> None:
        rows = np.clip(CELLS_IN_ALL_ROWS // models.plant.arrays.time.size, FEWEST_ROWS, ROWS)
        self.models, self.plant, some = models, models.plant, evidence[:: len(evidence) // rows + 1]
        self.demands = [f"demand.{name}" for name in self.plant.products]
        demands = dict(zip(self.demands, some.responses.demands[:, 0].T, strict=True))
        columns = some.designs.with_batches(None).columns(self.plant) | demands
        self.columns = {name: values.astype(float) for name, values in columns.items()}

    def predict(self, changes: dict[str, Array]) -> dict[str, Array]:
        columns = self.columns | changes
        demands = np.column_stack([columns[name] for name in self.demands])
        predicted = self.models.predict(Designs.from_columns(self.plant, columns), demands)
        return {
            "cost": predicted.cost,
            "makespan": predicted.makespan,
            "feasibility": 1.0 * predicted.feasible,
        }

    def importance(self) -> dict[str, dict[str, float]]:
        """Each column's share of the change in the predictions when its values are shuffled."""
        base = self.predict({})
        varied = [name for name, values in self.columns.items() if np.ptp(np.nan_to_num(values)) > 0]
        names = counted(varied, "Columns whose importance is known", len(varied))
        shifted = [self.predict({name: np.roll(self.columns[name], 1)}) for name in names]
        return {
            figure: _shares(
                varied,
                [np.abs(np.log1p(own[figure].clip(0)) - np.log1p(values.clip(0))).mean() for own in shifted],
            )
            for figure, values in base.items()
        }

    def curves(self, figure: str, importance: dict[str, float]) -> dict[str, dict[str, Array]]:
        """Partial dependence: the mean prediction when every design takes the same value in one column."""
        curves = {}
        for name in list(importance)[:CURVES]:
            values = self.columns[name]
            known = values[~np.isnan(values)]
            grid = np.unique(np.quantile(known, np.linspace(0.02, 0.98, GRID), method="nearest"))
            means = [self.predict({name: np.full(len(values), value)})[figure].mean() for value in grid]
            curves[name] = {"values": grid, "predicted": np.array(means)}
        return curves
