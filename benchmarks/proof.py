"""Time to a proof: our MINLP against the plain big-M model in SCIP, both on one core and to the same gap.

`python -m benchmarks.proof [--quick] [--plants DIR]` takes the plants of DIR with ten products or more that
the plain model covers or, without any, the small examples. Times are CPU seconds, with model building.
A solver that runs out of time counts with the time that it had.
"""

import statistics
import time

from batchplant.minlp import solve_minlp
from batchplant.settings.minlp import MinlpSettings
from batchplant.terminal import columns
from benchmarks.common import arguments
from benchmarks.plain_minlp import covers, solve_plain
from benchmarks.references import EXAMPLES, plants_in

GAP = 1e-6
LARGE = 10


def timed(work, *arguments, **options):
    began = time.process_time()
    result = work(*arguments, **options)
    return time.process_time() - began, result


def race(plant, time_limit):
    """SCIP's time over ours, and a row of the table. A solver that ran out of time is marked with >."""
    ours, outcome = timed(solve_minlp, plant, MinlpSettings(gap=GAP, time_limit=time_limit))
    theirs, (cost, bound, closed) = timed(solve_plain, plant, gap=GAP, time_limit=time_limit)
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
    plants = {name: plant for name, plant in plants_in(EXAMPLES, options.plants).items() if covers(plant)}
    large = {name: plant for name, plant in plants.items() if len(plant.products) >= LARGE}
    solve_minlp(plants["small-2x3"], MinlpSettings())  # loads the compiled code
    results = {name: race(plant, 20 if options.quick else 100) for name, plant in (large or plants).items()}
    head = ["Plant", "Our cost", "SCIP's cost", "Our seconds", "SCIP's seconds", "Times faster"]
    print(columns(head, [[name, *row] for name, (_, row) in results.items()]))
    mean = statistics.geometric_mean(ratio for ratio, _ in results.values())
    print(f"Geometric mean: {mean:.1f} times faster (target on the large plants: 3)")


if __name__ == "__main__":
    main()
