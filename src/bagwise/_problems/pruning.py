"""What bounds can tell the tables, so that they drop rows early."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Pruning:
    """Only solutions lighter than `upper` are wanted.

    `slack` has an integer >= 0 for each edge or vertex that a solution can take, such as its reduced
    cost. The slacks of every wanted solution sum to at most `gap`. Reduce stays sound beside this:
    where it exchanges a part of an optimal solution, the result is optimal, hence within the gap.
    """

    upper: int
    slack: Sequence[int] | None = None
    gap: int = 0
