"""Gets a simulator's runs: from the store where they are known, else from the workers."""

import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from batchplant.evaluators.store import Key, Store, design_text
from batchplant.parallel import CannotBeSentError, parallel_map
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.years import Years, sample_years
from batchplant.progress import log
from batchplant.settings.cluster import ClusterSettings
from batchplant.settings.evaluator import EvaluatorSettings
from batchplant.simulation.simulator import Run, Simulator, SimulatorError

PATIENCE = 24
"""So many failed calls stop a run if none has ever worked."""
OUTAGE = 40
"""So many failed calls in a row may be the simulator's fault and not the designs', so they are not stored."""
FAILURES_SHOWN = 3


class Job(NamedTuple):
    design: Designs  # one row
    stream: int
    block: int
    replications: int


def _timed(simulator: Simulator, task: tuple[Designs, Years]) -> tuple[Run, float]:
    began = time.perf_counter()
    return simulator.run(*task), time.perf_counter() - began


class Runner:
    def __init__(
        self,
        plant: Plant,
        simulator: Simulator,
        settings: EvaluatorSettings,
        cluster: ClusterSettings,
        seed: int,
    ) -> None:
        self.plant, self.simulator, self.cluster, self.seed = plant, simulator, cluster, seed
        self.store = Store(settings.store) if settings.store and simulator.identity else None
        if settings.store and not simulator.identity:
            log.warning("The simulator's results are not stored. Give it a `version`, so that they can be.")
        self.failures: list[dict[str, Any]] = []  # each design that failed, and its error
        self.computed = 0  # runs that the store did not have
        self.worked = False  # whether any call has; set it if one did in an earlier stage
        self._settings = settings
        self._prefix = (plant.fingerprint(), simulator.identity or "")
        self._years: dict[tuple[int, int, int], Years] = {}
        self._streak: list[Key] = []  # the calls that have failed since the last that worked
        self._batch: list[Key] = []  # the calls that were asked for last
        self._seconds = deque([0.0], maxlen=2)  # a year, in the latest runs; the first may have compiled

    def years(self, stream: int, block: int, replications: int) -> Years:
        key = (stream, block, replications)
        if key not in self._years:
            self._years[key] = sample_years(self.plant, self.seed, *key)
        return self._years[key]

    def runs(self, jobs: Sequence[Job]) -> list[Run]:
        keys = self._batch = [self._key(job) for job in jobs]
        known = {key: run for key in keys if (run := self._stored(key))}
        missing = {key: job for key, job in zip(keys, jobs, strict=True) if key not in known}
        try:
            with closing(self._compute(missing)) as fresh:
                for key, job in zip(keys, jobs, strict=True):
                    if key not in known:
                        known[key] = next(fresh)[0]
                    self._tally(key, job, known[key])
        except BaseException:
            self.simulator.stop()
            raise
        return [known[key] for key in keys]

    def give_up(self) -> SimulatorError:
        """The fault lies with the simulator and not with the designs, so the store does not keep it."""
        self._forget([*self._streak, *self._batch])
        count = len(self._streak)
        if self.worked:
            calls = f"{count} calls in a row" if count > 1 else "a call"
        else:
            calls = f"each of its {count} calls" if count > 1 else "its call"
        return SimulatorError(
            f"the simulator failed on {calls}. The last error: {self.failures[-1]['error']}"
        )

    @property
    def never_worked(self) -> bool:
        return bool(self.failures) and not self.worked

    def _key(self, job: Job) -> Key:
        return (
            *self._prefix,
            design_text(job.design),
            f"{self.seed}/{job.stream}/{job.block}/{job.replications}",
        )

    def _stored(self, key: Key) -> Run | None:
        run = None if self.store is None else self.store.get(key)
        if run is None or run.makespans is not None:
            return run
        outgrown = (
            run.error.startswith("timed out") and f" {self._settings.timeout:g} s" not in run.error[:40]
        )
        return None if self._settings.retry_failures or outgrown else run

    def _compute(self, missing: dict[Key, Job]) -> Generator[tuple[Run, float], None, None]:
        left = dict(missing)
        with self.simulator.watch() as check:
            try:
                for part in self._parts(missing):
                    with closing(self._send(part, check)) as results:
                        for key, result in zip(part, results, strict=True):
                            del left[key]
                            yield result
            except CannotBeSentError as reason:
                log.warning("The simulator runs in this process only, one call at a time: %s.", reason)
                self.cluster = ClusterSettings(workers=1)
                yield from self._send(left, check)

    def _parts(self, jobs: dict[Key, Job]) -> list[dict[Key, Job]]:
        """The simulation's first runs go alone, to show whether the others are worth sharing out."""
        if self.simulator.kind.slow or self.computed >= 2 or self.cluster.scheduler:
            return [jobs]
        return [dict(list(jobs.items())[:2]), dict(list(jobs.items())[2:])]

    def _send(
        self, jobs: dict[Key, Job], check: Callable[[bool], None]
    ) -> Generator[tuple[Run, float], None, None]:
        keys = list(jobs)

        def keep(position: int, result: tuple[Run, float]) -> None:
            check(result[0].makespans is not None)
            self.computed += 1
            self._seconds.append(result[1] / jobs[keys[position]].replications)
            if self.store is not None:
                self.store.put(keys[position], result[0])

        years = max((job.replications for job in jobs.values()), default=0)
        return parallel_map(
            partial(_timed, self.simulator),
            [(job.design, self.years(*job[1:])) for job in jobs.values()],
            self.cluster,
            "Simulating",
            on_result=keep,
            seconds_each=None if self.simulator.external else min(self._seconds) * years,
            threads=self.simulator.external or not self.simulator.kind.slow,
        )

    def _tally(self, key: Key, job: Job, run: Run) -> None:
        if run.makespans is not None:
            self.worked, self._streak = True, []
            return
        self._streak.append(key)
        self.failures.append({"design": job.design.design(self.plant).model_dump(), "error": run.error})
        if len(self._streak) == PATIENCE and not self._has_ever_worked():
            raise self.give_up()
        fault, *said = run.error.splitlines() or [""]
        reason = f"{fault}: {said[-1].strip()[:200]}" if said else fault  # a traceback ends with its cause
        if len(self._streak) >= OUTAGE:
            self._forget(self._streak if len(self._streak) == OUTAGE else [key])
        if len(self._streak) == OUTAGE:
            log.warning(
                "The simulator has failed on %d calls in a row: %s. If it is out of order, mend it and start "
                "again; these calls are then repeated.",
                OUTAGE,
                reason,
            )
        elif len(self.failures) <= FAILURES_SHOWN:
            log.warning("The simulator failed on a design: %s", reason)

    def _has_ever_worked(self) -> bool:
        return self.worked or (self.store is not None and self.store.has_good_run(*self._prefix))

    def _forget(self, failures: list[Key]) -> None:
        if self.store is not None:
            self.store.forget_failures(failures)
