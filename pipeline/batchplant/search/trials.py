"""One round of Optuna's study on the models, the candidates that it yields, and the study on disk."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import optuna
from optuna.trial import FrozenTrial

from batchplant.files.atomic import replacing
from batchplant.files.table_writers import write_parquet
from batchplant.ledger.objective import objective_value
from batchplant.plant.arrays import TOLERANCE
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.progress import counted
from batchplant.sampling.evidence import Proposals
from batchplant.search.samplers import DesignSampler, is_feasible
from batchplant.surrogates.models import Models

STUDY_NAME, STUDY_FILE = "batchplant", "study.log"
NEW = 3e-4
"""A design is worth an evaluation if some size or batch differs by so much from that of every other."""


class Round(NamedTuple):
    """Every trial of one round. All figures are predictions."""

    number: int
    trials: list[FrozenTrial]
    proposals: Proposals  # one row for each trial
    handed_on: frozenset[bytes] = frozenset()  # the identities of the round's candidates


def run_trials(models: Models, sampler: DesignSampler, wanted: int, number: int) -> Round:
    """Trials for so many candidates. A value is the predicted expense; constraints are met at 0 or less."""
    a, hopeful = models.plant.arrays, 0
    rows: list[Proposals] = []
    fewest, most = (wanted * trials for trials in sampler.trials_for_a_candidate)
    with _quiet():
        study = optuna.create_study(sampler=sampler.sampler)
        sampler.begin(study)
        for _ in counted(range(most), f"Trials of round {number}", most):
            if len(rows) >= fewest and hopeful >= wanted:
                break
            trial = study.ask()
            plan, design = sampler.suggest(trial)
            figures = models.figures(design)[0]
            late = figures["horizon_needed"][0] / a.horizon - 1 - TOLERANCE
            trial.set_constraint("horizon", float(late) if a.meets_demand else 0.0)
            trial.set_constraint("limits", float(figures["broken"][0]))
            trial.set_constraint("evaluator fails", -float(figures["works"][0]))
            trial.set_user_attr("round", number)
            hopeful += not trial.user_attrs.get("doubt")
            study.tell(trial, float(figures["expense"][0]))
            rows.append(Proposals(design, plan, figures["cost"], figures["expense"], figures["makespan"]))
        return Round(number, study.get_trials(deepcopy=False), Proposals.join(rows))


def candidates(done: Round, known: Designs, count: int) -> Proposals:
    """So many new designs. Those that our sampler doubts least come first, then the best feasible ones."""

    def rank(trial: FrozenTrial) -> tuple[float, bool, float]:
        return trial.user_attrs.get("doubt", 0.0), not is_feasible(trial), trial.values[0]

    order = sorted(range(len(done.trials)), key=lambda k: rank(done.trials[k]))
    return new_ones(done.proposals[np.array(order)], known, count)


def new_ones(proposals: Proposals, known: Designs, count: int) -> Proposals:
    """The first so many that differ from the known designs, and from each other."""
    everything = Designs.join([known, proposals.designs])
    assert everything.batches is not None
    parts = everything.structure(), everything.replace_owned, everything.sizes, everything.batches
    logs = np.log(np.hstack([part.reshape(len(everything), -1) for part in parts]) + 1e-30)
    taken = np.arange(len(everything)) < len(known)
    for row in range(len(known), len(everything)):
        if taken.sum() == len(known) + count:
            break
        taken[row] = (np.abs(logs[taken] - logs[row]).max(axis=1) > NEW).all()
    return proposals[taken[len(known) :]]


def write_trials(folder: Path, plant: Plant, rounds: list[Round]) -> None:
    """`trials.parquet`, and the study for `optuna.load_study`."""
    from optuna.storages.journal import JournalFileBackend, JournalFileOpenLock, JournalStorage

    trials = [trial for done in rounds for trial in done.trials]
    columns = {}
    if trials:
        proposals = Proposals.join([done.proposals for done in rounds])
        columns = proposals.designs.columns(plant) | {
            "round": np.array([trial.user_attrs["round"] for trial in trials]),
            "trial": np.arange(len(trials)),
            "predicted_cost": proposals.predicted_cost,
            "predicted_objective": objective_value(plant.arrays, proposals.predicted_expense),
            "predicted_makespan": proposals.predicted_makespan,
            "kind": np.array([trial.user_attrs.get("tactic", "") for trial in trials]),
            "makespan_constraint": np.array([trial.constraints["horizon"] for trial in trials]),
            "svc_constraint": np.array([trial.constraints["evaluator fails"] for trial in trials]),
            "handed_on": np.array(
                [key in done.handed_on for done in rounds for key in done.proposals.designs.identities()]
            ),
            "feasible": np.array(list(map(is_feasible, trials))),
        }
    write_parquet(folder / "trials.parquet", columns)
    with _quiet(), replacing(folder / STUDY_FILE) as scratch:
        backend = JournalFileBackend(str(scratch), JournalFileOpenLock(str(scratch)))  # Windows has no links
        optuna.create_study(storage=JournalStorage(backend), study_name=STUDY_NAME).add_trials(trials)


@contextmanager
def _quiet() -> Iterator[None]:
    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield
    finally:
        optuna.logging.set_verbosity(verbosity)
