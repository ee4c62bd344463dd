"""Rolling backtests: from each past period, forecast the total of the next twelve months."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np

from batchplant.plant.arrays import Array

LEVELS = (0.8, 0.95)


@dataclass(frozen=True)
class Backtest:
    """One product's forecasts, beside what was sold and the rules of thumb. All are (origin,)."""

    mean: Array
    sd: Array
    actual: Array
    last_year: Array
    past_mean: Array

    def scores(self) -> dict[str, Any] | None:
        """Mean absolute errors as shares of sales, and how often each interval held the outcome."""
        total = self.actual.sum()
        if total <= 0:
            return None
        missed = np.abs(self.mean - self.actual)
        return {
            "forecasts": len(missed),
            "error": float(missed.sum() / total),
            "last_year_error": float(np.abs(self.last_year - self.actual).sum() / total),
            "past_mean_error": float(np.abs(self.past_mean - self.actual).sum() / total),
        } | {
            f"coverage_{100 * level:.0f}": float(
                np.mean(missed <= NormalDist().inv_cdf(0.5 + level / 2) * self.sd)
            )
            for level in LEVELS
        }


def average_scores(backtests: list[Backtest]) -> dict[str, Any] | None:
    """Each product counts equally, whatever its size."""
    scores = [each for backtest in backtests if (each := backtest.scores())]
    if not scores:
        return None
    means = {key: float(np.mean([each[key] for each in scores])) for key in scores[0]}
    return means | {"forecasts": sum(each["forecasts"] for each in scores)}


def past_years(recorded: Array, per_year: int) -> tuple[Array, Array]:
    """The origins, and the periods that each forecasts, (origin, period).

    An origin has two years of records before it, or four periods. A period counts only when it was recorded
    both then and a year before, so that "same as last year" is scored on the same sums.
    """
    steps = np.arange(len(recorded))
    both = recorded & np.concatenate([np.zeros(per_year, dtype=bool), recorded])[: len(recorded)]
    end = np.flatnonzero(recorded)[-1] + 1
    origins = steps[(np.cumsum(recorded) - recorded >= max(2 * per_year, 4)) & (steps + per_year <= end)]
    ahead = steps - origins[:, None]
    targets = (ahead >= 0) & (ahead < per_year) & both
    enough = targets.sum(axis=1) >= 0.75 * per_year
    return origins[enough], targets[enough]
