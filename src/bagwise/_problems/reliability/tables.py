"""Reliability on the counting tables: a partition of the bag in each row, with its chance."""

from __future__ import annotations

from decimal import Decimal
from typing import Any

from bagwise._engine.counting import Counting
from bagwise._engine.decomposition.schedule import Schedule
from bagwise._engine.run import Run
from bagwise._engine.walk import Edge
from bagwise._native.counting import Shape, Table
from bagwise._problems.reliability.network import DECIMALS, Fate, Network

_MANTISSA_BITS = 60  # More than a float keeps.


class Reliability(Counting):
    """In floats, or for fractions modulo a prime. With `most_rows`, unlikely rows are given up."""

    def __init__(
        self, network: Network, schedule: Schedule, run: Run, prime: int = 0, most_rows: int = 0
    ) -> None:
        super().__init__(network.graph, schedule, run, ())
        self.network, self.prime, self.most_rows = network, prime, most_rows

    def leaf(self) -> Table:
        terminals = len(self.network.terminals)
        return self.table(Shape.NETWORK, terminals, False, self.prime, most_rows=self.most_rows)

    def introduce_vertex(self, table: Table, vertex: int) -> Table:
        table.introduce(self.turn[vertex], vertex in self.network.terminals, False)
        return table

    def introduce_edge(self, table: Table, edge: Edge) -> Table:
        works, fails, _ = self.network.edges[edge.index]
        odds = self._words(fails), self._words(works)
        table.connect(self.turn[edge.u], self.turn[edge.v], odds=odds)
        return table

    def fate(self) -> Fate:
        """In decimals, or in residues."""
        found = self.coefficients()
        fails, works, unknown = (self._number(found.get(verdict, 0)) for verdict in range(3))
        return Fate(works, fails, unknown)

    def _words(self, chance: Any) -> tuple[int, int]:
        """The m and e of m / 2^e."""
        top, bottom = chance.as_integer_ratio()
        if self.prime:
            return top * pow(bottom, -1, self.prime) % self.prime, 0
        exponent = _MANTISSA_BITS + bottom.bit_length() - top.bit_length()
        return (top << exponent) // bottom, exponent

    def _number(self, words: int) -> Decimal | int:
        exponent, mantissa = divmod(words, 1 << 64)
        return mantissa if self.prime else DECIMALS.multiply(mantissa, DECIMALS.power(2, -exponent))
