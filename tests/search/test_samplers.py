"""What every sampler must do."""

from typing import get_args

import numpy as np
import optuna
import pytest
from optuna.storages.journal import JournalFileBackend, JournalStorage

import batchplant
from batchplant.files.params import load_settings
from batchplant.search.loop import Loop
from batchplant.settings.surrogate import Sampler
from tests.simulated import QUICK, replicated, uncertain_plant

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
    figures = models.figures(done.proposals.designs)[0]
    assert [trial.value for trial in done.trials] == pytest.approx(figures["expense"])
    late = [trial.constraints["horizon"] for trial in done.trials]
    assert late == pytest.approx(figures["horizon_needed"] / PLANT.horizon - 1, abs=1e-5)
    assert len(candidates) == 5
    assert (loop.evaluator.rate(candidates.designs).broken_limits == 0).all()
    assert (candidates.designs.batches > 0).all()
    np.testing.assert_array_equal(first_round(sampler)[-1].designs.sizes, candidates.designs.sizes)


def test_the_saved_study_opens_in_optuna_and_its_plots_draw(tmp_path):
    batchplant.optimize(PLANT, evaluator="simulation", budget=30, params=QUICK).save(tmp_path)
    storage = JournalStorage(JournalFileBackend(str(tmp_path / "study.log")))
    study = optuna.load_study(study_name="batchplant", storage=storage)
    assert {"mixer.out_of_phase", "mixer.vessel", "batch.A.mixer"} <= set(study.trials[0].params)
    assert len(optuna.visualization.plot_optimization_history(study).data[0].x) > 0
    assert optuna.visualization.plot_slice(study, ["mixer.vessel"]).data
