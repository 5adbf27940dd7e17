"""What a tree is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Demands(NamedTuple):
    terminals: Sequence[int]
    prizes: Sequence[int] = ()
    """What it costs to leave each vertex out. Empty if nothing does."""
    leaves: Sequence[int] = ()
    """The vertices at which the tree has at most one edge."""
