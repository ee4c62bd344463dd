"""Runs `batchplant.optimize` on a simulator, counts its calls, and finds out what its answer is truly worth.

python -m benchmarks.simulators.protocol [NAME...] --calls 100 500 --seeds 5 --set search.sampler=random
"""

import argparse
import json
import math
import statistics
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

import batchplant
from batchplant.files.params import load_settings, override
from benchmarks.simulators.case import Case, case_of, truth
from benchmarks.simulators.catalogue import DEVELOPMENT, SIMULATORS
from benchmarks.simulators.simulator import Request

IN_PROCESS = {"simulator.version": "1", "cluster.workers": 1}
"""Settings under which every call reaches the one counter."""
QUICK_PROOF = {"certify.time_limit": 1}
"""The textbook design is no part of the answer, so its proof should be none of the time."""


class Counted:
    """A simulator that counts its calls, and those of them that crash or report an error."""

    def __init__(self, case: Case | str) -> None:
        self.case = case_of(case)
        self.plant, self._simulate = self.case.plant, self.case.simulator
        self.calls = self.failures = 0

    @property
    def evaluator(self) -> "Counted | str":
        """What to hand to batchplant. A site's calls go to our simulation, and are not counted here."""
        return self if self._simulate else "simulation"

    def __call__(self, request: Request) -> dict[str, Any]:
        self.calls += 1
        self.failures += 1
        reply = self._simulate(request)
        self.failures -= "error" not in reply
        return reply


class Score(NamedTuple):
    """One run of one method. Without an answer, `cost` is infinite and `error` says why."""

    simulator: str
    method: str
    calls: int  # the budget
    seed: int
    cost: float
    service_level: float  # in years that no search has seen
    calls_made: int  # confirmations and failures included; on a site, those of the search alone
    failed_calls: int
    seconds: float  # of CPU
    design: dict[str, Any] | None
    reference: float  # the case's
    error: str = ""

    @property
    def excess(self) -> float:
        """The share by which the cost lies above the reference."""
        return float(self.cost / self.reference - 1)

    def __str__(self) -> str:
        return (
            f"{self.simulator:11}{self.method:10}{self.calls:5} calls, seed {self.seed}: "
            f"{self.excess:+7.2%}, on time {self.service_level:.2%}, {self.calls_made} calls made, "
            f"{self.failed_calls} failed, {self.seconds:.0f} s {self.error}"
        )


def run(
    case: Case | str,
    calls: int,
    seed: int,
    changes: Mapping[str, Any] | None = None,
    method: str = "surrogate",
) -> Score:
    """Optimize with a budget of `calls`. `changes` are settings of params.yaml, by dotted key."""
    counted, began = Counted(case), time.process_time()
    params = override(
        load_settings({"simulator": {"store": None}}), {**IN_PROCESS, **QUICK_PROOF, **(changes or {})}
    )
    design, evaluations, error = None, 0, ""
    try:
        result = batchplant.optimize(
            counted.plant, method=method, evaluator=counted.evaluator, budget=calls, seed=seed, params=params
        )
        design, evaluations = result.design.model_dump(), result.exact_evaluations
    except batchplant.BatchplantError as refusal:
        error = str(refusal)
    seconds, case = time.process_time() - began, counted.case
    figures = truth(case, design) if design else (math.inf, 0.0)
    counts = counted.calls or evaluations, counted.failures
    return Score(case.name, method, calls, seed, *figures, *counts, seconds, design, case.reference, error)


def keep(score: Score, path: Path | None) -> Score:
    """Print a score, and add it to the list in a JSON file."""
    print(score, flush=True)
    if path:
        row = score._asdict() | {"cost": score.cost if score.design else None}
        path.write_text(json.dumps([*(json.loads(path.read_text()) if path.exists() else []), row]))
    return score


def summary(scores: list[Score]) -> str:
    """Each simulator's median excess over the seeds, their mean, and the worst run."""
    names = dict.fromkeys(score.simulator for score in scores)
    medians = {name: statistics.median(s.excess for s in scores if s.simulator == name) for name in names}
    listed = ", ".join(f"{name} {median:.2%}" for name, median in medians.items())
    mean, worst = statistics.fmean(medians.values()), max(score.excess for score in scores)
    return f"Medians: {listed}. Their mean: {mean:.2%}. The worst run: {worst:.2%}."


def argument_parser(
    description: str | None, default: Sequence[str] = DEVELOPMENT, known: Sequence[str] = tuple(SIMULATORS)
) -> argparse.ArgumentParser:
    def name(text: str) -> str:
        if text not in known:
            raise argparse.ArgumentTypeError(f'there is no case "{text}". Choose from {", ".join(known)}')
        return text

    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("names", nargs="*", type=name, default=default, help=", ".join(known))
    parser.add_argument("--calls", type=int, nargs="+", default=[100], help="budgets")
    parser.add_argument("--seeds", type=int, default=5, help="how many")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--out", type=Path, help="a JSON file, to which each run is added")
    return parser


def setting(text: str) -> tuple[str, Any]:
    """The argument of `--set`."""
    key, value = text.split("=", 1)
    return key, yaml.safe_load(value)


def main(argv: list[str] | None = None) -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--method", default="surrogate")
    parser.add_argument("--set", type=setting, action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args(argv)
    changes = dict(options.set)
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    for calls in options.calls:
        runs = (run(name, calls, seed, changes, options.method) for name in options.names for seed in seeds)
        print(summary([keep(score, options.out) for score in runs]))


if __name__ == "__main__":
    main()
