"""The parts of an inverse that precision needs, without ever forming the whole."""

from __future__ import annotations

import heapq
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from geoadj.algebra.cholesky import Cholesky
from geoadj.algebra.plan import entries_of
from geoadj.arrays import Floats, Ints, Sparse, spans

_CANCELLING = 1e9  # an entry of the inverse times that of the matrix


class Inverse:
    def __init__(self, factor: Cholesky) -> None:
        self.factor, self.plan = factor, factor.plan

    @cached_property
    def _selected(self) -> Sparse:
        """The entries of N⁻¹ on the plan's pattern, by Takahashi's recurrence from the last block back."""
        plan = self.plan
        values, seat = np.zeros(plan.upper.nnz), np.zeros(plan.size, np.intp)
        inherited: dict[int, Floats] = {}
        for number, front in reversed(list(enumerate(plan.fronts))):
            lower, below = self.factor.blocks[number]
            own = len(lower)
            dense = np.zeros((own + len(below),) * 2, order="F")  # only its lower triangle counts
            inner = lapack.dpotri(lower, lower=1)[0]
            held = np.flatnonzero(self.factor.is_held[front.start : front.stop])
            inner[held, held] = 0
            if len(below):
                dense[own:, own:] = outer = inherited.pop(number)
                reach = blas.dtrsm(1.0, lower, below, side=1, lower=1)
                dense[own:, :own] = across = blas.dsymm(-1.0, outer, reach, lower=1)
                inner = blas.dgemm(-1.0, reach, across, beta=1.0, c=inner, trans_a=1, overwrite_c=1)
            dense[:own, :own] = inner
            span, rows, columns = entries_of(plan.upper, front, seat)
            values[span] = dense[rows, columns]
            for child in front.children:
                inherited[child] = _extract(dense, plan.fronts[child].seats)
        return sparse.csr_array((values, plan.upper.indices, plan.upper.indptr), shape=plan.upper.shape)

    @cached_property
    def _keeps_digits(self) -> bool:
        """In a long chain the inverse is huge and a line's variance is a small difference of its entries."""
        return bool((self._selected.diagonal() * self.factor.matrix.diagonal()[self.plan.order]).max() < _CANCELLING)

    def products(self, left: Sparse, right: Sparse, on_pattern: bool = True) -> Floats:
        """aᵢ N⁻¹ bᵢᵀ for each pair of rows; `on_pattern` if every unknown of aᵢ meets every one of bᵢ in N."""
        if not left.shape[0] or not self.plan.size:
            return np.zeros(left.shape[0])
        if on_pattern and self._keeps_digits:
            return self._looked_up(left, right)
        chunks = [slice(first, first + 4000) for first in range(0, left.shape[0], 4000)]
        return np.concatenate([self._substituted(left[rows], right[rows]) for rows in chunks])

    def _substituted(self, left: Sparse, right: Sparse) -> Floats:
        """(L⁻¹ a) · (L⁻¹ b). Each row is carried only through the fronts above its own unknowns."""
        plan, count = self.plan, left.shape[0]
        by_unknown = [
            sparse.csr_array((rows.data, plan.rank[rows.indices], rows.indptr), rows.shape).T.tocsr()
            for rows in (left, right)
        ]
        starts = [front.start for front in plan.fronts]
        pending = sorted(
            set((np.searchsorted(starts, plan.rank[np.append(left.indices, right.indices)], "right") - 1).tolist())
        )
        handed: dict[int, list[tuple[Ints, Ints, Floats]]] = {number: [] for number in pending}
        result = np.zeros(count)
        while pending:
            number = heapq.heappop(pending)
            front, (lower, below), parts = plan.fronts[number], self.factor.blocks[number], handed.pop(number)
            pointers = [side.indptr[front.start : front.stop + 1] for side in by_unknown]
            own_rows = [side.indices[span[0] : span[-1]] for side, span in zip(by_unknown, pointers, strict=True)]
            rows = np.unique(np.concatenate([*own_rows, *(part[1] for part in parts)]))
            work: Floats = np.zeros((len(lower) + len(below), 2, len(rows)))
            for at, (side, span, mine) in enumerate(zip(by_unknown, pointers, own_rows, strict=True)):
                work[np.repeat(np.arange(len(lower)), np.diff(span)), at, np.searchsorted(rows, mine)] = side.data[
                    span[0] : span[-1]
                ]
            for seats, theirs, rest in parts:
                work[np.ix_(seats, np.arange(2), np.searchsorted(rows, theirs))] += rest
            work = work.reshape(len(work), -1)
            solved = blas.dtrsm(1.0, lower, work[: len(lower)], lower=1)
            solved[self.factor.is_held[front.start : front.stop]] = 0
            result[rows] += (solved[:, : len(rows)] * solved[:, len(rows) :]).sum(axis=0)
            if len(below):
                if front.parent not in handed:
                    heapq.heappush(pending, front.parent)
                rest = (work[len(lower) :] - blas.dgemm(1.0, below, solved)).reshape(len(below), 2, -1)
                handed.setdefault(front.parent, []).append((front.seats, rows, rest))
        return result

    def _looked_up(self, left: Sparse, right: Sparse) -> Floats:
        result = np.zeros(left.shape[0])
        widths = np.diff(right.indptr)
        for first in range(0, len(result), 50_000):
            starts = left.indptr[first : first + 50_001]
            entries = np.arange(starts[0], starts[-1])
            rows = np.repeat(np.arange(first, first + len(starts) - 1), np.diff(starts))
            a, b = np.repeat(entries, widths[rows]), spans(right.indptr[rows], widths[rows])
            if len(a):
                i, j = self.plan.rank[left.indices[a]], self.plan.rank[right.indices[b]]
                terms = left.data[a] * right.data[b] * self._inverse_at(np.minimum(i, j), np.maximum(i, j))
                result[first : first + 50_000] = np.bincount(
                    np.repeat(rows - first, widths[rows]), terms, len(starts) - 1
                )
        return result

    def _inverse_at(self, rows: Ints, columns: Ints) -> Floats:
        return np.asarray(self._selected[rows, columns]).ravel()


def _extract(dense: Floats, seats: Ints) -> Floats:
    part: Floats = dense.T[seats].take(seats, axis=1).T
    return part
