from collections.abc import Sequence

from bagwise._native import Runtime

KEPT: int

class Piece:
    def __init__(
        self, tails: Sequence[int], heads: Sequence[int], weights: Sequence[int], /
    ) -> None: ...
    @property
    def n(self) -> int: ...
    @property
    def m(self) -> int: ...
    def weights(self) -> list[int]: ...
    def weight_of(self, vertices: Sequence[int], /) -> int: ...
    def edges(self) -> tuple[list[int], list[int]]: ...

class Kernel:
    piece: Piece
    origin: list[int]
    image: list[int]
    taken: list[int]

class Block:
    vertices: list[int]
    hanging: bool
    tails: list[int]
    heads: list[int]

def reduce(piece: Piece, runtime: Runtime, /, rules: int = ...) -> Kernel: ...
def blocks(piece: Piece, runtime: Runtime, /) -> list[Block]: ...
def leftovers(piece: Piece, order: Sequence[int], /) -> list[int]: ...
def approximate(piece: Piece, runtime: Runtime, /) -> tuple[list[int], int]: ...
def lower_bound(piece: Piece, runtime: Runtime, /) -> int: ...
def anneal(
    piece: Piece,
    start: Sequence[int],
    seconds: float,
    heat: float,
    cold: float,
    target: int,
    seed: int,
    runtime: Runtime,
    /,
) -> list[int]: ...

class Branching:
    def __init__(self, piece: Piece, runtime: Runtime, /) -> None: ...
    def advance(self, upper: int, seconds: float, /) -> list[int] | None: ...
    @property
    def done(self) -> bool: ...
    @property
    def nodes(self) -> int: ...
