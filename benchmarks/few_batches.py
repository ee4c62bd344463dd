"""The search on random small plants with price lists, against putting every design to the verdict in turn.

Few whole batches make the makespan stepped, which the search's estimates misjudge.
"""

import math
import sys
from collections.abc import Sequence
from itertools import product
from random import Random

import numpy as np

from batchplant.baselines.methods import run_method
from batchplant.equations.cost import equipment_costs
from batchplant.evaluators.choose import make_replicated
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.settings.study import Settings
from benchmarks.common import arguments, show

SIZES = (1.6, 2.5, 4, 6.3, 10)
TARGETS = (0.9, 0.95, 0.95, 0.99, 0.999)
PLANTS, BUDGETS = 100, (None, 100)


def random_plant(seed: int) -> Plant:
    """It has one to three products and stages. Vessels of 4 need 3 to 300 batches in a year."""
    random = Random(seed)
    names = "ABC"[: random.randint(1, 3)]
    batches = max(math.exp(random.uniform(math.log(3), math.log(300))), len(names))

    def each(low: float, high: float) -> dict[str, float]:
        return {name: round(random.uniform(low, high), 4) for name in names}

    def stage(number: int) -> dict[str, object]:
        scale = random.uniform(60_000, 140_000)
        prices = {size: round(scale * size**0.55 * random.uniform(0.92, 1.08), -3) for size in SIZES}
        vessel = {"name": "vessel", "size_factor": each(0.004, 0.012), "prices": prices}
        fills = {"min_fill": 0.3, "max_fill": 0.9} if random.random() < 0.3 else {}
        units = {"max_out_of_phase": random.randint(1, 3), "max_in_phase": random.choice([1, 1, 2])}
        return {"name": f"stage{number}", "time": each(5, 30), "items": [vessel | fills], **units}

    stages = [stage(number) for number in range(random.randint(1, 3))]
    products, hours = {}, 0.0
    for name, share in each(0.6, 1.4).items():
        batch = 4 / max(own["items"][0]["size_factor"][name] for own in stages)
        count, times = share * batches / len(names), [own["time"][name] for own in stages]
        products[name] = {"demand": round(count * batch), "demand_sd": random.choice(["5%", "10%", "20%"])}
        hours += count * max(times) + sum(times) - max(times)
    changeover = random.choice([0, 0, 12, 24])
    return Plant.model_validate(
        {
            "horizon": round(hours * random.uniform(0.7, 1.6) + changeover * len(names)),
            "service_level": random.choice(TARGETS),
            "products": products,
            "stages": stages,
            "simulation": {"changeover": changeover, "time_cv": random.choice([0, 0.03, 0.1, 0.2])},
        }
    )


def cheapest_that_passes(plant: Plant) -> float | None:
    """The least cost of any design that `evaluate` passes, or None."""
    count = len(plant.stages)
    options = [
        *(range(1, stage.max_out_of_phase + 1) for stage in plant.stages),
        *(range(1, stage.max_in_phase + 1) for stage in plant.stages),
        *[SIZES] * count,
    ]
    rows = np.array(list(product(*options)))
    counts, sizes = rows[:, : 2 * count].astype(np.int64), np.pad(rows[:, 2 * count :], [(0, 0), (0, count)])
    designs = Designs(counts[:, :count], counts[:, count:], sizes)
    evaluator = make_replicated(
        plant, "simulation", EvaluatorSettings(store=None), ClusterSettings(workers=1)
    )
    costs = equipment_costs(plant, designs).sum(axis=1)
    for row in np.argsort(costs, kind="stable"):
        # Too many of the verdict's first years may already be late.
        first = evaluator.confirm(designs[row], 200).rating
        late = 200 * (1 - first.service_level[0])
        may_pass = not first.broken_limits[0] and late <= (1 - plant.service_level) * evaluator.confirmation
        if may_pass and evaluator.confirm(designs[row]).passed:
            return float(costs[row])
    return None


def cheapest_found(plant: Plant, budget: int | None) -> float | None:
    """The cost of the surrogate search's design, without the MINLP's help."""
    given = {
        "evaluator": "simulation",
        "budget": budget,
        "simulator": {"store": None},
        "cluster": {"workers": 1},
    }
    rating = run_method("surrogate", plant, Settings.model_validate(given)).rating
    return float(rating.cost[0]) if rating.feasible[0] else None


def feasible_plants(count: int, first: int = 0) -> list[tuple[int, Plant, float]]:
    """So many plants that have a design which passes, each with its seed and that least cost."""
    found, seed = [], first
    while len(found) < count:
        plant = random_plant(seed)
        if (least := cheapest_that_passes(plant)) is not None:
            found.append((seed, plant, least))
        seed += 1
    return found


def main(argv: Sequence[str] | None = None) -> None:
    plants, rows = feasible_plants(5 if arguments(__doc__, argv).quick else PLANTS, first=2000), []
    for budget in BUDGETS:
        gaps = []
        for seed, plant, least in plants:
            gaps.append((cheapest_found(plant, budget) or math.inf) / least - 1)
            print(f"plant {seed}, budget {budget}: {gaps[-1]:.1%}", file=sys.stderr, flush=True)
        worst = max(gap for gap in gaps if gap < math.inf)
        rows.append(
            [budget or "default", sum(gap <= 0.01 for gap in gaps), gaps.count(math.inf), f"{worst:.1%}"]
        )
    show(
        f"{len(plants)} plants with few batches", ["Budget", "Within 1%", "Called infeasible", "Worst"], rows
    )


if __name__ == "__main__":
    main()
