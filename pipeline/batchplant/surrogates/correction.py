"""How users' observations differ from the evaluator: a factor on each item's cost and each product's hours.

Learning the difference, and not the figure itself, lets a few dozen rows matter beside thousands of samples.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.errors import InputError
from batchplant.evaluators.evaluator import Evaluator
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs, equipment_names
from batchplant.plant.model import Plant
from batchplant.progress import log
from batchplant.surrogates.ridge import LARGE, Choice, choose

if TYPE_CHECKING:
    from batchplant.files.design_tables import Observations

CAUTION = 1.645  # standard errors of the correction that a design's horizon allows for
SMALLEST_FACTOR = 0.02
SUSPECT, IMPOSSIBLE = 3, 10  # ratios of observed to exact values, either way, that suggest a wrong unit
SIZE_WEIGHT = 0.1  # makes a term for a size about as free to vary as a term for a share


@dataclass(frozen=True)
class Factors:
    """A factor for each part (equipment or product), and how it changes with the logarithms of sizes."""

    kind: str
    base: Array  # (part,)
    slopes: Array  # (size,)
    low: Array  # (size,) the observed range, beyond which nothing changes further
    high: Array

    def terms(self, logs: Array) -> Array:
        return np.clip(logs, self.low, self.high) - (self.low + self.high) / 2


@dataclass(frozen=True)
class Correction:
    """`cost` and `makespan` are None without observations, or if cross-validation supports nothing."""

    cost: Factors | None = None
    makespan: Factors | None = None
    allowance: float = 0.0  # the relative reserve of time for the correction's own uncertainty
    evaluations: int = 0
    report: dict[str, Any] = field(default_factory=dict)

    @property
    def active(self) -> bool:
        return self.cost is not None or self.makespan is not None

    @property
    def varies(self) -> bool:
        """Whether the factors differ between products or depend on the design."""
        return any(factors and factors.kind != "constant" for factors in (self.cost, self.makespan))

    def cost_factors(self, sizes: Array) -> Array:
        """For sizes (row, equipment), in the same shape."""
        if self.cost is None:
            return np.ones(sizes.shape)
        return np.maximum(self.cost.base + self.cost.terms(_logs(sizes)) * self.cost.slopes, SMALLEST_FACTOR)

    def time_factors(self, designs: Designs) -> Array:
        """(design, product), or (design, 1) without a correction."""
        if self.makespan is None:
            return np.ones((len(designs), 1))
        by_design = self.makespan.terms(_design_logs(designs)) @ self.makespan.slopes
        return np.maximum(self.makespan.base + by_design[:, None], SMALLEST_FACTOR)

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @staticmethod
    def from_json(plant: Plant, data: dict[str, Any]) -> Correction:
        def factors(given: dict[str, Any] | None, parts: int, sizes: int) -> Factors | None:
            if given is None:
                return None
            shapes = {"base": parts, "slopes": sizes, "low": sizes, "high": sizes}
            return Factors(
                str(given["kind"]), *(np.array(given[k], float).reshape(n) for k, n in shapes.items())
            )

        equipment = len(equipment_names(plant))
        return Correction(
            factors(data["cost"], equipment, equipment),
            factors(
                data["makespan"], len(plant.products), len(plant.arrays.item_stage) + 2 * len(plant.stages)
            ),
            float(data["allowance"]),
            int(data["evaluations"]),
            dict(data["report"]),
        )


def _logs(sizes: Array) -> Array:
    return np.log(np.where(sizes > 0, sizes, 1.0))


def _design_logs(designs: Designs) -> Array:
    items = designs.sizes[:, : -designs.in_phase.shape[1]]
    return np.log(np.hstack([items, designs.out_of_phase, designs.in_phase]))


def learn_correction(evaluator: Evaluator, observations: Observations, *, most: int, seed: int) -> Correction:
    """Compare observations with the evaluator, spending at most `most` exact evaluations."""
    if not len(observations):
        return Correction()
    plant, rng = evaluator.plant, np.random.default_rng(seed)
    designs = observations.designs
    report: dict[str, Any] = {"files": dict(observations.files)}
    priced = rng.permutation(np.flatnonzero(observations.cost > 0))[:20_000]
    timed = rng.permutation(np.flatnonzero(observations.makespan > 0))
    if len(timed) > most:
        log.warning("The budget allows for %d of the %d observed makespans.", most, len(timed))
    timed = timed[:most]
    cost = makespan = None
    allowance = 0.0
    if len(priced):
        cost, choice = _learn_cost(plant, designs[priced], observations.cost[priced], rng)
        report["cost"] = _summary("cost", choice, cost, equipment_names(plant), report["files"])
    if len(timed):
        hours = _hours_for(evaluator, designs[timed], observations.demands[timed])
        makespan, choice = _learn_time(designs[timed], hours, observations.makespan[timed], rng)
        report["makespan"] = _summary("makespan", choice, makespan, list(plant.products), report["files"])
        if failed := int(np.isnan(hours).any(axis=1).sum()):
            report["makespan"]["warnings"].append(
                f"The simulator failed on {failed} of the {len(timed)} recorded designs. They are left out."
            )
        allowance = CAUTION * choice.standard_error
    return Correction(cost, makespan, allowance, len(timed), report)


def _hours_for(evaluator: Evaluator, designs: Designs, demands: Array) -> Array:
    """Each product's hours at the recorded demands, (design, product). Changeovers stay as they are."""
    ratings, responses = evaluator.examine(designs, draws=1)
    paces = np.where(np.isnan(responses.paces), ratings.hours_per_mass, responses.paces)
    usual = evaluator.plant.arrays.demand
    return np.asarray((ratings.hours_per_mass * usual + paces * (demands - usual)).clip(0) * (demands > 0))


