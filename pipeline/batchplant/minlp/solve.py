"""Solve a plant's MINLP, and say what was proven."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from batchplant.equations.cost import unit_prices
from batchplant.errors import InputError
from batchplant.evaluators.outcome import Outcome
from batchplant.minlp.bound import SAME, checked_proof, gap_to
from batchplant.minlp.choices import WHOLE_WITHIN
from batchplant.minlp.designs import Verifier
from batchplant.minlp.model import MARGIN, Model
from batchplant.minlp.outer import OuterApproximation, UnsolvedError
from batchplant.minlp.tree import FINE, MOST_ROUNDS, Tree
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.plant.objectives import objective_of
from batchplant.settings.minlp import MinlpSettings

NEAR = 1e-4
"""A design this near to what the program promised is as good as that."""
MARGINS = (0.0, 0.95 * MARGIN)
"""A design keeps its limits exactly if it can, and else within what a rating allows."""


def solve_minlp(
    plant: Plant, settings: MinlpSettings, *, budget: int | None = None, start: Designs | None = None
) -> Outcome:
    """Find the least investment or annual cost by the equations, and prove it.

    Args:
        plant: It must be no site, and its objective not `profit`.
        settings: When to stop.
        budget: The most exact evaluations.
        start: A design whose counts and tanks are tried first.

    Returns:
        The best design found, verified by the equations, and a lower bound on the objective. `details` holds
        `status` (optimal, infeasible, time limit, node limit, refuted, or bounded when the search ended with
        a gap that it cannot close), `gap`, `model` (convex or relaxed), `statement`, `nodes` and `seconds`.
    """
    proof = _Proof(plant, settings, budget or sys.maxsize)
    if start is not None:
        proof.size(start)
    bound, ended = proof.prove()
    outcome = proof.finish()
    expense = float(outcome.rating.expense[0]) if outcome.rating.feasible[0] else math.inf
    outcome = checked_proof(replace(outcome, lower_bound=max(bound, 0.0)), expense)
    gap = gap_to(outcome.lower_bound, expense)
    if bound == math.inf:
        ended = "infeasible"
    elif gap is not None and gap <= settings.gap / (1 - settings.gap) + (
        NEAR if ended == "bounded" else SAME
    ):
        ended = "optimal"
    details: dict[str, Any] = {
        "status": ended,
        "gap": gap,
        "model": "relaxed" if proof.model.relaxed else "convex",
        "statement": _statement(proof.model.relaxed),
        "nodes": proof.nodes,
        "seconds": time.monotonic() - proof.began,
    }
    return replace(outcome, details=details | outcome.details)


def size_structure(plant: Plant, settings: MinlpSettings, design: Designs) -> Outcome:
    """The best sizes for a design's counts and tanks. No others are searched, so there is no bound."""
    proof = _Proof(plant, settings, sys.maxsize)
    proof.size(design)
    return proof.finish()


def is_provable(plant: Plant) -> bool:
    """Whether the MINLP states the plant, so that its bound holds."""
    return objective_of(plant).provable and not plant.arrays.is_site


def check_provable(plant: Plant) -> None:
    """Raise `InputError` unless the MINLP covers the plant's objective."""
    if not objective_of(plant).provable:
        raise InputError(
            "minlp proves the least investment or annual cost, and this plant's objective is "
            f"{plant.objective}. Use the surrogate search (--method surrogate)."
        )


def _statement(relaxed: list[str]) -> str:
    if not relaxed:
        return "The model is convex in logarithms and equals the equations, so the bound is global."
    return (
        f"The model is a convex relaxation: {'; '.join(relaxed)}. The bound is valid but may not be reached."
    )


