import numpy as np
import pytest

from batchplant.baselines import ga
from batchplant.baselines.genetic import Coding
from batchplant.baselines.methods import run_method
from batchplant.errors import InputError
from batchplant.evaluators.equations import Equations
from batchplant.files.params import load_settings
from batchplant.settings.rivals import RivalSettings
from tests.helpers import example


def test_the_median_gap_on_protein_is_within_the_papers_claim():
    plant = example("protein")
    runs = [ga(Equations(plant), RivalSettings(), seed=seed, budget=10_000) for seed in range(15)]
    assert np.median([run.rating.cost[0] for run in runs]) < 874_602.6 * 1.005


def test_the_preset_is_the_papers():
    own = RivalSettings(preset="papers").in_force().ga
    assert (own.population, own.generations, own.crossover, own.mutation, own.elite) == (
        200,
        1000,
        0.6,
        0.4,
        1,
    )
    assert (own.gray, own.differential, own.scaling) == (False, 0, "linear")


def test_the_preset_runs_in_full_unless_a_budget_is_given():
    plant, preset = example("small-2x3"), {"rivals": {"preset": "papers"}}
    outcome = run_method("ga", plant, load_settings(preset))
    assert outcome.details["generations"] == 1000 and 80_000 < outcome.evaluations <= 200_000
    assert run_method("ga", plant, load_settings(preset | {"budget": 900})).evaluations == 900


@pytest.mark.parametrize(("levels", "cuts"), [([0, 0, 0], 4), ([3, 2, 4, 0, 0, 0], 2)])
def test_crossover_cuts_the_crossed_string(levels, cuts):
    coding = Coding(np.array(levels), bits=5, gray=False)
    masks = coding.exchanged(500, np.random.default_rng(0))
    string = np.hstack([masks[:, coding.binary] >> bit & 1 for bit in range(4, -1, -1)])
    assert np.abs(np.diff(string, prepend=0, append=0)).sum(axis=1).max() == cuts
    assert set(masks[:, ~coding.binary].ravel()) <= {0, -1}  # counts move whole


def test_neighbouring_gray_codes_differ_by_one_bit():
    coding = Coding(np.array([0]), bits=6, gray=True)
    codes = coding.moved(np.zeros((64, 1), dtype=np.int64), np.linspace(0, 1, 64)[:, None])
    assert coding.points(codes)[:, 0] == pytest.approx(np.linspace(0, 1, 64))
    assert (np.bitwise_count(codes[1:] ^ codes[:-1]) == 1).all()


def test_mutation_changes_one_gene_and_keeps_it_allowed():
    random, coding = np.random.default_rng(0), Coding(np.array([2, 5, 0, 0]), bits=4, gray=True)
    before = random.integers(coding.values, size=(300, 4))
    after = before.copy()
    coding.mutate(after, np.arange(200), random)
    assert (before != after).sum(axis=1).tolist() == [1] * 200 + [0] * 100
    assert ((after >= 0) & (after < coding.values)).all()


def test_an_elite_as_large_as_the_population_is_refused():
    with pytest.raises(InputError, match="elite must be below population"):
        load_settings({"rivals": {"ga": {"population": 10, "elite": 10}}})
