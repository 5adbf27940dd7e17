from collections.abc import Sequence

from bagwise._native import Runtime

class Model:
    def __init__(
        self,
        n: int,
        tails: Sequence[int],
        heads: Sequence[int],
        growth: Sequence[float],
        special: Sequence[int],
        special_growth: Sequence[float],
        prices: Sequence[float],
        /,
    ) -> None: ...

class Order:
    @property
    def effort(self) -> float: ...
    @property
    def width(self) -> int: ...

class Tree:
    @property
    def seconds(self) -> float: ...
    @property
    def peak_rows(self) -> float: ...
    @property
    def width(self) -> int: ...

def eliminate(
    model: Model, by_fill: bool, cap: int, effort: float, seed: int, runtime: Runtime, /
) -> Order: ...
def sweep(model: Model, landmarks: int, rival: int, seed: int, runtime: Runtime, /) -> Order: ...
def beam_search(
    model: Model, breadth: int, cap: int, seed: int, runtime: Runtime, /
) -> Order | None: ...
def reroot(model: Model, tree: Tree, runtime: Runtime, /) -> Tree: ...
def anneal(
    model: Model,
    tree: Tree,
    effort: float,
    heat: float,
    focus: float,
    seed: int,
    runtime: Runtime,
    /,
) -> Tree: ...
def order_of(model: Model, tree: Tree, runtime: Runtime, /) -> Order: ...
def bags_of(
    model: Model, order: Order, runtime: Runtime, /
) -> tuple[list[list[int]], list[tuple[int, int]]]: ...
def tree_of_order(model: Model, order: Order, path: bool, runtime: Runtime, /) -> Tree | None: ...
def tree_of_bags(
    model: Model,
    bags: Sequence[Sequence[int]],
    links: Sequence[tuple[int, int]],
    runtime: Runtime,
    /,
) -> Tree | None: ...
def steps_of(model: Model, tree: Tree, runtime: Runtime, /) -> tuple[list[int], list[int], int]: ...
def step_rows(model: Model, kinds: Sequence[int], items: Sequence[int], /) -> list[float]: ...
