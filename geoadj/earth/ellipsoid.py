"""Radii of curvature of the earth's ellipsoid."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from geoadj.arrays import Floats
from geoadj.errors import quote, suggest

# Customary names, and those of GNU Gama, for PROJ's.
_ALIASES = {
    "bessel1841": "bessel",
    "clarke1866": "clrk66",
    "clarke1880": "clrk80",
    "everest": "evrst30",
    "everest1830": "evrst30",
    "hayford": "intl",
    "international": "intl",
    "international1924": "intl",
    "krassovski": "krass",
    "krassowsky": "krass",
    "airy1830": "airy",
    "grs1980": "grs80",
}


class Ellipsoid(NamedTuple):
    major: float
    eccentricity_squared: float

    @classmethod
    def named(cls, name: str | None, metres: float = 1.0) -> Ellipsoid:
        """In a unit of `metres` metres. With no name it is GRS80. Raises ValueError for an unknown name."""
        if name is None:
            return cls(6378137.0 / metres, 0.00669438002290)
        import pyproj

        known = {key.lower(): key for key in pyproj.get_ellps_map()}
        plain = name.lower().replace(" ", "").replace("-", "")
        if (key := known.get(_ALIASES.get(plain, plain))) is None:
            raise ValueError(f"the ellipsoid {quote(name)} is unknown; {suggest(plain, [*_ALIASES, *known])}")
        geod = pyproj.Geod(ellps=key)
        return cls(geod.a / metres, geod.es)

    def mean_radius(self, latitude: float) -> float:
        """Gauss's: the root of the product of the two principal radii."""
        e2 = self.eccentricity_squared
        return self.major * math.sqrt(1 - e2) / (1 - e2 * math.sin(latitude) ** 2)

    def euler_radius(self, latitude: Floats | float, azimuth: Floats) -> Floats:
        """1/r = cos²α / M + sin²α / N (section 105)."""
        w = np.sqrt(1 - self.eccentricity_squared * np.sin(latitude) ** 2)
        meridian, prime_vertical = self.major * (1 - self.eccentricity_squared) / w**3, self.major / w
        radius: Floats = 1 / (np.cos(azimuth) ** 2 / meridian + np.sin(azimuth) ** 2 / prime_vertical)
        return radius
