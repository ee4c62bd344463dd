"""Solve a plant's MINLP, and say what was proven."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from batchplant.minlp.designs import Verifier
from batchplant.minlp.model import Model
from batchplant.minlp.outer import OuterApproximation
from batchplant.minlp.tree import Tree
from batchplant.plant.arrays import Array
from batchplant.plant.design import Designs
from batchplant.plant.model import Plant
from batchplant.search.outcome import Outcome
from batchplant.settings.minlp import MinlpSettings


def solve_minlp(
    plant: Plant, settings: MinlpSettings, *, budget: int | None = None, start: Designs | None = None
) -> Outcome:
    """The cheapest design found, verified by the equations, and a lower bound on the equations' least cost.

    `budget` caps exact evaluations. The counts and tanks of `start` are tried first.

    `details` holds `status` (optimal, infeasible, time limit, node limit, or bounded when the search ended
    with a gap that it cannot close), `gap`, `model` (convex or relaxed), `statement`, `nodes` and `seconds`.
    """
    proof = _Proof(plant, settings, budget or sys.maxsize)
    if start is not None:
        proof.size(start)
    bound, ended = proof.prove()
    proof.finish()
    cost = proof.verifier.cost
    bound = max(min(bound, cost), 0.0)
    gap = None if cost == math.inf else 0.0 if cost == bound else cost / bound - 1 if bound else None
    if bound == math.inf:
        ended = "infeasible"
    elif gap is not None and gap <= settings.gap * (1 + settings.gap) / (1 - settings.gap) + 1e-6:
        ended = "optimal"
    details: dict[str, Any] = {
        "status": ended,
        "gap": gap,
        "model": "relaxed" if proof.model.relaxed else "convex",
        "statement": _statement(proof.model.relaxed),
        "nodes": proof.nodes,
        "seconds": time.monotonic() - proof.began,
    }
    return Outcome.best_of("minlp", proof.verifier.ledger, lower_bound=bound, details=details)


def size_structure(plant: Plant, settings: MinlpSettings, design: Designs) -> Outcome:
    """The best sizes for a design's counts and tanks. No others are searched, so there is no bound."""
    proof = _Proof(plant, settings, sys.maxsize)
    proof.size(design)
    return Outcome.best_of("minlp", proof.verifier.ledger)


def _statement(relaxed: list[str]) -> str:
    if not relaxed:
        return "The model is convex in logarithms and equals the equations, so the bound is global."
    return (
        f"The model is a convex relaxation: {'; '.join(relaxed)}. The bound is valid but may not be reached."
    )


class _Proof:
    def __init__(self, plant: Plant, settings: MinlpSettings, budget: int) -> None:
        self.settings = settings
        self.model = Model(plant.arrays)
        self.verifier = Verifier(plant, budget)
        self.verifier.try_ladder()
        typical = min(self.verifier.cost, self.verifier.ledger.history().ratings.cost.max())
        self.outer = OuterApproximation(self.model.program, typical_cost=typical)
        # The clock starts here so that compiling, on the first run, does not use up a short limit.
        self.began = time.monotonic()
        self.deadline = self.began + settings.time_limit
        self.nodes = 0
        self._cheapest: tuple[float, Designs] | None = None  # of the program's points

    def size(self, design: Designs, share: float = 0.5) -> None:
        """Find the best sizes for a design's counts and tanks, in a share of the time that is left."""
        deadline = self._after(share)
        tree = self._tree(self._accept, structure=self.model.structure_of(design))
        self._search(tree, deadline)
        if not tree.finished:
            self.verifier.repair(self._estimate(tree))
        if self.model.relaxed and tree.root is not None:
            self.verifier.resize(self.model.design(tree.root), deadline)

    def prove(self) -> tuple[float, str]:
        """The lower bound, and what ended the search."""
        end = self._after(0.6 if self.model.relaxed else 1.0)
        tree = self._tree(self._accept)
        self._search(tree, min(self._after(0.4), end))
        if not tree.finished:  # time may run out, so a good design comes before the proof
            self.verifier.repair(self._estimate(tree))
            if tree.root is not None:
                self.size(self.verifier.best)
            tree.cutoff = min(tree.cutoff, self._below(self.verifier.cost))
            self._search(tree, end)
        ended = "bounded" if tree.finished else "node limit" if self._spent(tree) else "time limit"
        if self.model.relaxed and self._below(self.verifier.cost) > tree.bound * (1 + 1e-6):
            self._size_structures()
        return tree.bound, ended

    def finish(self) -> None:
        """Where the budget ran out first, spend what was held back on the program's cheapest point."""
        if self._cheapest is not None and not self.verifier.allowance:
            self.verifier.held_back = 0
            self.verifier.offer(self._cheapest[1])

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
            if cost < self._below(self.verifier.cost) and time.monotonic() < self.deadline:
                self.verifier.resize(design, self.deadline)

    def _accept(self, point: Array, cost: float) -> float:
        design = self.model.design(point)
        if self._cheapest is None or cost < self._cheapest[0]:
            self._cheapest = cost, design
        self.verifier.offer(design)
        if self.verifier.cost > cost * (1 + 1e-4):
            self.verifier.repair(design)
        return self._below(min(cost, self.verifier.cost))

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
        model = self.model
        lower, upper = np.array(model.program.lower), np.array(model.program.upper)
        if structure is not None:
            fixed = np.clip(structure, lower[model.structure], upper[model.structure])
            lower[model.structure] = upper[model.structure] = fixed
        return Tree(
            self.outer,
            model.choices(sizes=sizes),
            lower,
            upper,
            found=found,
            cutoff=self._below(self.verifier.cost),
            first=np.array(model.tank),
            exhaustive=exhaustive,
        )
