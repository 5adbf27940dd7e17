"""Which method counts the trees of a graph sooner.

The size of a determinant table follows from its bag. That of a plain table does not: it holds the
partitions that the graph can make, which may be all of them or very few. So a plain count starts,
shows how full its tables get, and is given up if the rest of it would cost more than determinants.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from itertools import accumulate
from typing import NamedTuple

from bagwise._engine.decomposition.schedule import EDGE, FORGET, INTRODUCE, JOIN, LEAF, Schedule
from bagwise._engine.primes import PRIME_BITS
from bagwise._engine.run import Run
from bagwise._native.counting import Table
from bagwise._problems.counting.trees import TreeJob, Trees

# Seconds for each edge and row, and for each pair in a join. Only their ratios matter.
_PLAIN_ROW, _PLAIN_PAIR = 2e-8, 8e-9
_DETERMINANT_ROW, _DETERMINANT_PAIR = 4e-9, 3e-9
# The partitions of so many vertices outgrow the cache, which makes each of them this much dearer.
_UNCACHED_VERTICES, _UNCACHED_FACTOR = 10, 2.5
# Early tables say little about later ones, so a plain count may use this share of what
# determinants would cost before it is judged.
_GRACE = 0.1


class _Bag(NamedTuple):
    optional: int
    terminals: int


class _Step(NamedTuple):
    """A forget or a join. The plain figures are for tables that hold every partition."""

    rows: float
    row_seconds: float
    pair_seconds: float
    determinant_seconds: float


class _Verdict(Exception):
    """Ends a plain count, with the name of the cheaper method."""


def race(job: TreeJob, run: Run, share: float = math.inf) -> dict[int, int] | str:
    """The coefficients of a plain recurrence, or the name of the method to count with instead.

    That is "determinant" as soon as it looks cheaper, and "plain" if it still does not once
    `share` of the estimated work is done.
    """
    steps = list(_steps(job.schedule, set(job.settled), run))
    primes = job.most().bit_length() // PRIME_BITS + 1
    determinant = primes * sum(step.determinant_seconds for step in steps)
    rows = [0, *accumulate(step.row_seconds for step in steps)]
    pairs = [0, *accumulate(step.pair_seconds for step in steps)]
    done, widest, fill, spent = 0, 0.0, 1.0, 0.0

    def plain(begin: int, end: int) -> float:
        return fill * (rows[end] - rows[begin]) + fill * fill * (pairs[end] - pairs[begin])

    def watch(table: Table, kind: int) -> Table:
        nonlocal done, widest, fill, spent
        if kind not in (FORGET, JOIN) or done + 1 == len(steps):
            return table
        widest = max(widest, steps[done].rows)
        if 4 * steps[done].rows >= widest:
            fill = table.rows / steps[done].rows
        spent += plain(done, done + 1)
        done += 1
        judged = spent + plain(done, done + 1) > _GRACE * determinant
        if judged and plain(done, -1) > determinant:
            raise _Verdict("determinant")
        if plain(0, done) > share * plain(0, -1):
            raise _Verdict("plain")
        return table

    if share < 1 and plain(0, -1) <= determinant:
        return "plain"
    try:
        return Trees(job, run, job.settled, 0).coefficients(watch)
    except _Verdict as verdict:
        return str(verdict)


def _steps(schedule: Schedule, terminals: set[int], run: Run) -> Iterator[_Step]:
    def split(bag: set[int]) -> _Bag:
        inside = len(bag & terminals)
        return _Bag(len(bag) - inside, inside)

    bags: list[set[int]] = []
    edges = 0
    for kind, item in zip(schedule.kinds, schedule.items, strict=True):
        if kind == LEAF:
            bags.append(set())
        elif kind == INTRODUCE:
            bags[-1].add(item)
        elif kind == EDGE:
            edges += 1
        else:
            run.check()
            pairs = products = 0.0
            if kind == FORGET:
                bags[-1].remove(item)
            else:
                right, left = bags.pop(), bags[-1]
                pairs, products = _pairs(*map(split, (left & right, left - right, right - left)))
                left |= right
            rows, weighted, entries = _rows(split(bags[-1]))
            passes, edges = max(edges, 1), 0
            seconds = _DETERMINANT_ROW * entries * passes + _DETERMINANT_PAIR * products
            yield _Step(rows, _PLAIN_ROW * weighted * passes, _PLAIN_PAIR * pairs, seconds)


def _choices(bag: _Bag) -> Iterator[tuple[int, int]]:
    """Each number of vertices that a tree may take from the bag, and in how many ways."""
    return ((bag.terminals + k, math.comb(bag.optional, k)) for k in range(bag.optional + 1))


@cache
def _bell(n: int) -> int:
    return sum(math.comb(n - 1, k) * _bell(k) for k in range(n)) if n else 1


@cache
def _rows(bag: _Bag) -> tuple[float, float, float]:
    """The partitions of a table, the same weighted by their price, and its determinant entries."""
    rows = weighted = entries = 0.0
    for t, ways in _choices(bag):
        rows += ways * _bell(t)
        weighted += ways * _bell(t) * (_UNCACHED_FACTOR if t >= _UNCACHED_VERTICES else 1)
        entries += ways * (math.comb(2 * t, t) + 2**t) / 2
    return rows, weighted, entries


def _pairs(shared: _Bag, left: _Bag, right: _Bag) -> tuple[float, float]:
    """The pairs of a join by each method. The divisor allows for |s1| = |s2| and for symmetry."""
    pairs = sum(
        ways
        * math.prod(_rows(_Bag(side.optional, side.terminals + t))[0] for side in (left, right))
        for t, ways in _choices(shared)
    )
    products = 10.0**shared.optional * 9.0**shared.terminals
    products *= 5.0 ** (left.optional + right.optional) * 4.0 ** (left.terminals + right.terminals)
    return pairs, products / (1 + 4 * (sum(shared) + sum(left) + sum(right)))
