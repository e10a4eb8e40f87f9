"""`--reject`: the worst observation goes, and the net is adjusted again, until none is suspect."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from geoadj.errors import AdjustmentError
from geoadj.model.survey import Survey
from geoadj.quality.reliability import Reliability
from geoadj.quality.stages import Solved, solve_by_elements, solve_staged
from geoadj.quality.suspects import RIVAL_SQUARES, Suspect, by_leaving_out, doubted_control, find_suspects
from geoadj.solver.elements import Divergence
from geoadj.solver.model import Model
from geoadj.solver.tolerances import SQUARES_DECIMALS
from geoadj.solver.triangle_tables import oriented
from geoadj.stations.remarks import reading
from geoadj.stations.repeats import WildReading
from geoadj.stations.stage import Staged, station_stage

_MOST_TIED = 8  # readings that are each left out on trial, at the cost of an adjustment


class Rejection(NamedTuple):
    """An observation that was removed, its test, its estimated blunder, and those it cannot be told from."""

    observation: str
    line: int
    angular: bool
    standardised: float
    size: float
    rivals: list[str]


_Worst = tuple[Rejection, Sequence[int]]  # with its rows in the survey


def solve_rejecting(survey: Survey, weights: str) -> tuple[Survey, Solved, list[Rejection]]:
    """The survey that is left, its adjustment, and what was removed."""
    rejected: list[Rejection] = []
    while True:
        staged = station_stage(survey, weights)
        # Wild readings go first: each spoils the mean of its station.
        worst = _wild_reading(survey, staged.wild[0], weights) if staged.wild else None
        if worst is None:
            try:
                solved = solve_staged(staged)
            except Divergence:
                if (outcome := by_leaving_out(Model(oriented(staged.survey)))) is None:
                    raise
                worst = _in_net(staged, outcome[0])
            else:
                reliability = Reliability.of(solved.elements)
                suspects = find_suspects(solved.elements, reliability, 1)
                # Sound observations are not given up to a wrong fixed point.
                if not suspects or ((control := doubted_control(solved.elements, reliability)) and control.clearly):
                    return survey, solved, rejected
                worst = _in_net(staged, suspects)
        rejection, rows = worst
        rejected.append(rejection)
        survey = survey.warned(f"--reject removed the {rejection.observation}", place=survey.place_of(rows[0]))
        survey = _less(survey, rows)


def _less(survey: Survey, rows: Sequence[int]) -> Survey:
    return survey.keeping(np.setdiff1d(np.arange(len(survey.observations)), rows))


def _wild_reading(survey: Survey, wild: WildReading, weights: str) -> _Worst:
    def left_over(row: int) -> float:
        with suppress(AdjustmentError):
            return round(solve_by_elements(_less(survey, [row]), weights).elements.sum_of_squares, SQUARES_DECIMALS)
        return np.inf

    # Readings that the station cannot tell apart, the net often can.
    tied = wild.rows.tolist()[:_MOST_TIED]
    squares = dict(zip(tied, map(left_over, tied) if len(tied) > 1 else [0.0], strict=True))
    row = min(squares, key=lambda other: squares[other])
    rivals = [
        reading(survey, other) for other in tied if other != row and not squares[other] > squares[row] + RIVAL_SQUARES
    ]
    own = tied.index(row)
    w, angular = float(wild.standardised[own]), bool(survey.observations.angular[row])
    size = -((w * survey.observations.sigma[row]) ** 2) / wild.residual[own]
    return Rejection(reading(survey, row), survey.place_of(row).line, angular, w, float(size), rivals), [row]


def _in_net(staged: Staged, suspects: list[Suspect]) -> _Worst:
    net, (row, w, size, _) = staged.survey, suspects[0]
    rivals = [net.describe(other.row) for other in suspects if other.rival_of == row]
    angular, sense = bool(net.observations.angular[row]), float(net.observations.sense[row])
    rejection = Rejection(net.describe(row), net.place_of(row).line, angular, sense * w, sense * size, rivals)
    return rejection, staged.readings_of(row)
