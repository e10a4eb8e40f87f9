"""Each kind of observation: its value and derivatives, in flat space.

What the curved earth, the projection and refraction add to a flat value is its shift (see `surface`). Shifts are
renewed at every iteration but not differentiated, so conditions and elements share one exact linear model.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geoadj.algebra.graphs import pair_keys
from geoadj.angles import wrap
from geoadj.arrays import Floats, Ints, Sparse, in_order_of_appearance
from geoadj.earth.reduction import Earth, Reduction
from geoadj.network.figure import Figure, plane
from geoadj.survey import EAST, HEIGHT, NORTH, Kind, Observations, Survey

Terms = list[tuple[Ints, Floats]]  # columns of the parameter vector, and the derivatives by them


@dataclass(frozen=True)
class _Setting:
    """What the formulas read beside the observations of their own kind."""

    parameters: Floats
    first_zero: int
    refraction: Floats
    coefficient: Ints  # the column of each one's refraction, or -1 where it is given
    radius: Floats

    def difference(self, starts: Ints, ends: Ints, axis: int | Ints) -> Floats:
        difference: Floats = self.parameters[3 * ends + axis] - self.parameters[3 * starts + axis]
        return difference


def _between(starts: Ints, ends: Ints, axis: int | Ints, derivative: Floats) -> Terms:
    return [(3 * ends + axis, derivative), (3 * starts + axis, -derivative)]


def _bearing(at: _Setting, starts: Ints, ends: Ints) -> tuple[Floats, Terms]:
    east, north = at.difference(starts, ends, EAST), at.difference(starts, ends, NORTH)
    square = np.maximum(east**2 + north**2, 1e-100)
    terms = _between(starts, ends, EAST, north / square) + _between(starts, ends, NORTH, -east / square)
    return np.arctan2(east, north), terms


def _azimuth(obs: Observations, at: _Setting) -> tuple[Floats, Terms]:
    return _bearing(at, obs.at, obs.to)


def _direction(obs: Observations, at: _Setting) -> tuple[Floats, Terms]:
    azimuth, terms = _azimuth(obs, at)
    orientation = at.first_zero + obs.orientation
    return azimuth - at.parameters[orientation], [*terms, (orientation, -np.ones(len(obs)))]


def _angle(obs: Observations, at: _Setting) -> tuple[Floats, Terms]:
    (fore, terms), (back, back_terms) = _azimuth(obs, at), _bearing(at, obs.at, obs.back)
    return fore - back, terms + [(column, -derivative) for column, derivative in back_terms]


def _distance(obs: Observations, at: _Setting) -> tuple[Floats, Terms]:
    east, north = at.difference(obs.at, obs.to, EAST), at.difference(obs.at, obs.to, NORTH)
    length = np.maximum(np.hypot(east, north), 1e-50)
    return length, _between(obs.at, obs.to, EAST, east / length) + _between(obs.at, obs.to, NORTH, north / length)


def _rise(obs: Observations, at: _Setting) -> Floats:
    rise: Floats = at.difference(obs.at, obs.to, HEIGHT) + obs.target - obs.instrument
    return rise


def _slope(obs: Observations, at: _Setting) -> tuple[Floats, Terms]:
    (length, terms), rise = _distance(obs, at), _rise(obs, at)
    slope = np.hypot(length, rise)
    terms = [(column, derivative * length / slope) for column, derivative in terms]
    return slope, terms + _between(obs.at, obs.to, HEIGHT, rise / slope)


def _zenith(obs: Observations, at: _Setting) -> tuple[Floats, Terms]:
    (length, terms), rise = _distance(obs, at), _rise(obs, at)
    from_net = np.isnan(obs.length)
    length = np.where(from_net, length, obs.length)
    square = length**2 + rise**2
    terms = [(np.where(from_net, column, -1), derivative * rise / square) for column, derivative in terms]
    terms += _between(obs.at, obs.to, HEIGHT, -length / square)
    return np.arctan2(length, rise), [*terms, (at.coefficient, -length / (2 * at.radius))]


def _sea_horizon(obs: Observations, at: _Setting) -> tuple[Floats, Terms]:
    """A ray of radius r / k touches the sea: 1 - cos(dip) = h (2 - k (2 + h/r)) / 2 (r + h)."""
    r, k = at.radius, at.refraction
    h = np.maximum(at.parameters[3 * obs.at + HEIGHT] + obs.instrument, 1e-6)
    versine = np.clip(h * (2 - k * (2 + h / r)) / (2 * (r + h)), 1e-20, 1)
    dip = 2 * np.arcsin(np.sqrt(versine / 2))
    by_height = (1 - k * (1 + h / r) - versine) / (r + h) / np.sin(dip)
    by_refraction = -h * (2 + h / r) / (2 * (r + h)) / np.sin(dip)
    return np.pi / 2 + dip, [(3 * obs.at + HEIGHT, by_height), (at.coefficient, by_refraction)]


def _levelling(obs: Observations, at: _Setting) -> tuple[Floats, Terms]:
    return at.difference(obs.at, obs.to, HEIGHT), _between(obs.at, obs.to, HEIGHT, np.ones(len(obs)))


def _vector(obs: Observations, at: _Setting) -> tuple[Floats, Terms]:
    return at.difference(obs.at, obs.to, obs.axis), _between(obs.at, obs.to, obs.axis, np.ones(len(obs)))


def _coordinate(obs: Observations, at: _Setting) -> tuple[Floats, Terms]:
    return at.parameters[3 * obs.at + obs.axis], [(3 * obs.at + obs.axis, np.ones(len(obs)))]


_FORMULAS: dict[Kind, Callable[[Observations, _Setting], tuple[Floats, Terms]]] = {
    Kind.DIRECTION: _direction,
    Kind.ANGLE: _angle,
    Kind.AZIMUTH: _azimuth,
    Kind.ZENITH: _zenith,
    Kind.SEA_HORIZON: _sea_horizon,
    Kind.DISTANCE: _distance,
    Kind.SLOPE: _slope,
    Kind.LEVELLING: _levelling,
    Kind.VECTOR: _vector,
    Kind.COORDINATE: _coordinate,
}


@dataclass(frozen=True)
class Linearisation:
    """Observations as the parameters give them."""

    value: Floats
    reduction: Floats  # the part of the value that flat space does not give
    design: Sparse  # derivatives by every parameter, exact zeros included
    radius: Floats  # of the earth along each sight


class Model:
    """The parameters of a net: east, north and height of each point, each set's zero, each unknown refraction."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.figure = Figure(survey)
        self.obs = obs = self.figure.obs
        self.earth = Earth(survey, self.figure)
        self._reduced: tuple[Floats, Reduction] | None = None
        self.first_zero = 3 * len(survey.points)
        self.first_refraction = self.first_zero + len(survey.set_names)
        self.coefficient = np.full(len(obs), -1)
        rows = obs.rows(Kind.ZENITH, Kind.SEA_HORIZON)
        self.refraction_rows = rows[:0]  # the first observation of each unknown coefficient
        if isinstance(survey.refraction, str):
            lines = pair_keys(len(survey.points) + 1, obs.at[rows] + 1, obs.to[rows] + 1)
            owner = {"estimate": 0 * rows, "per-station": obs.at[rows], "per-line": lines}[survey.refraction]
            number = in_order_of_appearance(owner)[1]
            self.coefficient[rows] = self.first_refraction + number
            self.refraction_rows = rows[np.unique(number, return_index=True)[1]]
        self.size = self.first_refraction + len(self.refraction_rows)

    def coordinates(self, parameters: Floats) -> Floats:
        return parameters[: self.first_zero].reshape(-1, 3)

    def start(self, coordinates: Floats) -> Floats:
        """Parameters from approximate coordinates."""
        parameters = np.zeros(self.size)
        parameters[: self.first_zero] = np.nan_to_num(coordinates).ravel()
        parameters[self.first_refraction :] = 0.13
        obs, positions = self.obs, plane(self.coordinates(parameters))
        rows = obs.rows(Kind.DIRECTION)
        # Long sights weigh most: they are the least disturbed by rough positions.
        pulls = np.zeros(self.first_refraction - self.first_zero, complex)
        np.add.at(
            pulls,
            obs.orientation[rows],
            (positions[obs.to[rows]] - positions[obs.at[rows]]) * np.exp(-1j * obs.value[rows]),
        )
        parameters[self.first_zero : self.first_refraction] = np.angle(pulls)
        return parameters

    def refraction(self, parameters: Floats, coefficient: Ints) -> Floats:
        given = self.survey.refraction
        return np.where(coefficient >= 0, parameters[coefficient], given if isinstance(given, float) else 0.0)

    def reduction(self, parameters: Floats) -> Reduction:
        """The last one is kept: the solution's is asked for many times."""
        coordinates = self.coordinates(parameters)
        if self._reduced is None or not np.array_equal(self._reduced[0], coordinates):
            coordinates = coordinates.copy()
            self._reduced = coordinates, Reduction(self.earth, coordinates)
        return self._reduced[1]

    def linearise(self, parameters: Floats, derived: Observations | None = None) -> Linearisation:
        """The survey's observations and baselines, or else the `derived` quantities."""
        obs = self.obs if derived is None else derived
        coefficient = self.coefficient if derived is None else np.full(len(obs), -1)
        refraction, reduction = self.refraction(parameters, coefficient), self.reduction(parameters)
        radius = reduction.radius(obs)
        flat = np.zeros(len(obs))
        entries: list[tuple[Ints, Ints, Floats]] = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        for kind in np.flatnonzero(np.bincount(obs.kind)).tolist():
            rows = np.flatnonzero(obs.kind == kind)
            setting = _Setting(parameters, self.first_zero, refraction[rows], coefficient[rows], radius[rows])
            flat[rows], terms = _FORMULAS[Kind(kind)](obs.take(rows), setting)
            entries += [(rows, column, derivative) for column, derivative in terms]
        rows, columns, derivatives = map(np.concatenate, zip(*entries, strict=True))
        real = columns >= 0
        where = rows[real].astype(np.int32), columns[real].astype(np.int32)
        design = sparse.csr_array((derivatives[real], where), shape=(len(obs), self.size))
        shift = reduction.shifts(obs, flat, radius, refraction)
        return Linearisation(flat + shift, shift, design, radius)

    def misfit(self, linearisation: Linearisation) -> Floats:
        """Observed minus computed."""
        misfit = self.obs.value - linearisation.value
        return np.where(self.obs.angular, wrap(misfit), misfit)

    def reach(self, parameters: Floats) -> Floats:
        """The misfit of each observation that would mean a distortion of the figure by 100%."""
        obs, coordinates = self.obs, self.coordinates(parameters)
        length = np.linalg.norm(coordinates[obs.to] - coordinates[obs.at], axis=1)
        linear = obs.are(Kind.LEVELLING, Kind.VECTOR, Kind.COORDINATE)
        return np.select([obs.angular, linear], [1.0, np.inf], np.maximum(length, 1e-9))
