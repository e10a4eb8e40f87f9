"""The normal equations of the elements: their rank, their solution and their inverse."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from geoadj.algebra.cholesky import Cholesky
from geoadj.algebra.dual import scale_rows
from geoadj.algebra.inverse import Inverse
from geoadj.algebra.plan import Plan, structure
from geoadj.arrays import Floats, Ints, Sparse, grouped
from geoadj.axes import EAST, HEIGHT, NORTH
from geoadj.errors import AdjustmentError
from geoadj.observations.kinds import (
    Trait,
)
from geoadj.solver import tolerances
from geoadj.solver.model import Model


def differences(size: int, plus: Ints, minus: Ints | None = None) -> Sparse:
    """Rows that pick one parameter each, less another."""
    picks = sparse.csr_array((np.ones(len(plus)), plus, np.arange(len(plus) + 1)), shape=(len(plus), size))
    return picks if minus is None else picks - differences(size, minus)


class Unknowns:
    """The parameters that are adjusted, and the order in which they are eliminated."""

    def __init__(self, model: Model, parameters: Floats, design: Sparse) -> None:
        self.model = model
        obs, figure, points, blocks = model.obs, model.figure, model.survey.points, model.blocks
        self.observed = np.bincount(design.indices, minlength=model.size) > 0
        self.fixed = np.zeros(model.size, bool)
        model.blocks.coordinates(self.fixed)[:] = points.fixed
        self.free = np.flatnonzero(self.observed & ~self.fixed)
        self.sound = np.zeros(len(self.free), bool)  # small pivots that proved real

        links = structure(design)[:, self.free]
        pattern = links.T @ structure(obs.cofactors.weights) @ links
        # Ellipses need east with north, also where vectors and observed coordinates do not link them.
        rows = np.flatnonzero(obs.have(Trait.COMPONENT) & obs.in_plan)
        if len(rows):
            ends = obs.at[rows], np.where(obs.to[rows] >= 0, obs.to[rows], obs.at[rows])
            both = sum(differences(model.size, blocks.column(end, axis)) for end in ends for axis in (EAST, NORTH))
            both = sparse.csr_array(both)[:, self.free]
            pattern = pattern + both.T @ both
        self.pattern = pattern

        positions = model.coordinates(parameters)[:, :2]
        drawn = len(self.free) and figure.on_a_line[blocks.point[self.free]].mean() > tolerances.MOSTLY_HORIZONTAL
        node = np.where(blocks.local, blocks.point, len(points))
        self.plan = Plan(
            pattern,
            node[self.free],
            np.vstack([positions, positions[:1]]) if drawn else None,
            self._far_ends(positions),
        )

    def _far_ends(self, positions: Floats) -> Ints:
        """Two far-apart points of each large free net. Eliminated last, they show its datum defect most cleanly."""
        figure, ends = self.model.figure, []
        pinned = np.bincount(figure.part, figure.points.pinned) >= 2
        large = np.flatnonzero(((np.bincount(figure.part) > 100) & ~pinned)[figure.part])
        for members in grouped(figure.part[large]):
            along = positions[large[members], np.ptp(positions[large[members]], axis=0).argmax()]
            ends += [large[members[along.argmin()]], large[members[along.argmax()]]]
        return np.array(ends, int)

    def strain(self, parameters: Floats, move: Floats) -> float:
        """The largest turn or stretch of a line under a move of all the parameters."""
        figure = self.model.figure
        here, moved = (self.model.coordinates(vector) for vector in (parameters, move))
        lengths, changes = (((c[figure.heads] - c[figure.tails]) ** 2).sum(axis=1) for c in (here, moved))
        return float(np.sqrt((changes / np.maximum(lengths, 1e-100)).max(initial=0.0)))

    def spread(self, values: Floats) -> Floats:
        """From the unknowns to all parameters."""
        full = np.zeros((self.model.size, *values.shape[1:]))
        full[self.free] = values
        return full


class Normals:
    """Factored at one set of parameters. Baselines hold exactly; what the net leaves open is held where it stands."""

    def __init__(self, unknowns: Unknowns, parameters: Floats, design: Sparse, damping: float = 0.0) -> None:
        self.unknowns, self.parameters = unknowns, parameters
        model = unknowns.model
        self.count = count = len(model.survey.observations)
        self.design = design[:, unknowns.free]

        # A baseline enters with an ordinary weight, to keep the matrix regular, and is then enforced exactly.
        strength = design[:count].multiply(design[:count]).T @ model.obs.sigma[:count] ** -2.0
        horizontal = model.coordinates(strength)[:, :HEIGHT]
        horizontal[:] = horizontal.mean(axis=1, keepdims=True)
        stiffness = np.maximum(horizontal[model.obs.at[count:], 0], horizontal[model.obs.to[count:], 0])
        stiffness[stiffness == 0] = 1.0
        self.weights = model.survey.observations.cofactors.weights
        if len(stiffness):
            self.weights = sparse.block_diag([self.weights, sparse.diags_array(stiffness)], format="csr")
        matrix = self.design.T @ (self.weights @ self.design)
        self.strength = np.maximum(strength[unknowns.free], matrix.diagonal())
        if damping:
            matrix = matrix + sparse.diags_array(damping * self.strength)
        self.factor = self._factor(sparse.csr_array(matrix))
        self._inverse = Inverse(self.factor)

        self._root_stiffness = np.sqrt(stiffness)
        self._baselines = scale_rows(self.design[count:], self._root_stiffness)
        responses = self.factor.solve(self._baselines.T.toarray())
        sizes, ways = np.linalg.eigh(self._baselines @ responses)
        self._ways = ways[:, sizes > 1e-10] / np.sqrt(sizes[sizes > 1e-10])
        self._responses = responses @ self._ways
        self.redundancy = count - len(unknowns.free) + len(self.factor.held) + self._ways.shape[1]

    def _factor(self, matrix: Sparse) -> Cholesky:
        unknowns = self.unknowns
        doubt = unknowns.model.blocks.by_unit(tolerances.DOUBTFUL_PIVOT)[unknowns.free]
        while True:
            factor = Cholesky(unknowns.plan, matrix, self.strength * np.where(unknowns.sound, 1e-17, doubt))
            real = self._weak_but_real(factor)
            if not len(real):
                return factor
            if unknowns.sound[real].all():
                name = unknowns.model.survey.points.names[unknowns.model.blocks.point[unknowns.free[real[0]]]]
                raise AdjustmentError(
                    f"the net is too weak near {name} to be solved in double precision; "
                    "add control there, or bring the largest and smallest sigmas closer",
                    unknowns.model.survey.place,
                    [name],
                )
            real = real[~unknowns.sound[real]]
            # One false hold can make a true defect look real, so only the clearest go at once.
            unknowns.sound[real[: 1 + len(real) // 8]] = True

    def _weak_but_real(self, factor: Cholesky) -> Ints:
        """The held unknowns that the observations do determine, as in a long chain or beside a very heavy weight.

        A move is open if its mean error would turn or stretch some line by a fifth, or is lost in rounding.
        """
        unknowns, held = self.unknowns, factor.held
        chosen = np.arange(len(held))
        if len(held) > 32:
            root = np.sqrt(self.strength[held]) + 1e-150
            probe = factor.null_vectors((np.random.default_rng(0).normal(size=len(held)) / root)[:, None])
            chosen = np.argsort(-np.abs(factor.matrix[held] @ probe[:, 0]) / root)[:32]
        moves = factor.null_vectors(1.0 * (np.arange(len(held))[:, None] == chosen))
        whole_range = unknowns.model.blocks.by_unit(tolerances.WHOLE_RANGE)
        found = []
        for unknown, move in zip(held[chosen], moves.T, strict=True):
            effect, full = self.design @ move, unknowns.spread(move)
            resistance = np.sqrt(max(effect @ (self.weights @ effect), 0.0))
            rounding = 1e-9 * np.abs(move * np.sqrt(self.strength)).max()
            strain = max(unknowns.strain(self.parameters, full), np.abs(full / whole_range).max())
            if resistance > max(5 * strain, rounding):
                found.append((resistance / np.sqrt(self.strength[unknown]), unknown))
        return np.array([unknown for _, unknown in sorted(found, reverse=True)], int)

    def inverse_times(self, right: Floats) -> Floats:
        """The cofactor matrix of the unknowns, times `right`."""
        product: Floats = self.factor.solve(right) - self._responses @ (self._responses.T @ right)
        return product

    def step(self, design: Sparse, misfit: Floats) -> Floats:
        """The move of all parameters that best takes up the misfit. `design` may be newer than the factor."""
        move = self.factor.solve((design.T @ (self.weights @ misfit))[self.unknowns.free])
        short = self._root_stiffness * misfit[self.count :] - self._baselines @ move
        return self.unknowns.spread(move + self._responses @ (self._ways.T @ short))

    def cofactors(self, left: Sparse, right: Sparse, linked: bool = True) -> Floats:
        """Of each pair of linear functions of the unknowns. `linked` ones lie on the normal matrix's pattern."""
        products = self._inverse.products(left, right, linked)
        for response in self._responses.T:
            products -= (left @ response) * (right @ response)
        return products
