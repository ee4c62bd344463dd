import numpy as np
import pytest

from batchplant.baselines.spaces import RawSpace
from batchplant.equations.cost import equipment_costs
from batchplant.equations.limits import limit_violation
from batchplant.evaluators.equations import Equations
from batchplant.evaluators.rating import rate_design
from batchplant.files.plants import load_design
from batchplant.plant.design import Design, Designs
from benchmarks.generated import generated_plant
from tests import scalar_equations
from tests.helpers import DATA, example


def reference(name, stage=None, **changes):
    data = load_design(DATA / "designs" / f"{name}.json").model_dump()
    if stage:
        data["stages"][stage] |= changes
    return example(name), Design.model_validate(data)


def random_designs(plant, count, seed=0):
    space = RawSpace(plant)
    return space.decode(np.random.default_rng(seed).random((count, space.dimension)))


@pytest.mark.parametrize(
    ("case", "cost", "hours", "makespan", "level"),
    [
        (reference("protein"), 917_385.81, [1885.46, 611.82, 1253.55, 2500.00], 6250.833, 0.23217),
        (
            reference("protein", "fermenter", tank=40),
            927_517.59,
            [1806.82, 600, 1250, 2500],
            6156.818,
            0.32143,
        ),
        (reference("pumps-3x4"), 794_427.92, [2910.93, 1623.84, 1549.86], 6084.636, 0),
    ],
)
def test_reference_ratings(case, cost, hours, makespan, level):
    rating = rate_design(*case)
    assert rating.cost == pytest.approx(cost, abs=0.005)
    assert list(rating.hours_by_product.values()) == pytest.approx(hours, abs=0.005)
    assert rating.makespan == pytest.approx(makespan, abs=0.0005)
    assert rating.service_level == pytest.approx(level, abs=5e-6)
    assert not rating.feasible


def test_the_cycle_rule_says_what_tank_it_needs():
    rating = rate_design(*reference("pumps-3x4", "to_tank", tank=3000))
    assert rating.tanks_needed["to_tank"] == pytest.approx(3523.11, abs=0.005)
    assert "the tank after to_tank has size 3000 and needs 3523.1" in rating.reasons[0]


@pytest.mark.parametrize("seed", range(20))
def test_the_evaluator_agrees_with_a_scalar_one(seed):
    plant = generated_plant(seed, products=2)
    designs = random_designs(plant, 170, seed)
    equations = Equations(plant.replace(horizon=1e12))
    flow = equations.flow(designs)
    ratings = equations.judge(designs, flow)
    for row in (0, 33, 169):
        design = designs.design(plant, row)
        hours, fits = zip(
            *(scalar_equations.hours_per_mass(plant, design, p) for p in plant.products), strict=True
        )
        assert flow.hours_per_mass[row] == pytest.approx(hours, rel=1e-7)
        assert ratings.cost[row] == pytest.approx(scalar_equations.cost(plant, design), rel=1e-12)
        assert ratings.feasible[row] == all(fits)
        assert rate_design(plant, design).makespan == pytest.approx(ratings.makespan[row], rel=1e-9)


