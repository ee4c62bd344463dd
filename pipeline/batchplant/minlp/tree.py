"""Branch and bound on one outer approximation, after Quesada and Grossmann (1992)."""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from batchplant.minlp.choices import WHOLE_WITHIN, Choices
from batchplant.minlp.outer import OuterApproximation, UnsolvedError
from batchplant.plant.arrays import Array
from batchplant.progress import log

ROUGH, FINE = 1e-3, 2e-8
"""The tolerances of cuts before branching, and at a point that could be a design."""
ROUNDS, MOST_ROUNDS = 3, 400
PLUNGE = 0.5


@dataclass(order=True)
class Node:
    bound: float
    lower: Array = field(compare=False)  # (choice,)
    upper: Array = field(compare=False)  # (choice,)
    branch: tuple[int, int, float] | None = field(default=None, compare=False)  # side, choice, distance


class Tree:
    """Finds points whose choices all take allowed values, cheapest first, and proves that none is cheaper.

    `found(point, cost)` is called with each, and returns the cost below which the search goes on. The choices
    in `first` are split before the others. An `exhaustive` search finds every point below that cost.
    """

    def __init__(
        self,
        outer: OuterApproximation,
        choices: Choices,
        lower: Array,
        upper: Array,
        *,
        found: Callable[[Array, float], float],
        cutoff: float,
        first: Array,
        exhaustive: bool = False,
    ) -> None:
        self.outer, self.choices, self.found, self.cutoff = outer, choices, found, cutoff
        self.exhaustive, self.nodes = exhaustive, 0
        self.root: Array | None = None  # the relaxed optimum
        self._lower, self._upper = lower, upper
        self._open = [Node(0.0, lower[choices.variables], upper[choices.variables])]
        self._closed_bound = math.inf  # of the nodes that were closed below the cutoff
        self._first = np.isin(choices.variables, first)
        # What branching has added to the bound for each unit of distance, (side, choice).
        self._gain = np.zeros((2, len(choices.variables)))
        self._tries = np.zeros((2, len(choices.variables)))
        self._dived = False

    @property
    def bound(self) -> float:
        """No point costs less."""
        return min(self.cutoff, self._closed_bound, self._open[0].bound if self._open else math.inf)

    @property
    def finished(self) -> bool:
        return not self._open or self._open[0].bound >= self.cutoff

    def search(self, *, deadline: float, stop: Callable[[], bool]) -> None:
        """Go on until the proof is complete, the time is up or `stop()` is true. It can be resumed."""
        reported, self.outer.deadline = time.monotonic(), deadline
        self.outer.restrict(np.arange(len(self._lower)), self._lower, self._upper)
        while not self.finished:
            node: Node | None = heapq.heappop(self._open)
            while node is not None:
                if stop() or time.monotonic() >= deadline:
                    heapq.heappush(self._open, node)
                    return
                visited = node
                try:
                    node = self._visit(visited)
                except UnsolvedError:
                    if time.monotonic() < deadline:
                        self._closed_bound, node = min(self._closed_bound, visited.bound), None
            if time.monotonic() - reported > 5:
                log.info("minlp: %d nodes, cost between %.6g and %.6g", self.nodes, self.bound, self.cutoff)
                reported = time.monotonic()

    def _visit(self, node: Node) -> Node | None:
        """Bound a node and split it. Returns the child to go on with."""
        self.nodes += 1
        self.outer.tidy()
        self.outer.restrict(*self.choices.bounds(node.lower, node.upper))
        parent = node.bound
        split = self._relax(node)
        self._learn(node, parent)
        if node.bound >= self.cutoff:
            return None
        if self.root is None:
            self.root = self.outer.point
        if split is None:
            self.cutoff = min(self.cutoff, self.found(self.outer.point, node.bound))
            self._closed_bound, self._dived = min(self._closed_bound, node.bound), True
            if self.exhaustive:
                self._open_the_rest(node)
            return None
        self._narrow(node, split[0])
        near, far = self._children(node, *split)
        heapq.heappush(self._open, far)
        least = self._open[0].bound
        if not self._dived or node.bound <= least + PLUNGE * (self.cutoff - least):
            return near
        heapq.heappush(self._open, near)
        return None

    def _open_the_rest(self, node: Node) -> None:
        """Split what is left of a node, without the point just found, into open nodes."""
        values, _ = self.choices.around(self.choices.values(self.outer.point, node.lower, node.upper))
        below, _ = self.choices.around(values - 4 * WHOLE_WITHIN)
        _, above = self.choices.around(values + 4 * WHOLE_WITHIN)
        lower, upper = node.lower.copy(), node.upper.copy()
        for choice, value in enumerate(values):
            for ends in ((lower[choice], below[choice]), (above[choice], upper[choice])):
                if ends[0] <= ends[1] + WHOLE_WITHIN and not ends[0] <= value <= ends[1]:
                    rest = Node(node.bound, lower.copy(), upper.copy())
                    rest.lower[choice], rest.upper[choice] = min(ends), ends[1]
                    heapq.heappush(self._open, rest)
            lower[choice] = upper[choice] = value

    def _relax(self, node: Node) -> tuple[Array, Array, Array] | None:
        """Raise the node's bound. Returns the choices' values and allowed neighbours, unless all fit."""
        for rounds in range(1, MOST_ROUNDS):
            self._cost = self.outer.solve(self.cutoff)
            node.bound = max(node.bound, self._cost)
            if node.bound >= self.cutoff:
                return None
            if (rounds < ROUNDS or self.root is None) and self.outer.cut(ROUGH):
                continue
            values = self.choices.values(self.outer.point, node.lower, node.upper)
            below, above = self.choices.around(values)
            if (below < above).any():
                return values, below, above
            if not self.outer.cut(FINE):
                return None
        raise UnsolvedError

    def _learn(self, node: Node, parent: float) -> None:
        if node.branch is not None and min(node.bound, self.cutoff) < math.inf:
            side, choice, distance = node.branch
            if distance > 1e-4:
                self._gain[side, choice] += max(min(node.bound, self.cutoff) - parent, 0) / distance
                self._tries[side, choice] += 1

    def _narrow(self, node: Node, values: Array) -> None:
        """Rule out the values that reduced costs alone put beyond the cutoff."""
        if self.cutoff == math.inf:
            return
        reduced = self.outer.reduced_costs(self.choices.variables)
        reach = (self.cutoff - self._cost) / np.maximum(np.abs(reduced), 1e-200)
        limit = np.clip(values + np.sign(reduced) * reach, node.lower, node.upper)
        below, above = self.choices.around(limit)
        node.upper = np.where(reduced > 0, np.clip(below, node.lower, node.upper), node.upper)
        node.lower = np.where(reduced < 0, np.clip(above, node.lower, node.upper), node.lower)

    def _children(self, node: Node, values: Array, below: Array, above: Array) -> tuple[Node, Node]:
        """Split on the choice that promises to raise both bounds most. The more promising child is first."""
        distance = np.array([values - below, above - values])
        average = self._gain.sum() / max(self._tries.sum(), 1) or 1.0
        rise = distance * np.where(self._tries > 0, self._gain / np.maximum(self._tries, 1), 10 * average)
        score = np.where(below < above, np.maximum(rise, 1e-6 * average).prod(axis=0), 0.0)
        if (score * self._first).any():
            score *= self._first
        choice = int(score.argmax())
        upper, lower = node.upper.copy(), node.lower.copy()
        upper[choice], lower[choice] = below[choice], above[choice]
        down = Node(node.bound, node.lower, upper, (0, choice, distance[0, choice]))
        up = Node(node.bound, lower, node.upper, (1, choice, distance[1, choice]))
        return (down, up) if distance[0, choice] < distance[1, choice] else (up, down)
