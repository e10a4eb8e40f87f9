"""A projected coordinate reference system, through PROJ."""

from __future__ import annotations

import numpy as np

from geoadj.angles import wrap
from geoadj.arrays import Complexes, Flags, Floats
from geoadj.earth.ellipsoid import Ellipsoid
from geoadj.errors import quote

_COMPASS = {"east": 1j, "north": 1, "west": -1j, "south": -1}
_MARGIN_DEGREES = 3  # beyond a CRS's area of use; half a UTM zone, since nets often run over a zone's edge
_STEP_METRES = 100  # along grid north, to find its azimuth; long beside PROJ's rounding, short beside the earth


class Grid:
    """Positions are north + i · east, in a unit of `metres` metres, whatever the CRS's own axes and unit."""

    def __init__(self, name: str, metres: float = 1.0) -> None:
        """Raises ValueError, with the remedy, for a CRS that cannot serve."""
        import pyproj

        try:
            crs = pyproj.CRS.from_user_input(name)
            crs = crs.sub_crs_list[0] if crs.is_compound else crs
            if not crs.is_projected:
                raise ValueError(
                    f"the CRS {quote(name)} is {'geographic' if crs.is_geographic else 'not projected'}; "
                    "give a projected one with east and north, such as the net's UTM zone"
                )
            self._inverse = pyproj.Transformer.from_crs(crs, crs.geodetic_crs)
        except pyproj.exceptions.ProjError as error:
            raise ValueError(f"the CRS {quote(name)} is unknown; give a code such as EPSG:25832") from error
        self.crs = crs
        self._metres = metres
        self.unit_metres: float = crs.axis_info[0].unit_conversion_factor
        self._axes = [_axis_direction(axis.name, axis.direction) for axis in crs.axis_info[:2]]
        base, geod = crs.geodetic_crs, crs.get_geod()
        assert base is not None and geod is not None
        self._geod = geod
        self._degrees = np.degrees(base.axis_info[0].unit_conversion_factor)
        self._latitude_first = base.axis_info[0].direction == "north"
        self.ellipsoid = Ellipsoid(geod.a / metres, geod.es)

    def _native(self, positions: Complexes) -> tuple[list[float], list[float]]:
        """The coordinates in the CRS's own axes and unit. Lists, since pyproj takes an array of one for a scalar."""
        first, second = (
            (positions * np.conj(direction)).real * self._metres / self.unit_metres for direction in self._axes
        )
        return first.tolist(), second.tolist()

    def _geodetic(self, positions: Complexes) -> tuple[Floats, Floats]:
        """Longitude and latitude on the CRS's own datum, in degrees."""
        first, second = (np.array(c) * self._degrees for c in self._inverse.transform(*self._native(positions)))
        return (second, first) if self._latitude_first else (first, second)

    def latitude(self, positions: Complexes) -> Floats:
        """In radians, on the CRS's own datum; 0 for a position that the projection cannot hold."""
        latitude: Floats = np.radians(np.nan_to_num(self._geodetic(positions)[1], posinf=0.0))
        return latitude

    def wgs84(self, positions: Complexes) -> tuple[Floats, Floats]:
        """Longitude and latitude in degrees."""
        import pyproj

        to_world = pyproj.Transformer.from_crs(self.crs, "EPSG:4326")
        latitude, longitude = to_world.transform(*self._native(positions))
        return np.array(longitude), np.array(latitude)

    def outside(self, positions: Complexes) -> tuple[Flags, Flags]:
        """Which positions the projection cannot hold, and which lie well outside the CRS's area of use."""
        lost = ~np.isfinite(self._geodetic(positions)[1])
        area = self.crs.area_of_use
        if area is None or lost.any():
            return lost, lost
        longitude, latitude = self.wgs84(positions)
        width = (area.east - area.west) % 360 or 360
        beside = (longitude - area.west + _MARGIN_DEGREES) % 360 > width + 2 * _MARGIN_DEGREES
        return lost, beside | (latitude < area.south - _MARGIN_DEGREES) | (latitude > area.north + _MARGIN_DEGREES)

    def sights(self, starts: Complexes, ends: Complexes) -> tuple[Floats, Floats]:
        """The turn from the chord to the geodesic at each start, and the geodesic's length.

        The turn is the arc-to-chord correction T − t = azimuth − convergence − grid bearing, in radians.
        """
        if not len(starts):
            return np.zeros(0), np.zeros(0)
        stations, number = np.unique(starts, return_inverse=True)
        here = self._geodetic(stations)
        step = _STEP_METRES / self._metres
        north, south = (self._geodesic(here, self._geodetic(stations + direction * step))[0] for direction in (1, -1))
        grid_north = north + wrap(south - np.pi - north) / 2  # the mean cancels the two steps' own turns
        azimuth, length = self._geodesic((here[0][number], here[1][number]), self._geodetic(ends))
        turn = wrap(azimuth - grid_north[number] - np.angle(ends - starts))
        # Only a gross blunder throws a point off the projection, and the search for it needs finite values.
        return np.nan_to_num(turn), np.where(np.isfinite(length), length, np.abs(ends - starts))

    def _geodesic(self, start: tuple[Floats, Floats], end: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        """The azimuth at the start in radians, and the length, between longitudes and latitudes in degrees."""
        azimuth, _, length = self._geod.inv(*(part.tolist() for part in (*start, *end)))
        return np.radians(azimuth), np.array(length) / self._metres


def _axis_direction(name: str, direction: str) -> complex:
    """An axis as a unit vector. Polar grids give both axes one direction, so the name decides where it can."""
    return next((unit for word, unit in _COMPASS.items() if word in name.lower()), _COMPASS.get(direction, 1))
