"""Optuna's GPSampler, NOMAD and CMA-ES with margin on the simulators. They need the extra `peers`.

python -m benchmarks.peers_on_simulators [NAME...] --peers gp nomad cma --calls 100 --seeds 5

Each starts from the answer of `--method scale-up`, whose calls are not charged to it. It may change every
count, tank and size. It sees the estimates that our search sees, and its best design gets the same
confirmation. The simulator fills the vessels: CMA-ES, at 100 and at 2,500 calls, did no better on the
development simulators when it could also choose how far each product fills them.
"""

import math
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache

import numpy as np

import batchplant
from batchplant.evaluators.choose import make_replicated
from batchplant.evaluators.outcome import Outcome, Recorder
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.offer import sizes_on_offer
from batchplant.search.confirm import confirmed
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from benchmarks.simulators.catalogue import SIMULATORS
from benchmarks.simulators.protocol import Counted, Score, argument_parser, keep, run, summary, truth

REACH = math.log(3)
"""A capacity may shrink or grow threefold. Over all sizes on offer, the peers would search too thinly."""
FIRST_STEP = 0.15  # in the log of a capacity
PENALTY = 2.0  # on the log of the horizon needed, whose price in log cost is about 0.6
LATEST = 1.0  # a failure or a penalty value counts as this late, in logs
START_NODES = 2000  # of the MINLP, whose design is scaled up


@cache
def scaled_up(name: str) -> Designs:
    """The scaled-up design or, if none passes, the equations' own."""
    plant, limit = SIMULATORS[name][0], {"node_limit": START_NODES}
    design = run(name, 100, 0, {"certify.node_limit": START_NODES}, "scale-up").design
    design = design or batchplant.optimize(plant, method="minlp", params={"certify": limit}).design
    return Designs.of(plant, batchplant.Design.model_validate(design)).with_batches(None)


class Variables:
    """Counts out of phase and in phase, tanks or none, and log capacities; those that can vary.

    A capacity is a size times the units in phase, so a second unit in phase halves the size.
    """

    def __init__(self, name: str) -> None:
        self.plant = SIMULATORS[name][0]
        a, start = self.plant.arrays, scaled_up(name)
        ones = np.ones(len(self.plant.stages))
        holds = np.zeros(len(ones))  # an absent tank would come in at twice the largest vessel near it
        np.maximum.at(holds, a.item_stage, start.sizes[0, : len(a.item_stage)] * ~a.is_duty)
        holds = np.maximum(holds, np.maximum(np.roll(holds, 1), np.roll(holds, -1))) * 2
        sizes = np.append(
            start.sizes[0, : len(a.item_stage)], np.where(start.tanks[0], start.tanks[0], holds)
        )
        logs = np.log(np.clip(sizes, a.size_min, a.size_max) * self._in_phase(start.in_phase[0]))
        least = np.maximum(logs - REACH, np.log(a.size_min))
        most = np.minimum(logs + REACH, np.log(a.size_max * self._in_phase(a.max_in_phase)))
        self._all = np.hstack([start.out_of_phase[0], start.in_phase[0], start.tanks[0] > 0, logs])
        low = np.hstack([ones, ones, a.tank_required, least])
        high = np.hstack([a.max_out_of_phase, a.max_in_phase, a.tank_place, most])
        self._free = high > low
        self.low, self.high = low[self._free], high[self._free]
        self.start = np.clip(self._all[self._free], self.low, self.high)
        self.whole = (np.arange(len(low)) < 3 * len(ones))[self._free]

    def design(self, point: Array) -> Designs:
        a, stages, values = self.plant.arrays, len(self.plant.stages), self._all.copy()
        values[self._free] = point
        counts, logs = np.split(values, [3 * stages])
        out_of_phase, in_phase, has_tank = np.rint(counts).astype(np.int64).reshape(3, stages)
        sizes = np.exp(logs) / self._in_phase(in_phase)
        sizes[-stages:] *= has_tank
        return Designs(out_of_phase[None], in_phase[None], sizes_on_offer(a, sizes[None]))

    def _in_phase(self, counts: Array) -> Array:
        return np.append(counts[self.plant.arrays.item_stage], np.ones(len(counts)))


Rate = Callable[[Array], tuple[float, float] | None]
"""The log cost and the log of the horizon needed over the plant's; None if the simulator fails."""


