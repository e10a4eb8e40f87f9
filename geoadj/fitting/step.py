"""One linear step of the Gauss-Helmert model: B v + A x + w = 0, with [pvv] least."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from geoadj.algebra.cholesky import Cholesky
from geoadj.arrays import Floats, Ints

_NOTHING = 1e-11  # a singular value of the scaled system


class Step:
    """`factor` is that of B Q Bᵀ. A condition that it holds has no observations of its own: it binds the unknowns, or
    follows from the others. The last unknowns may be observed, with weights `prior_roots`² and offsets `prior_gaps`.
    """

    def __init__(
        self, factor: Cholesky, design: Floats, misclosure: Floats, prior_roots: Floats, prior_gaps: Floats
    ) -> None:
        self.factor, self.design, held = factor, design, factor.held
        size, both = design.shape[1], np.column_stack([design, misclosure])
        prior = np.column_stack(
            [np.zeros((len(prior_roots), size - len(prior_roots))), np.diag(prior_roots), prior_roots * prior_gaps]
        )
        # Orthogonal factors, not normal equations: a curve through large coordinates loses half its digits in those.
        stacked = np.vstack([factor.whiten(both), prior, np.zeros((size, size + 1))])
        upper: Floats = np.asarray(np.linalg.qr(stacked, mode="r"))[:size]
        scale = np.linalg.norm(upper[:, :size], axis=0)
        scale[scale == 0] = 1
        whitened, gap = upper[:, :size] / scale, upper[:, size]

        rest, bulk = np.zeros((2, len(held), size + 1))
        if len(held):
            through = factor.solve(both)
            rest, bulk = (
                both[held] - factor.matrix[held] @ through,
                np.abs(both[held]) + abs(factor.matrix[held]) @ np.abs(through),
            )
        binding = _independent_rows(rest[:, :size] / scale, np.linalg.norm(bulk[:, :size] / scale, axis=1))
        bonds = rest[binding, :size] / scale
        norms = np.linalg.norm(bonds, axis=1)
        particular = (
            -np.linalg.pinv(bonds / norms[:, None]) @ (rest[binding, size] / norms) if len(binding) else np.zeros(size)
        )
        free = linalg.null_space(bonds / norms[:, None]) if len(binding) else np.eye(size)
        left, sizes, right = np.linalg.svd(whitened @ free, full_matrices=False)
        firm = sizes > _NOTHING
        root = free @ right[firm].T / sizes[firm]
        move = particular - root @ (left[:, firm].T @ (gap + whitened @ particular))

        self.move: Floats = move / scale
        self.root: Floats = root / scale[:, None]  # the cofactors of the unknowns are root rootᵀ
        self.undetermined: Ints = np.flatnonzero((np.abs(free @ right[~firm].T) > 1e-4).any(axis=1))
        self.dropped: Ints = np.delete(held, binding)
        self.unmet: Floats = np.delete(rest[:, size] + rest[:, :size] @ self.move, binding)
        self.unmet_bulk: Floats = np.delete(bulk[:, size], binding)
        self.correlates = factor.solve(misclosure + design @ self.move)
        if len(binding):
            forces = np.zeros((len(held), 1))
            forces[binding, 0] = -np.linalg.lstsq(bonds.T, whitened.T @ (gap + whitened @ move))[0]
            self.correlates += factor.null_vectors(forces)[:, 0]


def _independent_rows(rows: Floats, bulk: Floats) -> Ints:
    """The earliest rows that span all, leaving aside what is only rounding against their `bulk`."""
    rows, kept = rows.copy(), list[int]()
    while len(new := np.flatnonzero(np.linalg.norm(rows, axis=1) > 1e-6 * bulk)) and len(kept) < rows.shape[1]:
        unit = rows[new[0]] / np.linalg.norm(rows[new[0]])
        rows -= np.outer(rows @ unit, unit)
        kept.append(new[0])
    return np.array(kept, int)
