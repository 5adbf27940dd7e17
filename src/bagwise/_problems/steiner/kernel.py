"""A Steiner tree instance as it shrinks."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence

from bagwise._engine.incumbent import Incumbent
from bagwise._engine.run import Run
from bagwise._model.graph import MAX_WEIGHT_SUM, Bags, Graph
from bagwise._native import steiner as native
from bagwise._problems.steiner.demands import Demands

_ALTERNATIVES = (
    native.paid_edge_test,
    native.paid_vertex_test,
    native.special_distance_test,
    native.nearest_special_vertex_test,
    native.ntd_k_test,
)
_WORTH_REPEATING = 0.97  # The tests run again if they leave less than this share of the edges.


class Kernel:
    """What is left to solve. If the instance has a tree cheaper than `best`, a minimum one is here.

    A restricted kernel stands for only some of the trees, so its bounds are not the instance's.
    """

    def __init__(
        self, network: native.Network, given: Callable[[], Bags | None], run: Run, best: Incumbent
    ) -> None:
        self.run, self.best = run, best
        self.bound = 0
        self.elsewhere = MAX_WEIGHT_SUM
        """A bound on the trees that a restricted kernel does not stand for."""
        self._original, self._given = network, given
        self._reduction = native.Reduction(network, run.native)
        self._take_stock()

    @property
    def upper(self) -> int:
        """The cost that a tree of `network` has to beat."""
        if self.best.value is None:
            return MAX_WEIGHT_SUM
        return self.best.value - self._reduction.offset

    @property
    def solved(self) -> bool:
        """Whether it is proved that no tree here beats `best`."""
        return (self.best.value is not None and self.bound >= self.best.value) or not self.network.n

    def apply(self, edits: native.Edits) -> None:
        if edits:
            self._reduction.apply(edits, self.run.native)
            self._take_stock()

    def copy(self) -> Kernel:
        twin = copy.copy(self)
        twin._reduction = self._reduction.copy()
        return twin

    def restricted(self, edits: native.Edits) -> Kernel:
        """A copy, changed by edits that may lose every minimum tree."""
        twin = self.copy()
        twin.elsewhere = 0
        twin.apply(edits)
        return twin

    def within(self, edges: set[int]) -> Kernel:
        return self.restricted(native.Edits([e for e in range(self.network.m) if e not in edges]))

    def offer(self, tree: Sequence[int]) -> None:
        if self.network.cost_of(tree) < self.upper:
            self._offer_lifted(self._reduction.lift(tree))

    def _offer_lifted(self, tree: Sequence[int]) -> None:
        self.best.offer(self._original.cost_of(tree), tree)

    def trace_of_best(self) -> set[int]:
        """What is left here of the vertices of the best tree."""
        original, image = self._original, self._reduction.image
        ends = original.tails, original.heads
        return {image[side[e]] for side in ends for e in self.best.items} - {-1}

    def raise_bound(self, bound: int) -> None:
        """Record that no tree of `network` is cheaper than both `bound` and `upper`."""
        self.raise_total_bound(self._reduction.offset + bound)

    def raise_total_bound(self, bound: int) -> None:
        """The same, with the edges taken and the prizes given up so far."""
        self.bound = max(self.bound, bound)
        self.best.raise_bound(min(self.bound, self.elsewhere))

    def close(self, tree: Sequence[int] | None) -> None:
        """Take a minimum tree of `network`, or none as proof that no tree beats `upper`."""
        if tree is not None:
            self.offer(tree)
        self.raise_bound(self.upper)

    def reduce(self) -> None:
        """Apply the alternative-based tests, which need no bound, until they achieve little."""
        size = 2 * self.network.m
        while self.network.m < _WORTH_REPEATING * size:
            size = self.network.m
            for test in _ALTERNATIVES:
                if self.solved:
                    return
                self.apply(test(self.network, self.run.native))
            if not self.solved and self.network.m >= _WORTH_REPEATING * size:
                self.apply(native.partition_test(self.network, self.run.native))

    def eliminate(self, dual: native.Dual) -> None:
        """Take a dual's bound, and remove the edges that it rules out: the reduced-cost test."""
        self.raise_bound(dual.lower_bound(self.network))
        if not self.solved:
            self.apply(native.reduced_cost_test(self.network, dual, self.upper, self.run.native))

    def graph(self, *, with_given: bool = False) -> Graph:
        network = self.network
        bags = self.given() if with_given else None
        return Graph(network.n, network.tails, network.heads, network.weights, bags)

    def demands(self) -> Demands:
        network = self.network
        return Demands(network.terminals, network.prizes, network.leaves)

    def given(self) -> Bags | None:
        """The caller's decomposition, which stays valid because `network` is a minor."""
        bags = self._given()
        return bags and bags.mapped(self._reduction.image)

    def _take_stock(self) -> None:
        self.network = self._reduction.network
        if self._reduction.lone_cost < min(self.upper + self._reduction.offset, MAX_WEIGHT_SUM):
            self._offer_lifted(self._reduction.lift_lone())
        self.raise_bound(0 if self.network.n else self.upper)
