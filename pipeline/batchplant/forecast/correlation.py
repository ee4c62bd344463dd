"""How the products' departures from their forecasts go together."""

import numpy as np

from batchplant.plant.arrays import Array


def error_correlation(errors: Array) -> Array:
    """A positive definite correlation matrix from forecast errors, (period, product), with NaN for none.

    A shared season or trend is not correlation, because it is forecast. Each pair is drawn towards the mean
    of all pairs by as much as its sampling error warrants (Schäfer and Strimmer, 2005). That keeps the spread
    of total demand, which drawing them towards 0 would understate.
    """
    count, size = int((~np.isnan(errors)).any(axis=1).sum()), errors.shape[1]
    if size < 2 or count < 3:
        return np.eye(size)
    scaled = np.nan_to_num(errors)
    scaled = scaled / np.maximum(np.linalg.norm(scaled, axis=0), 1e-100)
    sample, pairs = scaled.T @ scaled, ~np.eye(size, dtype=bool)
    common = sample[pairs].mean()
    doubt = ((1 - sample[pairs] ** 2) ** 2).sum() / count
    pull = min(1.0, doubt / max(((sample[pairs] - common) ** 2).sum(), 1e-12))
    # The last factor is caution with few periods, and leaves room for rounding.
    matrix = (sample + pull * (common - sample)) * min(count**2 / (count**2 + 50), 0.98)
    return np.where(pairs, matrix.round(4), 1.0)
