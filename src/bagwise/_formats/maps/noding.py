"""Cutting lines where they join, and where something is tied to them. All lengths are metres."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import shapely

_SAME_PLACE = 1e-6  # Nearer than this is a matter of rounding.


class Pieces(NamedTuple):
    """Piece i runs through `points[starts[i] : stops[i] + 1]`, from `tails[i]` to `heads[i]`."""

    points: Any
    origins: Any
    """The position of each point among those of the lines, or -1 for a cut."""
    starts: Any
    stops: Any
    lines: Any
    tails: Any
    heads: Any
    nodes: Any
    """The position in `points` of each node."""


class Lines:
    def __init__(self, points: Any, lines: Any) -> None:
        """`lines` has the number of each point's line, in ascending order."""
        self._points, self._lines = points, lines
        self._places = _numbered(points)
        is_step = (lines[1:] == lines[:-1]) & (self._places[1:] != self._places[:-1])
        self._firsts = np.flatnonzero(is_step)
        self._segments = shapely.linestrings(points[self._firsts[:, None] + (0, 1)])
        self._tree = shapely.STRtree(self._segments)
        self._cuts: list[tuple[Any, Any]] = []

    def cut(self, segments: Any, near: Any) -> Any:
        """Cut each segment at its nearest place to a point, and return those places."""
        ends = [self._points[self._firsts[segments] + side] for side in (0, 1)]
        ways = shapely.shortest_line(self._segments[segments], shapely.points(near))
        places = shapely.get_coordinates(ways)[::2]
        for known in near, *ends:
            same = np.hypot(*(places - known).T) < _SAME_PLACE
            places[same] = known[same]
        self._cuts.append((self._firsts[segments], places))
        return places

    def tie(self, points: Any) -> tuple[Any, Any]:
        """Cut the nearest line for each point. Returns those lines and the places."""
        _, segments = self._tree.query_nearest(shapely.points(points), all_matches=False)
        return self._lines[self._firsts[segments]], self.cut(segments, points)

    def close_gaps(self, tolerance: float) -> tuple[Any, Any, Any]:
        """Cut the lines where an end is near. Returns the ends' lines, the ends and the cuts."""
        lines, places = self._lines, self._places
        ends = np.flatnonzero(_is_end(lines))
        ends = ends[np.unique(places[ends], return_index=True)[1]]
        spots = shapely.points(self._points[ends])
        which, segments = self._tree.query(spots, "dwithin", max(tolerance, _SAME_PLACE))
        order = np.lexsort((segments, which))
        which, segments = which[order], segments[order]
        distances = shapely.distance(spots[which], self._segments[segments])
        ends, firsts = ends[which], self._firsts[segments]
        # Of each stretch that is near, the nearest segment counts, unless the end is part of it.
        breaks = (
            _changes(ends) | _changes(lines[firsts]) | _changes(segments - np.arange(len(ends)))
        )
        stretch = np.cumsum(breaks)
        shares = (places[firsts] == places[ends]) | (places[firsts + 1] == places[ends])
        nearest = np.lexsort((distances, ~shares, stretch))[breaks]
        nearest = nearest[~shares[nearest]]
        ends = ends[nearest]
        return lines[ends], self._points[ends], self.cut(segments[nearest], self._points[ends])

    def join_crossings(self) -> None:
        one, other = self._tree.query(self._segments, "intersects")
        a, b = (self._places[self._firsts[side][:, None] + (0, 1)] for side in (one, other))
        apart = (one < other) & ~(a[:, :, None] == b[:, None, :]).any(axis=(1, 2))
        one, other = one[apart], other[apart]
        meetings = shapely.intersection(self._segments[one], self._segments[other])
        places, which = shapely.get_coordinates(meetings, return_index=True)
        self._cuts += [(self._firsts[side[which]], places) for side in (one, other)]

    def pieces(self, wanted: Any) -> tuple[Pieces, Any]:
        """The lines from node to node, and the node at each `wanted` place, an end or a cut."""
        count = len(self._points)
        after, points = (
            np.concatenate(parts)
            for parts in zip((np.arange(count), self._points), *self._cuts, strict=True)
        )
        order = np.lexsort((np.hypot(*(points - self._points[after]).T), after))
        numbers = _numbered(np.concatenate([points, wanted]))
        places, lines = numbers[order], self._lines[after[order]]
        fresh = _changes(places) | _changes(lines)
        order, places, lines = order[fresh], places[fresh], lines[fresh]
        is_node = np.bincount(places) > 1
        is_node[places[_is_end(lines)]] = is_node[numbers[count:]] = True
        at = np.flatnonzero(is_node[places])
        _, first, node = np.unique(places[at], return_index=True, return_inverse=True)
        kept = np.flatnonzero(lines[at[1:]] == lines[at[:-1]])
        origins = np.where(order < count, order, -1)
        starts, stops = at[kept], at[kept + 1]
        found = Pieces(
            points[order],
            origins,
            starts,
            stops,
            lines[starts],
            node[kept],
            node[kept + 1],
            at[first],
        )
        return found, (np.cumsum(is_node) - 1)[numbers[len(points) :]]


def _numbered(points: Any) -> Any:
    """Equal points get equal numbers, from 0 up."""
    return np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)[1]


def _changes(values: Any) -> Any:
    return np.append(True, values[1:] != values[:-1])[: len(values)]


def _is_end(lines: Any) -> Any:
    return _changes(lines) | _changes(lines[::-1])[::-1]
