"""Settling a block by whichever method gets there first, in rounds of growing budgets.

No estimate tells beforehand which will. Budgets are in seconds as the methods count them, by
steps, so the rounds are the same in every run.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from bagwise._decomposition.schedule import Schedule
from bagwise._native import feedback as native
from bagwise._run import Run
from bagwise._shrink.feedback.goal import Goal
from bagwise._shrink.feedback.tables import Tables

if TYPE_CHECKING:
    from bagwise._shrink.feedback.cutting import BranchAndCut

_FIRST_BUDGET = 5e-4
_GROWTH = 1.6
_SKETCH_FROM = 0.005
_CUTTING_FROM = 0.1
"""Importing HiGHS takes about this long."""
_SMALL_GAP = 3
"""In typical weights. Nodes of branch and cut are too slow to close a larger one."""
_SMALL_SHARE = 0.08
"""Of a round, for a method that looks unlikely to win."""


def settle(goal: Goal, run: Run) -> None:
    """Prove the optimum of a reduced piece."""
    portfolio = _Portfolio(goal, run)
    run.stats["method"] = "bounds"
    budget = _FIRST_BUDGET + 1e-7 * goal.piece.m
    while not goal.settled:
        for step in (portfolio.branch, portfolio.anneal, portfolio.fill, portfolio.cut):
            if not goal.settled:
                step(budget)
        budget *= _GROWTH


class _Portfolio:
    def __init__(self, goal: Goal, run: Run) -> None:
        self.goal, self.run = goal, run
        self.start, bound = native.approximate(goal.piece, run.native)
        goal.offer(self.start)
        goal.raise_bound(bound)
        self.combinatorial = native.lower_bound(goal.piece, run.native)
        goal.raise_bound(self.combinatorial)
        self.typical = goal.piece.weight_of(self.start) / max(len(self.start), 1)
        self.rounds = self.stale_rounds = 0
        self.branching: native.Branching | None = None
        self.cutting: BranchAndCut | None = None
        self.cutting_seconds = 0.0
        self.tables: Tables | None = None
        self.schedule: Schedule | None = None
        self.planned = False
        self.fill_from = 0.0

    def anneal(self, budget: float) -> None:
        goal, piece = self.goal, self.goal.piece
        self.rounds += 1
        # Where the bounds are nearly tight, the proof often waits for the best set alone.
        likely = self.stale_rounds < 3 or goal.upper - goal.lower < 0.02 * goal.upper
        seconds = budget * (0.7 if likely else _SMALL_SHARE)
        heat = 0.12 if self.rounds % 2 else 0.22
        before = piece.weight_of(self.start)
        with self.run.phase("search"):
            self.start = native.anneal(
                piece,
                goal.found or self.start,
                seconds,
                heat,
                0.05,
                goal.lower,
                self.rounds,
                self.run.native,
            )
        self.stale_rounds = 0 if piece.weight_of(self.start) < before else self.stale_rounds + 1
        goal.offer(self.start)

    def branch(self, budget: float) -> None:
        goal = self.goal
        self.branching = self.branching or native.Branching(goal.piece, self.run.native)
        hopeless = goal.upper - self.combinatorial > 40 * self.typical and not self._has_few_hubs()
        share = _SMALL_SHARE if hopeless else 0.5 if self._cutting_is_close() else 1.0
        with self.run.phase("branch"):
            goal.offer(self.branching.advance(goal.upper, share * budget))
        if self.branching.done:
            self.run.stats["method"] = "branching"
            goal.settle()

    def _has_few_hubs(self) -> bool:
        return 20 * len(self.start) < self.goal.piece.n

    def fill(self, budget: float) -> None:
        """Run the tables once the other methods have had about as long as those need."""
        if budget < _SKETCH_FROM + 2e-6 * self.goal.piece.m:
            return
        if self.tables is None:
            self.tables = Tables(self.goal, self.run)
            self.schedule = self.tables.estimate()
        tables, schedule = self.tables, self.schedule
        if schedule is None or budget < self.fill_from:
            return
        if not self.planned and budget < schedule.seconds < 15 * budget:
            self.planned = True
            with self.run.attempt():
                self.schedule = schedule = tables.plan()
        if schedule.seconds < 3 * budget:
            # An estimate that is far too low must not hold up the others for ever.
            self.fill_from = 8 * budget
            with self.run.attempt(1 + 40 * budget):
                tables.settle(schedule)

    def cut(self, budget: float) -> None:
        goal = self.goal
        if budget < _CUTTING_FROM + 1e-5 * goal.piece.m or self.cutting_seconds < 0:
            return
        from bagwise._shrink.feedback.cutting import BranchAndCut

        rooted = self.cutting is not None and self.cutting.root is not None
        share = 1.5 if self._cutting_is_close() else _SMALL_SHARE if rooted else 0.7
        seconds, self.cutting_seconds = self.cutting_seconds + share * budget, -1
        cutting, self.cutting = self.cutting, None
        # A program that does not fit the memory is dropped for good.
        with self.run.phase("branch"), self.run.attempt():
            cutting = cutting or BranchAndCut(goal, self.run)
            cutting.advance(seconds)
            self.cutting, self.cutting_seconds = cutting, seconds
        if goal.settled:
            self.run.stats["method"] = "branch and cut"

    def _cutting_is_close(self) -> bool:
        goal = self.goal
        return (
            self.cutting is not None
            and goal.upper - goal.lower <= _SMALL_GAP * self.typical
            and goal.lower > self.combinatorial + self.typical
        )
