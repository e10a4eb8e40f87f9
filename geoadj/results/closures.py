"""Conditions and traverses as records."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geoadj.algebra.dual import scale_rows
from geoadj.conditions.closures import Closures
from geoadj.model.survey import Survey
from geoadj.results.records import Records, each, objects, pairs, small, small_unit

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
