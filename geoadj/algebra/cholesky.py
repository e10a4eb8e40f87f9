"""Sparse Cholesky factors in dense fronts, with rank detection and the selected inverse.

Only scipy's BLAS is called in the loops: numpy brings a thread pool of its own, and the two fight when mixed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from geoadj.algebra.ordering import dissect
from geoadj.arrays import Flags, Floats, Ints, Sparse, spans


def structure(matrix: Sparse) -> Sparse:
    """Ones wherever the matrix stores an entry, zero or not. Products of these cannot lose entries by cancelling."""
    return sparse.csr_array((np.ones(len(matrix.indices)), matrix.indices, matrix.indptr), shape=matrix.shape)


@dataclass(slots=True)
class _Front:
    start: int
    stop: int
    boundary: Ints  # later unknowns that this block is linked with
    children: list[int]
    parent: int = -1
    seats: Ints | None = None  # of the boundary in the parent's front


class Plan:
    """The order of elimination for every matrix on one symmetric pattern."""

    def __init__(
        self, pattern: Sparse, node: Ints | None = None, places: Floats | None = None, last: Ints | None = None
    ) -> None:
        self.size = pattern.shape[0]
        pattern = structure(sparse.csr_array(pattern + sparse.eye_array(self.size)))
        blocks = dissect(pattern, np.arange(self.size) if node is None else node, places, last)
        self.order = np.concatenate([np.zeros(0, int), *blocks])
        self.rank = np.argsort(self.order).astype(np.int32)
        self.upper = self.permuted(pattern)
        self.upper.sort_indices()
        stops = np.cumsum([len(block) for block in blocks], dtype=int)
        self.fronts = [
            _Front(int(stop) - len(block), int(stop), self.order[:0], [])
            for block, stop in zip(blocks, stops, strict=True)
        ]
        for number, front in enumerate(self.fronts):
            own = self.upper.indices[self.upper.indptr[front.start] : self.upper.indptr[front.stop]]
            linked = np.unique(np.concatenate([own, *(self.fronts[child].boundary for child in front.children)]))
            front.boundary = linked[front.stop - front.start :].astype(np.intp)
            for child in front.children:
                self.fronts[child].seats = np.searchsorted(linked, self.fronts[child].boundary)
            if len(front.boundary):
                front.parent = int(np.searchsorted(stops, front.boundary[0], side="right"))
                self.fronts[front.parent].children.append(number)

    def permuted(self, matrix: Sparse) -> Sparse:
        """The upper triangle, in the order of elimination."""
        matrix = sparse.csr_array(matrix)[self.order]
        rows = np.repeat(np.arange(self.size, dtype=np.int32), np.diff(matrix.indptr))
        columns = self.rank[matrix.indices]
        keep = columns >= rows
        starts = np.concatenate([[0], np.cumsum(np.bincount(rows[keep], minlength=self.size))])
        return sparse.csr_array((matrix.data[keep], columns[keep], starts), shape=matrix.shape)


def _entries(upper: Sparse, front: _Front, seat: Ints) -> tuple[slice, Ints, Ints]:
    """Where a block's entries stand in `upper`, and their rows and columns in the front."""
    own = front.stop - front.start
    seat[front.start : front.stop] = np.arange(own)
    seat[front.boundary] = np.arange(own, own + len(front.boundary))
    starts = upper.indptr[front.start : front.stop + 1]
    span = slice(starts[0], starts[-1])
    return span, seat[upper.indices[span]], np.repeat(np.arange(own), starts[1:] - starts[:-1])


def _runs(seats: Ints) -> list[tuple[int, int, int]]:
    """Stretches of consecutive seats: first and last index, and the first seat. Slices beat fancy indices."""
    cuts = [0, *(np.flatnonzero(seats[1:] - seats[:-1] != 1) + 1).tolist(), len(seats)]
    return list(zip(cuts[:-1], cuts[1:], seats[cuts[:-1]].tolist(), strict=True))


