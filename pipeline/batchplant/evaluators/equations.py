"""The exact evaluator of the plant's equations."""

import math

import numpy as np

from batchplant.compiled import compiled
from batchplant.equations.kernel import Flow, empty_flow, solve_flow
from batchplant.equations.totals import add_up
from batchplant.evaluators.evaluator import Ratings
from batchplant.plant.arrays import CYCLE_RULE, TOLERANCE, Array, PlantArrays, sizes_on_offer
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant


class Equations:
    """Rates designs by the equations of docs/model.md. With `compile=False` one design is rated sooner."""

    name = "equations"

    def __init__(self, plant: Plant, *, compile: bool = True) -> None:
        self.plant = plant
        self.evaluations = 0
        self._compile = compile

    def rate(self, designs: Designs) -> Ratings:
        return self.judge(designs, self.flow(designs))

    def flow(self, designs: Designs, *, details: bool = False) -> Flow:
        """Each product's hours per unit of mass and, on request, its batches and cycles. This counts."""
        arrays = self.plant.arrays
        stages, products = arrays.time.shape
        flow = empty_flow(len(designs), products, stages, details=details)
        with np.errstate(divide="ignore"):  # no limit on the batch ratio is a division by 0
            (compiled(solve_flow) if self._compile else solve_flow)(arrays, *_contiguous(designs), flow)
        self.evaluations += len(designs)
        return flow

    def judge(self, designs: Designs, flow: Flow) -> Ratings:
        """The ratings that follow from a flow."""
        arrays = self.plant.arrays
        mean, spread = makespan_moments(arrays, flow.hours_per_mass)
        needed = mean + arrays.z * spread
        cost, violation = self._cost_and_limits(designs)
        violation += excess(needed, arrays.horizon)
        if arrays.rule == CYCLE_RULE:
            violation += tank_shortfall(designs, flow).sum(axis=1)
        return Ratings(cost, mean, needed, service_level(mean, spread, arrays.horizon), violation)

    def _cost_and_limits(self, designs: Designs) -> tuple[Array, Array]:
        a, count = self.plant.arrays, len(designs)
        cost, suspect, violation = np.empty(count), np.empty(count, dtype=bool), np.zeros(count)
        powers = np.maximum(designs.sizes, 1e-30)  # powers of 0 are slow
        powers **= a.cost_exponent
        (compiled(add_up) if self._compile else add_up)(a, *_contiguous(designs), powers, cost, suspect)
        suspect |= bool(a.size_step.any() or len(a.catalogue))
        if suspect.any():
            violation[suspect] = limit_violation(self.plant, designs[suspect])
        return cost, violation


def _contiguous(designs: Designs) -> tuple[Array, Array, Array]:
    return (
        np.ascontiguousarray(designs.out_of_phase, dtype=np.int64),
        np.ascontiguousarray(designs.in_phase, dtype=np.int64),
        np.ascontiguousarray(designs.sizes, dtype=float),
    )


def excess(value: Array, limit: Array | float) -> Array:
    """The relative amount by which a value exceeds its limit, or 0 within the tolerance."""
    over = value / limit - 1
    return np.where(over <= TOLERANCE, 0.0, over)


def equipment_costs(plant: Plant, designs: Designs) -> Array:
    """The cost of all units of each piece of equipment, (design, equipment)."""
    a = plant.arrays
    sizes = np.where(designs.sizes > 0, designs.sizes, 1.0)
    return designs.units(plant) * (a.cost_fixed + a.cost_coefficient * sizes**a.cost_exponent)


def makespan_moments(arrays: PlantArrays, hours_per_mass: Array) -> tuple[Array, Array]:
    """The mean and standard deviation of the makespan, each (design,)."""
    variance = np.einsum("dp,dp->d", hours_per_mass @ arrays.covariance, hours_per_mass)
    return hours_per_mass @ arrays.demand, np.sqrt(np.maximum(variance, 0))


def service_level(mean: Array, spread: Array, horizon: float) -> Array:
    """The probability that a Gaussian makespan is within the horizon."""
    certain = spread <= 1e-9 * mean
    score = (mean - horizon) / (np.where(certain, 1.0, spread) * math.sqrt(2))
    return np.where(certain, excess(mean, horizon) == 0, 0.5 * _erfc(score))


def _erfc(values: Array) -> Array:
    if len(values) < 10:  # importing SciPy takes longer than rating a few designs
        return np.array([math.erfc(value) for value in values])
    from scipy.special import erfc

    return np.asarray(erfc(values))


def size_errors(plant: Plant, designs: Designs) -> Array:
    """How far each size is from the nearest on offer, relatively, (design, equipment). 0 within tolerance."""
    offered = sizes_on_offer(plant.arrays, designs.sizes)
    error = np.abs(designs.sizes - offered) / np.maximum(offered, 1e-300)
    return np.where(error <= TOLERANCE, 0.0, error)


def tank_shortfall(designs: Designs, flow: Flow) -> Array:
    """The relative amount by which each tank is too small for the `cycle` rule, (design, stage)."""
    return excess(flow.tank_needed, np.where(designs.tanks > 0, designs.tanks, 1.0))


def limit_violation(plant: Plant, designs: Designs) -> Array:
    """0 for each design whose sizes and counts are allowed and whose required tanks exist, else positive."""
    a = plant.arrays
    faults = (designs.out_of_phase > a.max_out_of_phase) | (designs.in_phase > a.max_in_phase)
    faults |= np.where(designs.tanks > 0, ~a.tank_place, a.tank_required)
    return faults.sum(axis=1) + size_errors(plant, designs).sum(axis=1)
