"""The strict adjustment of one station: complete sets, incomplete sets and angles in any combination."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from geoadj import limits
from geoadj.algebra.statistics import outlier_limit
from geoadj.angles import DEGREE, positive, wrap
from geoadj.arrays import Flags, Floats, Ints, in_order_of_appearance, sums
from geoadj.errors import InputError
from geoadj.model.survey import GivenCofactors, Survey
from geoadj.observations.kinds import (
    ANGLE,
)


@dataclass(frozen=True)
class Station:
    """One fan of rays. Weights and cofactors count in readings of weight 1, whose sigma is `unit`."""

    point: int
    targets: Ints
    unit: float
    cofactors: Floats  # of the directions, with the zero that section 79 gives them
    direction: Floats  # from the first target; NaN in a programme
    count: Floats  # pointings of each target
    weighted_count: Floats  # the same, weighted
    rows: Ints  # the readings
    residual: Floats
    standardised: Floats
    redundancy: int
    sum_of_squares: float
    wild: Ints  # the worst reading, and any that cannot be told from it
    second_face: Ints  # readings that stood half a turn from the rest

    @property
    def mean_error(self) -> float:
        return math.sqrt(self.sum_of_squares / self.redundancy) if self.redundancy else math.nan

    @property
    def angle_reciprocals(self) -> Floats:
        """The strict reciprocal weight of the angle between every two targets."""
        own = self.cofactors.diagonal()
        reciprocals: Floats = own[:, None] + own - 2 * self.cofactors
        return reciprocals


def adjust_station(survey: Survey, rows: Ints) -> Station:
    """`rows` are directions and angles at one station that hang together."""
    obs = survey.observations
    is_angle = obs.are(ANGLE)[rows]
    arms = np.column_stack([np.where(is_angle, obs.back[rows], obs.to[rows]), obs.to[rows]])
    targets, arm = in_order_of_appearance(arms.ravel())
    size, fore = len(targets), arm[1::2]
    if size > limits.CORRELATED:
        raise InputError(
            f"{survey.points.names[obs.at[rows[0]]]} has {size:,} targets in sets, and the limit is "
            f"{limits.CORRELATED:,}; write `sets_together: true` to adjust the sets in the net",
            survey.place_of(rows[0]),
        )
    # Nodes: the targets, then the zeros. A reading is its fore node less its back node.
    back = arm[0::2].copy()
    back[~is_angle] = size + np.unique(obs.orientation[rows[~is_angle]], return_inverse=True)[1]
    nodes = max(size, int(back.max()) + 1)
    unit = survey.unit_sigma[int(is_angle.all())]
    weight = (unit / obs.sigma[rows]) ** 2

    # The zeros are eliminated first: no two are linked, so their part of the normal matrix is diagonal.
    links = np.zeros((nodes, size))
    np.add.at(links, (back, fore), weight)
    sets, totals = links[size:], links[size:].sum(axis=1)
    weighted_count = links.sum(axis=0) + links[:size].sum(axis=1)
    shares = sets / totals[:, None]
    normal = np.diag(weighted_count) - links[:size] - links[:size].T - sets.T @ shares
    # This term fixes the zero so that net corrections, weighted by pointings, add up to nothing (section 79).
    cofactors = np.linalg.inv(normal + np.outer(weighted_count, weighted_count) / weighted_count.sum())

    value = obs.value[rows]
    start, second_face = _approximate(survey, rows, back, fore, nodes)
    misfit = wrap(value - start[fore] + start[back] - np.pi * second_face)
    right = np.bincount(fore, weight * misfit, nodes) - np.bincount(back, weight * misfit, nodes)
    moves = cofactors @ (right[:size] + shares.T @ right[size:])
    moves = np.append(moves, right[size:] / totals + shares @ moves)
    residual = moves[fore] - moves[back] - misfit

    carried = np.vstack([cofactors, shares @ cofactors])
    own = np.append(cofactors.diagonal(), (carried[size:] * shares).sum(axis=1) + 1 / totals)
    redundancy_numbers = 1 - weight * (own[fore] + own[back] - 2 * carried[back, fore])
    standardised = residual / obs.sigma[rows] / np.sqrt(np.where(redundancy_numbers > 1e-6, redundancy_numbers, np.nan))
    redundancy, squares = len(rows) - nodes + 1, float(((residual / obs.sigma[rows]) ** 2).sum())
    worst = float(np.nan_to_num(np.abs(standardised)).max())
    limit = outlier_limit(survey.confidence, len(obs), survey.sigmas_stated, squares - worst**2, redundancy)
    return Station(
        point=int(obs.at[rows[0]]),
        targets=targets,
        unit=unit,
        cofactors=cofactors,
        direction=positive(start[:size] + moves[:size] - (start[0] + moves[0])),
        count=sums(fore, obs.count[rows], size) + sums(back[is_angle], obs.count[rows[is_angle]], size),
        weighted_count=weighted_count,
        rows=rows,
        residual=residual,
        standardised=standardised,
        redundancy=redundancy,
        sum_of_squares=squares,
        wild=rows[np.abs(standardised) > max(limit, worst * (1 - 1e-6))],
        second_face=rows[second_face],
    )


def _approximate(survey: Survey, rows: Ints, back: Ints, fore: Ints, nodes: int) -> tuple[Floats, Flags]:
    """A value for each node, and the readings that stand half a turn from what most others say."""
    value = survey.observations.value[rows]
    near = defaultdict(list)
    for tail, head, turn in zip(back.tolist(), fore.tolist(), value.tolist(), strict=True):
        near[tail].append((head, turn))
        near[head].append((tail, -turn))
    found, queue = {0: 0.0}, [0]
    for node in queue:
        for other, turn in near[node]:
            if other not in found:
                found[other] = found[node] + turn
                queue.append(other)
    start = np.array([found[node] for node in range(nodes)])
    ends = np.append(back, fore)
    while True:
        opposite = np.abs(wrap(value - start[fore] + start[back])) > np.pi - DEGREE
        lead = np.bincount(ends, np.tile(2.0 * opposite - 1, 2), nodes)
        if lead.max() <= 0:
            break
        start[lead.argmax()] += np.pi
    if (undecided := opposite & (lead[fore] == 0)).any():
        row = rows[undecided.argmax()]
        raise InputError(
            f"the {survey.describe(row)} stands half a turn from its other readings, and no majority says which "
            "face is meant; reduce the second-face readings, or give both faces as a pair",
            survey.place_of(row),
        )
    return start, opposite


def from_cofactors(given: GivenCofactors, unit: float) -> Station:
    """A station with no readings, known by the cofactors of its angles from the first target."""
    unknown, none = np.full(len(given.targets), np.nan), np.zeros(0, int)
    cofactors = np.pad(given.matrix, (1, 0))
    return Station(
        given.station,
        np.array(given.targets),
        unit,
        cofactors,
        unknown,
        unknown,
        unknown,
        none,
        none,
        none,
        0,
        math.nan,
        none,
        none,
    )
