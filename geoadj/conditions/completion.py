"""Makes a set of conditions complete: as many as the redundancy, and independent."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from geoadj.algebra.cholesky import Cholesky
from geoadj.arrays import Floats, Ints, Sparse
from geoadj.conditions.family import Conditions
from geoadj.conditions.general import WINDOWS, Neighbourhoods, general_family
from geoadj.errors import AdjustmentError
from geoadj.model.unknowns import Unit
from geoadj.solver.correlates import CorrelateNormals
from geoadj.solver.elements import Elements

_DEPENDENT = 1e-11  # a pivot's share of its diagonal
_CLEAR = 0.02  # how much of a candidate must be new, while larger neighbourhoods remain to be tried
_EFFORT = 5e8  # arithmetic for the neighbourhoods of one size
_FEW, _DENSE = 600, 20_000_000  # missing conditions, and entries, that may be held as a dense array


def layout_of(elements: Elements) -> Floats | None:
    """Where each observation is made, if the net is mostly a horizontal one."""
    at = elements.model.survey.observations.at
    return elements.coordinates[at, :2] if elements.model.figure.on_a_line[at].mean() > 0.9 else None


def complete_conditions(conditions: Conditions, elements: Elements, normals: CorrelateNormals) -> Conditions:
    """Rank is tested at the adjusted values: at observed ones a dependent condition looks slightly independent."""
    conditions, terms, factor = _independent(conditions, elements, normals, _DEPENDENT)
    wanted, search = elements.normals.redundancy, _Search(elements)
    for size in (*WINDOWS, 0):
        missing = wanted - len(conditions)
        if missing <= 0:
            break
        exact = missing <= _FEW and missing * terms.shape[1] <= _DENSE
        if not size and not exact:
            break
        gap = search.gap(terms, factor, missing if exact else 6, exact)
        found = search.candidates(size, gap, exact, missing) if size else sparse.csr_array((search.weights @ gap).T)
        if found.shape[0]:
            floor = np.append(
                np.full(len(conditions), _DEPENDENT), np.full(found.shape[0], _DEPENDENT if exact else 1e-4)
            )
            conditions = conditions.plus(general_family(elements.model, elements.linearisation, found))
            conditions, terms, factor = _independent(conditions, elements, normals, floor)
    if len(conditions) != wanted:
        raise AdjustmentError(f"{len(conditions):,} independent conditions were found for a redundancy of {wanted:,}")
    return conditions


def _independent(
    conditions: Conditions, elements: Elements, normals: CorrelateNormals, floor: Floats | float
) -> tuple[Conditions, Sparse, Cholesky]:
    while True:
        terms = conditions.at(elements.correction)[1]
        factor = normals.factor(terms, floor)
        if not len(factor.held):
            return conditions, terms, factor
        conditions, floor = conditions.keeping(np.setdiff1d(np.arange(len(conditions)), factor.held)), _DEPENDENT


class _Search:
    def __init__(self, elements: Elements) -> None:
        self.elements, model, unknowns = elements, elements.model, elements.normals.unknowns
        self.count = len(model.survey.observations)
        self.cofactors = model.survey.observations.cofactors.matrix
        self.weights = model.survey.observations.cofactors.weights
        self.design = elements.linearisation.design[:, unknowns.free]
        figure, positions = model.figure, elements.coordinates
        typical = (
            np.median(np.linalg.norm(positions[figure.heads] - positions[figure.tails], axis=1))
            if figure.lines
            else 1.0
        )
        units = model.blocks.by_unit({Unit.LENGTH: 1.0, Unit.RADIAN: 1 / float(typical), Unit.NUMBER: 1.0})[
            unknowns.free
        ]
        self.neighbourhoods = Neighbourhoods(model, self.design, units)
        self.random = np.random.default_rng(0)

    def gap(self, terms: Sparse, factor: Cholesky, width: int, exact: bool) -> Floats:
        """Corrections that the net could need and the conditions cannot ask for: a basis of them, or a sample."""
        design, sigma = self.design[: self.count], self.elements.model.survey.observations.sigma
        gap = self.random.normal(size=(self.count, width + 5 * exact)) * sigma[:, None]
        for _ in range(2):
            gap -= design @ self.elements.normals.inverse_times(design.T @ (self.weights @ gap))
            gap -= self.cofactors @ (terms.T @ factor.solve(terms @ gap))
        if not exact:
            return np.asarray(gap / np.sqrt(width))
        sizes, mixes = np.linalg.eigh(gap.T @ (self.weights @ gap))
        return np.asarray(gap @ (mixes[:, -width:] / np.sqrt(np.maximum(sizes[-width:], 1e-300))))

    def candidates(self, size: int, gap: Floats, exact: bool, missing: int) -> Sparse:
        """Conditions from neighbourhoods of one size that reach into the gap, the shortest first."""
        share = (gap * (self.weights @ gap)).sum(axis=1)
        padded = np.append(share, np.zeros(self.design.shape[0] - self.count))
        found: dict[bytes, tuple[Ints, Floats]] = {}
        # Where the gap is spread thin its conditions are long, and no neighbourhood holds one.
        wanting, tries, effort = np.argsort(-share, kind="stable")[: (share > 1e-8).sum()], 60 + 8 * missing, _EFFORT
        for window in self.neighbourhoods.windows(size, wanting):
            if padded[window].sum() > _CLEAR:
                for rows, coefficients in self.neighbourhoods.circuits(window):
                    observed = rows < self.count  # baselines are errorless
                    found[rows.tobytes()] = rows[observed], coefficients[observed]
                tries, effort = tries - 1, effort - len(window) * size**2
                if tries < 0 or effort < 0:
                    break
        circuits = sorted(
            (circuit for circuit in found.values() if len(circuit[0])), key=lambda circuit: len(circuit[0])
        )
        if not circuits:
            return sparse.csr_array((0, self.count))
        rows, coefficients = map(np.concatenate, zip(*circuits, strict=True))
        starts = np.cumsum([0, *(len(circuit[0]) for circuit in circuits)])
        terms = sparse.csr_array((coefficients, rows, starts), shape=(len(circuits), self.count))
        terms = sparse.diags_array((terms @ self.cofactors).multiply(terms).sum(axis=1) ** -0.5) @ terms
        least = _CLEAR if size < WINDOWS[-1] else _CLEAR**2
        return terms[
            _pivots(terms, gap, least) if exact else np.flatnonzero(np.linalg.norm(terms @ gap, axis=1) > least)
        ]


def _pivots(terms: Sparse, gap: Floats, least: float) -> Ints:
    """The rows, in order, whose pivot does not vanish against those taken before (art. 14)."""
    kept: list[int] = []
    for first in range(0, terms.shape[0], 256):
        rest, taken = terms[first : first + 256] @ gap, []
        while len(new := np.flatnonzero(np.linalg.norm(rest, axis=1) > least)):
            taken.append(rest[new[0]] / np.linalg.norm(rest[new[0]]))
            rest[new] -= np.outer(rest[new] @ taken[-1], taken[-1])
            kept.append(first + int(new[0]))
        if len(taken) >= gap.shape[1]:
            break
        if taken:
            gap = gap @ np.linalg.qr(np.transpose(taken), mode="complete")[0][:, len(taken) :]
    return np.array(kept, int)
