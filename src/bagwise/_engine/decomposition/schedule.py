"""The steps of a dynamic program: a nice tree decomposition with introduce-edge nodes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

LEAF, INTRODUCE, EDGE, FORGET, JOIN = range(5)

MAX_WIDTH = 63
"""Tables address the vertices of a bag by the bits of one word."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """A program for a stack of tables. Step i is `kinds[i]`, on the vertex or edge `items[i]`.

    LEAF pushes a table without vertices. INTRODUCE, EDGE and FORGET change the top table. JOIN
    replaces the top two by one over the union of their vertices, which need not be the same.
    A vertex may be introduced in several branches. It is forgotten once, after those have joined
    and all its edges are in. Each edge but a loop comes once. One table without vertices remains.
    """

    kinds: Sequence[int]
    items: Sequence[int]
    width: int
    seconds: float
    """The estimated time of the whole program."""
    peak_rows: float
    """The estimated rows of the largest table."""

    def forgotten(self) -> list[int]:
        """The vertices, in the order in which they leave."""
        return [item for kind, item in zip(self.kinds, self.items, strict=True) if kind == FORGET]

    def with_apex(self, apex: int, edges: Mapping[int, int]) -> Schedule:
        """With a vertex that is forgotten last. `edges` lead to it from some of the others."""
        steps = []
        for kind, item in zip(self.kinds, self.items, strict=True):
            if kind == FORGET and item in edges:
                steps.append((EDGE, edges[item]))
            steps.append((kind, item))
            if kind == LEAF:
                steps.append((INTRODUCE, apex))
        kinds, items = zip(*steps, (FORGET, apex), strict=True)
        return replace(self, kinds=kinds, items=items, width=self.width + 1)
