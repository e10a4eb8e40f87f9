"""The figure of a horizontal net: its lines, and the graph that relates their azimuths.

Line l has two rays: 2l from its tail to its head, and 2l + 1 back.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from geoadj.algebra.graphs import components, pair_keys
from geoadj.arrays import Flags, Ints, in_order_of_appearance
from geoadj.axes import HEIGHT
from geoadj.model.survey import Survey
from geoadj.observations.kinds import (
    SEA_HORIZON,
    Trait,
)


class Figure:
    """The lines of a survey in the order in which they appear. `obs` is the observations, then the baselines."""

    def __init__(self, survey: Survey) -> None:
        self.points = survey.points
        self.size = len(survey.points)
        self.pinned, self.located = survey.points.pinned, survey.points.located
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
        """The point at which each ray starts."""
        return np.column_stack([self.tails, self.heads]).ravel()

    @property
    def north(self) -> int:
        """The azimuth graph's last node. Before it stand the rays, then the orientations of the sets."""
        return 2 * self.lines + self.orientations

    @cached_property
    def turns(self) -> tuple[Ints, Ints, Ints]:
        """The azimuth graph's observed edges: the observation, and the nodes that it turns from and to."""
        obs = self.obs
        rows = np.flatnonzero(obs.have(Trait.HORIZONTAL_ANGLE))
        starts = np.select(
            [obs.orientation[rows] >= 0, obs.back[rows] >= 0],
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
        """For each point, whether a line ends there."""
        return np.bincount(self.ray_start, minlength=self.size) > 0

    @cached_property
    def height_part(self) -> Ints:
        """A label for each point, shared by those that observations of height connect."""
        rows = self.obs.rises
        return components(self.size, self.obs.at[rows], self.obs.to[rows])

    @cached_property
    def tied_height(self) -> Flags:
        """For each point, whether its height hangs on a given one or on the sea."""
        known = np.isfinite(self.points.given[:, HEIGHT])
        known[self.obs.at[self.obs.are(SEA_HORIZON)]] = True
        return np.isin(self.height_part, self.height_part[known])

    def _with(self, trait: Trait) -> Flags:
        """For each point, whether its part of the net has a line with this trait, or two points with coordinates."""
        twice = np.bincount(self.part, self.points.located) >= 2
        flags: Flags = np.isin(self.part, self.part[self.obs.at[self.obs.have(trait) & self.obs.horizontal]])
        return flags | twice[self.part]

    @cached_property
    def has_scale(self) -> Flags:
        """For each point, whether anything gives its part of the net a scale."""
        return self._with(Trait.GIVES_SCALE)

    @cached_property
    def has_north(self) -> Flags:
        """For each point, whether anything orients its part of the net."""
        return self._with(Trait.GIVES_NORTH)
