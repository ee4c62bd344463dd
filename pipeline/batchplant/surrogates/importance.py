"""What the models attend to, in the plant's own names."""

import numpy as np

from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.sampling.evidence import Evidence
from batchplant.surrogates.models import Models

ROWS, CURVES, GRID = 60, 4, 12


class Table:
    """Some designs as the columns that users know, with predictions for changes of one column.

    Their batches are left open, so that they follow the sizes.
    """

    def __init__(self, models: Models, evidence: Evidence) -> None:
        self.models, self.plant, some = models, models.plant, evidence[:: len(evidence) // ROWS + 1]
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
        shifted = [self.predict({name: np.roll(self.columns[name], 1)}) for name in varied]
        shares = {}
        for figure, values in base.items():
            change = np.array(
                [
                    np.abs(np.log1p(other[figure].clip(0)) - np.log1p(values.clip(0))).mean()
                    for other in shifted
                ]
            )
            order = [k for k in np.argsort(-change, kind="stable") if change[k] > 1e-9]
            shares[figure] = {varied[k]: float(change[k] / change.sum()) for k in order}
        return shares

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
