"""One round of Optuna's study on the models, and the study on disk."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import optuna
from optuna.trial import FrozenTrial

from batchplant.equations.flow import solve_flow
from batchplant.equations.horizon import critical_demand
from batchplant.files.atomic import replacing
from batchplant.files.table_writers import write_parquet
from batchplant.ledger.objective import objective_value
from batchplant.plant.arrays import TOLERANCE, Array
from batchplant.plant.design import Design, Designs
from batchplant.plant.model import Plant
from batchplant.progress import counted
from batchplant.sampling.evidence import Proposals
from batchplant.sampling.plans import Plans, plans_of
from batchplant.search.samplers import OPTUNA_SAMPLERS, POPULATION, QueueSampler, as_parents
from batchplant.search.space import DesignSpace
from batchplant.surrogates.models import Models

STUDY_NAME, STUDY_FILE = "batchplant", "study.log"
LATE, BROKEN, SVC_FAILS, SVC_LATE = "horizon", "limits", "evaluator fails", "late by the SVC"
"""The constraints of a trial. Each is met at 0 or less."""


class Round(NamedTuple):
    """Every trial of one round. All figures are predictions."""

    number: int
    trials: list[FrozenTrial]
    proposals: Proposals  # one row for each trial
    handed_on: frozenset[bytes] = frozenset()  # the identities of the round's candidates

    def breaks(self, *constraints: str) -> Array:
        """Whether each trial breaks any of these."""
        return np.array([any(trial.constraints[name] > 0 for name in constraints) for trial in self.trials])


class Objective:
    """For `study.optimize`: a trial's value is the predicted expense of the design that it chooses."""

    def __init__(self, models: Models) -> None:
        self.models, self.space = models, DesignSpace(models.plant, models.follows_batches)

    def __call__(self, trial: optuna.Trial) -> float:
        return float(self.rate([trial]).predicted_expense[0])

    def design(self, trial: FrozenTrial) -> Design:
        """The one that a finished trial stands for."""
        return self.space.suggest([optuna.trial.FixedTrial(trial.params)]).design(self.space.plant)

    def rate(self, trials: Sequence[optuna.Trial], plans: Plans | None = None) -> Proposals:
        """Has the trials choose, and sets their constraints. `plans` are those of their designs, if known."""
        a, designs = self.space.a, self.space.suggest(trials)
        predictor = self.models.predictor(designs)
        figures = predictor.figures()
        constraints = {
            LATE: (figures.horizon_needed / a.horizon - 1 - TOLERANCE) * a.meets_demand,
            BROKEN: figures.broken + solve_flow(a, designs, tank_rule=False).misfit.sum(axis=1),
            SVC_FAILS: -figures.works,
            # Within its margin the SVC is unsure, and that is where a search has to look.
            SVC_LATE: (-1 - predictor.in_time(critical_demand(a, figures.hours))) * a.meets_demand,
        }
        for k, trial in enumerate(trials):
            for name, values in constraints.items():
                trial.set_constraint(name, float(values[k]))
        plans = plans_of(a, designs, predictor.features.paces) if plans is None else plans
        return Proposals(designs, plans, figures.cost, figures.expense, figures.makespan)


def trials_of(models: Models, designs: Designs, plans: Plans, number: int, origin: str) -> Round:
    """One for each of these designs."""
    objective = Objective(models)
    sampler = QueueSampler(objective.space.params(designs))
    with _quiet():
        study = optuna.create_study(sampler=sampler)
        proposals = _ask_and_tell(study, objective, len(designs), number, origin, plans)
    return Round(number, study.get_trials(deepcopy=False), proposals)


def sampled_trials(models: Models, name: str, first: Round, count: int, seed: int) -> Round:
    """About this many more by one of Optuna's samplers, which goes on from the `first`."""
    objective, generations, parts = Objective(models), -(-count // POPULATION), [first.proposals]
    with _quiet():
        study = optuna.create_study(sampler=OPTUNA_SAMPLERS[name](seed))
        study.add_trials(as_parents(first.trials))
        for _ in counted(range(generations), f"Generations of trials in round {first.number}", generations):
            parts.append(_ask_and_tell(study, objective, POPULATION, first.number, name))
    return Round(first.number, study.get_trials(deepcopy=False), Proposals.join(parts))


def _ask_and_tell(
    study: optuna.Study,
    objective: Objective,
    count: int,
    number: int,
    origin: str,
    plans: Plans | None = None,
) -> Proposals:
    trials = [study.ask() for _ in range(count)]
    proposals = objective.rate(trials, plans)
    for trial, expense in zip(trials, proposals.predicted_expense.tolist(), strict=True):
        trial.set_user_attr("round", number)
        trial.set_user_attr("tactic", origin)
        study.tell(trial, expense)
    return proposals


def is_feasible(trial: FrozenTrial) -> bool:
    """By the models."""
    return bool(max(trial.constraints.values(), default=0) <= 0)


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
            "makespan_constraint": np.array([trial.constraints[LATE] for trial in trials]),
            "svc_constraint": np.array([trial.constraints[SVC_FAILS] for trial in trials]),
            "handed_on": np.array(
                [key in done.handed_on for done in rounds for key in done.proposals.designs.identities()]
            ),
            "feasible": np.array(list(map(is_feasible, trials))),
        }
    write_parquet(folder / "trials.parquet", columns)
    with _quiet(), replacing(folder / STUDY_FILE) as scratch:
        backend = JournalFileBackend(str(scratch), JournalFileOpenLock(str(scratch)))  # Windows has no links
        optuna.create_study(storage=JournalStorage(backend), study_name=STUDY_NAME).add_trials(
            as_parents(trials)
        )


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
