"""The plane in metres on which a map's layers meet."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyproj
import shapely

from bagwise._formats.maps.layers import Layer

_TRUE_TO_SCALE = 5e-4
"""A system that distorts lengths by no more is kept, so that they are those which a GIS shows."""
_STEPS = ((1, 0), (0, 1), (0.5**0.5, 0.5**0.5), (0.5**0.5, -(0.5**0.5)))
_STRAIGHT = 500  # Metres over which a line stays straight to a centimetre in another system.
_QUARTER_OF_THE_GLOBE = 1e7  # In metres.


class Plane:
    """The streets' own system if that is true to scale, and otherwise one centred on them."""

    def __init__(self, streets: Layer) -> None:
        self.own = self.crs = streets.crs
        self.metres = self._own_metres = self.crs.axis_info[0].unit_conversion_factor
        """In a unit of `crs`."""
        self._globe = None
        if (geodetic := self.own.geodetic_crs) is None:
            return  # A site plan, which is nowhere on the globe.
        points = shapely.get_coordinates(streets.shapes)
        points = points[[len(points) // 2, *points.argmin(axis=0), *points.argmax(axis=0)]]
        degrees = geodetic if geodetic.axis_info[0].unit_name == "degree" else pyproj.CRS(4326)
        start, globe = _moved(points, streets, degrees), degrees.get_geod()
        if self.own.is_geographic:
            self._own_metres *= globe.a
        else:
            ends = (_moved(points + step, streets, degrees) for step in _STEPS)
            scales = np.array([globe.inv(*start.T, *end.T)[2] for end in ends]) / self.metres
            if np.abs(scales - 1).max() <= _TRUE_TO_SCALE:
                return
        centred = pyproj.crs.coordinate_operation.AzimuthalEquidistantConversion(*start[0][::-1])
        self.crs, self.metres = pyproj.crs.ProjectedCRS(centred, geodetic_crs=degrees), 1.0
        self._globe = degrees

    def points_of(self, lines: Any) -> tuple[Any, Any]:
        """Enough to keep the lines' course, in the streets' own system, and the line of each."""
        if self._globe is not None:
            # One that seems to span the globe crosses the date line.
            lengths = shapely.length(lines) * self._own_metres
            long, lines = (lengths > _STRAIGHT) & (lengths < _QUARTER_OF_THE_GLOBE), lines.copy()
            lines[long] = shapely.segmentize(lines[long], _STRAIGHT / self._own_metres)
        points, owners = shapely.get_coordinates(lines, return_index=True)
        return points, owners

    def place(self, points: Any, layer: Layer) -> Any:
        return _moved(points, layer, self.crs) * self.metres

    def back(self, points: Any) -> Any:
        """In the streets' own system."""
        return _transformed(points / self.metres, self.crs, self.own)

    def distances(self, points: Any) -> Any:
        """From each point to the next."""
        if self._globe is None:
            return np.hypot(*np.diff(points, axis=0).T)
        degrees = _transformed(points, self.crs, self._globe)
        return self._globe.get_geod().inv(*degrees[:-1].T, *degrees[1:].T)[2]


def _transformed(points: Any, source: Any, target: Any) -> Any:
    if source == target:
        return points
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    return np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))


def _moved(points: Any, layer: Layer, target: Any) -> Any:
    try:
        moved = _transformed(points, layer.crs, target)
    except pyproj.exceptions.ProjError:
        raise layer.error(
            f"its system {layer.crs.name!r} cannot be related to the streets'"
        ) from None
    if not np.isfinite(moved).all() or (
        layer.crs.is_geographic and (np.abs(points) > (400, 100)).any()
    ):
        raise layer.error(
            f"the coordinates do not fit the system that it states, {layer.crs.name!r}"
        )
    return moved
