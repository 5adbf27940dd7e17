"""Distances between all pairs of cities, as TSPLIB defines them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass


def _radians(degrees_minutes: float) -> float:
    # TSPLIB's published optima rest on this value of pi, and on truncated degrees.
    degrees = math.trunc(degrees_minutes)
    return 3.141592 * (degrees + 5.0 * (degrees_minutes - degrees) / 3.0) / 180.0


@dataclass(frozen=True, eq=False)
class Metric:
    """`kind` is EUC_2D, CEIL_2D, ATT or GEO with `xs` and `ys`, or EXPLICIT with `triangle`.

    `triangle` holds the distance of i and j < i at position i(i-1)/2 + j.
    """

    kind: str
    n: int
    xs: Sequence[float] = ()
    ys: Sequence[float] = ()
    triangle: Sequence[int] = ()

    def distance(self, i: int, j: int) -> int:
        if i == j:
            return 0
        if self.kind == "EXPLICIT":
            return self.triangle[max(i, j) * (max(i, j) - 1) // 2 + min(i, j)]
        if self.kind == "GEO":
            north_i, north_j = _radians(self.xs[i]), _radians(self.xs[j])
            q1 = math.cos(_radians(self.ys[i]) - _radians(self.ys[j]))
            q2, q3 = math.cos(north_i - north_j), math.cos(north_i + north_j)
            cosine = 0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3)
            return int(6378.388 * math.acos(max(-1.0, min(1.0, cosine))) + 1.0)
        dx, dy = self.xs[i] - self.xs[j], self.ys[i] - self.ys[j]
        square = dx * dx + dy * dy
        if self.kind == "EUC_2D":
            return int(math.sqrt(square) + 0.5)
        return math.ceil(math.sqrt(square / 10.0 if self.kind == "ATT" else square))
