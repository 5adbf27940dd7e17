"""Bound and eliminate edges; branch on an edge while what is left is too wide for the tables."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from bagwise._graph import Bags, Graph
from bagwise._native import tour as native
from bagwise._run import Incumbent, Run
from bagwise._shrink.tour.cutting import CuttingPlanes
from bagwise._solvers.tour.merging import TourMerger
from bagwise._solvers.tour.tables import Remainder

_ROOT_PATIENCE, _ROOT_TRIALS = 6, 6
_NODE_PATIENCE, _NODE_TRIALS = 2, 2
_PROBES = 6
_FREE_EDGES_PER_CITY = 6
_CHEAP_SECONDS = 0.1
_NODE_SECONDS = 0.02


class _Branch(NamedTuple):
    """The tours that keep to the decisions up to `mark`, and avoid `edge`."""

    mark: int
    edge: int
    bound: int


class Prover:
    """Finds the best tour of a network that beats `best`, or proves that there is none."""

    def __init__(
        self,
        cities: native.Cities,
        landscape: native.Landscape,
        network: native.Network,
        given: Bags | None,
        merger: TourMerger,
        run: Run,
        best: Incumbent,
    ) -> None:
        self._n, self._network, self._given = cities.n, network, given
        self._merger, self._run, self._best = merger, run, best
        self._start_planes: Callable[[], CuttingPlanes] = lambda: CuttingPlanes(
            cities, landscape, network, run, best
        )
        self._waiting: list[_Branch] = []

    def prove(self) -> None:
        run, network = self._run, self._network
        if not self._possible() or self._finish_within(_CHEAP_SECONDS, None):
            return
        network.commit()
        planes = self._start_planes()
        next_look = 0.0
        for bound in planes.rounds(_ROOT_PATIENCE, _ROOT_TRIALS):
            if bound is None or not self._possible():
                return
            self._best.raise_bound(bound)
            network.commit()
            if planes.effort >= next_look:
                next_look = 1.5 * planes.effort
                if self._finish_within(_NODE_SECONDS + planes.effort, planes):
                    return
            self._search_in_turn(planes)
        assert bound is not None
        if run.method != "auto":
            if remainder := self._remainder(planes):
                self._finish(remainder, planned=True)
        elif not self._finish_within(_CHEAP_SECONDS + planes.effort, planes):
            with run.phase("branch"):
                self._branch(planes, bound)

    def _branch(self, planes: CuttingPlanes, root_bound: int) -> None:
        network, waiting, best = self._network, self._waiting, self._best
        root = self._remainder(planes) if self._is_sparse() else None
        bound: int | None = root_bound
        while True:
            if bound is not None:
                edge = planes.branching_edge(_PROBES)
                edge = network.free()[0] if edge is None else edge
                waiting.append(_Branch(network.mark(), edge, bound))
                network.decide(edge, True)
            elif waiting:
                mark, edge, bound = waiting.pop()
                network.undo(mark)
                network.decide(edge, False)
            else:
                return
            best.raise_bound(waiting[0].bound if waiting else bound)
            self._run.record_sum("branches", 1)
            bound = self._visit(planes, bound)
            self._search_in_turn(planes)
            # Branching has no guarantee, and the tables have: it gets no longer than they need.
            if root is not None and planes.effort >= root.seconds:
                with self._run.attempt():
                    self._finish(root, planned=True)
                    return
                root = None

    def _visit(self, planes: CuttingPlanes, inherited: int) -> int | None:
        """A bound for the present branch, or None if that is done."""
        value = self._best.value
        if (value is not None and inherited >= value) or not self._possible():
            return None
        for bound in planes.rounds(_NODE_PATIENCE, _NODE_TRIALS):
            if bound is None or not self._possible():
                return None
            inherited = max(inherited, bound)
        return None if self._finish_within(_NODE_SECONDS, planes) else inherited

    def _search_in_turn(self, planes: CuttingPlanes) -> None:
        """Give local search a share of the time, which shrinks while it finds nothing."""
        merger = self._merger
        if merger.effort * 2 * (1 + merger.idle_rounds) ** 2 < planes.effort:
            merger.round()

    def _possible(self) -> bool:
        runtime = self._run.native
        return self._network.propagate(runtime) and self._network.may_have_tour(runtime)

    def _is_sparse(self) -> bool:
        return self._network.free_count() <= _FREE_EDGES_PER_CITY * self._n

    def _finish_within(self, seconds: float, planes: CuttingPlanes | None) -> bool:
        """Solve the network by the tables if they are that cheap, and say whether they did."""
        if not self._is_sparse():
            return False
        remainder = self._remainder(planes)
        if remainder is None:
            return True
        if not self._network.free_count():
            seconds = math.inf
        if remainder.seconds > seconds:
            return False
        self._finish(remainder, planned=False)
        return True

    def _finish(self, remainder: Remainder, planned: bool) -> None:
        remainder.solve(None if planned else remainder.sketch, self._best)

    def _remainder(self, planes: CuttingPlanes | None) -> Remainder | None:
        fixed, free = self._network.fixed(), self._network.free()
        self._run.native.require(400 * len(free))
        graph = Graph(self._n, *self._network.columns(fixed + free), self._given)
        if planes is None or self._best.value is None:
            return Remainder.of(graph, range(len(fixed)), self._run)
        slack, gap = planes.relaxation.slacks(free, self._best.value)
        return Remainder.of(graph, range(len(fixed)), self._run, [0] * len(fixed) + slack, gap)
