"""A count as a job that can be sliced, and the samples that its slices give.

A count is made of passes: one over plain tables, or one over determinant tables for each prime.
The first is frontier-based search; the second is the squared determinant approach (§4).
Counts travel as a dictionary without zeros: by number of edges, or with the total under 0.
"""

from __future__ import annotations

import random
from abc import abstractmethod
from bisect import bisect
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import Any, Self

from bagwise._engine.counting import Counting
from bagwise._engine.primes import combine, primes_beyond
from bagwise._engine.run import Run
from bagwise._engine.slicing.dispatch import answers
from bagwise._engine.slicing.job import Fixed, Job, Slice

Parts = list[tuple[Slice, Any]]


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

    def traceable(self) -> Self:
        """The same count on tables that samples can be traced through."""
        return self if self.method == "plain" else replace(self, method="plain")

    def primes(self) -> Iterable[int | None]:
        return [None] if self.method == "plain" else primes_beyond(self.most())

    def answer(self, fixed: Fixed, prime: int | None, run: Run) -> Any:
        recurrence = self.recurrence(fixed, prime or 0, run)
        return self.written(recurrence.coefficients() if recurrence else {})

    def written(self, coefficients: dict[int, int]) -> Any:
        return [[size, hex(count)] for size, count in coefficients.items()]

    def total(self, parts: Parts) -> dict[int, int]:
        sums: dict[int, Counter[int]] = {}
        for piece, answer in parts:
            counts = {size: int(count, 16) for size, count in answer}
            sums.setdefault(piece.prime or 0, Counter()).update(counts)
        if self.method == "plain":
            return dict(sorted(sums[0].items()))
        return combine(list(sums), list(sums.values()))


@dataclass(frozen=True)
class Count:
    """A finished count. Without a job, its only solution is that without edges, if any."""

    by_size: dict[int, int]
    job: CountJob | None = None
    parts: Sequence[tuple[Slice, Any]] = ()
    edges: Sequence[int] = ()
    """The caller's number for each edge of the job's graph. Any further ones are auxiliary."""

    @classmethod
    def of(cls, job: CountJob, parts: Parts, edges: Sequence[int]) -> Count:
        return cls(job.total(parts), job, parts, edges)

    @property
    def total(self) -> int:
        return sum(self.by_size.values())

    def samples(self, count: int, seed: int, run: Run) -> list[list[int]]:
        """Each is uniform: first a slice in proportion to its count, and then one from that."""
        if self.job is None or not (self.total and count):
            return [[] for _ in range(count if self.total else 0)]
        job, generator = self.job.traceable(), random.Random(seed)
        parts = self.parts if job is self.job else answers(job, run)
        ends = list(accumulate(sum(job.total([part]).values()) for part in parts))
        homes = [bisect(ends, generator.randrange(ends[-1])) for _ in run.paced(range(count))]
        drawn = {}
        for home, times in sorted(Counter(homes).items()):
            recurrence = job.recurrence(dict(parts[home][0].choices), 0, run)
            assert recurrence
            drawn[home] = recurrence.samples(times, generator.getrandbits(64))
        own = len(self.edges)
        return [[self.edges[e] for e in drawn[home].pop() if e < own] for home in run.paced(homes)]
