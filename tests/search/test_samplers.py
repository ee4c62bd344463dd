"""What every sampler must do, and what Optuna can do with the study."""

from typing import get_args

import numpy as np
import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.storages.journal import JournalFileBackend, JournalStorage

import batchplant
from batchplant.equations.limits import limit_violation
from batchplant.files.params import load_settings
from batchplant.plant.design import Designs
from batchplant.sampling.plans import sized
from batchplant.sampling.sample import far_apart
from batchplant.search.loop import Loop
from batchplant.search.space import DesignSpace
from batchplant.search.trials import trials_of
from batchplant.settings.surrogate import Sampler
from batchplant.surrogates.models import Models
from tests.helpers import example
from tests.simulated import QUICK, line, replicated, uncertain_plant, vessel

PLANT = uncertain_plant()


def first_round(sampler):
    loop = Loop(replicated(PLANT), load_settings(QUICK | {"budget": 40, "search": {"sampler": sampler}}))
    evidence = loop.sample()
    models = loop.train(evidence)
    return loop, evidence, models, *loop.search(evidence, models, 1)


@pytest.mark.parametrize("sampler", get_args(Sampler))
def test_a_trial_is_a_whole_design_and_its_value_a_prediction(sampler):
    loop, evidence, models, done, candidates = first_round(sampler)
    assert loop.evaluator.evaluations == len(evidence)
    figures = models.figures(done.proposals.designs)
    assert [trial.value for trial in done.trials] == pytest.approx(figures.expense)
    assert [trial.params["mixer.vessel"] for trial in done.trials] == done.proposals.designs.sizes[
        :, 0
    ].tolist()
    late = np.array([trial.constraints["horizon"] for trial in done.trials])
    assert late == pytest.approx(figures.horizon_needed / PLANT.horizon - 1, abs=1e-5)
    assert not done.breaks("late by the SVC")[late < -0.03].any()
    assert sampler == "annealing" or done.breaks("late by the SVC").any()
    assert len(candidates) == 5
    assert (loop.evaluator.rate(candidates.designs).broken_limits == 0).all()
    assert (candidates.designs.batches > 0).all()
    np.testing.assert_array_equal(first_round(sampler)[-1].designs.sizes, candidates.designs.sizes)


def share_inherited(children, parents):
    """Of their sizes. A random one is never that of a parent."""
    sizes = {trial.params["mixer.vessel"] for trial in parents}
    return np.mean([trial.params["mixer.vessel"] in sizes for trial in children])


def test_nsga2_breeds_from_the_evaluated_designs():
    trials = first_round("nsga2")[3].trials
    assert share_inherited(trials[12:24], trials[:12]) > 0.15


@pytest.mark.parametrize("name", ["fine-chemicals", "stepped-5x6", "pumps-3x4", "retrofit-2x2", "api-site"])
def test_parameters_stand_for_designs_on_offer_and_the_reverse(name):
    plant = example(name)
    space, study = DesignSpace(plant, True), optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    assert not any(limit_violation(plant, space.suggest([study.ask()]))[0] for _ in range(20))
    designs = sized(plant.arrays, far_apart(plant.arrays, 20, np.random.default_rng(0)))
    again = space.suggest([optuna.trial.FixedTrial(params) for params in space.params(designs)])
    assert again.sizes == pytest.approx(designs.sizes) and (again.counts() == designs.counts()).all()
    assert np.isclose(again.batches, designs.batches).mean() > 0.98  # the rest do not fit their vessels


@pytest.mark.parametrize("name", ["vessel", "tank"])
@pytest.mark.parametrize("size", [{"min": 0.3, "max": 3, "step": 0.3}, {"min": 0.1, "max": 5, "step": 0.7}])
def test_the_largest_of_stepped_sizes_is_in_range_whatever_the_item_is_called(name, size):
    stage = vessel("a", 10)
    stage["items"][0] |= {"name": name, "size": size}
    plant = line(stage)
    design = Designs(
        *np.ones((2, 1, 1), int), np.array([[plant.arrays.size_max[0], 0]]), batches=np.ones((1, 1, 1))
    )
    done = trials_of(
        Models.of_equations(plant), design, far_apart(plant.arrays, 1, np.random.default_rng(0)), 1, ""
    )
    optuna.create_study().add_trials(done.trials)
    assert done.trials[0].params[f"a.{name}"] == size["max"]


def test_optunas_samplers_start_from_the_nearest_on_offer_to_a_design_that_is_not():
    design = Designs(
        np.full((1, 3), 9),
        np.ones((1, 3), int),
        np.array([[9e3, 9e3, 9e3, 0, 0, 0]]),
        batches=np.ones((1, 2, 3)),
    )
    (params,) = DesignSpace(PLANT, True).params(design)
    assert (params["mixer.out_of_phase"], params["mixer.vessel"]) == (3, 2500)


def test_listed_sizes_are_choices_and_an_absent_tank_has_no_size():
    plant, study = example("protein-standard"), optuna.create_study(sampler=optuna.samplers.RandomSampler(0))
    trials = [study.ask() for _ in range(20)]
    for trial in trials:
        DesignSpace(plant, False).suggest([trial])
    stage = next(stage for stage in plant.stages if stage.tank_after).name
    assert {(t.params[f"tank after {stage}"], f"{stage}.tank" in t.params) for t in trials} == {
        ("no", False),
        ("new", True),
    }
    assert {type(own) for own in trials[0].distributions.values()} == {
        CategoricalDistribution,
        IntDistribution,
    }


def test_the_saved_study_has_real_ranges_and_optunas_samplers_carry_on_from_it(tmp_path):
    batchplant.optimize(PLANT, evaluator="simulation", budget=30, params=QUICK).save(tmp_path)
    storage = JournalStorage(JournalFileBackend(str(tmp_path / "study.log")))
    sampler = optuna.samplers.NSGAIISampler(seed=0)
    study = optuna.load_study(study_name="batchplant", storage=storage, sampler=sampler)
    ours, ranges = study.trials, study.trials[0].distributions
    assert ranges["mixer.vessel"] == FloatDistribution(250, 2500, log=True)
    assert ranges["mixer.out_of_phase"] == IntDistribution(1, 3)
    assert ranges["fill.A.mixer"] == FloatDistribution(0.001, 1)
    assert len(optuna.visualization.plot_optimization_history(study).data[0].x) > 0
    assert optuna.visualization.plot_slice(study, ["mixer.vessel"]).data

    objective = batchplant.load_models(tmp_path).objective
    study.optimize(objective, n_trials=20)
    assert batchplant.evaluate(PLANT, objective.design(study.trials[-1])).cost == pytest.approx(
        study.trials[-1].value
    )
    assert share_inherited(study.trials[len(ours) :], ours) > 0.15
    assert set(study.trials[-1].constraints) == set(ours[0].constraints)
