"""The samplers that Optuna can run: ours, and its own. All choose the parameters of space.py."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

from optuna import Study, samplers
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial

POPULATION = 12
OPTUNA_SAMPLERS: dict[str, Callable[[int], samplers.BaseSampler]] = {
    "tpe": lambda seed: samplers.TPESampler(seed=seed, multivariate=True, group=True, constant_liar=True),
    "nsga2": lambda seed: samplers.NSGAIISampler(seed=seed, population_size=POPULATION),
    "random": lambda seed: samplers.RandomSampler(seed=seed),
}


def as_parents(trials: list[FrozenTrial]) -> list[FrozenTrial]:
    """Copies that NSGA-II takes for its first generation. It would else never breed from them."""
    parents = deepcopy(trials)
    for trial in parents:
        trial.system_attrs["NSGAIISampler:generation"] = 0
    return parents


class QueueSampler(samplers.BaseSampler):
    """Gives each trial the next of some designs, such as those that the annealing has found.

    Optuna takes milliseconds for a trial and the annealing microseconds for a plan, so a trial is a chain.
    """

    def __init__(self, params: list[dict[str, Any]]) -> None:
        self._params = params

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> dict[str, BaseDistribution]:
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, Any]
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: Any
    ) -> Any:
        return self._params[trial.number][param_name]