def test_tight_tanks_of_the_protein_plant_agree_with_the_scalar_evaluator():
    plant = example("protein")
    designs = random_designs(plant, 200)
    flow = Equations(plant).flow(designs, details=True)
    roomy = designs.sizes.copy()
    roomy[:, -len(plant.stages) :] *= 2
    slowed = np.argwhere(
        flow.hours_per_mass > Equations(plant).flow(designs.with_sizes(roomy)).hours_per_mass * 1.001
    )
    assert len(slowed) > 20
    for row, i in slowed[:: len(slowed) // 12]:
        hours, _ = scalar_equations.hours_per_mass(plant, designs.design(plant, row), list(plant.products)[i])
        assert flow.hours_per_mass[row, i] == pytest.approx(hours, rel=1e-7)


@pytest.mark.parametrize("count", [161])
def test_a_designs_pace_does_not_depend_on_the_others_rated_with_it(count):
    plant = example("protein")
    space, equations = RawSpace(plant), Equations(plant)
    designs = space.decode(np.random.default_rng(0).random((count, space.dimension)))
    alone = [equations.flow(designs[row], details=True) for row in range(count)]
    for details in (False, True):
        together = equations.flow(designs, details=details).hours_per_mass
        assert together == pytest.approx(np.vstack([flow.hours_per_mass for flow in alone]), rel=1e-12)


@pytest.mark.parametrize("correlation", [0, 0.7, {"insulin": {"protease": -0.8}}])
def test_the_service_level_agrees_with_monte_carlo(correlation):
    plant, design = reference("protein")
    plant = plant.replace(demand_correlation=correlation, horizon=6400)
    rating, a = rate_design(plant, design), plant.arrays
    demands = np.random.default_rng(0).multivariate_normal(a.demand, a.covariance, 400_000)
    makespans = demands @ (np.array(list(rating.hours_by_product.values())) / a.demand)
    assert rating.service_level == pytest.approx((makespans <= 6400).mean(), abs=0.003)
    assert rating.horizon_needed == pytest.approx(np.quantile(makespans, 0.95), rel=0.001)


@pytest.mark.parametrize("name", ["protein", "pumps-3x4", "stepped-5x6"])
def test_a_rating_finds_every_broken_limit(name):
    plant, rng = example(name), np.random.default_rng(1)
    good = random_designs(plant, 400)
    sizes = good.sizes * rng.choice([1, 1e-4, 1e4], good.sizes.shape, p=[0.98, 0.01, 0.01])
    sizes[::7, -len(plant.stages) :] = 0
    designs = Designs(good.out_of_phase + 9 * (rng.random(good.in_phase.shape) < 0.02), good.in_phase, sizes)
    ratings, broken = (
        Equations(plant.replace(horizon=1e15)).rate(designs),
        limit_violation(plant, designs) > 0,
    )
    assert 0 < broken.sum() < len(broken)
    assert not ratings.feasible[broken].any()
    assert ratings.cost == pytest.approx(equipment_costs(plant, designs).sum(axis=1))


def test_the_demand_factor_puts_a_design_on_the_boundary():
    plant, design = reference("protein")
    factor = rate_design(plant, design).demand_factor
    scaled = {
        name: {"demand": p.demand * factor, "demand_sd": p.demand_sd * factor}
        for name, p in plant.products.items()
    }
    rating = rate_design(plant.with_demand(scaled), design)
    assert rating.feasible
    assert rating.service_level == pytest.approx(0.95)


def test_a_worked_example():
    plant = example("small-2x3")
    sizes = dict(zip([stage.name for stage in plant.stages], (1000, 2500, 2500), strict=True))
    stages = {s.name: {"sizes": {s.items[0].name: sizes[s.name]}} for s in plant.stages}
    rating, (product, _) = rate_design(plant, Design(stages=stages)), plant.products
    first, times = plant.stages[0], {stage.name: stage.time[product] for stage in plant.stages}
    assert rating.batch_sizes[product][first.name] == pytest.approx(
        1000 / first.items[0].size_factor[product]
    )
    assert rating.bottlenecks[product] == {
        "size": f"{first.name}.{first.items[0].name}",
        "time": max(times, key=times.get),
    }
    assert rating.idle_times[product] == pytest.approx(
        {name: max(times.values()) - t for name, t in times.items()}
    )


def test_every_broken_limit_is_a_reason():
    plant, design = reference("pumps-3x4", "to_tank", tank=None, in_phase=4, sizes={"pump": 333})
    assert rate_design(plant, design).reasons[:3] == [
        "to_tank has 4 units in phase; the most allowed is 3",
        "the tank after to_tank is required",
        "to_tank.pump has size 333; the nearest on offer is 350",
    ]
