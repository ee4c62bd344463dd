"""The equations in plain vectorised NumPy, as a careful user would write them for a plant like `protein`.

It covers batch stages with vessels and duty items, and tanks under the `sum` and `max` rules.
"""

import numpy as np
from scipy.special import ndtr

from batchplant.plant.arrays import SUM_RULE, Array, PlantArrays
from batchplant.plant.design import Designs

BISECTIONS = 22  # to about the equations' tolerance


def plain_rate(a: PlantArrays, designs: Designs) -> tuple[Array, Array, Array, Array]:
    """Cost, mean makespan, service level and feasibility. Arrays are (stage, product, design) inside."""
    items, (stages, products) = len(a.item_stage), a.time.shape
    sizes, out_of_phase, in_phase = (
        np.ascontiguousarray(part.T) for part in (designs.sizes, designs.out_of_phase, designs.in_phase)
    )
    tank = sizes[items:] > 0
    batch = np.broadcast_to(a.max_batch[:, None], (stages, products, len(designs))).copy()
    rate = np.zeros(batch.shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        for e, j in enumerate(a.item_stage):
            capacity = sizes[e] * in_phase[j]
            if a.is_duty[e]:
                rate[j] += a.duty[e, :, None] / (capacity * out_of_phase[j])
            else:
                batch[j] = np.minimum(batch[j], capacity / a.size_factor[e, :, None])
        holds = np.where(tank[:, None], sizes[items:, None] / a.tank_factor[..., None], np.inf)
    ratio, fixed = np.where(tank, a.max_ratio, 1.0), a.time[..., None] / out_of_phase[:, None]
    batch = np.minimum(batch, holds)
    batch[1:] = np.minimum(batch[1:], holds[:-1])
    _pass_along(batch, ratio, np.minimum)
    hours = (fixed / batch + rate).max(axis=0)
    if a.rule == SUM_RULE:
        hours = _share_tanks(hours, fixed, rate, holds, ratio)
    mean, spread = a.demand @ hours, np.sqrt(((a.covariance @ hours) * hours).sum(axis=0))
    units = np.vstack([(out_of_phase * in_phase)[a.item_stage], tank])
    unit_cost = a.cost_fixed[:, None] + a.cost_coefficient[:, None] * sizes ** a.cost_exponent[:, None]
    allowed = (sizes == 0) | ((sizes >= a.size_min[:, None]) & (sizes <= a.size_max[:, None]))
    counts = (out_of_phase <= a.max_out_of_phase[:, None]) & (in_phase <= a.max_in_phase[:, None])
    feasible = allowed.all(axis=0) & counts.all(axis=0) & (mean + a.z * spread <= a.horizon * (1 + 1e-6))
    return (units * unit_cost).sum(axis=0), mean, ndtr((a.horizon - mean) / spread), feasible


def _pass_along(batch: Array, ratio: Array, keep: np.ufunc) -> None:
    for j in range(1, len(batch)):
        batch[j] = keep(batch[j], batch[j - 1] * ratio[j - 1])
    for j in range(len(batch) - 2, -1, -1):
        batch[j] = keep(batch[j], batch[j + 1] * ratio[j])


def _share_tanks(hours: Array, fixed: Array, rate: Array, holds: Array, ratio: Array) -> Array:
    """Bisect where a tank is too small. Half the largest batches always fit, which bounds the pace."""

    def fits(pace: Array, fixed: Array, rate: Array, holds: Array, link: Array) -> Array:
        batch = fixed / np.maximum(pace - rate, 1e-12 * pace)
        _pass_along(batch, link, np.maximum)
        return (batch[:-1] + batch[1:] <= holds[:-1]).all(axis=0)

    link = np.broadcast_to(1 / ratio[:, None], fixed.shape)
    slow = ~fits(hours, fixed, rate, holds, link)
    parts = [part[:, slow] for part in (fixed, rate, holds, link)]
    low, high = hours[slow], 2 * hours[slow]
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        enough = fits(middle, *parts)
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    hours[slow] = high
    return hours
