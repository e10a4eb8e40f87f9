"""The result of an adjustment. Angles are radians and lengths are in the file's unit; NaN is what is undefined."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from geoadj.algebra.statistics import mean_error_range
from geoadj.arrays import Floats
from geoadj.conditions.closures import Closures
from geoadj.model.survey import Survey
from geoadj.observations.kinds import (
    KINDS,
    Kind,
)
from geoadj.quality.precision import Derived, Positions, Refraction, Sights
from geoadj.quality.rejection import Rejection
from geoadj.quality.reliability import Reliability
from geoadj.quality.squares import Squares
from geoadj.quality.suspects import Suspect
from geoadj.stations.adjust import Station


@dataclass(frozen=True)
class Adjustment:
    survey: Survey  # as adjusted: after the station stage, and less what was left out
    method: str
    settings: dict[str, object]
    redundancy: int
    sum_of_squares: float
    correction: Floats
    reliability: Reliability
    sights: Sights
    closures: Closures  # the conditions; under `elements`, none
    positions: Positions
    sketch: Floats  # east and north of every point on a line, even where the net leaves them open: for plots
    ambiguous: list[int]
    derived: Derived
    refraction: list[Refraction]
    suspects: list[Suspect]
    failing: dict[int, list[str]]  # for each suspect, the failing closures that hold it
    doubted: list[int]  # fixed points that would explain the suspects
    datum: list[str]
    warnings: list[str]
    agreement: float = math.nan  # largest difference of a correction between the two methods, in sigmas
    rounds: int = 0  # of the alternation between groups
    stations: list[Station] = field(default_factory=list)
    readings: Survey | None = None  # what the stations adjusted
    rejected: list[Rejection] = field(default_factory=list)
    weight_with_all: Floats | None = None  # of each derived quantity, before stations were left out
    largest_angle_change: float = math.nan  # by single station weights, against the strict result

    @property
    def squares(self) -> Squares:
        return Squares(self.sum_of_squares, self.redundancy)

    @property
    def mean_error(self) -> float:
        return self.squares.mean_error

    @property
    def scale(self) -> float:
        """What mean errors are scaled by."""
        return self.mean_error if self.redundancy else 1.0

    @property
    def standardised(self) -> Floats:
        return self.reliability.standardised(self.survey.observations.cofactors.weights @ self.correction)

    @property
    def at_stations(self) -> Squares:
        return Squares.pooled(self.stations)

    @property
    def overall(self) -> Squares:
        return Squares(
            self.sum_of_squares + self.at_stations.sum_of_squares, self.redundancy + self.at_stations.redundancy
        )

    @property
    def by_kind(self) -> dict[Kind, Squares]:
        obs = self.survey.observations
        shares = self.correction * (obs.cofactors.weights @ self.correction)
        squares, redundancy = np.bincount(obs.kind, shares), np.bincount(obs.kind, self.reliability.redundancy)
        return {KINDS[kind]: Squares(float(squares[kind]), float(redundancy[kind])) for kind in np.unique(obs.kind)}

    @property
    def test_range(self) -> tuple[float, float] | None:
        """Where the mean error should lie. There is no test without redundancy, or where no sigma is stated."""
        tested = self.redundancy and self.survey.sigmas_stated
        return mean_error_range(self.survey.confidence, self.redundancy) if tested else None

    @property
    def global_test(self) -> bool | None:
        """Only a mean error that is too large fails."""
        return None if self.test_range is None else self.mean_error <= self.test_range[1]

    @property
    def passed(self) -> bool:
        return self.global_test is not False and not self.suspects and not any(len(s.wild) for s in self.stations)
