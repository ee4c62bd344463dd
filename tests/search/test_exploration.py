"""What the models may miss, and which designs are worth a call."""

from dataclasses import replace

import numpy as np
import pytest

from batchplant.files.params import load_settings
from batchplant.plant.design import Designs
from batchplant.search.exploration import STRATEGY, Exploration
from batchplant.search.failures import Failures
from batchplant.search.growth import grown
from batchplant.search.kriging import Kriging
from batchplant.search.loop import Loop
from batchplant.search.rounds import new_rows
from batchplant.surrogates.classifier import Classifier, works_columns
from batchplant.surrogates.judging import log_figures
from tests.simulated import QUICK, replicated, uncertain_plant

PLANT = uncertain_plant()


@pytest.fixture(scope="module")
def trained():
    loop = Loop(replicated(PLANT), load_settings(QUICK | {"budget": 40, "slow": {"sample": 0.5}}))
    evidence = loop.sample()
    return loop.train(evidence), evidence


def test_every_scenario_passes_through_the_evaluations_and_they_part_away_from_them(trained):
    models, evidence = trained
    exact = log_figures(PLANT.arrays, evidence.ratings, 0.0).overrun
    late = (
        Kriging(models, evidence[2:12], 0.0)
        .scenarios(evidence.designs, 500, np.random.default_rng(0))
        .overrun
    )
    assert late[:, 2:12].mean(axis=0) == pytest.approx(exact[2:12], abs=1e-3)
    assert np.median(late[:, 12:].std(axis=0)) > 5 * late[:, 2:12].std(axis=0).max()


def test_a_cheaper_design_that_may_be_in_time_comes_first_unless_the_svc_calls_it_late(trained):
    models, evidence = trained
    exploration = Exploration(models, evidence, 1.0, np.random.default_rng(0))
    best = evidence[int(evidence.ratings.ranking()[0])]
    in_time = exploration.proposals(4, 200).designs[0]
    designs = Designs.join([grown(PLANT, best.designs, 1.2), grown(PLANT, best.designs, 0.15), in_time])
    assert exploration.most_promising(designs, 1) == [2]
    twins = Designs.join([in_time, in_time])
    assert exploration.most_promising(twins, 1, too_late=np.array([True, False])) == [1]


def test_only_designs_that_differ_from_the_known_and_from_each_other_are_new(trained):
    designs = trained[1].designs
    assert new_rows(designs[[3, 4, 5, 5, 6, 7]], designs[:5], 2) == [2, 4]


def test_a_design_beyond_a_border_counts_for_less_with_each_failure_on_the_way(trained):
    models, evidence = trained
    evidence = evidence[np.unique(evidence.designs.sizes[:, 0], return_index=True)[1]]
    first_size = evidence.designs.sizes[:, 0]
    works = first_size < first_size[-4]
    svc = Classifier(
        np.eye(1, len(works_columns(models.features(evidence.designs)))),
        np.log(first_size[-5:-3]).mean(keepdims=True),
        np.array([[-1.0], [1.0]]),
        np.array([True, False]),
        0.5,
    )
    failures = Failures(replace(models, classifiers={"works": svc}), evidence, works)
    features = models.features(evidence.designs[[0, -4, -1]])
    assert failures.witnesses(features).tolist() == [0, 1, 4]
    chances = failures.chance_to_work(features, np.zeros(3), np.array([False, True, True]))
    assert chances.tolist() == [1, 0.25**2, 0.25**5]


def test_while_nothing_is_in_time_bold_chains_hope_for_time_far_from_what_is_known(monkeypatch):
    loop = Loop(replicated(PLANT.replace(horizon=100)), load_settings(QUICK | {"budget": 30}))
    evidence = loop.sample()
    models, distances = loop.train(evidence), []
    for share in (0.0, STRATEGY.optimism_on_time):
        monkeypatch.setattr(
            "batchplant.search.exploration.STRATEGY", replace(STRATEGY, optimism_on_time=share)
        )
        exploration = Exploration(models, evidence, 0.5, np.random.default_rng(0))
        boldest = exploration.proposals(8, 100).designs[5:8]
        distances.append(exploration.kriging.distances(boldest).min(axis=1).mean())
    assert not evidence.ratings.feasible.any()
    assert distances[1] > 1.5 * distances[0]
