"""A count of paths as a job, on the schedule that does best in trials.

A path is a cycle through an added vertex, which is adjacent to all that may be an end. How much a
limit on the length saves is hard to foresee, so schedules are tried with shorter limits.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from bagwise._engine import decomposition
from bagwise._engine.decomposition.schedule import FORGET, JOIN, Schedule
from bagwise._engine.run import Run
from bagwise._model.graph import Graph
from bagwise._native.counting import Table
from bagwise._problems.counting import orders
from bagwise._problems.counting.cycles import CycleJob, Cycles

# Times are nominal, and so do not depend on the clock.
_ROW_SECONDS, _EDGE_SECONDS = 8e-8, 1e-4  # What a trial takes for each row, and for each edge.
_EASY_SECONDS = 0.1  # No schedule is worth a trial if the usual one is estimated below this.
_TRIAL_SECONDS = 0.3  # A trial ends after so long,
_SHARE = 0.3  # and all of them after this share of the best estimate,
_SEEDS = 6  # or after so many beam searches.
_FEW_PAIRS = 0.95  # Mere pairs of twins count if they leave fewer sets than this, for each vertex.
_RUNGS = 4  # The limits of the trials rise to the real one in so many steps.
_FIRST_GROWTH = 30.0  # From rung to rung, until two trials have shown it.
_FADING = 0.75  # Growth slows as tables fill: each rung's factor is the last one's to this power.


class _TooLong(Exception):
    """Ends a trial, with its estimated seconds."""


class PathPlanner:
    def __init__(self, graph: Graph, ends: Sequence[int], draft: CycleJob, run: Run) -> None:
        """`draft` is the job on the graph with the added vertex. Its schedule is ignored."""
        self.graph, self.ends, self.draft, self.run = graph, ends, draft, run
        self.spent, self.has_twins = 0.0, False

    def job(self) -> CycleJob:
        graph, costs, run = self.graph, self.draft.costs, self.run
        if not run.preprocess:
            return self._on(decomposition.plan(graph, costs, run))
        with run.phase("decompose"):
            sets = [[v] for v in range(graph.n)]
            if self.draft.method == "plain":
                sets = orders.twin_sets(graph, self.ends, run)
                self.has_twins = max(map(len, sets)) > 2 or len(sets) < _FEW_PAIRS * graph.n
            if self.draft.max_size is None and not self.has_twins:
                return self._on(decomposition.plan(graph, costs, run))
            usual = decomposition.sketch(graph, costs, run)
            if usual and usual.seconds < _EASY_SECONDS:
                return self._on(usual)
            best = self._best(sets, usual)
            return best or self._on(decomposition.plan(graph, costs, run))

    def _best(self, sets: list[list[int]], usual: Schedule | None) -> CycleJob | None:
        graph, costs, run = self.graph, self.draft.costs, self.run
        best: CycleJob | None = None

        def candidates() -> Iterator[Schedule | None]:
            if self.ends and self.draft.max_size is not None and not self.has_twins:
                yield orders.by_distance(graph, self.ends, costs, run)
            yield orders.by_sets(graph, sets, costs, 0, run)
            yield usual
            if self.ends and self.draft.max_size is not None:
                yield orders.by_distance(graph, self.ends[::-1], costs, run)
            if usual and best:
                # At these prices, the search takes as long as the real tables deserve.
                factor = min(best.schedule.seconds / usual.seconds, 1.0)
                found = decomposition.plan(graph, costs.times(factor), run)
                yield replace(found, seconds=found.seconds / factor)
            yield from (orders.by_sets(graph, sets, costs, s, run) for s in range(1, _SEEDS))

        for schedule in filter(None, candidates()):
            self.spent += _EDGE_SECONDS * graph.m
            with run.attempt():
                job = self._tried(self._on(schedule))
                if best is None or job.schedule.seconds < best.schedule.seconds:
                    best = job
            if best and self.spent > _SHARE * best.schedule.seconds:
                break
        return best

    def _on(self, schedule: Schedule) -> CycleJob:
        graph, closed = self.graph, self.draft.graph
        exits = {closed.tails[e]: e for e in range(graph.m, closed.m)}
        twins = self.has_twins and JOIN not in schedule.kinds
        return replace(self.draft, schedule=schedule.with_apex(graph.n, exits), with_twins=twins)

    def _tried(self, job: CycleJob) -> CycleJob:
        """With a better estimate, from counts of shorter paths."""
        if (most := job.max_size) is None:
            return job
        least = self.graph.hops_from(self.ends[0])[self.ends[1]] if len(self.ends) == 2 else 0
        # In a bipartite graph, only every other length makes a difference.
        stride = 2 * -((least - most) // (2 * _RUNGS)) or 2
        seconds, growth, ended = 0.0, 1.0, False
        for limit in range(most, least - 1, -stride)[:_RUNGS][::-1]:
            if ended:
                seconds *= (growth := growth**_FADING)
                continue
            last = seconds
            try:
                seconds = self._seconds(replace(job, max_size=limit))
            except _TooLong as estimate:
                [seconds] = estimate.args
            growth = max(seconds / last, 1.0) if last else _FIRST_GROWTH
            self.spent += min(seconds, _TRIAL_SECONDS) + _EDGE_SECONDS * job.graph.m
            ended = 2 * seconds > _TRIAL_SECONDS
        seconds = min(seconds, job.schedule.seconds)
        return replace(job, schedule=replace(job.schedule, seconds=seconds))

    def _seconds(self, job: CycleJob) -> float:
        done, seconds = 0, 0.0

        def watch(table: Table, kind: int) -> Table:
            nonlocal done, seconds
            done += kind == FORGET
            if (seconds := _ROW_SECONDS * table.work) > _TRIAL_SECONDS:
                raise _TooLong(seconds * job.graph.n / max(done, 1))
            return table

        Cycles(job, self.run, job.settled, 0).coefficients(watch)
        return max(seconds, _ROW_SECONDS)
