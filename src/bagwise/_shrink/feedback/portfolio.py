"""Settling a block by whichever method gets there first, in rounds of growing budgets."""

from __future__ import annotations

from bagwise._native import feedback as native
from bagwise._run import Run
from bagwise._shrink.feedback.goal import Goal
from bagwise._shrink.feedback.tables import Tables


def settle(goal: Goal, run: Run) -> None:
    piece = goal.piece
    start, bound = native.approximate(piece, run.native)
    goal.offer(start)
    goal.raise_bound(max(bound, native.lower_bound(piece, run.native)))
    branching = native.Branching(piece, run.native)
    budget, seed, tables, schedule = 1e-3, 0, None, None
    while not goal.settled:
        run.check()
        goal.offer(branching.advance(goal.upper, budget))
        if branching.done:
            run.stats["method"] = "branching"
            goal.settle()
            return
        seed += 1
        start = native.anneal(piece, start, budget, 0.3, 0.08, goal.lower, seed, run.native)
        goal.offer(start)
        if budget > 0.01 and tables is None:
            tables = Tables(goal, run)
            schedule = tables.sketch()
            if candidates := tables.candidates(schedule):
                schedule = tables.plan(candidates)
        if tables and schedule and schedule.seconds < 4 * budget and not goal.settled:
            with run.attempt():
                tables.settle(schedule)
            schedule = None
        budget *= 2