def _learn_cost(
    plant: Plant, designs: Designs, observed: Array, rng: np.random.Generator
) -> tuple[Factors | None, Choice]:
    bought, logs = designs.sizes > 0, _logs(designs.sizes)
    low, high = (
        np.where(bought.any(axis=0), extreme(logs, axis=0, where=bought, initial=start), 0.0)
        for extreme, start in ((np.min, np.inf), (np.max, -np.inf))
    )
    shares, ratios, known = _shares(equipment_costs(plant, designs), observed)
    terms = np.hstack([shares, shares * (logs[known] - (low + high) / 2)])
    choice = choose(ratios, terms, {"by item": len(low), "by item and size": 2 * len(low)}, rng)
    return _factors(choice, len(low), 1.0, low, high), choice


def _learn_time(
    designs: Designs, hours: Array, observed: Array, rng: np.random.Generator
) -> tuple[Factors | None, Choice]:
    logs = _design_logs(designs)
    low, high, products = logs.min(axis=0), logs.max(axis=0), hours.shape[1]
    shares, ratios, known = _shares(hours, observed)
    terms = np.hstack([shares, SIZE_WEIGHT * (logs[known] - (low + high) / 2)])
    choice = choose(ratios, terms, {"by product": products, "by product and design": terms.shape[1]}, rng)
    return _factors(choice, products, SIZE_WEIGHT, low, high), choice


def _shares(parts: Array, observed: Array) -> tuple[Array, Array, Array]:
    """Each part's share of the exact total, and the observed total over it, for the rows that have one."""
    total = parts.sum(axis=1)
    known = total > 0
    return parts[known] / total[known, None], observed[known] / total[known], known


def _factors(choice: Choice, parts: int, weight: float, low: Array, high: Array) -> Factors | None:
    if choice.kind == "none":
        return None
    return Factors(
        choice.kind, choice.intercept + choice.weights[:parts], weight * choice.weights[parts:], low, high
    )


def _summary(
    figure: str, choice: Choice, factors: Factors | None, names: list[str], files: Iterable[str]
) -> dict[str, Any]:
    rows, ratio = choice.report["rows"], choice.report.get("mean_ratio", 1.0)
    found = f"The observed {figure} is {ratio:.3g} times the calculated one"
    if max(ratio, 1 / ratio) > IMPOSSIBLE:
        raise InputError(
            f'{", ".join(files)}, column "{figure}": {found}. Give it in the units of the plant.'
        )
    warnings = []
    if outliers := choice.report["outliers"]:
        warnings.append(f"Observations whose {figure} is far from all the others are left out: {outliers}.")
    if max(ratio, 1 / ratio) > SUSPECT:
        warnings.append(f"{found}. Is it in the units of the plant?")
    if factors is None and abs(ratio - 1) > LARGE:
        warnings.append(
            f"{found}, but {rows} rows are too few or too scattered to correct for that. Add more."
        )
    if rows:
        log.info("%s%s.", found, "" if factors else ", which supports no correction")
    by_name = {} if factors is None else dict(zip(names, factors.base.tolist(), strict=True))
    return choice.report | {"kind": choice.kind, "factors": by_name, "warnings": warnings}
