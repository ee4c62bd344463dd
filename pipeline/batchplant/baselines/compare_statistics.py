"""Whether methods' costs differ by more than chance. A run without a feasible design has a cost of inf."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from batchplant.plant.arrays import TOLERANCE, Array

Samples = Mapping[str, Array]  # by method, (run,)


def anova(costs: Samples) -> dict[str, Any] | None:
    """The one-way analysis of variance of the feasible runs. None without two methods that have two each."""
    from scipy.stats import f as f_distribution

    groups = {name: own[np.isfinite(own)] for name, own in _tied(costs).items()}
    groups = {name: own for name, own in groups.items() if len(own) > 1}
    if len(groups) < 2:
        return None
    least = min(own.min() for own in groups.values())
    above = [own - least for own in groups.values()]
    every = np.concatenate(above)
    between = _source(sum(len(own) * (own.mean() - every.mean()) ** 2 for own in above), len(above) - 1)
    within = _source(sum(len(own) * (own - own[0]).var() for own in above), len(every) - len(above))
    if within["mean_square"]:
        f = between["mean_square"] / within["mean_square"]
        p = float(f_distribution.sf(f, between["freedom"], within["freedom"]))
    else:
        f, p = None, 0.0 if between["mean_square"] else 1.0
    return {"methods": list(groups), "between": between, "within": within, "f": f, "p": p}


def _source(squares: float, freedom: int) -> dict[str, float]:
    return {"sum_of_squares": float(squares), "freedom": freedom, "mean_square": float(squares) / freedom}


def rank_tests(costs: Samples) -> dict[str, Any] | None:
    """Kruskal and Wallis's test, and Mann and Whitney's for each pair with Holm's correction.

    Runs without a feasible design rank last. None without two methods that ran twice.
    """
    from scipy.stats import kruskal, rankdata

    groups = {name: own for name, own in _tied(costs).items() if len(own) > 1}
    if len(groups) < 2:
        return None
    every = rankdata(np.concatenate(list(groups.values())))
    ends = np.cumsum([len(own) for own in groups.values()])
    ranks = dict(zip(groups, np.split(every, ends[:-1]), strict=True))
    h, p = kruskal(*ranks.values()) if np.ptp(every) else (0.0, 1.0)
    pairs = [_pair(ranks, *names) for names in combinations(ranks, 2)]
    corrected = 0.0
    for position, pair in enumerate(sorted(pairs, key=lambda pair: pair["p"])):
        corrected = pair["p"] = min(max(corrected, (len(pairs) - position) * pair["p"]), 1.0)
    return {"methods": list(groups), "h": float(h), "p": float(p), "pairs": pairs}


def _pair(ranks: Samples, one: str, other: str) -> dict[str, Any]:
    """`wins` is the chance that a run of `cheaper` costs less than one of `dearer`. A tie counts half."""
    from scipy.stats import mannwhitneyu

    wins = float((1 + np.sign(ranks[other] - ranks[one][:, None]).mean()) / 2)
    alike = not np.ptp(np.append(ranks[one], ranks[other]))
    p = 1.0 if alike else float(mannwhitneyu(ranks[one], ranks[other]).pvalue)
    cheaper, dearer = (one, other) if wins >= 0.5 else (other, one)
    return {"cheaper": cheaper, "dearer": dearer, "wins": max(wins, 1 - wins), "p": p}


def _tied(costs: Samples) -> dict[str, Array]:
    """Costs that lie within the evaluator's tolerance of each other become equal."""
    kept: list[float] = []
    for cost in sorted(cost for own in costs.values() for cost in own):
        if not kept or cost > kept[-1] + TOLERANCE * abs(kept[-1]):
            kept.append(cost)
    return {name: np.array(kept)[np.searchsorted(kept, own, side="right") - 1] for name, own in costs.items()}
