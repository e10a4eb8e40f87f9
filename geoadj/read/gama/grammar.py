"""The elements and attributes of `gama-local` XML."""

from __future__ import annotations

from typing import NamedTuple

from geoadj.observations.kinds import (
    ANGLE,
    AZIMUTH,
    DIRECTION,
    DISTANCE,
    SLOPE,
    ZENITH,
)


class Element(NamedTuple):
    """The elements that one may stand in, and the attributes that it may have."""

    parents: set[str]
    attributes: set[str]


_SIGHT = "from to val stdev from_dh to_dh extern"
GRAMMAR = {
    name: Element(set(parents.split()), set(attributes.split()))
    for name, parents, attributes in (
        ("gama-local", "document", "version"),
        ("network", "gama-local", "axes-xy angles epoch"),
        ("description", "network", ""),
        (
            "parameters",
            "network",
            "sigma-apr conf-pr tol-abs sigma-act algorithm language encoding angular angles latitude ellipsoid "
            "cov-band update-constrained-coordinates",
        ),
        (
            "points-observations",
            "network",
            "distance-stdev direction-stdev angle-stdev zenith-angle-stdev azimuth-stdev",
        ),
        ("point", "points-observations coordinates", "id x y z fix adj"),
        ("obs", "points-observations", "from orientation from_dh"),
        ("direction", "obs", _SIGHT),
        ("distance", "obs", _SIGHT),
        ("s-distance", "obs", _SIGHT),
        ("z-angle", "obs", _SIGHT),
        ("azimuth", "obs", _SIGHT),
        ("angle", "obs", "from bs fs val stdev from_dh bs_dh fs_dh extern"),
        ("height-differences", "points-observations", ""),
        ("dh", "height-differences obs", "from to val stdev dist extern"),
        ("coordinates", "points-observations", "extern"),
        ("vectors", "points-observations", ""),
        ("vec", "vectors", "from to dx dy dz from_dh to_dh extern"),
        ("cov-mat", "obs height-differences coordinates vectors", "dim band"),
    )
}
# Each one's kind, and the attribute of <points-observations> that holds its default standard deviation.
SIGHTS = {
    "direction": (DIRECTION, "direction-stdev"),
    "angle": (ANGLE, "angle-stdev"),
    "azimuth": (AZIMUTH, "azimuth-stdev"),
    "z-angle": (ZENITH, "zenith-angle-stdev"),
    "distance": (DISTANCE, "distance-stdev"),
    "s-distance": (SLOPE, "distance-stdev"),
}
# Names from early releases, which old files still have.
LEGACY_ELEMENTS = {"gama-xml": "gama-local"}
LEGACY_ATTRIBUTES = {"angle": {"to": "bs", "rs": "fs"}}
CLUSTERS = ("obs", "height-differences", "coordinates", "vectors")
AXES_XY = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
# Attributes that have no effect here.
IDLE = (
    "epoch",
    "tol-abs",
    "algorithm",
    "language",
    "encoding",
    "cov-band",
    "update-constrained-coordinates",
    "orientation",
    "extern",
)
