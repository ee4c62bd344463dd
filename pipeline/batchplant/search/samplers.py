"""The samplers that Optuna can run: ours, and its own. A trial of either is a whole design.

Ours anneals a plan and sets every count, size and batch of the design that follows. Optuna's would find
nothing among free sizes, so they choose the plan, which is then sized to meet the horizon.
"""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from optuna import Study, Trial, samplers
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution
from optuna.trial import FrozenTrial

from batchplant.equations.sizing import FILL_VESSELS
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.sampling.plans import Plans, gene_levels, gene_names, genes_of, plans_from_genes, sized
from batchplant.search.annealing import Course, annealed
from batchplant.search.tactics import Suggestion
from batchplant.surrogates.models import Models

OPTUNA_SAMPLERS: dict[str, Callable[[int], samplers.BaseSampler]] = {
    "tpe": lambda seed: samplers.TPESampler(seed=seed, multivariate=True),
    "nsga2": lambda seed: samplers.NSGAIISampler(seed=seed, population_size=12),
    "random": lambda seed: samplers.RandomSampler(seed=seed),
}
NO_LIMIT = 1e30


class DesignSampler(Protocol):
    """tests/search/test_samplers.py holds each to this."""

    sampler: samplers.BaseSampler
    trials_for_a_candidate: tuple[int, int]  # the fewest, and the most while too few promise anything

    def begin(self, study: Study) -> None:
        """Before the first trial of a round."""
        ...

    def suggest(self, trial: Trial) -> tuple[Plans, Designs]:
        """Have the trial choose its parameters. Returns the one design that they stand for, and its plan."""
        ...


class AnnealingSampler(samplers.BaseSampler):
    """Optuna takes milliseconds for a trial and the annealing microseconds for a step, so a trial is many."""

    trials_for_a_candidate = 1, 2

    def __init__(self, plant: Plant, anneal: Callable[[Plans | None], Suggestion]) -> None:
        """`anneal` takes the plan of the best feasible trial so far, if there is one."""
        self.plant, self._anneal = plant, anneal
        self.sampler: samplers.BaseSampler = self
        self._space = _design_space(plant)
        self._made: dict[int, Suggestion] = {}

    def begin(self, study: Study) -> None:
        self._made.clear()

    def suggest(self, trial: Trial) -> tuple[Plans, Designs]:
        columns = {name: np.array([_suggest(trial, name, kind)]) for name, kind in self._space.items()}
        plan, tactic, doubt = self._made[trial.number]
        trial.set_user_attr("tactic", tactic)
        trial.set_user_attr("doubt", max(doubt, 0.0))
        return plan, Designs.from_columns(self.plant, columns)

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        return {name: kind for name, kind in self._space.items() if not kind.single()}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, Any]
    ) -> dict[str, Any]:
        feasible = [own for own in study.get_trials(deepcopy=False) if is_feasible(own)]
        best = min(feasible, key=lambda own: own.values[0], default=None)
        made = self._made[trial.number] = self._anneal(self._made[best.number].plan if best else None)
        columns = sized(self.plant.arrays, made.plan).columns(self.plant)
        return {
            name: _within(np.nan_to_num(columns[name][0]).item(), kind) for name, kind in search_space.items()
        }

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: Any
    ) -> Any:
        raise ValueError(f"{param_name} is no part of a design")


class PlanSampler:
    """One of Optuna's samplers, on the genes of a plan. It first tries the plans that it is given."""

    trials_for_a_candidate = 10, 10

    def __init__(self, name: str, models: Models, starts: Plans, seed: int) -> None:
        self.models, self.a, self.starts = models, models.plant.arrays, starts
        self.sampler = OPTUNA_SAMPLERS[name](seed)
        self._levels = dict(zip(gene_names(models.plant), gene_levels(self.a).tolist(), strict=True))

    def begin(self, study: Study) -> None:
        for genes in genes_of(self.a, self.starts).tolist():
            pairs = zip(self._levels.items(), genes, strict=True)
            study.enqueue_trial(
                {name: int(gene * levels) if levels else gene for (name, levels), gene in pairs}
            )

    def suggest(self, trial: Trial) -> tuple[Plans, Designs]:
        genes = [
            (trial.suggest_int(name, 0, levels - 1) + 0.5) / levels
            if levels
            else trial.suggest_float(name, 0, 1)
            for name, levels in self._levels.items()
        ]
        plan = plans_from_genes(self.a, np.array([genes]))
        if not self.models.follows_batches:
            plan.filling[:] = FILL_VESSELS
        plan = annealed(self.a, self.models.likeliest, plan, Course(1, self.a.horizon, heat=1e-4))
        design = sized(self.a, plan)
        trial.set_user_attr("design", design.design(self.models.plant).model_dump())
        return plan, design


def is_feasible(trial: FrozenTrial) -> bool:
    """By the models. Optuna's own `best_trial` may not be."""
    return trial.state.is_finished() and max(trial.constraints.values(), default=0) <= 0


def _design_space(plant: Plant) -> dict[str, BaseDistribution]:
    """The columns of a table of designs. An absent tank has size 0."""
    a = plant.arrays
    some = sized(a, plans_from_genes(a, np.ones((1, len(gene_levels(a))))))
    space: dict[str, BaseDistribution] = {
        name: FloatDistribution(0, NO_LIMIT) for name in some.columns(plant)
    }
    for j, stage in enumerate(plant.stages):
        space[f"{stage.name}.out_of_phase"] = IntDistribution(1, int(a.max_out_of_phase[j]))
        space[f"{stage.name}.in_phase"] = IntDistribution(1, int(a.max_in_phase[j]))
        if stage.owned:
            space[f"{stage.name}.replace_owned"] = IntDistribution(0, 1)
    return space


def _suggest(trial: Trial, name: str, kind: Any) -> float:
    whole = isinstance(kind, IntDistribution)
    return (
        trial.suggest_int(name, kind.low, kind.high)
        if whole
        else trial.suggest_float(name, kind.low, kind.high)
    )


def _within(value: float, kind: Any) -> float:
    return int(value) if isinstance(kind, IntDistribution) else min(value, kind.high)
