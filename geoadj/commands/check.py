"""The field check: every closure beside its limit."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from geoadj.algebra.plan import structure
from geoadj.conditions.closures import Closures, rough_closures
from geoadj.conditions.completion import complete_conditions, layout_of
from geoadj.conditions.named import named_conditions
from geoadj.errors import AdjustmentError
from geoadj.model.survey import Survey
from geoadj.observations.kinds import (
    LEVELLING,
)
from geoadj.options import CLOSURE_CONFIDENCE
from geoadj.progress import announce
from geoadj.quality.precision import Positions
from geoadj.quality.remarks import open_points
from geoadj.quality.stages import solve_staged
from geoadj.solver.correlates import CorrelateNormals
from geoadj.solver.model import Model
from geoadj.solver.prepare import prepared
from geoadj.solver.start import oriented
from geoadj.stations.adjust import Station
from geoadj.stations.stage import default_weights, station_stage


@dataclass(frozen=True)
class Check:
    survey: Survey
    closures: Closures
    confidence: float
    levelling_limit: float | None  # k of k √km, in millimetres
    stations: list[Station]
    warnings: list[str]

    @property
    def passed(self) -> bool:
        return not self.closures.failing.any() and not any(len(station.wild) for station in self.stations)

    @property
    def ferrero(self) -> float:
        return ferrero(self.closures)


def ferrero(closures: Closures) -> float:
    """The mean error of an angle from the triangles' misclosures: the root of [ww] / 3n."""
    misclosures = closures.misclosure[[name.kind == "triangle" for name in closures.names]]
    return math.sqrt((misclosures**2).mean() / 3) if len(misclosures) else math.nan


def check(survey: Survey, confidence: float = CLOSURE_CONFIDENCE, levelling_limit: float | None = None) -> Check:
    """The closures at the observed values. `levelling_limit` is k, in millimetres, of a limit k √km for level loops."""
    survey = prepared(survey)
    staged = station_stage(survey, default_weights(survey))
    try:
        # The adjustment itself is not shown. It places the points, which reductions and general conditions need.
        elements = solve_staged(staged).elements
        survey = elements.model.survey
        announce("finding conditions")
        conditions, traverses = named_conditions(elements.model, elements.parameters)
        if len(conditions) != elements.normals.redundancy:
            normals = CorrelateNormals(survey.observations.cofactors.matrix, layout_of(elements))
            conditions = complete_conditions(conditions, elements, normals)
        closures = Closures.of(conditions, survey, traverses, confidence)
        warnings = [*survey.warnings, *open_points(elements, Positions.of(elements))]
    except AdjustmentError:
        survey = oriented(staged.survey)
        closures = rough_closures(Model(survey), confidence)
        warnings = [
            *survey.warnings,
            survey.place.say("the net cannot be solved as it stands, so only its named closures are listed"),
        ]
    if not survey.sigmas_stated and survey.observations.angular.any():
        warnings.append(survey.place.say('no `sigma` is given, so the limits are those of 1" observations'))
    if not len(closures):
        warnings.append(survey.place.say("there is no redundancy, so nothing could be checked"))
    if levelling_limit is not None:
        other = structure(closures.terms) @ (1.0 * ~survey.observations.are(LEVELLING))
        kilometres = np.array([name.length for name in closures.names]) * survey.units.metres / 1000
        applies = (other == 0) & np.isfinite(kilometres)
        if not applies[other == 0].all() or not applies.any():
            warnings.append(
                survey.place.say("--levelling-limit applies only to level loops whose lines all have a length")
            )
        by_length = levelling_limit / 1000 / survey.units.metres * np.sqrt(kilometres)
        closures = replace(closures, limit=np.where(applies, by_length, closures.limit))
    return Check(survey, closures, confidence, levelling_limit, staged.stations, warnings)
