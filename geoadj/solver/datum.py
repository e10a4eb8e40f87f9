"""The datum of a free net, and what the net leaves open."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from geoadj.arrays import Flags, Floats, Ints, Sparse, grouped
from geoadj.axes import EAST, HEIGHT, NORTH
from geoadj.solver import tolerances
from geoadj.solver.normals import Normals

_STILL = 1e-4  # under moves of size 1, what moves less than this is determined


class Choice(NamedTuple):
    """How one free part of the net is held."""

    points: Ints
    defect: int
    basis: str  # marked: by `datum`; given: by all given coordinates; relative: heights from a first point at zero


class Datum:
    """Each free part is shifted, turned and scaled as its observations allow, to move its datum points least.

    That is the S-transformation x - T W (x - x₀), where the columns of T are the part's free motions.
    """

    def __init__(self, normals: Normals) -> None:
        self.normals, self.unknowns = normals, normals.unknowns
        model, free, held = self.unknowns.model, self.unknowns.free, normals.factor.held
        self._random = np.random.default_rng(1)
        self._point, self._axis = model.blocks.point[free], model.blocks.axis[free]
        self._turns = model.blocks.turns_with_net[free]
        self._coordinates = model.coordinates(normals.parameters)
        self.choices: list[Choice] = []
        self.loose = np.zeros(len(model.survey.points), bool)  # points that can move against the rest of their net
        self._target = np.zeros(len(free))
        self._open = np.zeros((len(free), 2))  # two random moves that change no observation and no datum
        motions: list[tuple[Ints, Floats, Floats]] = []
        if len(held):
            sizes = self._random.uniform(1, 2, (len(held), 2)) * self._random.choice([-1, 1], (len(held), 2))
            self._open = normals.factor.null_vectors(
                sizes * model.blocks.by_unit(tolerances.TRIAL_MOVE)[free[held], None]
            )
            part = connected_components(self.unknowns.pattern, directed=False)[1]
            defects = np.bincount(part[held], minlength=part.max() + 1)
            whitened = sparse.csc_array(sparse.diags_array(np.sqrt(normals.weights.diagonal())) @ normals.design)
            for members in grouped(part):
                if defect := defects[part[members[0]]]:
                    motions.append((members, *self._hold(members, whitened[:, members], defect)))
        self._motions = _block_columns(len(free), [(members, t) for members, t, _ in motions])
        self._measures = _block_columns(len(free), [(members, w.T) for members, _, w in motions])
        self._slots = np.concatenate([np.zeros(0, int), *(np.arange(t.shape[1]) for _, t, _ in motions)])
        self._open -= self._motions @ (self._measures.T @ self._open)

    def _hold(self, members: Ints, design: Sparse, defect: int) -> tuple[Floats, Floats]:
        """T and W for one connected part of the unknowns."""
        points, point, axis = self.unknowns.model.survey.points, self._point[members], self._axis[members]
        motions = self._free_motions(members, design)
        rigid = axis >= 0
        if motions.shape[1] >= defect:  # exact motions in place of the computed ones, which a weak net blurs
            self._open[members] = 1e3 * motions @ self._random.normal(size=(motions.shape[1], 2))
        else:
            rigid &= self._largest_rigid(members, motions)
            self.loose[point[~rigid & (axis >= 0)]] = True
        given = points.given[point, axis]
        chosen = np.zeros(len(members), bool)
        for sort, least in ((rigid & (axis != HEIGHT), 3), (rigid & (axis == HEIGHT), 1)):
            known = sort & np.isfinite(given)
            use, basis = known & points.datum[point, axis], "marked"
            if not use.any() and known.sum() >= least:
                use, basis = known, "given"
            elif not use.any() and least == 1 and sort.any():
                use, basis = np.arange(len(members)) == sort.argmax(), "relative"
            if rank := int(np.linalg.matrix_rank(motions[use], tol=1e-7)) if use.any() and motions.size else 0:
                self.choices.append(Choice(np.unique(point[use]), rank, basis))
                chosen |= use
        if not chosen.any():
            return np.zeros((len(members), 0)), np.zeros((0, len(members)))
        self._target[members[chosen]] = np.nan_to_num(given[chosen])
        measures = np.zeros(motions.T.shape)
        measures[:, chosen] = np.linalg.pinv(motions[chosen], rcond=1e-7)
        return motions, measures

    def _free_motions(self, members: Ints, design: Sparse) -> Floats:
        """The shifts, turns and change of scale that no observation of the part resists."""
        axis, located = self._axis[members], self._axis[members] >= 0
        if not located.any():
            return np.zeros((len(members), 0))
        positions = self._coordinates[self._point[members]]
        positions = positions - positions[located].mean(axis=0)
        extent = np.abs(positions[located]).max() or 1.0
        east, north, up = (positions / extent).T
        along = [1.0 * (axis == way) for way in (EAST, NORTH, HEIGHT)]
        candidates = np.column_stack(
            [
                *along,
                along[EAST] * north - along[NORTH] * east + self._turns[members] / extent,
                along[EAST] * east + along[NORTH] * north + along[HEIGHT] * up,
                along[EAST] * up - along[HEIGHT] * east,
                along[NORTH] * up - along[HEIGHT] * north,
            ]
        )
        ways, sizes, _ = np.linalg.svd(candidates, full_matrices=False)
        ways = ways[:, sizes > 1e-9 * sizes[0]]
        # Each observation is measured against its own size, so that weights play no part.
        rows = np.unique(design.indices)
        effect = (design @ ways)[rows] / ((abs(design) @ np.abs(ways).max(axis=1))[rows, None] + 1e-300)
        _, sizes, mixes = np.linalg.svd(np.vstack([effect, np.zeros((7, ways.shape[1]))]), full_matrices=False)
        motions: Floats = ways @ mixes[sizes < 1e-9].T
        motions /= np.abs(motions).max(axis=0)
        return motions

    def _largest_rigid(self, members: Ints, motions: Floats) -> Flags:
        """The largest set of points that every open move carries along as one body."""
        point, located, moves = self._point[members], self._axis[members] >= 0, self._open[members]
        pattern, best = self.unknowns.pattern, np.zeros(len(members), bool)
        for start in self._random.permutation(np.flatnonzero(located))[: 16 if motions.shape[1] else 1].tolist():
            sample = np.zeros(len(members), bool)
            near = pattern.indices[pattern.indptr[members[start]] : pattern.indptr[members[start] + 1]]
            for other in [point[start], *self._random.permutation(self._point[near])[:20]] * bool(motions.size):
                sample |= located & (point == other)
                if np.linalg.matrix_rank(motions[sample], tol=1e-9) == motions.shape[1]:
                    break
            mix = np.linalg.lstsq(motions[sample], moves[sample])[0] if sample.any() else np.zeros((0, 2))
            astray = located & (np.abs(moves - motions @ mix).max(axis=1) > _STILL)
            # East and north go together; a height may be sound where the position is not.
            sort = 2 * point + (self._axis[members] == HEIGHT)
            rigid = located & ~np.isin(sort, sort[astray])
            best = rigid if rigid.sum() > best.sum() else best
            if 2 * best.sum() > located.sum():
                break
        return best

    def settled(self, parameters: Floats) -> Floats:
        """The parameters, moved into the datum."""
        offset = parameters[self.unknowns.free] - self._target
        moved: Floats = parameters - self.unknowns.spread(self._motions @ (self._measures.T @ offset))
        return moved

    def leaves_open(self, functions: Sparse) -> Flags:
        """For each linear function of the parameters, whether neither the observations nor the datum fix it."""
        unknowns, size = self.unknowns, abs(functions)
        unobserved = size @ (1.0 * ~(unknowns.observed | unknowns.fixed)) > 0
        moving = np.abs(functions @ unknowns.spread(self._open)).max(axis=1) > _STILL * (size @ np.ones(size.shape[1]))
        flags: Flags = unobserved | moving
        return flags

    @cached_property
    def _carried(self) -> Sparse:
        """Z Wᵀ. The parts are independent, so one solution serves the same column of every part."""
        slots = sparse.csr_array((np.ones(len(self._slots)), (np.arange(len(self._slots)), self._slots)))
        solved = self.normals.inverse_times((self._measures @ slots).toarray())
        shape = sparse.coo_array(self._motions)
        return sparse.csr_array((solved[shape.row, self._slots[shape.col]], (shape.row, shape.col)), shape=shape.shape)

    def cofactors(self, left: Sparse, right: Sparse, linked: bool = True) -> Floats:
        """Of each pair of linear functions of the parameters, in this datum."""
        left, right = left[:, self.unknowns.free], right[:, self.unknowns.free]
        products = self.normals.cofactors(left, right, linked)
        if len(self._slots):
            left_moved, right_moved = left @ self._motions, right @ self._motions
            own = left_moved @ (self._measures.T @ self._carried) - left @ self._carried
            products += own.multiply(right_moved).sum(axis=1) - left_moved.multiply(right @ self._carried).sum(axis=1)
        return products


def _block_columns(size: int, blocks: list[tuple[Ints, Floats]]) -> Sparse:
    """Dense blocks side by side, each on its own rows. Their zeros are stored too."""
    rows = np.concatenate([np.zeros(0, int), *(np.tile(members, block.shape[1]) for members, block in blocks)])
    values = np.concatenate([np.zeros(0), *(block.T.ravel() for _, block in blocks)])
    starts = np.cumsum([0, *(len(members) for members, block in blocks for _ in range(block.shape[1]))])
    return sparse.csr_array(sparse.csc_array((values, rows, starts), shape=(size, len(starts) - 1)))
