"""Each move of the annealing, on many copies of one plan."""

from dataclasses import replace

import numpy as np
import pytest

from batchplant.equations.limits import limit_violation
from batchplant.equations.sizing import AS_PLANNED, FILL_VESSELS
from batchplant.sampling.plans import largest_sizes, plans_of, sized, sizing
from batchplant.sampling.sample import far_apart
from batchplant.search import size_moves, structure_moves
from batchplant.search.moves import moves_for
from batchplant.search.optimum import states_of
from batchplant.surrogates.judging import log_figures
from batchplant.surrogates.models import Models
from tests.helpers import example

PROTEIN, COPIES = example("protein"), 200
A, ITEMS = PROTEIN.arrays, len(PROTEIN.arrays.duty)


def states(plant, plans):
    own = sizing(plant.arrays, plans)
    predictor = Models.of_equations(plant).predictor(own.designs, own.lines)
    figures = predictor.figures()
    return states_of(own, predictor, figures, log_figures(plant.arrays, figures, 0), 1)


def start(plant=PROTEIN):
    """Two units of each kind, and a tank after the first and the fifth stage if the plant has room."""
    plans = far_apart(plant.arrays, 1, np.random.default_rng(0))
    plans.counts["out_of_phase"] = np.minimum(2, plant.arrays.max_out_of_phase)
    plans.counts["in_phase"], plans.counts["replace_owned"] = np.minimum(2, plant.arrays.max_in_phase), 0
    plans.counts["tank"] = plant.arrays.tank_place & np.isin(np.arange(len(plant.stages)), (0, 4))
    return states(plant, plans[np.zeros(COPIES, int)])


def moved(move, stride=0.1, now=None, plant=PROTEIN):
    now = now or start(plant)
    return now, states(plant, move(plant.arrays, now, np.full(COPIES, stride), np.random.default_rng(0)))


def changes(now, new, name):
    return new.plans.counts[name] - now.plans.counts[name]


@pytest.mark.parametrize("name", ["protein", "fine-chemicals", "pumps-3x4", "retrofit-2x2", "api-site"])
def test_every_move_keeps_to_the_offer_and_leaves_its_input_alone(name):
    plant, rng = example(name), np.random.default_rng(0)
    now = states(plant, far_apart(plant.arrays, 50, rng))
    for move in 3 * moves_for(Models.of_equations(plant)):
        before = [values.copy() for values in vars(now.plans).values()]
        new = states(plant, move.change(plant.arrays, now, rng.uniform(-0.5, 0.5, 50), rng))
        assert all((a == b).all() for a, b in zip(before, vars(now.plans).values(), strict=True))
        assert (
            not limit_violation(plant, new.designs).any() and np.isfinite(new.log_expense + new.overrun).all()
        )
        assert move.restructures or (new.plans.counts == now.plans.counts).all()
        now = new


def test_passing_time_between_products_keeps_the_year_about_as_long():
    now, new = moved(size_moves.pass_time, 0.02, moved(size_moves.tighten)[1])
    factors = (new.plans.pace / now.plans.pace)[:, :, 0]
    assert np.mean((factors > 1).any(axis=1) & (factors < 1).any(axis=1)) > 0.7
    hours = now.paces.max(axis=2) * A.demand
    assert np.median(np.abs(np.average(factors, axis=1, weights=hours) - 1)) < 0.001


def test_slower_paces_give_a_cheaper_and_later_plant():
    now, new = moved(size_moves.scale_paces)
    assert (new.log_expense < now.log_expense).all() and (new.overrun > now.overrun).all()


def test_tightening_plans_products_as_fast_as_they_run():
    now = states(PROTEIN, start().plans.slowed(np.tile([1, 1, 1, 5.0], (COPIES, 1))))
    new = moved(size_moves.tighten, now=now)[1]
    assert (now.plans.pace[:, 3, 0] > 1.1 * now.paces[:, 3].max(axis=1)).all()
    assert np.isclose(new.plans.pace[:, 3, 0], now.paces[:, 3].max(axis=1)).mean() > 0.4


def test_a_size_can_be_held_above_what_the_batches_need_or_capped_below():
    now, new = moved(size_moves.limit_size, 0.1)
    held = np.isclose(new.designs.sizes / np.maximum(now.designs.sizes, 1e-9), np.exp(0.1))
    assert held.any(axis=1).mean() > 0.8 and held[:, :ITEMS][:, A.is_duty].any()
    now, new = moved(size_moves.limit_size, -0.1)
    assert (new.designs.sizes < 0.91 * now.designs.sizes).any(axis=1).mean() > 0.8


