"""What all conditions share: a name for each, and a formula in the observations."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoadj.algebra.dual import Dual
from geoadj.arrays import Floats, Ints, Sparse


class Name(NamedTuple):
    """What a condition closes."""

    kind: str
    points: Sequence[int]
    angular: bool = True  # whether its misclosure is an angle, or else a length
    component: str = ""  # east, north, height, along or across
    length: float = np.nan  # of a loop or traverse


class Family(NamedTuple):
    names: list[Name]
    formula: Callable[[Dual], Dual]  # from the flat values of the observations and baselines to the misclosures


def distinct(points: Sequence[int]) -> list[int]:
    return list(dict.fromkeys(points))


@dataclass(frozen=True)
class Conditions:
    """Some of the conditions of several families."""

    families: list[Family]
    observed: Floats  # flat values of the observations, then of the baselines
    count: int  # of observations
    rows: Ints

    @classmethod
    def of(cls, families: list[Family], observed: Floats, count: int) -> Conditions:
        families = [family for family in families if family.names]
        return cls(families, observed, count, np.arange(sum(len(family.names) for family in families)))

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def names(self) -> list[Name]:
        every = [name for family in self.families for name in family.names]
        return [every[row] for row in self.rows.tolist()]

    def keeping(self, rows: Ints) -> Conditions:
        return Conditions(self.families, self.observed, self.count, self.rows[rows])

    def plus(self, family: Family) -> Conditions:
        more = sum(len(old.names) for old in self.families) + np.arange(len(family.names))
        return Conditions([*self.families, family], self.observed, self.count, np.append(self.rows, more))

    def variables(self, correction: Floats | float = 0.0) -> Dual:
        values = self.observed.copy()
        values[: self.count] += correction
        return Dual(values, sparse.eye_array(len(values), self.count, format="csr"))

    def at(self, correction: Floats | float = 0.0) -> tuple[Floats, Sparse]:
        """The misclosures and the coefficients, at the observed values plus a correction."""
        variables = self.variables(correction)
        closed = Dual.stack([variables.constants(np.zeros(0)), *(f.formula(variables) for f in self.families)])[
            self.rows
        ]
        return closed.value, without_dust(closed.jacobian)


def without_dust(terms: Sparse) -> Sparse:
    """Less the rounding that is left where coefficients cancel."""
    terms = sparse.csr_array(terms, copy=True)
    terms.sum_duplicates()
    rows = np.repeat(np.arange(terms.shape[0]), np.diff(terms.indptr))
    terms.data[np.abs(terms.data) <= 1e-14 * np.bincount(rows, np.abs(terms.data))[rows]] = 0
    terms.eliminate_zeros()
    return terms
