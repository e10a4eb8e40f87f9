"""A quick plane adjustment of the points placed so far, before the errors of chained constructions multiply."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from geoadj.algebra.cholesky import Cholesky
from geoadj.algebra.plan import Plan
from geoadj.angles import wrap
from geoadj.arrays import look_up
from geoadj.network.approximate.sketch import GROSS, Sketch


def tighten(
    sketch: Sketch, at: dict[int, complex], anchors: list[int], turns: dict[int, float], scales: dict[int, float]
) -> None:
    """One Gauss-Newton step on log(head - tail) = log length + i azimuth. Changes the three mappings in place."""
    points, positions = np.array(list(at)), np.array(list(at.values()))
    tails, heads = look_up(points, sketch.tails), look_up(points, sketch.heads)
    lines = np.flatnonzero((tails >= 0) & (heads >= 0) & (positions[tails] != positions[heads]))
    tails, heads = tails[lines], heads[lines]
    vectors = positions[heads] - positions[tails]
    size, rows = 2 * len(points) + len(turns) + len(scales), np.arange(len(lines))
    moving = ~np.isin(points, anchors)

    blocks, gaps, first = [], [], 2 * len(points)
    for known, group, held, part, carried in (
        (turns, np.where(sketch.sighted, sketch.turn_group, -1), sketch.north, -1j, sketch.azimuth),
        (scales, sketch.scale_group, sketch.unit, 1, sketch.log_length),
    ):
        number = look_up(np.array(list(known), int), group[lines])
        gap = wrap(carried[lines] + np.array([*known.values(), 0.0])[number] - (part * np.log(vectors)).real)
        weight = (number >= 0) / np.maximum(1, np.abs(gap) / GROSS)
        slope = weight * part / vectors
        values = [
            sign * moving[end] * by for end, sign in ((heads, 1), (tails, -1)) for by in (slope.real, -slope.imag)
        ]
        columns = [2 * heads, 2 * heads + 1, 2 * tails, 2 * tails + 1, first + np.maximum(number, 0) - (not known)]
        entries = (
            np.concatenate([*values, -weight * (group[lines] != held)]),
            (np.tile(rows, 5), np.concatenate(columns)),
        )
        blocks.append(sparse.csr_array(entries, shape=(len(lines), size)))
        gaps.append(weight * gap)
        first += len(known)

    design = sparse.vstack(blocks, format="csr")
    design.eliminate_zeros()
    normal = design.T @ design
    normal = normal + sparse.diags_array(1e-8 * normal.diagonal())
    step = Cholesky(Plan(normal), normal, np.zeros(size)).solve(design.T @ np.concatenate(gaps))
    count = 2 * len(points)
    at.update(zip(points.tolist(), (positions + step[0:count:2] + 1j * step[1:count:2]).tolist(), strict=True))
    changes = iter(step[count:].tolist())
    for known in (turns, scales):
        for key in known:
            known[key] += next(changes)
