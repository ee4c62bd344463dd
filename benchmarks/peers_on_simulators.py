"""Optuna's GPSampler, egobox, NOMAD and CMA-ES with margin on the simulators. They need the extra `peers`.

python -m benchmarks.peers_on_simulators [NAME...] --peers gp egobox nomad cma --calls 100 --seeds 5

Each starts from the answer of `--method scale-up`, whose calls are not charged to it. It may change every
count, tank and size. It sees the estimates that our search sees, and its best design gets the same
confirmation. The simulator fills the vessels: CMA-ES, at 100 and at 2,500 calls, did no better on the
development simulators when it could also choose how far each product fills them.
"""

import math
import os
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from itertools import count
from typing import Protocol

import numpy as np

import batchplant
from batchplant.equations.cost import equipment_costs
from batchplant.evaluators.choose import make_replicated
from batchplant.evaluators.outcome import Outcome, Recorder
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.offer import sizes_on_offer
from batchplant.search.confirm import confirmed
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from benchmarks.simulators.case import Case, case_of, truth
from benchmarks.simulators.protocol import Counted, Score, argument_parser, keep, run, summary

REACH = math.log(3)
"""A capacity may shrink or grow threefold. Over all sizes on offer, the peers would search too thinly."""
FIRST_STEP, COUNT_STEP = 0.15, 0.3  # in the log of a capacity, and in a count
FIRST_TRIALS = 10
PENALTY = 2.0  # on the log of the horizon needed, whose price in log cost is about 0.6
LATEST = 1.0  # a failure or a penalty value counts as this late, in logs
START_NODES = 2000  # of the MINLP, whose design is scaled up


@cache
def scaled_up(case: Case) -> Designs:
    """The scaled-up design or, if none passes, the equations' own."""
    plant = case.plant
    params = {"certify": {"node_limit": START_NODES}, "cluster": {"workers": 1}}
    design = run(case, 100, 0, {"certify.node_limit": START_NODES}, "scale-up").design
    design = design or batchplant.optimize(plant, method="minlp", params=params).design
    return Designs.of(plant, batchplant.Design.model_validate(design)).with_batches(None)


class Variables(Protocol):
    """How a peer sees designs. Arrays are (variable,)."""

    start: Array
    low: Array
    high: Array
    whole: Array  # bool
    step: Array  # the standard deviation of the first trials about the start

    def design(self, point: Array) -> Designs: ...


class Capacities:
    """Counts out of phase and in phase, tanks or none, and log capacities; those that can vary.

    A capacity is a size times the units in phase, so a second unit in phase halves the size.
    """

    def __init__(self, case: Case) -> None:
        self.plant = case.plant
        a, start = self.plant.arrays, scaled_up(case)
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
        self.step = np.where(self.whole, COUNT_STEP, FIRST_STEP)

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


