"""A graph as its owner knows it: labels, attributes, and whatever else its file held."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

from bagwise._model.errors import InputError
from bagwise._model.graph import MAX_EDGES, Bags
from bagwise._model.metric import Metric


@dataclass(eq=False, repr=False)
class Instance:
    """What every form of graph is converted to."""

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
    # Why an edge attribute cannot serve as the weight, which only matters if it is asked for.
    _unfit_weights: dict[str, str] = field(default_factory=dict)
    # The fields from here on have plain defaults, since old pickles lack them.
    # The input's own name for the attribute "weight", or else a warning for whoever relies on it.
    _weight_name: str = "weight"
    _weight_doubt: str = ""
    # The line of each edge in its file, or 0.
    _lines: Sequence[int] | Counter[int] | None = None
    # Whether the edges are arcs from their tails to their heads.
    _directed: bool = False
    # Whether the coordinates are named as longitudes and latitudes.
    _degrees: bool = False
    # The edge attributes that lost a value when two listings of an edge became one.
    _blurred: frozenset[str] = frozenset()
    # The coordinate system of a map, in any form that pyproj takes.
    _crs: Any = None
    # A map's sites, which are stops and may be left out for their prizes, and its sources.
    _sites: Sequence[int] | None = None
    _sources: Sequence[int] | None = None
    # Says how to join a map's pieces, given each vertex's, the main one and the cut-off vertices.
    _gaps: Callable[[Sequence[int], int, Sequence[int]], str] | None = None
    # How many repeats of edges were merged, unless the input lists each edge from both ends.
    _repeats: int = 0
    # A table's columns of numbers from 0 to 1 as they were written, with more digits than a float.
    _cells: dict[str, Sequence[str]] | None = None
    # The paths that an ICGCA file asks for.
    _ends: Sequence[int] = ()
    _max_length: int | None = None

    @property
    def vertices(self) -> list[Hashable]:
        """The labels, in the order of the input."""
        return list(self._labels)

    @property
    def edges(self) -> list[tuple[Hashable, ...]]:
        """Pairs of labels, with the key third in a multigraph."""
        return list(self._labelled_edges())

    @property
    def terminals(self) -> list[Hashable] | None:
        """The file's terminals, if it has a section for them."""
        return None if self._terminals is None else [self._labels[v] for v in self._terminals]

    @property
    def sources(self) -> list[Hashable] | None:
        """A map's sources, if it has a layer of them."""
        return None if self._sources is None else [self._labels[v] for v in self._sources]

    @property
    def coordinates(self) -> dict[Hashable, tuple[float, float]] | None:
        """The position of each vertex that has one, if any has."""
        if self._coordinates is None:
            return None
        points = zip(self._labels, self._coordinates, strict=True)
        return {label: point for label, point in points if point is not None}

    def to_networkx(self) -> Any:
        """A new `Graph` or `MultiGraph` with all attributes, and the coordinates as `pos`."""
        import networkx

        if self._source is not None:
            return self._source.copy()
        graph = self._empty_networkx()
        graph.add_nodes_from(
            (label, attributes_at(self._vertex_data, v)) for v, label in enumerate(self._labels)
        )
        networkx.set_node_attributes(graph, self.coordinates or {}, "pos")
        edges = self._labelled_edges()
        if self._metric:
            pairs = combinations(range(self._metric.n), 2)
            rows = ({"weight": self._metric.distance(u, v)} for u, v in pairs)
        else:
            rows = (attributes_at(self._edge_data, e) for e in range(len(self._tails)))
        graph.add_edges_from((*edge, row) for edge, row in zip(edges, rows, strict=True))
        return graph

    def __repr__(self) -> str:
        facts = [
            f"{len(self._labels):,} vertices",
            f"{self._edge_count():,} {'arcs' if self._directed else 'edges'}",
        ]
        if self._metric:
            facts.append(f"{self._metric.kind} distances")
        if self._terminals is not None:
            facts.append(f"{len(self._terminals):,} terminals")
        if self._bags:
            facts.append(f"a decomposition of width {self._bags.width}")
        name = f" {self._name!r}" if self._name else ""
        return f"<Instance{name}: {', '.join(facts)}>"

    @property
    def _required(self) -> Sequence[int]:
        """The terminals that must be connected whatever the prizes: a map's sites need not."""
        return (self._terminals or ()) if self._sites is None else ()

    def _empty_networkx(self) -> Any:
        import networkx

        kind = "Multi" * (self._keys is not None) + "Di" * self._directed + "Graph"
        return getattr(networkx, kind)(**({} if self._crs is None else {"crs": self._crs}))

    def _keep_edges(self, edges: Sequence[int]) -> None:
        def kept(values: Any) -> Any:
            return None if values is None else [values[e] for e in edges]

        self._tails, self._heads, self._lines = map(kept, (self._tails, self._heads, self._lines))
        self._edge_data = {name: kept(values) for name, values in self._edge_data.items()}
        self._cells = self._cells and {name: kept(texts) for name, texts in self._cells.items()}

    def _edge_count(self) -> int:
        n = len(self._labels)
        return n * (n - 1) // 2 if self._metric else len(self._tails)

    def _labelled_edges(self) -> Iterator[tuple[Hashable, ...]]:
        if self._metric:
            if self._edge_count() > MAX_EDGES:
                raise InputError(f"{self._edge_count():,} edges are too many to list")
            return combinations(self._labels, 2)
        ends = [map(self._labels.__getitem__, side) for side in (self._tails, self._heads)]
        return zip(*ends, *([] if self._keys is None else [self._keys]), strict=True)


def attributes_at(columns: dict[str, Sequence[Any]], position: int) -> dict[str, Any]:
    values = ((name, column[position]) for name, column in columns.items())
    return {name: value for name, value in values if value is not None}
