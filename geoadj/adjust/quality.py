"""How well each observation is checked, and which ones are likely blunders."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoadj.adjust.elements import Elements, adjust_by_elements
from geoadj.algebra.cofactors import pairs_of
from geoadj.algebra.statistics import DETECTABLE, outlier_limit
from geoadj.arrays import Floats
from geoadj.errors import AdjustmentError
from geoadj.geometry.observations import Model

UNCHECKED = 1e-6  # redundancy numbers below this are zero
MOST_SUSPECTS = 30
_REFITS = 4


@dataclass(frozen=True)
class Reliability:
    """For each observation, at a mean error of 1."""

    variance: Floats  # of its adjusted value
    redundancy: Floats
    resistance: Floats  # the diagonal of P Qvv P: 1 / variance of its estimated blunder; NaN where nothing checks it

    @classmethod
    def of(cls, elements: Elements) -> Reliability:
        normals, cofactors = elements.normals, elements.model.survey.observations.cofactors
        design = normals.design[: normals.count]
        variance = normals.cofactors(design, design)
        weight = cofactors.weights.diagonal()
        redundancy = 1 - weight * variance
        resistance = weight * redundancy
        for block, weights in zip(cofactors.blocks, cofactors.block_weights, strict=True):
            one, other = pairs_of(block)
            adjusted = np.concatenate(
                [
                    normals.cofactors(design[one[i : i + 10**6]], design[other[i : i + 10**6]])
                    for i in range(0, len(one), 10**6)
                ]
            ).reshape(weights.shape)
            hat = adjusted @ weights
            redundancy[block] = 1 - np.einsum("gii->gi", hat)
            resistance[block] = weight[block] - np.einsum("gij,gji->gi", weights, hat)
        # The redundancy numbers must add up to the redundancy: a check on rank and inverse together.
        if abs(redundancy.sum() - normals.redundancy) > 0.01 + 1e-4 * normals.redundancy:
            raise AdjustmentError(
                "the net is too weak for its precision to be computed; add control, or bring the largest and "
                "smallest sigmas closer",
                elements.model.survey.place,
            )
        checked = resistance > UNCHECKED * weight
        return cls(np.maximum(variance, 0), np.where(checked, redundancy, 0.0), np.where(checked, resistance, np.nan))

    def standardised(self, weighted_correction: Floats) -> Floats:
        """Baarda's w. For an uncorrelated observation it is correction / (sigma √redundancy)."""
        standardised: Floats = weighted_correction / np.sqrt(self.resistance)
        return standardised

    @property
    def detectable(self) -> Floats:
        detectable: Floats = DETECTABLE / np.sqrt(self.resistance)
        return detectable


class Suspect(NamedTuple):
    row: int
    standardised: float  # once the suspects before it are set aside
    size: float  # by how much the observed value is too large
    rival_of: int  # the earlier suspect that it cannot be told from, or -1


def find_suspects(elements: Elements, reliability: Reliability, most: int = MOST_SUSPECTS) -> list[Suspect]:
    """Data snooping. Each suspect is set aside before the next is sought, so that it accuses no neighbour."""
    survey, whole = elements.model.survey, elements.model
    count, found = len(survey.observations), list[Suspect]()
    rows, refits = np.arange(count), 0
    while True:
        fresh, gross = _snoop(elements, reliability, count, most - len(found), refits < _REFITS)
        found += [
            s._replace(row=int(rows[s.row]), rival_of=int(rows[s.rival_of]) if s.rival_of >= 0 else -1) for s in fresh
        ]
        if not gross:
            return found
        # A gross blunder bends the figure, so setting it aside takes a new adjustment.
        rows, refits = np.setdiff1d(np.arange(count), [s.row for s in found if s.rival_of < 0]), refits + 1
        try:
            elements = adjust_by_elements(Model(survey.keeping(rows)), elements.coordinates)
            reliability = Reliability.of(elements)
        except AdjustmentError:
            return found
        parameters = (
            elements.parameters if len(elements.parameters) == whole.size else whole.start(elements.coordinates)
        )
        misfit = whole.misfit(whole.linearise(parameters))
        found = [s._replace(size=float(misfit[s.row])) if s.rival_of < 0 else s for s in found]


def _snoop(
    elements: Elements, reliability: Reliability, tests: int, most: int, refit: bool
) -> tuple[list[Suspect], bool]:
    """Suspects by linear updates, up to and including the first gross one; and whether there was one."""
    survey, normals = elements.model.survey, elements.normals
    weights, design = survey.observations.cofactors.weights, normals.design[: normals.count]
    pull, resistance = weights @ elements.correction, reliability.resistance.copy()
    squares, redundancy = elements.sum_of_squares, normals.redundancy
    reach = elements.model.reach(elements.parameters)
    found: list[Suspect] = []
    columns: list[Floats] = []
    while len(found) < most and redundancy > 0:
        tested = np.nan_to_num(pull / np.sqrt(resistance))
        row = int(np.abs(tested).argmax())
        squares -= tested[row] ** 2
        limit = outlier_limit(survey.confidence, tests, survey.sigmas_stated, squares, redundancy)
        if abs(tested[row]) <= limit:
            break
        own = weights[[row]].toarray().ravel()
        column = own - weights @ (design @ normals.inverse_times(design.T @ own))
        column = (column - sum(earlier * earlier[row] for earlier in columns)) / np.sqrt(resistance[row])
        left = resistance - column**2
        rivals = np.flatnonzero((left < 0.01 * resistance) & (np.abs(tested) > limit))
        rivals = rivals[np.argsort(-np.abs(tested[rivals]), kind="stable")]
        for other in [row, *rivals[rivals != row][:11].tolist()]:
            found.append(
                Suspect(
                    other, float(tested[other]), float(-pull[other] / resistance[other]), -1 if other == row else row
                )
            )
        size = pull[row] / resistance[row]
        if refit and size**2 / reach[row] > survey.observations.sigma[row]:
            return found, True
        pull, redundancy = pull - column * tested[row], redundancy - 1
        resistance = np.where(left > 1e-4 * resistance, left, np.nan)
        columns.append(column)
    return found, False
