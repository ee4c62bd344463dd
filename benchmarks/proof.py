"""Time to a proof: our MINLP against benchmarks/plain_minlp.py in SCIP, on one core and to the same gap.

`python -m benchmarks.proof [--quick] [--plants DIR]` takes generated plants. The large plants of DIR that the
plain model covers are further rows, outside the mean. Times are CPU seconds, with model building. SCIP runs
with and without being told that the model is convex, and the faster run counts. A solver that runs out of
time counts with the time that it had.
"""

import statistics
import time
from random import Random

from batchplant.minlp import solve_minlp
from batchplant.plant.model import Plant
from batchplant.settings.minlp import MinlpSettings
from batchplant.terminal import columns
from benchmarks.common import arguments
from benchmarks.plain_minlp import covers, solve_plain
from benchmarks.references import plants_in

GAP = 1e-6
LARGE = 10
PATIENCE = 10  # our limit is on the wall clock, which runs faster on a busy machine
SHAPES = [
    (10, 10, "no"),
    (10, 10, "required"),
    (6, 6, "optional"),
    (20, 12, "no"),
    (20, 12, "required"),
    (8, 8, "optional"),
]
"""Products, stages and tanks. Each one's place in the list is its seed."""


def textbook_plant(seed, products, stages, tanks):
    """A random plant of the kind of Ravemark and Rippin (1998), with `no`, `required` or `optional` tanks."""
    random, names = Random(seed), [f"P{i + 1}" for i in range(products)]

    def each(low, high):
        return {name: round(random.uniform(low, high), 1) for name in names}

    vessel = {
        "name": "vessel",
        "size": {"min": 300, "max": 3500},
        "cost": {"coefficient": 250, "exponent": 0.6},
    }
    tank = {
        "size_factor": 10,
        "size": {"min": 100, "max": 15_000},
        "cost": {"coefficient": 150, "exponent": 0.5},
    }
    line = [
        {"name": f"stage{j + 1}", "time": each(1, 8), "items": [vessel | {"size_factor": each(0.7, 6)}]}
        | {"max_out_of_phase": 6, "max_in_phase": 6}
        for j in range(stages)
    ]
    for stage in line[:-1] if tanks != "no" else ():
        stage["tank_after"] = tank | {"required": tanks == "required"}
    demands = {name: {"demand": round(2e6 * share / products)} for name, share in each(0.5, 1.5).items()}
    storage = {"rule": "max", "max_batch_ratio": 3}
    return Plant.model_validate({"horizon": 6000, "products": demands, "storage": storage, "stages": line})


def timed(work, *arguments, **options):
    began = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - began, result


def race(plant, time_limit):
    """SCIP's time over ours, and a row of the table. A solver that ran out of time is marked with >."""
    ours, outcome = timed(solve_minlp, plant, MinlpSettings(gap=GAP, time_limit=PATIENCE * time_limit))
    theirs, (cost, bound, closed) = timed(solve_plain, plant, gap=GAP, time_limit=time_limit)
    again, result = timed(solve_plain, plant, gap=GAP, time_limit=theirs, convex=False)
    if result[2] and again < theirs:
        theirs, (cost, bound, closed) = again, result
    own = float(outcome.rating.cost[0])
    if bound > own * (1 + 1e-5) or outcome.lower_bound > cost * (1 + 1e-5):
        raise SystemExit(f"the solvers disagree: {outcome.lower_bound} to {own}, and {bound} to {cost}")
    times = (
        f"{'' if outcome.details['status'] == 'optimal' else '>'}{ours:.2f}",
        f"{'' if closed else '>'}{theirs:.2f}",
    )
    return theirs / ours, [f"{own:,.1f}", f"{cost:,.1f}", *times, f"{theirs / ours:.1f}"]


def main(argv=None):
    options = arguments(__doc__, argv)
    generated = {
        "{} by {}, {} tanks".format(*shape): textbook_plant(seed, *shape)
        for seed, shape in enumerate(SHAPES[: 3 if options.quick else None])
    }
    further = {n: p for n, p in plants_in(options.plants).items() if covers(p) and len(p.products) >= LARGE}
    solve_minlp(textbook_plant(0, 2, 2, "optional"), MinlpSettings())  # loads the compiled code
    results = {
        name: race(plant, 20 if options.quick else 60) for name, plant in (generated | further).items()
    }
    head = ["Plant", "Our cost", "SCIP's cost", "Our seconds", "SCIP's seconds", "Times faster"]
    print(columns(head, [[name, *row] for name, (_, row) in results.items()]))
    mean = statistics.geometric_mean(results[name][0] for name in generated)
    print(f"Geometric mean over the generated plants: {mean:.1f} times faster")


if __name__ == "__main__":
    main()
