"""Which observations, or which fixed points, are likely blunders."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from geoadj.algebra.statistics import outlier_limit, rival_margin
from geoadj.arrays import TINY, Floats
from geoadj.conditions.closures import rough_closures
from geoadj.errors import AdjustmentError
from geoadj.quality.reliability import Reliability
from geoadj.solver.elements import Elements
from geoadj.solver.model import Model
from geoadj.solver.start import find_solution, plausible
from geoadj.solver.tolerances import SQUARES_DECIMALS

MOST_SUSPECTS = 30  # a longer list points to wrong sigmas, and not to blunders
RIVAL_SQUARES = 10  # sigmas²; an explanation that leaves no more than this beyond the best is about as good
_MOST_RIVALS = 11  # listed beside one suspect
_RIVAL_SHARE = 0.1  # of its check that a rival keeps without the suspect: their tests correlate by 0.95
_UNCHECKED_SHARE = 1e-4  # an observation that keeps less of its check can no longer be tested
_GROSS_BLUNDERS = 4  # that are sought by trial adjustments, which are dear
_LIKELY = 8  # observations with the largest tests, which are tried for a gross blunder
_MOST_TRIALS = 48  # adjustments for one gross blunder, however small the net
_DOUBTED_POINTS = 12  # fixed points that are released on trial, each at the cost of a solution
_UNRESISTED = 1e-8  # share of its weight; a fixed point's move that meets less is one of the datum
_MOST_OF_SQUARES = 0.5  # the share of the sum of squares that a doubted point must explain,
_AS_WELL = 0.99  # and the share of what the best single observation explains
_NONLINEARITY = 1e-3  # share of what a point explains that may be the error of the linear estimate
_EFFORT = 30_000  # observations, summed over the trial adjustments for one gross blunder


class Suspect(NamedTuple):
    """An observation that is likely a blunder."""

    row: int
    standardised: float  # once the suspects before it are set aside
    size: float  # by how much the observed value is too large
    rival_of: int  # the earlier suspect that it cannot be told from, or -1


def find_suspects(elements: Elements, reliability: Reliability, most: int = MOST_SUSPECTS) -> list[Suspect]:
    """Data snooping. Each suspect is set aside before the next is sought, so that it accuses no neighbour."""
    count, found = len(elements.correction), dict[int, Suspect]()
    rows = np.arange(count)
    for round_ in range(_GROSS_BLUNDERS + 1):
        fresh, without = _snoop(elements, reliability, count, most - len(found)), None
        model = elements.model
        if fresh and round_ < _GROSS_BLUNDERS and _is_gross(elements, fresh[0]):
            tested = reliability.standardised(model.survey.observations.cofactors.weights @ elements.correction)
            likely = np.argsort(-np.nan_to_num(np.abs(tested)), kind="stable")[:_LIKELY].tolist()
            if outcome := by_leaving_out(
                model, [s.row for s in fresh if s.rival_of == fresh[0].row] + likely, fresh[0].row
            ):
                fresh, without = outcome
        for suspect in fresh:
            rival_of = int(rows[suspect.rival_of]) if suspect.rival_of >= 0 else -1
            found.setdefault(int(rows[suspect.row]), suspect._replace(row=int(rows[suspect.row]), rival_of=rival_of))
        if without is None or len(found) >= most:
            break
        try:
            rows, elements, reliability = np.delete(rows, fresh[0].row), without, Reliability.of(without)
        except AdjustmentError:
            break
    return list(found.values())


def _is_gross(elements: Elements, suspect: Suspect) -> bool:
    """So large that it bends the figure, and linear tests cannot be trusted."""
    reach, sigma = elements.model.reach(elements.parameters)[suspect.row], elements.model.obs.sigma[suspect.row]
    return bool(suspect.size**2 / reach > sigma) or not plausible(elements)


def by_leaving_out(
    model: Model, candidates: Sequence[int] = (), first: int | None = None
) -> tuple[list[Suspect], Elements] | None:
    """The observation without which the net fits best, with its rivals, and that adjustment.

    The observations of the failing closures are tried beside the `candidates`.
    """
    survey, count = model.survey, len(model.survey.observations)
    trials = min(max(_EFFORT // count, 1), _MOST_TRIALS)
    accused = [shared.row for shared in rough_closures(model).shared(trials)] if trials > 1 or first is None else []
    rows = list(dict.fromkeys([*([] if first is None else [first]), *accused[: trials // 2], *candidates, *accused]))
    tried: list[tuple[Suspect, Elements]] = []
    for row in rows[:trials]:
        with suppress(AdjustmentError):
            elements = find_solution(Model(survey.keeping(np.arange(count) != row)), thorough=False)[0]
            tried.append((_left_out(model, row, elements), elements))
    tried = [pair for pair in tried if np.isfinite(pair[0].size)]
    if not tried:
        return None
    tried.sort(key=lambda pair: round(pair[1].sum_of_squares, SQUARES_DECIMALS))
    (best, without), least = tried[0], tried[0][1].sum_of_squares
    margin = rival_margin(least, without.normals.redundancy)
    rivals = [other._replace(rival_of=best.row) for other, fit in tried[1:] if fit.sum_of_squares < least + margin]
    return [best, *rivals[:_MOST_RIVALS]], without


def _left_out(model: Model, row: int, without: Elements) -> Suspect:
    """An observation against the value that the others give it; NaN where they give none."""
    if without.model.size != model.size:  # it had a refraction of its own
        return Suspect(row, np.nan, np.nan, -1)
    linearisation = model.linearise(without.parameters)
    own, size = linearisation.design[[row]], float(model.misfit(linearisation)[row])
    if without.datum.leaves_open(own)[0]:
        return Suspect(row, np.nan, np.nan, -1)
    variance = model.obs.sigma[row] ** 2 + max(without.datum.cofactors(own, own, linked=False)[0], 0)
    return Suspect(row, float(-size / np.sqrt(variance)), size, -1)


def _absorbed(elements: Elements, change: Floats) -> Floats:
    """P Qvv P times changes of the observations: the weighted part of them that the unknowns cannot take up."""
    weights, normals = elements.model.survey.observations.cofactors.weights, elements.normals
    design, weighted = normals.design[: normals.count], weights @ change
    resisted: Floats = weighted - weights @ (design @ normals.inverse_times(design.T @ weighted))
    return resisted


def _snoop(elements: Elements, reliability: Reliability, tests: int, most: int) -> list[Suspect]:
    """Suspects by linear updates."""
    survey = elements.model.survey
    weighted_residual, blunder_weight = (
        survey.observations.cofactors.weights @ elements.correction,
        reliability.resistance,
    )
    squares, redundancy = elements.sum_of_squares, elements.normals.redundancy
    found: list[Suspect] = []
    columns: list[Floats] = []
    while len(found) < most and redundancy > 0:
        tested = np.nan_to_num(weighted_residual / np.sqrt(blunder_weight))
        row = int(np.abs(tested).argmax())
        squares -= tested[row] ** 2
        limit = outlier_limit(survey.confidence, tests, survey.sigmas_stated, squares, redundancy)
        if abs(tested[row]) <= limit:
            break
        column = _absorbed(elements, (np.arange(len(weighted_residual)) == row).astype(float))
        column = (column - sum(earlier * earlier[row] for earlier in columns)) / np.sqrt(blunder_weight[row])
        left = blunder_weight - column**2
        # A rival tests nearly the same thing, and would explain nearly as much.
        rivals = np.flatnonzero(
            (left < _RIVAL_SHARE * blunder_weight)
            & (np.abs(tested) > limit)
            & (tested**2 > tested[row] ** 2 - RIVAL_SQUARES)
        )
        rivals = rivals[np.argsort(-np.abs(tested[rivals]), kind="stable")]
        for other in [row, *rivals[rivals != row][:_MOST_RIVALS].tolist()]:
            size = float(-weighted_residual[other] / blunder_weight[other])
            found.append(Suspect(other, float(tested[other]), size, -1 if other == row else row))
        weighted_residual, redundancy = weighted_residual - column * tested[row], redundancy - 1
        blunder_weight = np.where(left > _UNCHECKED_SHARE * blunder_weight, left, np.nan)
        columns.append(column)
    return found


class DoubtedControl(NamedTuple):
    """Fixed points whose coordinates are likely wrong."""

    points: list[int]  # each would explain the suspects about as well
    clearly: bool  # better than any one observation does


def doubted_control(elements: Elements, reliability: Reliability) -> DoubtedControl | None:
    """The fixed point whose release would explain most of what is wrong, if it does so as well as any observation."""
    model, obs = elements.model, elements.model.survey.observations
    fixed, design = model.survey.points.fixed, elements.linearisation.design[: len(obs)]
    weighted_residual = obs.cofactors.weights @ elements.correction
    gain = (design.T @ weighted_residual) ** 2 / (design.multiply(design).T @ obs.sigma**-2.0 + TINY)
    point_gain = (model.coordinates(gain) * fixed).sum(axis=1)
    explained = {}
    for point in np.argsort(-point_gain)[: min(np.count_nonzero(point_gain), _DOUBTED_POINTS)].tolist():
        moves = design[:, model.blocks.column(np.array([point]), np.flatnonzero(fixed[point]))].toarray()
        eigenvalues, eigenvectors = np.linalg.eigh(moves.T @ _absorbed(elements, moves))
        firm = eigenvalues > _UNRESISTED * (moves**2).sum(axis=1) @ obs.sigma**-2.0
        explained[point] = float(((weighted_residual @ moves @ eigenvectors[:, firm]) ** 2 / eigenvalues[firm]).sum())
    best, single = (
        max(explained.values(), default=0.0),
        np.nanmax(reliability.standardised(weighted_residual) ** 2, initial=0),
    )
    if best < max(_MOST_OF_SQUARES * elements.sum_of_squares, _AS_WELL * single):
        return None
    noise = rival_margin(elements.sum_of_squares - best, elements.normals.redundancy - 2)
    return DoubtedControl(
        sorted(p for p, share in explained.items() if share > best - noise),
        bool(best > single + noise + _NONLINEARITY * best),
    )
