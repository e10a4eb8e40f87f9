"""The table of all kinds of observation."""

from __future__ import annotations

from geoadj.observations.horizontal import ANGLE, AZIMUTH, DIRECTION, DISTANCE
from geoadj.observations.kind import Kind, Trait
from geoadj.observations.linear import COORDINATE, LEVELLING, VECTOR
from geoadj.observations.plumb import PLUMB_ACROSS, PLUMB_ALONG
from geoadj.observations.spatial import SEA_HORIZON, SLOPE, ZENITH

__all__ = [
    "ANGLE",
    "AZIMUTH",
    "COORDINATE",
    "DIRECTION",
    "DISTANCE",
    "KINDS",
    "LEVELLING",
    "PLUMB_ACROSS",
    "PLUMB_ALONG",
    "SEA_HORIZON",
    "SLOPE",
    "VECTOR",
    "ZENITH",
    "Kind",
    "Trait",
]

KINDS = (
    DIRECTION,
    ANGLE,
    AZIMUTH,
    ZENITH,
    SEA_HORIZON,
    DISTANCE,
    SLOPE,
    LEVELLING,
    VECTOR,
    COORDINATE,
    PLUMB_ALONG,
    PLUMB_ACROSS,
)
