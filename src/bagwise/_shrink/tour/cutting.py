"""Bounds from the linear program with subtour and comb inequalities, and elimination by them.

HiGHS only suggests multipliers. What they prove is recomputed over all edges in integers.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

from bagwise._native import tour as native
from bagwise._run import Incumbent, Run
from bagwise._shrink.linear_program import LinearProgram, Outcome

_PROBE_ITERATIONS = 60


class CuttingPlanes:
    """The relaxation of the tours in `network` that beat `best`, whose items are cities."""

    def __init__(
        self,
        cities: native.Cities,
        landscape: native.Landscape,
        network: native.Network,
        run: Run,
        best: Incumbent,
    ) -> None:
        self._cities, self._landscape, self._run, self._best = cities, landscape, run, best
        self.relaxation = native.Relaxation(landscape, network, run.native)
        self._program = LinearProgram([], run, simplex_scale_strategy=0)
        twos = [2.0] * cities.n
        self._program.add_rows([0] * cities.n, [], [], twos, twos)
        self._add_columns(self.relaxation.first_columns(best.items))
        self._solves = 0
        self._objective = -math.inf

    @property
    def effort(self) -> float:
        """The seconds spent so far, as estimated without a clock."""
        n = self._cities.n
        return self._solves * (3e-4 + 1e-5 * n) + self._program.iterations * (1e-5 + 1e-7 * n)

    def tighten(self, patience: int, trials: int, report: Callable[[int], None]) -> int | None:
        """Add cuts and edges until `patience` rounds have hardly helped, and eliminate edges.

        Returns a bound for the network as it is decided now, or None if no better tour is in it.
        `report` gets the bounds along the way. `trials` is the effort in the search for combs.
        """
        relaxation, best = self.relaxation, self._best
        history: list[float] = []
        cutoff = True
        while True:
            self._update_ranges()
            outcome = self._solve(cutoff)
            if outcome is Outcome.INFEASIBLE:
                pricing = relaxation.price_ray(self._program.highs.getDualRay()[2].tolist())
                if pricing.bound > 0:
                    return None
                if self._add_columns(pricing.entering):
                    continue
            values, duals = self._program.solution()
            relaxation.observe(values)
            if order := relaxation.tour():
                length = self._cities.length(order)
                assert length is not None
                best.offer(length, order)
            pricing = relaxation.price(duals)
            if best.value is not None:
                if pricing.bound >= best.value:
                    return None
                relaxation.eliminate(best.value)
            report(pricing.bound)
            grown = self._add_columns(pricing.entering)
            if outcome is Outcome.CUT_OFF and not grown:
                cutoff = False
            elif outcome is Outcome.OPTIMAL:
                self._objective = self._program.objective()
                history.append(self._objective)
                if dropped := relaxation.drop_rows():
                    self._program.delete_rows(dropped)
                stalled = self._stalled(history, patience)
                lower, starts, columns, entries = relaxation.separate(0 if stalled else trials)
                if lower:
                    self._program.add_rows(starts, columns, entries, lower)
                elif not grown:
                    return pricing.bound
            elif not grown:
                return pricing.bound

    def branching_edge(self, candidates: int) -> int | None:
        """The fractional edge whose two choices raise the program most, among those tried."""
        columns = self.relaxation.fractional(candidates)
        if len(columns) > 1:
            scores = {}
            ceiling = self._cutoff() - self._objective
            for column in columns:
                low, high = sorted(min(self._rise(column, x), ceiling) for x in (0.0, 1.0))
                scores[column] = max(low, 1e-6) * max(high, 1e-6)
                if high >= ceiling:
                    return self.relaxation.edge_of(column)
            columns.sort(key=scores.__getitem__, reverse=True)
        return self.relaxation.edge_of(columns[0]) if columns else None

    def _rise(self, column: int, value: float) -> float:
        program = self._program
        program.set_bounds([column], [value], [value])
        outcome = self._solve(True, _PROBE_ITERATIONS)
        closed = outcome in (Outcome.CUT_OFF, Outcome.INFEASIBLE)
        rise = math.inf if closed else program.objective() - self._objective
        program.set_bounds([column], [0.0], [1.0])
        return rise

    def _stalled(self, history: Sequence[float], patience: int) -> bool:
        if len(history) <= patience:
            return False
        gap = min(self._cutoff() - history[-1], 0.01 * self._cities.n)
        return history[-1] - history[-1 - patience] <= 0.03 * gap

    def _cutoff(self) -> float:
        """An objective beyond which no better tour remains, with room for rounding."""
        if self._best.value is None:
            return math.inf
        below, at = map(self._landscape.objective, (self._best.value - 1, self._best.value))
        return below + 0.05 * (at - below) + 1e-6

    def _solve(self, cutoff: bool, iterations: int = 10**6) -> Outcome:
        self._solves += 1
        return self._program.solve(self._cutoff() if cutoff else math.inf, iterations)

    def _add_columns(self, edges: Sequence[int]) -> bool:
        if edges:
            self._program.add_columns(*self.relaxation.add_columns(edges))
        return bool(edges)

    def _update_ranges(self) -> None:
        self._add_columns(self.relaxation.missing_columns())
        columns, lower, upper = self.relaxation.changed_bounds()
        if columns:
            self._program.set_bounds(columns, lower, upper)
