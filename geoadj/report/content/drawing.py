"""What a plot of the net shows, whatever its format."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph

from geoadj.algebra.graphs import adjacency, pair_keys
from geoadj.algebra.ordering import graph_places
from geoadj.arrays import Flags, Floats, Ints
from geoadj.axes import HEIGHT, is_placed
from geoadj.network.figure import Figure
from geoadj.observations.kinds import (
    Trait,
)
from geoadj.quality.precision import Ellipses
from geoadj.results.adjustment import Adjustment


def round_below(value: float) -> float:
    """The largest of 1, 2, 5, 10, ... that is no larger."""
    decade = 10.0 ** math.floor(math.log10(value))
    return decade * max(step for step in (1, 2, 5) if step * decade <= value * (1 + 1e-9))


@dataclass(frozen=True)
class Drawing:
    positions: Floats  # east and north; NaN for a point that is not drawn
    known: Flags  # whether the net determines the place
    fixed: Flags
    lines: Ints  # pairs of points; a one-way sight starts at its observer
    one_way: Flags
    suspect: Flags  # for each line
    suspect_points: list[int]
    ellipses: Ellipses  # at the survey's confidence, in true size
    magnification: float
    spacing: float  # the usual length of a line
    to_scale: bool
    to_north: bool
    schematic: bool

    @classmethod
    def of(cls, result: Adjustment) -> Drawing:
        survey, figure, size = result.survey, Figure(result.survey), len(result.survey.points)
        obs = figure.obs
        rows = np.concatenate([np.flatnonzero(obs.to >= 0), np.flatnonzero(obs.back >= 0)])
        starts, ends = obs.at[rows], np.concatenate([obs.to[obs.to >= 0], obs.back[obs.back >= 0]])
        keys, line = np.unique(pair_keys(size, starts, ends), return_inverse=True)
        lines = np.column_stack(np.divmod(keys, size))
        up, down = (np.bincount(line, obs.angular[rows] & way, len(keys)) > 0 for way in (starts < ends, starts > ends))
        lines[down & ~up] = lines[down & ~up, ::-1]
        suspects = [suspect.row for suspect in result.net.suspects]
        suspect = np.bincount(line, np.isin(rows, suspects), len(keys)) > 0

        known = is_placed(result.net.positions.coordinates)
        positions = result.net.sketch
        schematic = not np.isfinite(positions[lines]).all(axis=(1, 2)).any() and not (known.any() and not len(lines))
        if schematic:
            positions, known = _spread_out(size, lines), np.zeros(size, bool)
        drawn = np.isfinite(positions[lines]).all(axis=(1, 2))
        lengths = np.hypot(*(positions[lines[drawn, 1]] - positions[lines[drawn, 0]]).T)
        spacing = float(np.median(lengths[lengths > 0])) if lengths.any() else 1.0

        major, minor, azimuth = result.net.positions.ellipses
        factor = result.scaling.mean_error * result.scaling.ellipse_factor
        sizes = factor * major[major > 0]
        usual = max(float(np.quantile(sizes, 0.9)), float(sizes.max()) / 4) if sizes.any() else 0.0
        in_plan = (obs.horizontal & ~obs.have(Trait.ZENITH_DISTANCE)).any()
        return cls(
            positions=positions,
            known=known,
            fixed=survey.points.pinned if in_plan else survey.points.fixed[:, HEIGHT],
            lines=lines[drawn],
            one_way=(up != down)[drawn],
            suspect=suspect[drawn],
            suspect_points=[int(obs.at[row]) for row in suspects if obs.to[row] < 0],
            ellipses=Ellipses(factor * major, factor * minor, azimuth),
            magnification=round_below(0.3 * spacing / usual) if usual > 1e-9 else 0.0,
            spacing=spacing,
            to_scale=not schematic and bool(known.any() or figure.has_scale.any()),
            to_north=not schematic and bool(known.any() or figure.has_north.any()),
            schematic=schematic,
        )


def _spread_out(size: int, lines: Ints) -> Floats:
    """Places for a net of heights alone, such that distances follow the number of lines between points."""
    if size > 600:
        marks = graph_places(size, *lines.T)
        return np.asarray(np.linalg.svd(marks - marks.mean(axis=0), full_matrices=False)[0][:, :2] * size)
    steps = csgraph.shortest_path(adjacency(size, *lines.T), unweighted=True)
    steps[np.isinf(steps)] = steps[np.isfinite(steps)].max() + 2
    centred = steps**2 - (steps**2).mean(axis=0)
    ways = np.linalg.eigh(centred - centred.mean(axis=1, keepdims=True))[1]
    positions: Floats = ways[:, np.arange(2) % size] + np.random.default_rng(0).normal(0, 0.01, (size, 2))
    for _ in range(60):  # stress majorisation
        ratio = steps / (np.linalg.norm(positions[:, None] - positions, axis=2) + 1e-9)
        positions = (ratio.sum(axis=1)[:, None] * positions - ratio @ positions) / size
    return positions