def test_releasing_undoes_a_limit():
    now, held = moved(size_moves.limit_size, 0.1)
    new = moved(size_moves.release_size, now=held)[1]
    assert (new.plans.cap == largest_sizes(A)).all(axis=1).mean() > 0.6
    assert np.isclose(new.designs.sizes, now.designs.sizes).all(axis=1).mean() > 0.6


def test_a_duty_item_that_works_for_longer_is_smaller():
    now, new = moved(size_moves.shift_effort)
    assert (new.designs.sizes < now.designs.sizes)[:, :ITEMS][:, A.is_duty].any(axis=1).mean() > 0.7
    assert (new.plans.effort == now.plans.effort)[:, ~A.is_duty].all()


def test_one_tank_gets_more_room():
    now, new = moved(size_moves.resize_tank)
    assert (
        np.isclose(new.designs.tanks, np.exp(0.2) * now.designs.tanks).sum(
            axis=1, where=now.designs.tanks > 0
        )
        == 1
    ).all()


def test_unbalancing_changes_one_sub_process_and_balancing_evens_it_out():
    now, uneven = moved(size_moves.unbalance, -0.2)
    changed = (uneven.plans.pace != now.plans.pace).any(axis=1)
    assert {tuple(np.flatnonzero(row)) for row in changed} == {(0,), (1, 2, 3, 4), (5, 6, 7)}
    even = moved(size_moves.balance, now=uneven)[1]
    assert (np.ptp(even.plans.pace, axis=2) == 0).all(axis=1).mean() > 0.4


def test_batches_that_stop_growing_keep_their_sizes():
    plant = example("stepped-5x6")
    now = states(plant, replace(start(plant).plans, filling=np.full((COPIES, 5), FILL_VESSELS)))
    new = moved(size_moves.change_filling, now=now, plant=plant)[1]
    assert (new.plans.filling == AS_PLANNED).any()
    assert new.designs.batches == pytest.approx(now.designs.batches)


def test_batches_at_a_tank_become_multiples_of_each_other():
    new = moved(size_moves.step_batches)[1]
    row, product, stage = np.nonzero(new.plans.in_step)
    beside = np.array([new.designs.batches[row, product, stage + side] for side in (0, 1)])
    halves = 2 * beside.max(axis=0) / beside.min(axis=0)
    assert len(row) >= COPIES and np.isclose(halves, halves.round()).mean() > 0.8


def test_units_out_of_phase_change_at_one_stage_or_two():
    changed = changes(*moved(structure_moves.change_out_of_phase), "out_of_phase")
    assert {1, 2} <= set((changed != 0).sum(axis=1)) <= {0, 1, 2} and changed.mean() > 0


def test_units_in_phase_may_be_traded_for_units_out_of_phase():
    now, new = moved(structure_moves.change_in_phase, -0.1)
    traded = (changes(now, new, "in_phase") < 0) & (changes(now, new, "out_of_phase") > 0)
    assert 0.2 < traded.any(axis=1).mean() < 0.6


def test_a_run_of_stages_gets_fewer_units():
    changed = changes(*moved(structure_moves.scale_units, -0.1), "out_of_phase")
    assert (changed <= 0).all() and (changed < 0).sum(axis=1).max() > 4


def test_owned_units_are_replaced_at_one_stage():
    changed = changes(*moved(structure_moves.replace_owned, plant=example("retrofit-2x2")), "replace_owned")
    assert (changed.sum(axis=1) == 1).all()


def test_a_tank_is_added_removed_or_shifted():
    changed = changes(*moved(structure_moves.move_tank), "tank")
    assert {(int((row > 0).sum()), int((row < 0).sum())) for row in changed} == {(1, 0), (0, 1), (1, 1)}


@pytest.mark.parametrize("name", ["protein", "stepped-5x6", "fine-chemicals", "retrofit-2x2"])
def test_the_plan_of_a_design_gives_that_design(name):
    plant = example(name)
    now = states(plant, far_apart(plant.arrays, 30, np.random.default_rng(0)))
    again = sized(plant.arrays, plans_of(plant.arrays, now.designs, now.paces))
    assert np.isclose(again.sizes, now.designs.sizes, rtol=1e-3).mean() > 0.97
