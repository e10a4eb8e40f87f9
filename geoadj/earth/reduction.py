"""What the curved earth adds to each flat observation.

Positions lie in a conformal plane: the CRS's grid, or else a stereographic image of the sphere, centred on the net.
Spheroidal excess, Legendre's theorem and the scale of the grid all follow from the arc and the turn of each line.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from geoadj.arrays import Complexes, Floats, Ints
from geoadj.earth.ellipsoid import Ellipsoid
from geoadj.earth.excess import GivenExcesses, Surplus
from geoadj.earth.grid import Grid
from geoadj.network.figure import Figure, plane
from geoadj.survey import HEIGHT, Kind, Observations, Survey


class Earth:
    """The survey's surface, as far as it is known before any position is."""

    def __init__(self, survey: Survey, figure: Figure) -> None:
        self.surface, self.figure = survey.surface, figure
        metres = survey.units.metres
        self.grid = Grid(self.surface.crs, metres) if self.surface.crs else None
        self.ellipsoid = self.grid.ellipsoid if self.grid else Ellipsoid.named(self.surface.ellipsoid, metres)
        self.radius = self.surface.radius or np.inf
        if self.grid:
            latitude = self.grid.latitude(plane(survey.points.given[survey.points.located]).mean(keepdims=True))
            self.radius = self.ellipsoid.mean_radius(float(latitude[0]))
        elif self.surface.latitude is not None:
            self.radius = self.ellipsoid.mean_radius(self.surface.latitude)
        self.excesses = GivenExcesses(survey, figure) if survey.excesses else None
        self.round = self.surface.curved and not self.surface.tangent


class Reduction:
    """The surface at one set of coordinates."""

    def __init__(self, earth: Earth, coordinates: Floats) -> None:
        self.earth, self.figure = earth, earth.figure
        self.positions, self.heights = plane(coordinates), coordinates[:, HEIGHT]

    @cached_property
    def curvature(self) -> Floats:
        """1 / R² at each point, in the units of its part of the net."""
        known = np.where(self.figure.has_scale & self.earth.round, self.earth.radius**-2.0, np.nan)
        if self.earth.excesses:
            known = self.earth.excesses.curvature(self.positions, known)
        return np.nan_to_num(known)

    @cached_property
    def _centred(self) -> Complexes:
        """Places from the centre of their part: that of its fixed points, if it has any."""
        part, weight = self.figure.part, self.figure.points.pinned + 1e-12
        sums = np.bincount(part, weight * self.positions.real) + 1j * np.bincount(part, weight * self.positions.imag)
        centred: Complexes = self.positions - (sums / np.bincount(part, weight))[part]
        return centred

    def _regular(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        if self.earth.grid:
            return self.earth.grid.sights(self.positions[starts], self.positions[ends])
        quarter, here, there = self.curvature[starts] / 4, self._centred[starts], self._centred[ends]
        # The Möbius map that moves the start to the centre, where great circles are straight.
        bend = 1 + quarter * np.conj(here) * there
        chord = np.abs(there - here) / np.abs(bend)
        tangent = np.maximum(chord * np.sqrt(quarter), 1e-30)
        return -np.angle(bend), chord * np.arctan(tangent) / tangent

    @cached_property
    def surplus(self) -> Surplus | None:
        return self.earth.excesses.surplus(self.positions, self._regular) if self.earth.excesses else None

    def sights(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        """Each line's turn from the chord to the arc at its start, and the arc's length."""
        turn, arc = self._regular(starts, ends)
        if self.surplus:
            extra_turn, stretch = self.surplus.of(starts, ends)
            return turn + extra_turn, arc * (1 + stretch)
        return turn, arc

    def radius(self, obs: Observations) -> Floats:
        """Euler's radius in a sight's azimuth, where that and the latitude are known; else the mean radius."""
        earth, figure = self.earth, self.figure
        radius = np.full(len(obs), earth.radius if earth.round else np.inf)
        if earth.round and (earth.grid or earth.surface.latitude is not None):
            rows = obs.rows(Kind.ZENITH, Kind.SLOPE, Kind.DISTANCE)
            at, to = obs.at[rows], obs.to[rows]
            in_one_net = (figure.part[at] == figure.part[to]) & figure.has_north[at]
            rows = rows[in_one_net | (figure.points.located[at] & figure.points.located[to])]
            here, there = self.positions[obs.at[rows]], self.positions[obs.to[rows]]
            latitude = earth.grid.latitude((here + there) / 2) if earth.grid else earth.surface.latitude or 0.0
            radius[rows] = earth.ellipsoid.euler_radius(latitude, np.angle(there - here))
        return radius

    def shifts(self, obs: Observations, flat: Floats, radius: Floats, refraction: Floats) -> Floats:
        """The true value of each observation less its flat value."""
        surface, shift = self.earth.surface, np.zeros(len(obs))
        if surface.tangent:
            return self._tilts(obs)
        if not (self.earth.round or self.earth.excesses):
            return shift
        turn, arc = np.zeros(len(obs)), obs.length.copy()
        rows = np.flatnonzero(obs.horizontal)
        turn[rows], arc[rows] = self.sights(obs.at[rows], obs.to[rows])

        rows = obs.rows(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH)
        shift[rows] = turn[rows]
        rows = obs.rows(Kind.ANGLE)
        shift[rows] -= self.sights(obs.at[rows], obs.back[rows])[0]

        level, tied = surface.height or 0.0, self.figure.tied_height
        rows = obs.rows(Kind.DISTANCE)
        if surface.crs or surface.height is not None:  # measured on the ground, not on the surface itself
            heights = np.where(tied, self.heights, level)
            arc[rows] *= 1 + (heights[obs.at[rows]] + heights[obs.to[rows]]) / (2 * radius[rows])
        shift[rows] = arc[rows] - flat[rows]

        if self.earth.round:
            rows = obs.rows(Kind.ZENITH, Kind.SLOPE)
            heights = self.heights + np.where(tied, 0.0, level)
            low, high = heights[obs.at[rows]] + obs.instrument[rows], heights[obs.to[rows]] + obs.target[rows]
            central = arc[rows] / radius[rows]
            across = (radius[rows] + high) * np.sin(central)
            up = high - low - 2 * (radius[rows] + high) * np.sin(central / 2) ** 2
            zenith = np.arctan2(across, up) - refraction[rows] * central / 2
            shift[rows] = np.where(obs.kind[rows] == Kind.ZENITH, zenith, np.hypot(across, up)) - flat[rows]
        return shift

    def _tilts(self, obs: Observations) -> Floats:
        """In Cartesian coordinates the plumb line leans away from the net's centre, and the instrument with it."""
        located = self.figure.on_a_line | self.figure.points.located
        if not located.any():
            return np.zeros(len(obs))
        lean = (self.positions - self.positions[located].mean()) / self.earth.radius

        def tilt(ends: Ints) -> tuple[Floats, Floats]:
            line = self.positions[ends] - self.positions[obs.at]
            length = np.maximum(np.abs(line), 1e-30)
            along = lean[obs.at] * np.conj(line) / length
            level = self.figure.height_part[ends] != self.figure.height_part[obs.at]
            return -along.real, -along.imag * np.where(level, 0, self.heights[ends] - self.heights[obs.at]) / length

        zenith, fore = tilt(obs.to)
        kinds = [obs.are(Kind.ZENITH), obs.are(Kind.DIRECTION, Kind.AZIMUTH), obs.are(Kind.ANGLE)]
        return np.select(kinds, [zenith, fore, fore - tilt(obs.back)[1]], 0.0)
