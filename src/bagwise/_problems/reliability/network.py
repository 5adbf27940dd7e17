"""Networks whose edges fail independently, and what is known of their fate.

Numbers are all fractions, or all decimals, whose exponents cannot underflow. Each chance is kept
beside its opposite, and no decimal is found by subtraction, which would lose a small one's digits.
"""

from __future__ import annotations

import decimal
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from bagwise._model.graph import Graph

DECIMALS = decimal.Context(prec=34, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


def as_decimal(number: Any) -> decimal.Decimal:
    if isinstance(number, decimal.Decimal):
        return number
    return DECIMALS.divide(number.numerator, number.denominator)


class Fate(NamedTuple):
    """The chances that an edge or a network works, that it fails, and that this is not known."""

    works: Any
    fails: Any
    unknown: Any = 0
    """Only truncated tables leave any."""

    def in_series(self, other: Fate) -> Fate:
        """Both must work."""
        works = self.works * other.works
        # Fractions lose nothing by subtraction, and the sum of two long ones is slow to reduce.
        is_exact = isinstance(works, Fraction)
        return Fate(works, 1 - works if is_exact else self.fails + self.works * other.fails)

    def in_parallel(self, other: Fate) -> Fate:
        """Either must work."""
        return Fate(self.works + self.fails * other.works, self.fails * other.fails)

    def in_decimals(self) -> Fate:
        return Fate(*map(as_decimal, self))


WORKS, FAILS = Fate(1, 0), Fate(0, 1)


@dataclass(frozen=True, eq=False)
class Network:
    graph: Graph
    edges: Sequence[Fate]
    terminals: frozenset[int]

    def part(
        self,
        links: Iterable[tuple[int, int, Fate]],
        terminals: Iterable[int],
        merged: Mapping[int, int],
    ) -> Network:
        """A minor with its vertices numbered afresh. Those that were `merged` went into others."""
        number: dict[int, int] = {}
        rows: list[tuple[Any, ...]] = [
            (number.setdefault(u, len(number)), number.setdefault(v, len(number)), fate)
            for u, v, fate in links
        ]
        kept = frozenset(number.setdefault(t, len(number)) for t in sorted(terminals))
        tails, heads, fates = ([row[i] for row in rows] for i in range(3))
        given = self.graph.given and self.graph.given.mapped(
            [number.get(merged.get(v, v), -1) for v in range(self.graph.n)]
        )
        return Network(Graph(len(number), tails, heads, [1] * len(rows), given), fates, kept)

    def settled(self, works: Mapping[int, bool]) -> Network:
        """With these edges contracted if they work and deleted if not, and without loops."""
        graph = self.graph
        home = graph.with_edges([e for e in works if works[e]]).components()
        links = (
            (home[u], home[v], self.edges[e])
            for e, (u, v) in enumerate(graph.ends())
            if e not in works and home[u] != home[v]
        )
        return self.part(links, {home[t] for t in self.terminals}, dict(enumerate(home)))
