"""What every evaluator must do. A new one joins `EVALUATORS`."""

from dataclasses import replace

import numpy as np
import pytest

from batchplant.evaluators.equations import Equations
from batchplant.files.params import load_settings
from batchplant.plant.design import Designs
from batchplant.surrogates.corrected import Corrected
from batchplant.surrogates.correction import Correction, Factors
from tests.simulated import by_vessels, line, program, replicated, sized, vessel

PLANT = line(vessel("a", 10), demand_sd=50)
TOO_SMALL, AMPLE, NOT_ON_OFFER = range(3)
DESIGNS = Designs.of(PLANT, *(sized(PLANT, size) for size in (9, 14, 20_000)))
SLOWER = Correction(makespan=Factors("constant", np.array([1.1]), *np.zeros((3, 3))))

EVALUATORS = {
    "equations": lambda folder: Equations(PLANT),
    "simulation": lambda folder: replicated(PLANT),
    "function": lambda folder: replicated(PLANT, by_vessels),
    "command": lambda folder: replicated(PLANT, "command", command=program(folder), confirmation=200),
    "corrected equations": lambda folder: Corrected(Equations(PLANT), SLOWER, load_settings()),
    "corrected simulation": lambda folder: Corrected(replicated(PLANT), SLOWER, load_settings()),
}


@pytest.fixture(params=EVALUATORS)
def evaluator(request, tmp_path):
    return EVALUATORS[request.param](tmp_path)


def test_it_tells_feasible_designs_from_others_and_counts_each(evaluator):
    evaluator.check_confirmation()
    ratings = evaluator.rate(DESIGNS)
    assert ratings.feasible.tolist() == [False, True, False]
    assert ratings.horizon_needed[TOO_SMALL] > PLANT.horizon > ratings.horizon_needed[AMPLE]
    assert ratings.broken_limits[NOT_ON_OFFER] > 0
    assert ratings.makespan == pytest.approx(ratings.hours_per_mass @ PLANT.arrays.demand)
    assert (evaluator.evaluations, evaluator.failures) == (3, [])
    evaluator.check_working(strictly=True)


def test_a_rating_depends_on_its_design_alone(evaluator):
    together, alone = evaluator.rate(DESIGNS), evaluator.rate(DESIGNS[AMPLE])
    assert (alone.makespan[0], alone.expense[0]) == (together.makespan[AMPLE], together.expense[AMPLE])


def test_examining_gives_the_same_ratings_and_shows_how_makespan_follows_demand(evaluator):
    ratings, responses = evaluator.examine(DESIGNS[:2], draws=5)
    assert evaluator.evaluations == 2
    np.testing.assert_array_equal(ratings.horizon_needed, evaluator.rate(DESIGNS[:2]).horizon_needed)
    assert responses.paces == pytest.approx(ratings.hours_per_mass, rel=0.03)
    assert responses.makespans == pytest.approx(responses.demands[..., 0] * responses.paces, rel=0.03)


def test_a_verdict_takes_no_evaluation(evaluator):
    verdicts = [evaluator.confirm(DESIGNS[row]) for row in (TOO_SMALL, AMPLE)]
    assert [verdict.passed for verdict in verdicts] == [False, True]
    assert verdicts[0].lower_bound < PLANT.service_level <= verdicts[1].lower_bound
    assert evaluator.evaluations == 0


def test_a_batch_that_its_vessel_cannot_hold_is_infeasible(evaluator):
    overfull = replace(DESIGNS[AMPLE], batches=np.full((1, 1, 1), 15.0))
    assert evaluator.rate(overfull).broken_limits[0] > 0
