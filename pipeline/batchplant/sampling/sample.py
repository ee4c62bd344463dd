"""The first sample: space-filling designs on both sides of the feasible boundary, with Gaussian demands."""

from dataclasses import replace

import numpy as np

from batchplant.equations.cost import equipment_costs
from batchplant.equations.flow import Flow
from batchplant.equations.horizon import excess
from batchplant.evaluators.equations import Equations, tank_shortfall
from batchplant.plant.arrays import CYCLE_RULE, Array, sizes_on_offer
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.evidence import Evidence
from batchplant.sampling.space import PlanSpace
from batchplant.settings.surrogate import SampleSettings

LEAST_SPREAD = 0.1
"""Demands are drawn at least this widely, so that the models also serve demands other than the plant's."""
FEWEST_TO_SPLIT = 20  # of fewer designs, none can be spared
WAVES = (0.05, 0.15, 0.35)
"""After these shares of the sample, its margin is moved so that about half the designs are feasible."""


def sample(equations: Equations, settings: SampleSettings, rng: np.random.Generator) -> Evidence:
    """Rate a Latin hypercube of capacity plans, each sized for a horizon of its own."""
    plant, count = equations.plant, settings.designs
    a, space = plant.arrays, PlanSpace(plant)
    strata = rng.permuted(np.tile(np.arange(count), (space.dimension, 1)), axis=1).T
    genes = (strata + rng.random(strata.shape)) / count
    genes[:, space.levels > 2] **= 1.5  # few units are likelier; sizing adds those that a plan lacks
    parts, centre = [], 0.0
    for wave in filter(len, np.split(genes, [round(share * count) for share in WAVES])):
        margin = np.exp(centre + settings.margin * rng.standard_normal(len(wave)))
        unbalanced = rng.random(len(wave)) < settings.unbalanced
        designs = _unbalance(plant, space.size(space.plans(wave), margin), unbalanced, rng)
        rated = examine(equations, designs, "sample", draw_demands(plant, rng, len(wave), settings.draws))
        parts.append(rated.with_outputs(unbalanced=unbalanced.astype(np.float32)))
        # The smallest sizes on offer leave many designs faster than their plans.
        load = np.sqrt(rated.ratings.makespan * rated.ratings.horizon_needed) / a.horizon
        centre -= np.clip(np.log(np.median(load) + 1e-9), -0.7, 0.3)
    return Evidence.join(parts)


def _unbalance(plant: Plant, designs: Designs, chosen: Array, rng: np.random.Generator) -> Designs:
    """Make some equipment of the chosen designs too large or, less often, too small, as people do."""
    off = chosen[:, None] & (rng.random(designs.sizes.shape) < rng.uniform(0.1, 0.8, (len(chosen), 1)))
    error = rng.uniform(0.1, 0.8, (len(chosen), 1)) * (rng.standard_normal(off.shape) + 0.4)
    return designs.with_sizes(sizes_on_offer(plant.arrays, designs.sizes * np.exp(off * error)))


def draw_demands(plant: Plant, rng: np.random.Generator, designs: int, draws: int) -> Array:
    """Gaussian demands cut off at 0, (design, draw, product)."""
    a = plant.arrays
    extra = np.maximum((LEAST_SPREAD * a.demand) ** 2 - np.diag(a.covariance), 0)
    values, vectors = np.linalg.eigh(a.covariance + np.diag(extra))
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return np.maximum(a.demand + rng.standard_normal((designs, draws, len(a.demand))) @ root, 0)


def examine(equations: Equations, designs: Designs, phase: str, demands: Array) -> Evidence:
    """Rate designs, one exact evaluation each, and keep the details that the models learn from."""
    parts = []
    for rows in designs.chunks(equations.plant.arrays.time.size):
        some = designs[rows]
        flow = equations.flow(some, details=True)
        outputs = {
            "equipment_cost": equipment_costs(equations.plant, some),
            "hours_per_mass": flow.hours_per_mass,
            "stage_pace": best_paces(flow).astype(np.float32),
            "limiting_tank": _limiting_tank(flow).astype(np.float32),
            "tank_needed": flow.tank_needed,
            "demands": demands[rows],
        }
        parts.append(Evidence.of(some, equations.judge(some, flow), phase).with_outputs(**outputs))
    return Evidence.join(parts)


def draw_outcomes(plant: Plant, evidence: Evidence) -> tuple[Array, Array]:
    """The makespan of each demand drawn, and whether it is made within the horizon; each (design, draw)."""
    makespans = np.einsum("dkp,dp->dk", evidence.outputs["demands"], evidence.outputs["hours_per_mass"])
    made = excess(makespans, plant.horizon) == 0
    if plant.arrays.rule == CYCLE_RULE:
        made &= tank_shortfall(evidence.designs, _flow(evidence)).sum(axis=1, keepdims=True) == 0
    return makespans, made


def judged_by(equations: Equations, evidence: Evidence) -> Evidence:
    """With the ratings that follow from the stored details. This takes no exact evaluation."""
    return replace(evidence, ratings=equations.judge(evidence.designs, _flow(evidence)))


def _flow(evidence: Evidence) -> Flow:
    hours = evidence.outputs["hours_per_mass"]
    return Flow(hours, 0 * hours, 0 * hours, evidence.outputs["tank_needed"], np.empty(0))


def best_paces(flow: Flow) -> Array:
    s = flow.lines
    return s["rate"] + s["share"] * (s["time"] / s["most"] + s["growth"] * s["most"] ** (s["exponent"] - 1))


def _limiting_tank(flow: Flow) -> Array:
    s = flow.lines
    full = (s["batch"] + np.roll(s["batch"], -1, axis=2)) / np.where(s["holds"] > 0, s["holds"], np.inf)
    return np.where(flow.hours_per_mass > best_paces(flow).max(axis=2) * (1 + 1e-10), full.argmax(axis=2), -1)


def split_by_design(evidence: Evidence, test: float, validation: float, rng: np.random.Generator) -> Evidence:
    """Hold out shares of the sampled designs. Equal designs, and all their demands, stay on one side."""
    keys = evidence.designs.identities()
    groups: dict[bytes, int] = {}
    for key in np.array(keys, dtype=object)[evidence.phase == "sample"]:
        groups.setdefault(key, len(groups))
    order = np.append(rng.permutation(len(groups)), len(groups))  # the last is for the verified designs
    place = order[[groups.get(key, -1) for key in keys]]
    tested, validated = (max(round(share * len(groups)), 1) for share in (test, validation))
    if len(groups) < FEWEST_TO_SPLIT:
        tested = validated = 0
    return replace(
        evidence,
        split=np.where(place < tested, "test", np.where(place < tested + validated, "validation", "train")),
    )


def draws_table(plant: Plant, evidence: Evidence) -> dict[str, Array]:
    """One row for each demand drawn, in the columns of a table of designs."""
    makespans, feasible = draw_outcomes(plant, evidence)
    row = np.repeat(np.arange(len(evidence)), makespans.shape[1])
    demands = evidence.outputs["demands"].reshape(len(row), -1)
    return {
        "design": row,
        **evidence.designs[row].columns(plant),
        **{f"demand.{name}": demands[:, i] for i, name in enumerate(plant.products)},
        "cost": evidence.outputs["equipment_cost"].sum(axis=1)[row],
        "makespan": makespans.ravel(),
        "feasible": feasible.ravel(),
    }
