"""`check`: every closure beside its limit."""

from __future__ import annotations

from geoadj.conditions.closures import rough_closures
from geoadj.errors import AdjustmentError
from geoadj.model.survey import Survey
from geoadj.options import CLOSURE_CONFIDENCE, CONFIDENCES, LEVELLING_LIMITS, require, within
from geoadj.quality.field_check import all_closures, with_levelling_limit
from geoadj.quality.precision import Positions
from geoadj.quality.remarks import open_points
from geoadj.quality.stages import solve_staged
from geoadj.results.check import Check
from geoadj.solver.model import Model
from geoadj.solver.prepare import prepared
from geoadj.solver.triangle_tables import oriented
from geoadj.stations.stage import default_weights, station_stage


def check(survey: Survey, confidence: float = CLOSURE_CONFIDENCE, levelling_limit: float | None = None) -> Check:
    """The closures at the observed values. `levelling_limit` is k, in millimetres, of a limit k √km for level loops."""
    require("survey", survey, Survey, "a Survey, as `load` returns")
    confidence = within("confidence", confidence, CONFIDENCES)
    if levelling_limit is not None:
        levelling_limit = within("levelling_limit", levelling_limit, LEVELLING_LIMITS)
    readings = prepared(survey)
    staged = station_stage(readings, default_weights(readings))
    remarks = []
    try:
        elements = solve_staged(staged).elements
        survey, closures = elements.model.survey, all_closures(elements, confidence)
        warnings = [*survey.warnings, *open_points(elements, Positions.of(elements))]
    except AdjustmentError:
        survey = oriented(staged.survey)
        closures, warnings = rough_closures(Model(survey), confidence), list(survey.warnings)
        remarks.append("the net cannot be solved as it stands, so only its named closures are listed")
    if not survey.sigmas_stated and survey.observations.angular.any():
        remarks.append('no `sigma` is given, so the limits are those of 1" observations')
    if not len(closures):
        remarks.append("there is no redundancy, so nothing could be checked")
    if levelling_limit is not None:
        closures, applies = with_levelling_limit(closures, survey, levelling_limit)
        if not applies:
            remarks.append("--levelling-limit applies only to level loops whose lines all have a length")
    warnings += map(survey.place.say, remarks)
    return Check(survey, closures, staged, confidence, levelling_limit, warnings)
