"""The directed-cut linear program, by cutting planes.

A first-order method does the bulk of the work: it takes new rows in its stride, and its duals rule
out more arcs than a basic solution's. Where it stalls, the simplex method of HiGHS takes over.
"""

from __future__ import annotations

from bagwise._native import steiner as native
from bagwise._run import Run
from bagwise._shrink.linear_program import LinearProgram, Outcome

_ITERATIONS = 100
_VIOLATION, _LEAST_VIOLATION = 0.1, 1e-3
_PATIENCE = 3
_CONVERGED = 0.05
_LARGEST_COST = 1e6
_SECONDS_PER_PRODUCT = 4e-9
_SECONDS_PER_PIVOT_ENTRY = 6e-9


class CutProgram:
    """Bounds that rise round by round. They speak of trees below the `upper` of earlier rounds."""

    def __init__(self, network: native.Network, root: int, run: Run) -> None:
        self._network, self._run = network, run
        self._relaxation = native.Relaxation(network, root, run.native)
        self._simplex: LinearProgram | None = None
        self._simplex_rows = 0
        self._unit = max(1.0, max(network.weights) / _LARGEST_COST)
        self._closed: list[int] = []
        self._violation = _VIOLATION
        self.dual = self._relaxation.certify(run.native)
        """The best proof so far."""
        self.seconds = 0.0
        """The work so far, estimated without a clock."""
        self.settled = False
        """Whether further rounds are of no use."""

    @property
    def values(self) -> list[float]:
        """For each arc, about how much of it the relaxation takes."""
        return self._relaxation.values

    @property
    def uses_simplex(self) -> bool:
        return self._simplex is not None

    def gap(self, upper: int) -> float:
        """How far the bound is from `upper`, before rounding."""
        return upper - self.dual.bound / self.dual.scale

    def advance(self, upper: int) -> None:
        """Solve a little further, close the arcs that are too costly, and add violated rows."""
        relaxation, runtime, network = self._relaxation, self._run.native, self._network
        size = relaxation.entries() + 4 * network.m
        if self._simplex is None:
            relaxation.iterate(_ITERATIONS, runtime)
            self.seconds += _SECONDS_PER_PRODUCT * _ITERATIONS * size
            converged = relaxation.converged(_CONVERGED * self.gap(upper))
        else:
            converged = self._pivot(self._simplex, size)
        dual = relaxation.certify(runtime)
        if dual.bound * self.dual.scale >= self.dual.bound * dual.scale:
            self.dual = dual
        self._closed += relaxation.close_arcs(dual, upper, runtime)
        if self._simplex is None:
            relaxation.purge(_PATIENCE)
        if not relaxation.separate(self._violation, runtime):
            self.settled |= converged and self._violation == _LEAST_VIOLATION
            self._violation = max(self._violation / 3, _LEAST_VIOLATION)

    def switch_to_simplex(self) -> None:
        costs = [weight / self._unit for weight in self._network.weights for _ in range(2)]
        self._simplex = LinearProgram(costs, self._run, simplex_scale_strategy=0)
        self._violation = _LEAST_VIOLATION

    def _pivot(self, simplex: LinearProgram, size: int) -> bool:
        lower, upper, starts, columns, entries = self._relaxation.rows(self._simplex_rows)
        simplex.add_rows(starts, columns, entries, lower, upper)
        self._simplex_rows += len(lower)
        zeros = [0.0] * len(self._closed)
        simplex.set_bounds(sorted(self._closed), zeros, zeros)
        self._closed.clear()
        before = simplex.iterations
        outcome = simplex.solve()
        self.seconds += _SECONDS_PER_PIVOT_ENTRY * size * (simplex.iterations - before + 100)
        if outcome is Outcome.OPTIMAL:
            values, multipliers = simplex.solution()
            self._relaxation.adopt(values, [y * self._unit for y in multipliers])
        else:
            self.settled = True
        return outcome is Outcome.OPTIMAL