class Rate:
    """Rates a peer's points within a budget. A design that it has seen before takes no call."""

    def __init__(self, variables: Variables, recorder: Recorder, seed: int) -> None:
        self.variables, self.recorder, self._random = variables, recorder, np.random.default_rng(seed)
        self._known: dict[bytes, tuple[float, float] | None] = {}  # by design
        self._points: set[tuple[float, ...]] = set()

    def __call__(self, point: Array) -> tuple[float, float] | None:
        """The log cost and the log of the horizon needed over the plant's; None if the simulator fails."""
        self._points.add(tuple(point))
        key = self._key(point)
        if key not in self._known and self.recorder.remaining:
            self._known[key] = None
            with suppress(batchplant.BatchplantError):  # many failures in a row do not stop a peer
                self._known[key] = self._figures(self.variables.design(point))
        return self._known.get(key)

    def imputed(self, point: Array) -> tuple[float, float]:
        """For peers that model every trial: a failure is very late, at the plant's own prices."""
        price = equipment_costs(self.recorder.plant, self.variables.design(point)).sum()
        return self(point) or (math.log(max(price, 1)), LATEST)

    def first_points(self) -> Iterator[Array]:
        """The start and points near it, since random designs are far from feasible. Rate each in turn.

        If all of them fail or get a penalty, points from the whole range follow until one does not.
        """
        v = self.variables
        for k in range(FIRST_TRIALS):
            steps = v.step * self._random.standard_normal(len(v.start)) * (k > 0)
            yield self.unrepeated(self._allowed(v.start + steps))
        while self.goes_on and not any(own and own[1] < LATEST for own in self._known.values()):
            yield self.unrepeated(
                self._allowed(self._random.uniform(v.low - v.whole / 2, v.high + v.whole / 2))
            )

    def unrepeated(self, point: Array) -> Array:
        """The point or, if the peer would learn nothing from it, a near one whose design is new.

        Several points may stand for one design. A peer is told so for free, for up to half its budget.
        """
        v, free = self.variables, len(self._points) - len(self._known)
        if tuple(point) not in self._points and free < self.recorder.budget / 2:
            return point
        near, steps = point, np.where(v.whole, 1, v.step)
        for attempt in count():
            if self._key(near) not in self._known:
                break
            near = point.copy()
            for k in self._random.integers(len(point), size=1 + attempt // (4 * len(point))):
                near[k] += self._random.choice([-1, 1]) * steps[k]
            near = self._allowed(near)
        return near

    @property
    def goes_on(self) -> bool:
        return len(self._known) < self.recorder.budget

    def _figures(self, design: Designs) -> tuple[float, float] | None:
        rating = self.recorder.rate(design)
        if np.isnan(rating.cost[0]):
            return None
        lateness = math.log(rating.horizon_needed[0] / self.recorder.plant.horizon)
        return math.log(max(rating.cost[0], 1)), LATEST if rating.broken_limits[0] else min(lateness, LATEST)

    def _key(self, point: Array) -> bytes:
        return self.variables.design(point).identities()[0]

    def _allowed(self, point: Array) -> Array:
        v = self.variables
        return np.clip(np.where(v.whole, np.rint(point), point), v.low, v.high)


def gp(variables: Variables, rate: Rate, calls: int, seed: int) -> None:
    import optuna
    from optuna.distributions import FloatDistribution, IntDistribution

    optuna.logging.set_verbosity(optuna.logging.WARNING)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    ranges = {
        f"x{k}": IntDistribution(int(low), int(high)) if whole else FloatDistribution(low, high)
        for k, (low, high, whole) in enumerate(
            zip(variables.low, variables.high, variables.whole, strict=True)
        )
    }
    study = optuna.create_study(sampler=optuna.samplers.GPSampler(seed=seed, deterministic_objective=True))

    def tell(point: Array) -> None:
        values = zip(ranges, point.tolist(), variables.whole, strict=True)
        study.enqueue_trial({name: round(x) if whole else x for name, x, whole in values})
        trial, (cost, lateness) = study.ask(ranges), rate.imputed(point)
        trial.set_constraint("lateness", lateness)
        study.tell(trial, cost)

    for point in rate.first_points():
        tell(point)
    while rate.goes_on:
        proposal = study.ask(ranges)
        study.tell(proposal, state=optuna.trial.TrialState.FAIL)  # the sampler sees only what `tell` adds
        tell(rate.unrepeated(np.array([proposal.params[name] for name in ranges], float)))


def egobox(variables: Variables, rate: Rate, calls: int, seed: int) -> None:
    """Constrained log expected improvement. Fewer restarts of each fit keep 100 calls within a minute."""
    os.environ.setdefault("RAYON_NUM_THREADS", "1")
    import egobox as egx

    ranges = [
        egx.XSpec(egx.XType.INT if whole else egx.XType.FLOAT, [low, high])
        for low, high, whole in zip(variables.low, variables.high, variables.whole, strict=True)
    ]
    egor = egx.Egor(
        ranges,
        gp_config=egx.GpConfig(corr_spec=egx.CorrelationSpec.MATERN52, theta_n_start=3),
        n_cstr=1,
        cstr_infill=True,
    )
    trials = [(point, rate.imputed(point)) for point in rate.first_points()]
    while rate.goes_on:
        points, figures = map(np.array, zip(*trials, strict=True))
        point = rate.unrepeated(egor.suggest(points, figures, seed=1000 * seed + len(trials))[0])
        trials.append((point, rate.imputed(point)))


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
        cov=np.diag((variables.step / FIRST_STEP) ** 2),
        n_max_resampling=1,  # then it clips: the start lies on many bounds
        seed=seed,
    )
    value(variables.start)
    for _ in range(math.ceil(calls / strategy.population_size)):
        asked = [strategy.ask() for _ in range(strategy.population_size)]
        strategy.tell([(told, value(point)) for point, told in asked])


PEERS = {"gp": gp, "egobox": egobox, "nomad": nomad, "cma": cma}


def run_peer(
    peer: str, case: Case | str, calls: int, seed: int, variables_of: Callable[[Case], Variables] = Capacities
) -> Score:
    case = case_of(case)
    variables, counted, began = variables_of(case), Counted(case), time.process_time()
    plant, settings = case.plant, EvaluatorSettings(store=None, version="1")
    evaluator = make_replicated(plant, counted.evaluator, settings, ClusterSettings(workers=1), seed)
    recorder = Recorder(evaluator, calls)
    PEERS[peer](variables, Rate(variables, recorder, seed), calls, seed)
    design, least = None, math.inf
    with suppress(batchplant.BatchplantError):
        outcome = confirmed(Outcome.best_of(peer, recorder), evaluator)
        if outcome.rating.feasible[0]:
            design, least = outcome.design.design(plant).model_dump(), outcome.rating.cost[0]
        # Each peer rates its start first. That may pass a confirmation though its estimate falls just short.
        history = recorder.history()
        if history.ratings.cost[0] < least and evaluator.confirm(history.designs[0]).passed:
            design = history.designs.design(plant).model_dump()
    seconds, error = time.process_time() - began, "" if design else "no design passed its confirmation"
    figures = truth(case, design) if design else (math.inf, 0.0)
    counts = counted.calls or recorder.evaluations, counted.failures
    return Score(case.name, peer, calls, seed, *figures, *counts, seconds, design, case.reference, error)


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
