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
    positions: Complexes = coordinates[:, NORTH] + 1j * coordinates[:, EAST]
    return positions


def rises(obs: Observations) -> Flags:
    """The observations that depend on the height difference of two points."""
    flags: Flags = obs.are(Kind.LEVELLING, Kind.ZENITH, Kind.SLOPE) | (obs.are(Kind.VECTOR) & (obs.axis == HEIGHT))
    return flags


def on_same_sight(obs: Observations, rows: Ints, others: Ints) -> Ints:
    """For each of `rows`, the first of `others` with the same ends, instrument height and target height, or -1."""
    if not len(rows) or not len(others):
        return np.full(len(rows), -1)
    both = np.concatenate([rows, others])
    sights = np.column_stack([obs.at[both], obs.to[both], obs.instrument[both], obs.target[both]])
    sight = np.unique(sights, axis=0, return_inverse=True)[1].ravel()
    found = look_up(sight[len(rows) :], sight[: len(rows)])
    return np.where(found >= 0, others[found], -1)


class Figure:
    """The lines of a survey in the order in which they appear. `seen` is the observations, then the baselines."""

    def __init__(self, survey: Survey) -> None:
        self.points = survey.points
        self.size = len(survey.points)
        self.obs = obs = survey.observations.join(survey.baselines)
        self.orientations = len(survey.set_names)
        arms = np.column_stack([obs.back, np.where(obs.horizontal, obs.to, -1)])
        rows, arm = np.nonzero(arms >= 0)
        starts, ends = obs.at[rows], arms[rows, arm]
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
        return 2 * self.lines + self.orientations

    @cached_property
    def turns(self) -> tuple[Ints, Ints, Ints]:
        """The azimuth graph's observed edges: the observation, and the nodes that it turns from and to."""
        obs = self.obs
        rows = obs.rows(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
        starts = np.select(
            [obs.kind[rows] == Kind.DIRECTION, obs.kind[rows] == Kind.ANGLE],
            [2 * self.lines + obs.orientation[rows], self.back_ray[rows]],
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
        rows = rises(self.obs)
        return components(self.size, self.obs.at[rows], self.obs.to[rows])

    @cached_property
    def tied_height(self) -> Flags:
        """For each point, whether its height hangs on a given one or on the sea."""
        known = np.isfinite(self.points.given[:, HEIGHT])
        known[self.obs.at[self.obs.are(Kind.SEA_HORIZON)]] = True
        return np.isin(self.height_part, self.height_part[known])

    def _with(self, *kinds: Kind) -> Flags:
        """For each point, whether its part of the net has one of these kinds, or two points with coordinates."""
        twice = np.bincount(self.part, self.points.located) >= 2
        flags: Flags = np.isin(self.part, self.part[self.obs.at[self.obs.are(*kinds) & self.obs.horizontal]])
        return flags | twice[self.part]

    @cached_property
    def has_scale(self) -> Flags:
        return self._with(Kind.DISTANCE, Kind.SLOPE, Kind.VECTOR)

    @cached_property
    def has_north(self) -> Flags:
        return self._with(Kind.AZIMUTH, Kind.VECTOR)
