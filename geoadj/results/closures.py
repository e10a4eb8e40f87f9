"""Conditions and traverses as records."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geoadj.algebra.dual import scale_rows
from geoadj.axes import AXES
from geoadj.conditions.closures import Closures
from geoadj.model.survey import Survey
from geoadj.results.records import Records, each, objects, pairs, small, small_unit

_PPM = 1e-6
_CLOSED = 1e-10  # a linear misclosure below this share of the length is rounding, and has no ratio


@dataclass(frozen=True)
class Condition:
    """A condition equation: misclosure + Σ coefficient × correction = 0."""

    kind: str
    component: str | None
    stations: list[str]
    length: float | None  # of a loop or traverse, or of the line that a tie compares
    angular: bool  # whether the misclosure is in seconds of arc, or else a length
    misclosure: float  # at the observed values
    sigma: float
    limit: float
    share_of_limit: float
    fails: bool
    correlate: float | None
    terms: list[tuple[int, float]]  # index into the observations, and coefficient
    ppm: float | None = None  # of a loop of GNSS vectors: the misclosure over its length
    excess: float | None = None  # of a triangle on a curved surface, given or computed


@dataclass(frozen=True)
class VectorLoop:
    """The three conditions of a loop of GNSS vectors, or of a run of them between known points."""

    stations: list[str]
    length: float
    east: float | None
    north: float | None
    up: float | None
    misclosure: float  # the length of those three
    ppm: float
    share_of_limit: float  # the largest of the three
    fails: bool


@dataclass(frozen=True)
class Traverse:
    """A traverse as the field book closes it."""

    stations: list[str]
    length: float
    angular_misclosure: float | None
    linear_misclosure: float  # once the angular one is spread evenly
    ratio: float | None  # the length over that


@dataclass(frozen=True)
class NormalEquation:
    """A row of B Q Bᵀ k = w."""

    terms: list[tuple[int, float]]  # index into the conditions, and coefficient
    misclosure: float


def normal_equations(survey: Survey, closures: Closures) -> Records[NormalEquation]:
    """Those of the correlates."""
    unit = small_unit(np.array([name.angular for name in closures.names], bool))
    terms = scale_rows(closures.terms, 1 / unit)
    matrix = sparse.csr_array(terms @ survey.observations.cofactors.matrix @ terms.T)
    matrix.sort_indices()
    return Records(NormalEquation, len(closures), terms=pairs(matrix), misclosure=closures.misclosure / unit)


def conditions(survey: Survey, closures: Closures) -> Records[Condition]:
    """The closures, with coefficients for the corrections the way round that the file counts them."""
    names, obs = closures.names, survey.observations
    angular = np.array([name.angular for name in names], bool)
    unit = small_unit(angular)
    terms = scale_rows(closures.terms, 1 / unit) @ sparse.diags_array(obs.sense * small_unit(obs.angular))
    terms = sparse.csr_array(terms)
    terms.sort_indices()
    return Records(
        Condition,
        len(names),
        kind=objects(name.kind for name in names),
        component=objects(name.component or None for name in names),
        stations=each(lambda row: survey.points.named(names[row].points)),
        length=np.array([name.length for name in names], float),
        angular=angular,
        misclosure=closures.misclosure / unit,
        sigma=closures.sigma / unit,
        limit=closures.limit / unit,
        share_of_limit=closures.share,
        fails=closures.failing,
        correlate=closures.correlate * unit,
        terms=pairs(terms),
        ppm=closures.misclosure / [name.length if name.vectors else np.nan for name in names] / _PPM,
        excess=small(closures.excess, True),
    )


def vector_loops(survey: Survey, closures: Closures) -> Records[VectorLoop]:
    """The loops of GNSS vectors among the closures."""
    loops: dict[tuple[int, ...], list[int]] = {}
    for row, name in enumerate(closures.names):
        if name.vectors:
            loops.setdefault((*name.vectors, *name.points), [-1] * len(AXES))[AXES.index(name.component)] = row
    rows = np.array(list(loops.values()), int).reshape(-1, len(AXES))
    names = [closures.names[row] for row in rows.max(axis=1).tolist()]
    parts, shares = (np.where(rows >= 0, column[rows], np.nan) for column in (closures.misclosure, closures.share))
    length, misclosure = np.array([name.length for name in names]), np.sqrt(np.nansum(parts**2, axis=1))
    share = np.nan_to_num(shares).max(axis=1)
    return Records(
        VectorLoop,
        len(rows),
        stations=objects(survey.points.named(name.points) for name in names),
        length=length,
        **{name: parts[:, axis] for axis, name in enumerate(("east", "north", "up"))},
        misclosure=misclosure,
        ppm=misclosure / length / _PPM,
        share_of_limit=share,
        fails=share > 1,
    )


def traverses(survey: Survey, closures: Closures) -> Records[Traverse]:
    """The traverses among the closures."""
    found = closures.traverses
    length = np.array([traverse.length for traverse in found], float)
    linear = np.array([traverse.linear for traverse in found], float)
    return Records(
        Traverse,
        len(found),
        stations=each(lambda row: survey.points.named(found[row].points)),
        length=length,
        angular_misclosure=small(np.array([traverse.angular for traverse in found], float), True),
        linear_misclosure=linear,
        ratio=length / np.where(linear > _CLOSED * length, linear, np.nan),
    )