class _Proof:
    def __init__(self, plant: Plant, settings: MinlpSettings, budget: int) -> None:
        check_provable(plant)
        assert not plant.arrays.is_site
        self.settings = settings
        self.model = Model(plant.arrays)
        self._choices = self.model.equipment.choices(sizes=True)
        self.verifier = Verifier(plant, budget)
        self.verifier.try_ladder()
        dearest = self.verifier.recorder.history().ratings.expense.max()  # which may buy nothing
        dearest = max(dearest, unit_prices(plant.arrays, plant.arrays.size_max[None]).sum())
        typical = min(self.verifier.expense, dearest)
        self.outer = OuterApproximation(self.model.program, typical_cost=typical)
        # The clock starts here so that compiling, on the first run, does not use up a short limit.
        self.began = time.monotonic()
        self.deadline = self.began + settings.time_limit
        self.nodes = 0
        self._cheapest: tuple[float, Designs] | None = None  # of the program's points

    def size(self, design: Designs, share: float = 0.5) -> None:
        """Find the best sizes for a design's counts and tanks, in a share of the time that is left."""
        deadline = self._after(share)
        tree = self._tree(self._accept, structure=self.model.equipment.structure_of(design))
        self._search(tree, deadline)
        if not tree.finished:
            self.verifier.repair(self._estimate(tree))
        if self.model.loose and tree.root is not None:
            self.verifier.resize(self.model.design(tree.root), deadline)

    def prove(self) -> tuple[float, str]:
        """The lower bound, and what ended the search."""
        end = self._after(0.6 if self.model.loose else 1.0)
        tree = self._tree(self._accept)
        self._search(tree, min(self._after(0.4), end))
        if not tree.finished:  # time may run out, so a good design comes before the proof
            self.verifier.repair(self._estimate(tree))
            if tree.root is not None:
                self.size(self.verifier.best)
            tree.cutoff = min(tree.cutoff, self._below(self.verifier.expense))
            self._search(tree, end)
        ended = "bounded" if tree.finished else "node limit" if self._spent(tree) else "time limit"
        if self.model.loose and self._below(self.verifier.expense) > tree.bound * (1 + 1e-6):
            self._size_structures()
        return tree.bound, ended

    def finish(self) -> Outcome:
        """Where the budget ran out first, spend what was held back on the program's cheapest point."""
        if self._cheapest is not None and not self.verifier.allowance:
            self.verifier.held_back = 0
            self.verifier.offer(self._cheapest[1], self._cheapest[0])
        return self.verifier.outcome()

    def _size_structures(self) -> None:
        """Size on the equations the structures that the relaxation finds cheapest."""
        kept: list[tuple[float, Designs]] = []

        def keep(point: Array, cost: float) -> float:
            kept.append((cost, self.model.design(point)))
            kept.sort(key=lambda entry: entry[0])
            del kept[self.settings.structures :]
            return kept[-1][0] if len(kept) == self.settings.structures else math.inf

        self._search(self._tree(keep, sizes=False, exhaustive=True), self._after(0.5))
        for cost, design in kept:
            if cost < self._below(self.verifier.expense) and time.monotonic() < self.deadline:
                self.verifier.resize(design, self.deadline)

    def _accept(self, point: Array, cost: float) -> float:
        strict, promised = self._without_margin(point) or (point, cost)
        design = self.model.design(strict)
        if self._cheapest is None or promised < self._cheapest[0]:
            self._cheapest = promised, design
        self.verifier.offer(design, promised)
        if self.verifier.expense > cost * (1 + NEAR):
            self.verifier.repair(design)
        return self._below(min(cost, self.verifier.expense))

    def _without_margin(self, point: Array) -> tuple[Array, float] | None:
        """The best point with the same choices and one of `MARGINS` on its limits, and its cost."""
        outer, choices, margin = self.outer, self._choices, np.array([self.model.margin])
        values, _ = choices.around(point[choices.variables] + WHOLE_WITHIN)
        outer.restrict(*choices.bounds(values, values))
        try:
            for allowed in np.array(MARGINS)[:, None]:
                outer.restrict(margin, allowed, allowed)
                for _ in range(MOST_ROUNDS):
                    if (cost := outer.solve(math.inf)) == math.inf:
                        break
                    if not outer.cut(FINE):
                        return outer.point, cost
        except UnsolvedError:
            pass
        finally:
            outer.restrict(margin, np.array([MARGIN]), np.array([MARGIN]))
        return None

    def _below(self, cost: float) -> float:
        return cost * (1 - self.settings.gap)

    def _spent(self, tree: Tree) -> bool:
        return tree.nodes >= (self.settings.node_limit or math.inf)

    def _estimate(self, tree: Tree) -> Designs:
        """The relaxed optimum, or the way to it so far, rounded."""
        return self.model.design(self.outer.point if tree.root is None else tree.root)

    def _after(self, share: float) -> float:
        now = time.monotonic()
        return now + share * (self.deadline - now)

    def _search(self, tree: Tree, deadline: float) -> None:
        before = tree.nodes
        tree.search(deadline=deadline, stop=lambda: self._spent(tree))
        self.nodes += tree.nodes - before

    def _tree(
        self,
        found: Callable[[Array, float], float],
        *,
        structure: Array | None = None,
        sizes: bool = True,
        exhaustive: bool = False,
    ) -> Tree:
        model, equipment = self.model, self.model.equipment
        lower, upper = np.array(model.program.lower), np.array(model.program.upper)
        if structure is not None:
            fixed = np.clip(structure, lower[equipment.structure], upper[equipment.structure])
            lower[equipment.structure] = upper[equipment.structure] = fixed
        return Tree(
            self.outer,
            self._choices if sizes else equipment.choices(sizes=False),
            lower,
            upper,
            found=found,
            cutoff=self._below(self.verifier.expense),
            first=np.array([*equipment.tank, *(options.table.key for options in equipment.options.values())]),
            exhaustive=exhaustive,
        )
