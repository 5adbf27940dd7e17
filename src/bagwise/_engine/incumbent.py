"""The best solution and bound that a solver has so far."""

from __future__ import annotations

from collections.abc import Callable, Iterable


class Incumbent:
    """The best solution and lower bound so far of a problem that is minimized.

    Only solutions below `ceiling` are of use. `tolerance` gives, for a solution's value, by how
    much another may be lighter and still count as a tie.
    """

    def __init__(self, ceiling: int | None = None) -> None:
        self.value: int | None = None
        self.items: list[int] = []
        self.bound: int | None = None
        self.ceiling = ceiling
        self.tolerance: Callable[[int], int] = lambda _: 0

    @property
    def cutoff(self) -> int | None:
        """What a solution must beat to be worth the search."""
        if self.value is None:
            return self.ceiling
        tie = self.value - self.tolerance(self.value)
        return tie if self.ceiling is None else min(tie, self.ceiling)

    def offer(self, value: int, items: Iterable[int]) -> bool:
        """Keep a solution, as edge or vertex numbers, if it is better. Say whether it was."""
        if self.value is not None and value >= self.value:
            return False
        self.items, self.value = list(items), value
        return True

    def raise_bound(self, bound: int) -> None:
        """Record that no solution is below `bound`, or at least none that beats the cutoff."""
        if (cutoff := self.cutoff) is not None:
            bound = min(bound, cutoff)
        if self.bound is None or bound > self.bound:
            self.bound = bound

    @property
    def proved(self) -> bool:
        cutoff = self.cutoff
        return cutoff is not None and self.bound is not None and self.bound >= cutoff


class Relay(Incumbent):
    """For the same problem in other terms, or for a part of it. Only `outer`'s betters count.

    Solutions are passed on unless `translate` gives None, and bounds if the problem is `whole`.
    There they are higher by `offset`.
    """

    def __init__(
        self,
        outer: Incumbent,
        translate: Callable[[list[int]], Iterable[int] | None] = list,
        whole: bool = True,
        offset: int = 0,
    ) -> None:
        cutoff, bound = (None if x is None else x - offset for x in (outer.cutoff, outer.bound))
        super().__init__(cutoff)
        self._outer, self._translate, self._whole, self._offset = outer, translate, whole, offset
        self.bound, self.tolerance = bound, lambda value: outer.tolerance(value + offset)

    def offer(self, value: int, items: Iterable[int]) -> bool:
        better = super().offer(value, items)
        if better and (translated := self._translate(self.items)) is not None:
            self._outer.offer(value + self._offset, translated)
        return better

    def raise_bound(self, bound: int) -> None:
        super().raise_bound(bound)
        if self._whole and self.bound is not None:
            self._outer.raise_bound(self.bound + self._offset)
