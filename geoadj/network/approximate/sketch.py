"""Azimuths and lengths carried through the net, and the rigid bodies that they make.

Nothing here feeds on a computed position, so errors add up like a random walk. Chained intersections would
multiply them.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from geoadj.algebra.cholesky import Cholesky
from geoadj.algebra.graphs import Forest, triangles
from geoadj.algebra.plan import Plan
from geoadj.angles import wrap
from geoadj.arrays import Complexes, Flags, Floats, Ints, grouped, look_up
from geoadj.axes import EAST, NORTH
from geoadj.network.figure import Figure
from geoadj.observations.kinds import (
    DISTANCE,
    SLOPE,
    VECTOR,
    ZENITH,
)

GROSS = 0.01  # a misfit, in radians or parts of a length, that only a blunder or a false position explains


@dataclass(eq=False)
class Body:
    """Points whose shape is known. `turns` and `scales` take each group's azimuths and log lengths into its frame."""

    at: dict[int, complex]
    turns: dict[int, float]
    scales: dict[int, float]
    mirrorable: bool = False  # built from lengths alone
    ambiguous: list[int] = field(default_factory=list)


class Sketch:
    """Each line's azimuth within its turn group, and its log length within its scale group."""

    def __init__(self, figure: Figure, heights: Floats, random: np.random.Generator) -> None:
        self.figure, self._random = figure, random
        self.tails, self.heads = figure.tails, figure.heads
        vector_lines, vectors = self._vectors()
        self.azimuth, self.turn_group, self.north = self._carry_azimuths(vector_lines, np.angle(vectors))
        self.sighted: Flags = (np.bincount(self.turn_group)[self.turn_group] > 1) | (self.turn_group == self.north)
        # Nodes: a point as one turn group sees it.
        ends = np.concatenate([self.tails, self.heads]) + np.tile(self.turn_group, 2) * figure.size
        self._nodes = np.unique(ends, return_inverse=True)[1].reshape(2, -1)
        lines, lengths, self.rough = self._lengths(heights)
        lines, lengths = np.concatenate([lines, vector_lines]), np.concatenate([lengths, np.abs(vectors)])
        self.log_length, self.scale_group, self.unit = self._carry_lengths(lines[lengths > 0], lengths[lengths > 0])
        self.typical = float(np.median(lengths[lengths > 0])) if (lengths > 0).any() else 1000.0

    def _vectors(self) -> tuple[Ints, Complexes]:
        obs, ray = self.figure.obs, self.figure.ray
        east, north = (np.flatnonzero(obs.are(VECTOR) & (obs.axis == axis)) for axis in (EAST, NORTH))
        partner = look_up(ray[north], ray[east])
        east, north = east[partner >= 0], north[partner[partner >= 0]]
        return ray[east] // 2, (obs.value[north] + 1j * obs.value[east]) * (1 - 2 * (ray[east] % 2))

    def _carry(self, size: int, tails: Ints, heads: Ints, rises: Floats, root: int) -> tuple[Floats, Ints]:
        """Values along a spanning forest. A blunder in the forest spoils all beyond it, so such edges are left out."""
        best: tuple[int, Floats, Ints] | None = None
        usable = np.arange(len(tails))
        for _ in range(8):
            forest = Forest(size, tails[usable], heads[usable], np.array([root]))
            values = forest.carry(rises[usable])
            # In a large net the gaps between branches grow of themselves.
            wrong = np.abs(wrap(values[heads] - values[tails] - rises)) > GROSS * max(1, np.sqrt(size) / 30)
            if best is None or wrong.sum() < best[0]:
                best = int(wrong.sum()), values, forest.part
            failing = usable[wrong[usable]]
            if len(failing) <= 1:
                break
            failing = self._random.permutation(failing)[:200]
            passes = forest.passes(tails[failing], heads[failing])
            usable = np.delete(usable, forest.edges[np.argmax(passes + self._random.random(len(passes)) / 2)])
        assert best is not None
        return best[1], best[2]

    def _carry_azimuths(self, vector_lines: Ints, vector_azimuths: Floats) -> tuple[Floats, Ints, int]:
        figure = self.figure
        rows, starts, ends = figure.turns
        is_ray = starts < 2 * figure.lines
        rises = figure.obs.value[rows] + np.pi * (np.where(is_ray, starts % 2, 0) - ends % 2)
        north = figure.north - figure.lines  # here a line is one node, not two
        tails = np.concatenate([np.where(is_ray, starts // 2, starts - figure.lines), 0 * vector_lines + north])
        heads = np.concatenate([ends // 2, vector_lines])
        azimuth, group = self._carry(north + 1, tails, heads, np.concatenate([rises, vector_azimuths]), north)
        return azimuth[: figure.lines], group[: figure.lines], int(group[north])

    def _lengths(self, heights: Floats) -> tuple[Ints, Floats, bool]:
        """Lines with a horizontal length, those lengths, and whether any is only a slope taken for one."""
        obs = self.figure.obs
        distances, slopes = obs.rows(DISTANCE), obs.rows(SLOPE)
        zeniths = obs.rows(ZENITH)
        zenith = look_up(self.figure.ray[zeniths] // 2, self.figure.ray[slopes] // 2)
        own = obs.on_same_sight(slopes, zeniths)
        zenith = np.where(own >= 0, own, np.append(zeniths, -1)[zenith])
        rise = heights[obs.to[slopes]] + obs.target[slopes] - heights[obs.at[slopes]] - obs.instrument[slopes]
        sine = np.sqrt(np.maximum(1 - (rise / obs.value[slopes]) ** 2, 1e-4))
        sine = np.where(zenith >= 0, np.abs(np.sin(obs.value[zenith])), sine)
        order = np.argsort(np.isnan(sine), kind="stable")
        lengths = np.concatenate([obs.value[distances], (obs.value[slopes] * np.nan_to_num(sine, nan=0.9))[order]])
        return self.figure.ray[np.concatenate([distances, slopes[order]])] // 2, lengths, bool(np.isnan(sine).any())

    def _carry_lengths(self, lines: Ints, lengths: Floats) -> tuple[Floats, Ints, int]:
        unit = self.figure.lines
        tails, heads, rises = [np.full(len(lines), unit)], [lines], [np.log(lengths)]
        measured = np.bincount(lines, minlength=unit) > 0
        if not measured.all():
            a, b, c = triangles(int(self._nodes.max()) + 1, *self._nodes)
            sines = np.abs(np.sin(self.azimuth[[b, c, a]] - self.azimuth[[c, a, b]]))
            stout = sines.min(axis=0) > 0.05
            for one, other in ((0, 1), (1, 2), (2, 0)):
                use = stout & ~(measured[(a, b, c)[one]] & measured[(a, b, c)[other]])
                tails.append((a, b, c)[one][use])
                heads.append((a, b, c)[other][use])
                rises.append(np.log(sines[other, use] / sines[one, use]))
        values, group = self._carry(unit + 1, np.concatenate(tails), np.concatenate(heads), np.concatenate(rises), unit)
        return values[:unit], group[:unit], int(group[unit])

    def bodies(self) -> list[Body]:
        """The connected sets of lines that share both groups, largest first."""
        size = self.figure.size
        scaled = (np.bincount(self.scale_group)[self.scale_group] > 1) | (self.scale_group == self.unit)
        lines = np.flatnonzero(self.sighted & scaled)
        if not len(lines):
            return []
        kin = np.unique(
            self.turn_group[lines] * (self.figure.lines + 1) + self.scale_group[lines], return_inverse=True
        )[1]
        keys, nodes = np.unique([kin * size + self.tails[lines], kin * size + self.heads[lines]], return_inverse=True)
        tails, heads = nodes.reshape(2, -1)
        vectors: Complexes = np.exp(np.clip(self.log_length[lines], -50, 50) + 1j * self.azimuth[lines])
        forest = Forest(len(keys), tails, heads)
        positions = smoothed(forest.carry(vectors), tails, heads, vectors)
        sample = lines[look_up(forest.part[tails], np.arange(forest.part.max() + 1))]
        return [
            Body(
                dict(zip((keys[members] % size).tolist(), positions[members].tolist(), strict=True)),
                {int(self.turn_group[sample[forest.part[members[0]]]]): 0.0},
                {int(self.scale_group[sample[forest.part[members[0]]]]): 0.0},
            )
            for members in sorted(grouped(forest.part), key=len, reverse=True)
        ]


def smoothed(
    positions: Complexes, tails: Ints, heads: Ints, vectors: Complexes, held: Flags | None = None
) -> Complexes:
    """Spread the gaps between the places and the vectors that should join them, as a rubber sheet would."""
    gaps = (vectors - (positions[heads] - positions[tails])) / np.abs(vectors)
    if np.abs(gaps).max(initial=0) < 1e-3:
        return positions
    rows, weight = np.tile(np.arange(len(tails)), 2), 1 / np.abs(vectors)
    ends = np.concatenate([heads, tails])
    weight = np.concatenate([weight, -weight]) * (1 if held is None else ~held[ends])
    design = sparse.csr_array((weight, (rows, ends)), shape=(len(tails), len(positions)))
    normal = design.T @ design
    plan = Plan(normal, positions=np.column_stack([positions.real, positions.imag]))
    moves = Cholesky(plan, normal, 1e-9 * normal.diagonal()).solve(design.T @ np.column_stack([gaps.real, gaps.imag]))
    moved: Complexes = positions + moves[:, 0] + 1j * moves[:, 1]
    return moved