def gp(variables: Variables, rate: Rate, calls: int, seed: int) -> None:
    """Its first trials are drawn near the start, since random designs are far from feasible."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    names, random, costs = [f"x{k}" for k in range(len(variables.start))], np.random.default_rng(seed), []
    ranges = list(zip(names, variables.low, variables.high, variables.whole, strict=True))

    def objective(trial: optuna.Trial) -> float:
        point = [
            trial.suggest_int(name, int(low), int(high)) if whole else trial.suggest_float(name, low, high)
            for name, low, high, whole in ranges
        ]
        cost, lateness = rate(np.array(point)) or (max(costs, default=0.0), LATEST)
        costs.append(cost)
        trial.set_constraint("lateness", lateness)
        return cost

    study = optuna.create_study(sampler=optuna.samplers.GPSampler(seed=seed, deterministic_objective=True))
    for k in range(10):
        steps = np.where(variables.whole, 0.3, FIRST_STEP) * random.standard_normal(len(names)) * (k > 0)
        point = np.clip(variables.start + steps, variables.low, variables.high).tolist()
        study.enqueue_trial({r[0]: round(x) if r[3] else x for r, x in zip(ranges, point, strict=True)})
    study.optimize(objective, n_trials=calls)


def nomad(variables: Variables, rate: Rate, calls: int, seed: int) -> None:
    import PyNomad

    def blackbox(x: PyNomad.PyNomadEvalPoint) -> int:
        figures = rate(np.array([x.get_coord(k) for k in range(x.size())]))
        if figures:
            x.setBBO(" ".join(map(str, figures)).encode())
        return int(figures is not None)

    settings = [
        "BB_OUTPUT_TYPE OBJ PB",
        f"BB_INPUT_TYPE ( {' '.join(np.where(variables.whole, 'I', 'R'))} )",
        f"INITIAL_FRAME_SIZE ( {' '.join(np.where(variables.whole, '1', str(FIRST_STEP)))} )",
        f"MAX_BB_EVAL {calls}",
        f"SEED {seed + 1}",
        "DISPLAY_DEGREE 0",
    ]
    PyNomad.optimize(
        blackbox, *(x.tolist() for x in (variables.start, variables.low, variables.high)), settings
    )


def cma(variables: Variables, rate: Rate, calls: int, seed: int) -> None:
    from cmaes import CMAwM

    def value(point: Array) -> float:
        cost, lateness = rate(point) or (math.inf, LATEST)
        return cost + PENALTY * max(lateness, 0)

    strategy = CMAwM(
        variables.start,
        FIRST_STEP,
        np.column_stack([variables.low, variables.high]),
        variables.whole.astype(float),
        cov=np.diag(np.where(variables.whole, (0.3 / FIRST_STEP) ** 2, 1.0)),
        n_max_resampling=1,  # then it clips: the start lies on many bounds
        seed=seed,
    )
    value(variables.start)
    for _ in range(math.ceil(calls / strategy.population_size)):
        asked = [strategy.ask() for _ in range(strategy.population_size)]
        strategy.tell([(told, value(point)) for point, told in asked])


PEERS = {"gp": gp, "nomad": nomad, "cma": cma}


def run_peer(peer: str, name: str, calls: int, seed: int) -> Score:
    variables, simulator, began = Variables(name), Counted(name), time.process_time()
    plant, settings = simulator.plant, EvaluatorSettings(store=None, version="1")
    evaluator = make_replicated(plant, simulator, settings, ClusterSettings(workers=1), seed)
    recorder = Recorder(evaluator, calls)

    def rate(point: Array) -> tuple[float, float] | None:
        with suppress(batchplant.BatchplantError):  # many failures in a row do not stop a peer
            if recorder.remaining and not np.isnan(
                (rating := recorder.rate(variables.design(point))).cost[0]
            ):
                return math.log(rating.cost[0]), min(
                    math.log(rating.horizon_needed[0] / plant.horizon), LATEST
                )
        return None

    PEERS[peer](variables, rate, calls, seed)
    design, least = None, math.inf
    with suppress(batchplant.BatchplantError):
        outcome = confirmed(Outcome.best_of(peer, recorder), evaluator)
        if outcome.rating.feasible[0]:
            design, least = outcome.design.design(plant).model_dump(), outcome.rating.cost[0]
        # Each peer rates its start first. That may pass a confirmation though its estimate falls just short.
        history = recorder.history()
        if history.ratings.cost[0] < least and evaluator.confirm(history.designs[0]).passed:
            design = history.designs.design(plant).model_dump()
    error = "" if design else "no design passed its confirmation"
    figures = truth(name, design) if design else (math.inf, 0.0)
    counts = simulator.calls, simulator.failures
    return Score(name, peer, calls, seed, *figures, *counts, time.process_time() - began, design, error)


def main(argv: list[str] | None = None) -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=list(PEERS))
    options = parser.parse_args(argv)
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    for peer in options.peers:
        for calls in options.calls:
            runs = (run_peer(peer, name, calls, seed) for name in options.names for seed in seeds)
            print(summary([keep(score, options.out) for score in runs]))


if __name__ == "__main__":
    main()
