from collections.abc import Sequence
from enum import Enum

from bagwise._native import Runtime

class Shape(Enum):
    CYCLE = 0
    TREE = 1
    FOREST = 2
    NETWORK = 3

class Backtracking:
    def __init__(
        self,
        tails: Sequence[int],
        heads: Sequence[int],
        source: int,
        target: int,
        room: Sequence[int],
        /,
    ) -> None: ...
    def count(self, steps: float, runtime: Runtime, /) -> list[int] | None: ...
    def pick(self, places: Sequence[int], runtime: Runtime, /) -> list[list[int]]: ...

class Outlook:
    """The whole graph of a cycle count, by turns. A negative length means any."""

    def __init__(self, vertices: int, length: int, twins: bool, /) -> None: ...
    def add_edge(self, name: int, u: int, v: int, forced: bool, /) -> None: ...

class Tape:
    def __init__(self, runtime: Runtime, /) -> None: ...
    def sample(self, count: int, seed: int, room: int, /) -> list[list[tuple[int, int]]]: ...

class Table:
    """Changes in place. A vertex is named by its turn to be forgotten; a prime of 0 means plain."""

    def __init__(
        self,
        runtime: Runtime,
        shape: Shape,
        required: int,
        sized: bool,
        prime: int,
        most_rows: int = 0,
        outlook: Outlook | None = None,
        tape: Tape | None = None,
    ) -> None: ...
    def introduce(
        self, turn: int, required: bool, root: bool, edges: int = 0, forced: int = 0
    ) -> None: ...
    def connect(
        self,
        u: int,
        v: int,
        name: int = 0,
        forced: bool = False,
        odds: Sequence[tuple[int, int]] = ...,
    ) -> None: ...
    def forget(self, turn: int, /) -> None: ...
    def join(self, other: Table, /) -> None: ...
    def answer(self) -> dict[int, bytes]: ...
    @property
    def rows(self) -> int: ...
    @property
    def largest(self) -> int: ...
    @property
    def work(self) -> float: ...
