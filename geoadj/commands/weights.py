"""Direction weights for every station of a survey, and the net error that hides from the stations."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from geoadj.commands.check import ferrero
from geoadj.conditions.closures import rough_closures
from geoadj.errors import InputError, listing
from geoadj.model.survey import Survey
from geoadj.observations.kinds import (
    Trait,
)
from geoadj.quality.squares import Squares
from geoadj.solver.model import Model
from geoadj.solver.prepare import prepared
from geoadj.solver.start import oriented
from geoadj.stations.adjust import Station, from_cofactors
from geoadj.stations.helmert import DirectionWeights, budget_variances
from geoadj.stations.stage import adjust_stations, station_stage


@dataclass(frozen=True)
class Weights:
    survey: Survey
    stations: list[Station]
    triangles: int
    direction_error: float  # from the triangles' misclosures
    net_error: float  # what of that the stations do not explain
    warnings: list[str]


def weights(survey: Survey) -> Weights:
    """Adjust each station strictly, and find Helmert's weights of its directions."""
    stations, remarks = adjust_stations(survey, np.ones(len(survey.points), bool))
    if survey.given_cofactors:
        stations.append(from_cofactors(survey.given_cofactors, survey.unit_sigma[0]))
    if not stations:
        raise InputError(
            "no station has `sets`, `directions`, `angles` or `cofactors`; see `geoadj example lautern`", survey.place
        )
    for station in stations:
        single = DirectionWeights(station)
        if not single.usable:
            targets = listing(survey.points.named(station.targets[single.reciprocal <= 0]))
            message = (
                f"at {survey.points.names[station.point]} the reciprocal weight of {targets} comes out zero or "
                "negative, so it has no single weight; use the strict cofactors, or observe more "
                "angles between the other targets"
            )
            remarks.append(survey.place.say(message))
    triangles, direction_error, net_error = 0, math.nan, math.nan
    if len({station.point for station in stations}) > 2 and not np.isnan(survey.observations.value).any():
        plan = prepared(survey.keeping(~survey.observations.have(Trait.ZENITH_DISTANCE)))
        closures = rough_closures(Model(oriented(station_stage(plan, "rigorous").survey)))
        triangles, direction_error = (
            sum(name.kind == "triangle" for name in closures.names),
            ferrero(closures) / math.sqrt(2),
        )
        net_error = math.sqrt(max(direction_error**2 - _explained(survey, stations), 0.0)) if triangles else math.nan
    return Weights(survey, stations, triangles, direction_error, net_error, [*survey.warnings, *remarks])


def _explained(survey: Survey, stations: list[Station]) -> float:
    """The mean variance of an adjusted direction from pointing and graduation; NaN where nothing tells it."""
    reciprocals = [DirectionWeights(station).reciprocal for station in stations]
    if survey.budget:
        return float(np.nanmean(budget_variances(survey.budget, np.concatenate(reciprocals))[:, :2].sum(axis=1)))
    pooled = Squares.pooled(stations).mean_error
    scale = 1.0 if math.isnan(pooled) and survey.sigmas_stated else pooled
    return float(np.concatenate([q * s.unit**2 for q, s in zip(reciprocals, stations, strict=True)]).mean()) * scale**2