class Cholesky:
    """N = L Lᵀ for a positive semi-definite N.

    An unknown whose pivot falls to its `floor` depends on the others. It is `held` at zero, so that solutions and
    the inverse are those of the rest. `in_order` holds the later of two dependent unknowns of a block; otherwise the
    choice is the numerically safest.
    """

    def __init__(self, plan: Plan, matrix: Sparse, floor: Floats, in_order: bool = False) -> None:
        self.plan, self.matrix = plan, matrix
        upper, floor = plan.permuted(matrix), np.maximum(floor[plan.order], 1e-300)
        self._held = np.zeros(plan.size, bool)
        self._factors: list[tuple[Floats, Floats]] = []
        seat = np.zeros(plan.size, np.intp)
        updates: dict[int, Floats] = {}
        for number, front in enumerate(plan.fronts):
            own = front.stop - front.start
            dense = np.zeros((own + len(front.boundary),) * 2, order="F")
            span, rows, columns = _entries(upper, front, seat)
            dense[rows, columns] = upper.data[span]
            for child in front.children:
                _extend_add(dense, updates.pop(child), plan.fronts[child].seats)
            lower, held = _factor_block(dense[:own, :own], floor[front.start : front.stop], in_order)
            below = dense[own:, :own]
            if held is not None:
                self._held[front.start : front.stop] = held
                below[:, held] = 0
            if len(below):
                below = blas.dtrsm(1.0, lower, below, side=1, lower=1, trans_a=1)
                updates[number] = blas.dsyrk(-1.0, below, beta=1.0, c=dense[own:, own:], lower=1)
            self._factors.append((lower, below))
        self.held: Ints = np.sort(plan.order[self._held])

    def whiten(self, right: Floats) -> Floats:
        """L⁻¹ times each column of a matrix; its rows come out in the order of elimination."""
        x: Floats = right[self.plan.order].astype(float, copy=False)
        for front, (lower, below) in zip(self.plan.fronts, self._factors, strict=True):
            x[front.start : front.stop] = part = blas.dtrsm(1.0, lower, x[front.start : front.stop], lower=1)
            if len(below):
                x[front.boundary] -= blas.dgemm(1.0, below, part)
        x[self._held] = 0
        return x

    def solve(self, right: Floats) -> Floats:
        """N⁻¹ times a vector, or times each column of a matrix."""
        if not right.size:
            return np.zeros(right.shape)
        x = self.whiten(right.reshape(self.plan.size, -1))
        for front, (lower, below) in zip(reversed(self.plan.fronts), reversed(self._factors), strict=True):
            part = x[front.start : front.stop]
            if len(below):
                part = part - blas.dgemm(1.0, below, x[front.boundary], trans_a=1)
            x[front.start : front.stop] = blas.dtrsm(1.0, lower, part, lower=1, trans_a=1)
        return x[self.plan.rank].reshape(right.shape)

    def null_vectors(self, at_held: Floats) -> Floats:
        """The vectors g with N g = 0 that take the given values (a column for each) at the held unknowns."""
        vectors = np.zeros((self.plan.size, at_held.shape[1]))
        vectors[self.held] = at_held
        for _ in range(2):  # the second pass takes out the rounding of the first
            vectors -= self.solve(self.matrix @ vectors)
        return vectors

    @cached_property
    def _selected(self) -> Sparse:
        """The entries of N⁻¹ on the plan's pattern, by Takahashi's recurrence from the last block back."""
        plan = self.plan
        values, seat = np.zeros(plan.upper.nnz), np.zeros(plan.size, np.intp)
        inherited: dict[int, Floats] = {}
        for number, front in reversed(list(enumerate(plan.fronts))):
            lower, below = self._factors[number]
            own = len(lower)
            dense = np.zeros((own + len(below),) * 2, order="F")  # only its lower triangle counts
            inner = lapack.dpotri(lower, lower=1)[0]
            held = np.flatnonzero(self._held[front.start : front.stop])
            inner[held, held] = 0
            if len(below):
                dense[own:, own:] = outer = inherited.pop(number)
                reach = blas.dtrsm(1.0, lower, below, side=1, lower=1)
                dense[own:, :own] = across = blas.dsymm(-1.0, outer, reach, lower=1)
                inner = blas.dgemm(-1.0, reach, across, beta=1.0, c=inner, trans_a=1, overwrite_c=1)
            dense[:own, :own] = inner
            span, rows, columns = _entries(plan.upper, front, seat)
            values[span] = dense[rows, columns]
            for child in front.children:
                inherited[child] = _extract(dense, plan.fronts[child].seats)
        return sparse.csr_array((values, plan.upper.indices, plan.upper.indptr), shape=plan.upper.shape)

    def products(self, left: Sparse, right: Sparse) -> Floats:
        """aᵢ N⁻¹ bᵢᵀ for each pair of rows. Every unknown of aᵢ must meet every unknown of bᵢ on the pattern."""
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


def _extend_add(dense: Floats, update: Floats, seats: Ints | None) -> None:
    assert seats is not None
    runs = _runs(seats)
    for number, (first, last, seat) in enumerate(runs):
        target, source = dense[:, seat : seat + last - first], update[:, first:last]
        if len(runs) > 8 and len(runs) * 8 > len(seats):
            target[seats[first:]] += source[first:]
        else:
            for top, bottom, row in runs[number:]:
                target[row : row + bottom - top] += source[top:bottom]


def _extract(dense: Floats, seats: Ints | None) -> Floats:
    assert seats is not None
    part: Floats = dense.T[seats].take(seats, axis=1).T
    return part


def _factor_block(block: Floats, floor: Floats, in_order: bool) -> tuple[Floats, Flags | None]:
    """The lower factor, with a unit row and column for each held unknown."""
    lower, failed = lapack.dpotrf(block, lower=1, clean=1)
    # A small pivot magnifies the rounding in later ones, so the careful path starts well above the floor.
    if not failed and (lower.diagonal() ** 2 > 1e4 * floor).all():
        return lower, None
    root = np.sqrt(floor)
    kept = _kept_in_order(block, floor) if in_order else _kept_by_size(block / root / root[:, None])
    while True:
        trimmed = np.where(kept & kept[:, None], block, np.diag(1.0 * ~kept))
        lower, failed = lapack.dpotrf(trimmed, lower=1, clean=1)
        if not failed:
            return lower, ~kept
        kept[failed - 1] = False


def _kept_by_size(scaled: Floats) -> Flags:
    kept = np.zeros(len(scaled), bool)
    if scaled.diagonal().max() > 1:
        _, order, rank, _ = lapack.dpstrf(scaled, tol=1.0, lower=1)
        kept[order[:rank] - 1] = True
    return kept


def _kept_in_order(block: Floats, floor: Floats) -> Flags:
    lower, kept = np.zeros(block.shape), np.zeros(len(block), bool)
    for j in range(len(block)):
        column = block[j:, j] - np.einsum("ik,k->i", lower[j:, :j], lower[j, :j])
        if column[0] > floor[j]:
            kept[j], lower[j:, j] = True, column / np.sqrt(column[0])
    return kept
