"""A year's demand as it was forecast."""

from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from batchplant.errors import InputError, suggest
from batchplant.files.text import listed
from batchplant.plant.arrays import correlation_matrix
from batchplant.plant.model import Plant
from batchplant.progress import log

_MOST_LINES = 15  # about flagged periods


@dataclass(frozen=True)
class Flag:
    """A period that the user should know about."""

    period: str
    kind: str  # unrecorded, partial, excluded or unusual
    reason: str
    used: bool
    products: list[str]


@dataclass(frozen=True)
class Forecast:
    """`products` and `demand_correlation` have the layout of a plant file."""

    year: int
    products: dict[str, dict[str, float]]
    demand_correlation: dict[str, dict[str, float]]
    history: dict[str, Any]  # its source, spacing, first and last period, and the columns used
    flagged: list[Flag]
    notes: list[str]
    backtest: dict[str, Any] | None  # the scores over all products, and under `products` those of each
    curves: dict[str, Any] = field(repr=False, compare=False)  # sales and fit by period, for the charts

    def to_dict(self) -> dict[str, Any]:
        """Return what `batchplant demand --json` prints."""
        return {"format": 1} | {key: value for key, value in asdict(self).items() if key != "curves"}

    def apply(self, plant: Plant) -> Plant:
        """Give a plant this demand.

        Args:
            plant: It must have every product of the forecast. Its other products keep their figures.

        Returns:
            A copy of the plant.
        """
        names = list(plant.products)
        for name in self.products:
            if name not in names:
                raise InputError(f'the plant has no product "{name}". {suggest(name, names)}')
        matrix, fitted = correlation_matrix(plant), np.array([name in self.products for name in names])
        for a, row in self.demand_correlation.items():
            for b, value in row.items():
                matrix[names.index(a), names.index(b)] = matrix[names.index(b), names.index(a)] = value
        if np.linalg.eigvalsh(matrix)[0] < -1e-9:
            log.warning(
                "The plant's correlations of products with and without a history no longer fit: set to 0."
            )
            matrix[fitted[:, None] != fitted] = 0
        pairs = {
            a: {b: float(matrix[i, j]) for j, b in enumerate(names) if j > i and matrix[i, j]}
            for i, a in enumerate(names)
        }
        return plant.with_demand(
            self.products, demand_correlation={a: row for a, row in pairs.items() if row} or 0
        )

    def columns_used(self) -> str:
        """Return a sentence that says where the dates, the products and the quantities were read."""
        where = {role: listed(names) or "the header" for role, names in self.history["columns"].items()}
        return "Dates from {date}; products from {product}; quantities from {quantity}.".format(**where)

    def cautions(self) -> list[str]:
        """Return the flagged periods and the notes as sentences. Periods with the same fault share one."""

        def fault(flag: Flag) -> tuple[str, bool, list[str]]:
            return flag.reason, flag.used, flag.products

        lines = []
        for (reason, used, products), flags in groupby(sorted(self.flagged, key=fault), fault):
            whose = "" if len(products) == len(self.products) else f" ({_some(products)})"
            lines.append(
                f"{_some([flag.period for flag in flags])}{whose}: {reason}.{'' if used else ' Left out.'}"
            )
        lines.sort()
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [
                f"{len(lines) - _MOST_LINES:,} more like these are under `flagged` in the JSON."
            ]
        return lines + self.notes


def _some(names: list[str]) -> str:
    return ", ".join(names) if len(names) <= 6 else f"{', '.join(names[:5])} and {len(names) - 5} more"
