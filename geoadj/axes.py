"""The axes of a coordinate array: a row for each point, and the columns east, north and height."""

from __future__ import annotations

import numpy as np

from geoadj.arrays import Complexes, Flags, Floats

AXES = ("east", "north", "height")
EAST, NORTH, HEIGHT = range(3)


def compass(axes: str) -> list[tuple[int, float]]:
    """For letters such as `sw`: which of our axes each runs along, and with which sign."""
    return [(NORTH if letter in "ns" else EAST, 1.0 if letter in "ne" else -1.0) for letter in axes]


def is_placed(coordinates: Floats) -> Flags:
    """For each row, whether it has an east and a north."""
    placed: Flags = np.isfinite(coordinates[:, EAST] + coordinates[:, NORTH])
    return placed


def plane(coordinates: Floats) -> Complexes:
    """North + i east: the argument of a difference is then its azimuth."""
    positions: Complexes = coordinates[:, NORTH] + 1j * coordinates[:, EAST]
    return positions
