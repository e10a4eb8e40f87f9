"""Given spheroidal excesses: the curvature that they imply, and the warp that makes each hold exactly as given."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from geoadj.algebra.cholesky import Cholesky
from geoadj.algebra.cycles import Graph, incidence
from geoadj.algebra.graphs import pair_keys, triangles
from geoadj.algebra.plan import Plan
from geoadj.angles import SECOND
from geoadj.arrays import Complexes, Flags, Floats, Ints, Sparse, grouped, look_up
from geoadj.earth.surface import Connections, Excess

# How readily each equation yields where not all can hold.
_GIVEN, _DOUBTED, _UNSTATED, _LEGENDRE = 1e-12, 1e-9, 1e-5, 1e-3


def contradicts(given: Floats, figure: Floats) -> Flags:
    """More than rounding to 0.1" and the earth's flattening can explain."""
    flags: Flags = np.abs(given - figure) > 0.06 * SECOND + 0.02 * np.abs(figure)
    return flags


@dataclass(frozen=True)
class Warp:
    """Small turns of rays and stretches of lines, beyond those of the regular surface."""

    size: int
    keys: Ints
    changes: Floats  # for each line: the turn at its lower point, the turn at its higher, the stretch
    figure: Floats  # each given triangle's excess on the regular surface
    used: Floats  # and with the warp

    def of(self, starts: Ints, ends: Ints) -> tuple[Floats, Floats]:
        line = look_up(self.keys, pair_keys(self.size, starts, ends))
        changes = np.where(line[:, None] >= 0, self.changes[line], 0.0)
        return np.where(starts < ends, changes[:, 0], changes[:, 1]), changes[:, 2]


class GivenExcesses:
    def __init__(self, excesses: Sequence[Excess], figure: Connections) -> None:
        self.figure = figure
        self.given = np.array([excess.value for excess in excesses])
        corners = np.array([excess.corners for excess in excesses])
        size = figure.size
        self.keys = np.union1d(figure.keys, pair_keys(size, corners, np.roll(corners, 1, axis=1)))
        tails, heads = np.divmod(self.keys, size)
        # Every other figure takes part too, so that it keeps the excess of the regular surface.
        first, second, _ = triangles(size, tails, heads)
        ends = np.sort(np.column_stack([tails[first], heads[first], tails[second], heads[second]]), axis=1)
        others = ends[np.diff(ends, axis=1, prepend=-1) > 0].reshape(-1, 3)
        stated = set(map(tuple, np.sort(corners, axis=1).tolist()))
        unstated = np.array([row not in stated for row in map(tuple, others.tolist())], bool)
        self.corners = np.concatenate([corners, others[unstated]])
        cycles = Graph(size, tails, heads).close(np.arange(len(tails)))
        rims = incidence([cycle for cycle in cycles if len(cycle) > 3], len(tails))
        self._polygons = sparse.csr_array(sparse.kron(rims, np.array([[1.0, -1.0, 0.0]])))

    def areas(self, positions: Complexes) -> Floats:
        """Of the given triangles, then the others; positive where the corners run clockwise."""
        a, b, c = positions[self.corners.T]
        areas: Floats = (np.conj(b - a) * (c - a)).imag / 2
        return areas

    def curvature(self, positions: Complexes, known: Floats) -> Floats:
        """`known`, with its gaps filled from excess over area."""
        area = np.abs(self.areas(positions))[: len(self.given)] + 1e-300
        part, has_scale = self.figure.part, self.figure.has_scale
        net = np.where(has_scale, -1, part)  # parts in true lengths share one earth
        curvature = known.copy()
        for rows in grouped(net[self.corners[: len(area), 0]]):
            order = rows[np.argsort(self.given[rows] / area[rows])]
            middle = order[len(order) // 2]
            sound = rows[~contradicts(self.given[rows], area[rows] * self.given[middle] / area[middle])]
            open_ = np.isnan(known) & (net == net[self.corners[rows[0], 0]])
            curvature[open_] = self.given[sound].sum() / area[sound].sum()
        return curvature

    def warp(self, positions: Complexes, sights: Callable[[Ints, Ints], tuple[Floats, Floats]]) -> Warp:
        """The least warp that gives each triangle its excess, a third of it to each angle (Legendre)."""
        at, back, fore = (np.roll(self.corners, -shift, axis=1).ravel() for shift in range(3))
        sense = np.repeat(np.where(self.areas(positions) >= 0, 1.0, -1.0), 3)
        count, given = len(self.corners), len(self.given)
        figure = (sense * (sights(at, fore)[0] - sights(at, back)[0])).reshape(-1, 3).sum(axis=1)[:given]

        def column(starts: Ints, ends: Ints, part: Flags | int) -> Ints:
            columns: Ints = 3 * np.searchsorted(self.keys, pair_keys(self.figure.size, starts, ends)) + part
            return columns

        def corner_rows(*terms: tuple[Ints, Floats]) -> Sparse:
            columns, values = map(np.concatenate, zip(*terms, strict=True))
            where = np.tile(np.arange(3 * count), len(terms)), columns
            return sparse.csr_array((values, where), shape=(3 * count, 3 * len(self.keys)))

        angles = corner_rows((column(at, fore, at > fore), sense), (column(at, back, at > back), -sense))
        inner = np.abs(np.angle((positions[fore] - positions[at]) * np.conj(positions[back] - positions[at]))).reshape(
            -1, 3
        )
        stout = np.repeat(inner.min(axis=1) > 0.01, 3)
        cot = 1 / np.tan(np.clip(inner, 0.01, 3.13))
        at_back, at_fore = np.roll(cot, -1, axis=1).ravel(), np.roll(cot, -2, axis=1).ravel()
        from_sides = corner_rows(
            (column(back, fore, 2), at_back + at_fore), (column(at, fore, 2), -at_fore), (column(at, back, 2), -at_back)
        )
        sums = angles[0::3] + angles[1::3] + angles[2::3]
        legendre = (angles - from_sides - sums[np.repeat(np.arange(count), 3)] / 3)[stout]

        equations = sparse.vstack([sums, self._polygons, legendre], format="csr")
        wanted, softness = np.zeros(equations.shape[0]), np.full(equations.shape[0], _UNSTATED)
        wanted[:given] = self.given - figure
        softness[:given] = np.where(contradicts(self.given, figure), _DOUBTED, _GIVEN)
        softness[count + self._polygons.shape[0] :] = _LEGENDRE
        normal = equations @ equations.T + sparse.diags_array(softness)
        factor = Cholesky(Plan(normal), normal, np.zeros(len(wanted)))
        changes = equations.T @ factor.solve(wanted)
        changes += equations.T @ factor.solve(
            (wanted - equations @ changes) * (softness == _GIVEN)
        )  # what they yielded
        return Warp(self.figure.size, self.keys, changes.reshape(-1, 3), figure, figure + (sums @ changes)[:given])
