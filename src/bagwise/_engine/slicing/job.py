"""A dynamic program that can be sliced, and sent to another process."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from bagwise._engine.decomposition.costs import CostModel
from bagwise._engine.decomposition.schedule import Schedule
from bagwise._engine.run import Run
from bagwise._model.graph import Graph

Fixed = Mapping[int, bool]
"""For some edges or vertices, whether the solution's cycle, tree or forest holds them."""
# A vertex of degree 1 brings a matching with it, so it weighs more than one of degree 0 or 2.
_OPEN_END = 1.4


class Edges(NamedTuple):
    """How many edges of a vertex a slice takes, leaves open and refuses, on one side of a table."""

    taken: int
    open: int
    refused: int


class Slice(NamedTuple):
    choices: tuple[tuple[int, bool], ...] = ()
    prime: int | None = None
    """The modulus, in a count by determinants."""


@dataclass(frozen=True, eq=False)
class Job(ABC):
    """The slices of all choices on any items share the job's solutions out among them."""

    graph: Graph
    schedule: Schedule
    costs: CostModel
    settled: Fixed
    """The items on which the problem itself leaves no choice."""
    on_edges: bool
    """Whether the items are edges rather than vertices."""

    @abstractmethod
    def identity(self) -> Any:
        """All that the answers depend on beside the graph, as JSON data."""

    @abstractmethod
    def answer(self, fixed: Fixed, prime: int | None, run: Run) -> Any:
        """The answer of one slice."""

    def states(self, inside: Edges, outside: Edges) -> float:
        """In a job on edges, by how much a vertex multiplies the rows. This is for degree 2."""
        # Counting the ways to reach each degree, however faintly, keeps every choice a step ahead.
        return sum(
            (_OPEN_END if degree == 1 else 1) * ways**0.05
            for degree in range(inside.taken, 3 - outside.taken)
            if (
                ways := math.comb(inside.open, degree - inside.taken)
                * math.comb(outside.open, 2 - degree - outside.taken)
            )
        )

    def is_worth_splitting(self) -> bool:
        """For an executor or a checkpoint. For the sake of memory, any job is split."""
        return True

    def stored(self, answer: Any) -> Any:
        """An answer as JSON data, which `knowing` takes too."""
        return answer

    def primes(self) -> Iterable[int | None]:
        return [None]

    def knowing(self, answer: Any) -> Job:
        """The job for later slices, given the answer of one."""
        return self
