"""The figure of a horizontal net: its lines, and the graph that relates their azimuths.

Line l has two rays: 2l from its tail to its head, and 2l + 1 back.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from geoadj.algebra.graphs import components, pair_keys
from geoadj.arrays import Complexes, Flags, Floats, Ints, in_order_of_appearance, look_up
from geoadj.survey import EAST, HEIGHT, NORTH, Kind, Observations, Survey


def plane(coordinates: Floats) -> Complexes:
    """North + i east: the argument of a difference is then its azimuth."""
    places: Complexes = coordinates[:, NORTH] + 1j * coordinates[:, EAST]
    return places


def rises(seen: Observations) -> Flags:
    """The observations that depend on the height difference of two points."""
    flags: Flags = seen.are(Kind.LEVELLING, Kind.ZENITH, Kind.SLOPE) | (seen.are(Kind.VECTOR) & (seen.axis == HEIGHT))
    return flags


def on_same_sight(seen: Observations, rows: Ints, others: Ints) -> Ints:
    """For each of `rows`, the first of `others` with the same ends, instrument height and target height, or -1."""
    if not len(rows) or not len(others):
        return np.full(len(rows), -1)
    both = np.concatenate([rows, others])
    sights = np.column_stack([seen.at[both], seen.to[both], seen.instrument[both], seen.target[both]])
    sight = np.unique(sights, axis=0, return_inverse=True)[1].ravel()
    found = look_up(sight[len(rows) :], sight[: len(rows)])
    return np.where(found >= 0, others[found], -1)


class Figure:
    """The lines of a survey in the order in which they appear. `seen` is the observations, then the baselines."""

    def __init__(self, survey: Survey) -> None:
        self.points = survey.points
        self.size = len(survey.points)
        self.seen = seen = survey.observations.join(survey.baselines)
        self.zeros = len(survey.set_names)
        arms = np.column_stack([seen.back, np.where(seen.horizontal, seen.to, -1)])
        rows, arm = np.nonzero(arms >= 0)
        starts, ends = seen.at[rows], arms[rows, arm]
        self.keys, line = in_order_of_appearance(pair_keys(self.size, starts, ends))
        first = np.unique(line, return_index=True)[1]
        self.tails, self.heads = starts[first], ends[first]
        rays = np.full(arms.shape, -1)
        rays[rows, arm] = 2 * line + (starts != self.tails[line])
        self.back_ray, self.ray = rays[:, 0], rays[:, 1]
        self.lines = len(self.keys)

    @cached_property
    def ray_start(self) -> Ints:
        return np.column_stack([self.tails, self.heads]).ravel()

    @property
    def north(self) -> int:
        """The azimuth graph's last node. Before it stand the rays, then the zeros of the sets."""
        return 2 * self.lines + self.zeros

    @cached_property
    def turns(self) -> tuple[Ints, Ints, Ints]:
        """The azimuth graph's observed edges: the observation, and the nodes that it turns from and to."""
        seen = self.seen
        rows = seen.rows(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
        starts = np.select(
            [seen.kind[rows] == Kind.DIRECTION, seen.kind[rows] == Kind.ANGLE],
            [2 * self.lines + seen.zero[rows], self.back_ray[rows]],
            self.north,
        )
        return rows, starts, self.ray[rows]

    @cached_property
    def part(self) -> Ints:
        """A label for each point, shared by those that lines connect."""
        return components(self.size, self.tails, self.heads)

    @cached_property
    def on_a_line(self) -> Flags:
        return np.bincount(self.ray_start, minlength=self.size) > 0

    @cached_property
    def height_part(self) -> Ints:
        rows = rises(self.seen)
        return components(self.size, self.seen.at[rows], self.seen.to[rows])

    @cached_property
    def tied_height(self) -> Flags:
        """For each point, whether its height hangs on a given one or on the sea."""
        known = np.isfinite(self.points.given[:, HEIGHT])
        known[self.seen.at[self.seen.are(Kind.SEA_HORIZON)]] = True
        return np.isin(self.height_part, self.height_part[known])

    def _with(self, *kinds: Kind) -> Flags:
        """For each point, whether its part of the net has one of these kinds, or two points with coordinates."""
        twice = np.bincount(self.part, self.points.located) >= 2
        flags: Flags = np.isin(self.part, self.part[self.seen.at[self.seen.are(*kinds) & self.seen.horizontal]])
        return flags | twice[self.part]

    @cached_property
    def has_scale(self) -> Flags:
        return self._with(Kind.DISTANCE, Kind.SLOPE, Kind.VECTOR)

    @cached_property
    def has_north(self) -> Flags:
        return self._with(Kind.AZIMUTH, Kind.VECTOR)
