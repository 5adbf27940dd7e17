"""A graph as its owner knows it: labels, attributes, and whatever else its file held."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

from bagwise._graph import Bags
from bagwise._metric import Metric


@dataclass(eq=False, repr=False)
class Instance:
    """What `bagwise.read` returns, and what every other form of graph is converted to."""

    _labels: Sequence[Hashable]
    _tails: Sequence[int] = ()
    _heads: Sequence[int] = ()
    # Attribute name to one value per edge or vertex, as given; None where it is missing.
    _edge_data: dict[str, Sequence[Any]] = field(default_factory=dict)
    _vertex_data: dict[str, Sequence[Any]] = field(default_factory=dict)
    # One key per edge in a multigraph.
    _keys: Sequence[Hashable] | None = None
    _terminals: Sequence[int] | None = None
    _coordinates: Sequence[tuple[float, float] | None] | None = None
    _bags: Bags | None = None
    # A complete graph given by distances has a metric, and lists no edges.
    _metric: Metric | None = None
    _fixed_edges: Sequence[tuple[int, int]] = ()
    # The NetworkX graph that this came from, which keeps the attributes.
    _source: Any = None
    _name: str = ""
