"""How the tables of a job shrink when choices are fixed, and which choice shrinks them most."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from bagwise._engine.decomposition import step_rows
from bagwise._engine.decomposition.schedule import EDGE, FORGET, INTRODUCE, JOIN, LEAF
from bagwise._engine.run import Run
from bagwise._engine.slicing.job import Edges, Fixed, Job

# Steps this far below the peak are left out of the estimate.
_NEGLIGIBLE = 1e-6
_JOIN_PASSES = 4  # A join costs as much as so many other steps with its rows.
_HOTTEST_STEPS = 3  # The items to fix are sought in so many of the largest tables.
_EDGES_TRIED = 8  # The most candidates at one vertex.


class _Spell(NamedTuple):
    """Costly steps `begin` to `end`, in which a vertex has the same edges in the table.

    Those are the `count` of its edges that the schedule introduces from step `first` to `last`.
    """

    begin: int
    end: int
    first: int
    last: int
    count: int  # type: ignore[assignment]


@dataclass(frozen=True)
class Estimate:
    seconds: float
    peak_rows: float


class Estimator:
    def __init__(self, job: Job, run: Run) -> None:
        self._run = run
        self._job, self._settled, self._costs = job, job.settled, job.costs
        schedule = job.schedule
        rows = step_rows(job.graph, schedule, self._costs)
        floor = max(rows, default=0.0) * _NEGLIGIBLE
        self._steps = [step for step, size in enumerate(rows) if size >= floor]
        self._rows = [rows[step] for step in self._steps]
        self._passes = [_JOIN_PASSES if schedule.kinds[s] == JOIN else 1 for s in self._steps]
        self._overhead = min(self._costs.step_seconds * len(rows), schedule.seconds)
        self._unit = (schedule.seconds - self._overhead) / max(self._work(self._rows), 1.0)
        self._edges_at = job.graph.incidence()
        self._step_of: dict[int, int] = {}
        self._spells: dict[int, list[_Spell]] = {}
        self._follow_schedule()

    def of(self, fixed: Fixed) -> Estimate:
        rows = self._profile(fixed)
        return Estimate(self._overhead + self._unit * self._work(rows), max(rows, default=0.0))

    def peak_until(self, fixed: Fixed, step: float) -> float:
        sizes = zip(self._steps, self._profile(fixed), strict=True)
        return max((rows for at, rows in sizes if at <= step), default=0.0)

    def best_item(self, fixed: Fixed, *, for_memory: bool) -> int | None:
        """The free item whose choices most lower the total work, or the larger slice's peak."""
        rows = self._profile(fixed)
        peak = max(rows, default=0.0)
        if peak <= 1:
            return None
        if for_memory:
            load = [(size / peak) ** 3 for size in rows]
        else:
            load = [size * passes for size, passes in zip(rows, self._passes, strict=True)]
        before = [0.0, *accumulate(load)]

        def gain(item: int) -> float:
            gains = [0.0, 0.0]
            for vertex in self._vertices_of(item):
                for spell in self._spells.get(vertex, ()):
                    weight = before[spell.end] - before[spell.begin]
                    if now := self._factor(vertex, spell, fixed):
                        for choice in (False, True):
                            ratio = self._factor(vertex, spell, {**fixed, item: choice}) / now
                            gains[choice] += weight * (1 - ratio ** (3 if for_memory else 1))
            return min(gains) + max(gains) / (8 if for_memory else 1)

        hottest = sorted(range(len(rows)), key=rows.__getitem__)[-_HOTTEST_STEPS:]
        return max(sorted(self._candidates(hottest, fixed)), key=gain, default=None)

    def _candidates(self, positions: list[int], fixed: Fixed) -> set[int]:
        found: set[int] = set()
        for vertex, spells in self._spells.items():
            if any(spell.begin <= at < spell.end for spell in spells for at in positions):
                items = self._edges_at[vertex] if self._job.on_edges else [vertex]
                free = [item for item in items if item not in fixed and item not in self._settled]
                found.update(free[:_EDGES_TRIED])
        return found

    def _vertices_of(self, item: int) -> tuple[int, ...]:
        graph = self._job.graph
        return (graph.tails[item], graph.heads[item]) if self._job.on_edges else (item,)

    def _work(self, rows: list[float]) -> float:
        return sum(size * passes for size, passes in zip(rows, self._passes, strict=True))

    def _profile(self, fixed: Fixed) -> list[float]:
        rows = list(self._rows)
        for vertex in {v for item in fixed for v in self._vertices_of(item)}:
            for spell in self._spells.get(vertex, ()):
                ratio = self._factor(vertex, spell, fixed) / (self._factor(vertex, spell, {}) or 1)
                if ratio != 1:
                    rows[spell.begin : spell.end] = [
                        r * ratio for r in rows[spell.begin : spell.end]
                    ]
        return rows

    def _factor(self, vertex: int, spell: _Spell, fixed: Fixed) -> float:
        """By how much the vertex multiplies the rows of these steps."""
        if not self._job.on_edges:
            free, held = self._costs.growth, self._costs.special_growth
            if vertex not in fixed:
                return free.rows
            return (held.rows if held else free.rows - 1) if fixed[vertex] else 1.0
        self._run.check()
        edges = self._edges_at[vertex]
        decided: Counter[tuple[bool, bool]] = Counter()
        for edge in edges:
            if (choice := fixed.get(edge, self._settled.get(edge))) is not None:
                decided[spell.first <= self._step_of[edge] <= spell.last, choice] += 1

        def side(inside: bool, count: int) -> Edges:
            taken, refused = decided[inside, True], decided[inside, False]
            return Edges(taken, count - taken - refused, refused)

        return self._job.states(side(True, spell.count), side(False, len(edges) - spell.count))

    def _follow_schedule(self) -> None:
        graph, schedule = self._job.graph, self._job.schedule
        # For each table, its first step and the edges that each of its vertices has.
        stack: list[tuple[int, dict[int, int]]] = []
        position = 0
        for step, (kind, item) in enumerate(zip(schedule.kinds, schedule.items, strict=True)):
            self._run.check()
            if kind == LEAF:
                stack.append((step, {}))
            elif kind == JOIN:
                for vertex, count in stack.pop()[1].items():
                    stack[-1][1][vertex] = stack[-1][1].get(vertex, 0) + count
            first, counts = stack[-1]
            if kind == INTRODUCE:
                counts[item] = 0
            elif kind == FORGET:
                del counts[item]
            elif kind == EDGE:
                self._step_of[item] = step
                counts[graph.tails[item]] += 1
                counts[graph.heads[item]] += 1
            if position < len(self._steps) and self._steps[position] == step:
                for vertex, count in counts.items():
                    self._extend(vertex, _Spell(position, position + 1, first, step, count))
                position += 1

    def _extend(self, vertex: int, spell: _Spell) -> None:
        spells = self._spells.setdefault(vertex, [])
        follows = spells and (spells[-1].end, spells[-1].first) == (spell.begin, spell.first)
        if follows and (spells[-1].count == spell.count or not self._job.on_edges):
            spells[-1] = spells[-1]._replace(end=spell.end)
        else:
            spells.append(spell)
