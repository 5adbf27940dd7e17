"""A count as a job that can be sliced, and the samples that its slices give.

A count is made of passes: one over plain tables, or one over determinant tables for each prime.
The first is frontier-based search; the second is the squared determinant approach (§4).
Counts travel as a dictionary without zeros: by number of edges, or with the total under 0.
"""

from __future__ import annotations

from abc import abstractmethod
from bisect import bisect
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import accumulate
from random import Random
from typing import Any

from bagwise._engine.counting import Counting
from bagwise._engine.primes import combine_slices, primes_beyond
from bagwise._engine.run import Run
from bagwise._engine.slicing.dispatch import answers
from bagwise._engine.slicing.job import Fixed, Job, Slice

Parts = list[tuple[Slice, Any]]


@dataclass(frozen=True)
class Count:
    """A finished count, and a way to draw so many of its solutions. By default they are empty."""

    by_size: dict[int, int]
    draw: Callable[[int, Random], list[list[int]]] = lambda count, _: [[]] * count
    edges: Sequence[int] = ()
    """The caller's number for each edge that is drawn. Any further ones are auxiliary."""

    @property
    def total(self) -> int:
        return sum(self.by_size.values())

    def samples(self, count: int, seed: int, run: Run) -> list[list[int]]:
        drawn = self.draw(count, Random(seed)) if self.total and count else []
        own = len(self.edges)
        return [[self.edges[e] for e in sample if e < own] for sample in run.paced(drawn)]


@dataclass(frozen=True, eq=False)
class CountJob(Job):
    """A slice's answer pairs sizes with counts, in hexadecimal, which has no limit on digits."""

    by_size: bool
    method: str

    @abstractmethod
    def recurrence(self, fixed: Fixed, prime: int, run: Run) -> Counting | None:
        """That of a slice, or None if it plainly has no solution. A prime of 0 means plain."""

    @abstractmethod
    def most(self) -> int:
        """An upper bound on the count, beyond which the primes' product must lie."""

    def primes(self) -> Iterable[int | None]:
        return [None] if self.method == "plain" else primes_beyond(self.most())

    def answer(self, fixed: Fixed, prime: int | None, run: Run) -> Any:
        recurrence = self.recurrence(fixed, prime or 0, run)
        return self.written(recurrence.coefficients() if recurrence else {})

    def written(self, coefficients: dict[int, int]) -> Any:
        return [[size, hex(count)] for size, count in coefficients.items()]

    def total(self, parts: Parts) -> dict[int, int]:
        counts = (
            (piece.prime or 0, {size: int(count, 16) for size, count in answer})
            for piece, answer in parts
        )
        return combine_slices(counts)

    def count(self, parts: Parts, edges: Sequence[int], run: Run) -> Count:
        return Count(self.total(parts), partial(self._draw, parts, run), edges)

    def _draw(self, parts: Parts, run: Run, count: int, generator: Random) -> list[list[int]]:
        """Each is uniform: first a slice in proportion to its count, and then one from that."""
        job = replace(self, method="plain")
        if self.method != "plain":
            parts = answers(job, run)
        ends = list(accumulate(sum(job.total([part]).values()) for part in parts))
        homes = [bisect(ends, generator.randrange(ends[-1])) for _ in run.paced(range(count))]
        drawn = {}
        for home, times in sorted(Counter(homes).items()):
            recurrence = job.recurrence(dict(parts[home][0].choices), 0, run)
            assert recurrence
            drawn[home] = recurrence.samples(times, generator)
        return [drawn[home].pop() for home in homes]
