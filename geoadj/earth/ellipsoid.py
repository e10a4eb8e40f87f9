"""Radii of curvature of the earth's ellipsoid."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from geoadj.arrays import Floats
from geoadj.errors import quote, suggest

_GRS80_MAJOR_METRES = 6378137.0  # of the Geodetic Reference System 1980
_GRS80_ECCENTRICITY_SQUARED = 0.00669438002290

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
    """The semi-major axis a and the first eccentricity e². Radii come in the unit of a; angles are in radians."""

    major: float
    eccentricity_squared: float

    @classmethod
    def named(cls, name: str | None, metres: float = 1.0) -> Ellipsoid:
        """In a unit of `metres` metres. With no name it is GRS80. Raises ValueError for an unknown name."""
        if name is None:
            return cls(_GRS80_MAJOR_METRES / metres, _GRS80_ECCENTRICITY_SQUARED)
        import pyproj

        known = {key.lower(): key for key in pyproj.get_ellps_map()}
        plain = name.lower().replace(" ", "").replace("-", "")
        if (key := known.get(_ALIASES.get(plain, plain))) is None:
            raise ValueError(f"the ellipsoid {quote(name)} is unknown; {suggest(plain, [*_ALIASES, *known])}")
        geod = pyproj.Geod(ellps=key)
        return cls(geod.a / metres, geod.es)

    def mean_radius(self, latitude: float) -> float:
        """Gauss's mean of the two principal radii: √(M N) = a √(1 − e²) / (1 − e² sin²φ)."""
        e2 = self.eccentricity_squared
        return self.major * math.sqrt(1 - e2) / (1 - e2 * math.sin(latitude) ** 2)

    def euler_radius(self, latitude: Floats | float, azimuth: Floats) -> Floats:
        """The radius of the normal section in azimuth α, by Euler's theorem: 1/r = cos²α / M + sin²α / N.

        M = a (1 − e²) / W³ and N = a / W, with W = √(1 − e² sin²φ) (Prussian survey, section 105).
        """
        w = np.sqrt(1 - self.eccentricity_squared * np.sin(latitude) ** 2)
        meridian = self.major * (1 - self.eccentricity_squared) / w**3
        prime_vertical = self.major / w
        radius: Floats = 1 / (np.cos(azimuth) ** 2 / meridian + np.sin(azimuth) ** 2 / prime_vertical)
        return radius
