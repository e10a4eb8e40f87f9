"""Stations first, then the net (section 79): a survey in sets goes in, one of adjusted directions comes out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from geoadj.algebra.graphs import components
from geoadj.angles import SECOND, positive
from geoadj.arrays import Flags, Floats, Ints, Sparse, grouped
from geoadj.errors import InputError, counted, listing
from geoadj.model.survey import Survey
from geoadj.observations.columns import Observations
from geoadj.observations.kinds import ANGLE, DIRECTION, Trait
from geoadj.stations.adjust import Station, adjust_station
from geoadj.stations.helmert import DirectionWeights, budget_variances

_UNCORRELATED = 1e-12  # a correlation coefficient below this is the rounding of zero, and would only fill the matrix


def adjust_stations(survey: Survey, chosen: Flags) -> tuple[list[Station], list[str]]:
    """The fans of the chosen stations, in the order of the file, and what the user should hear about them."""
    obs, size = survey.observations, len(survey.points)
    rows = np.flatnonzero(obs.have(Trait.CIRCLE) & chosen[obs.at] & (obs.triangle < 0))
    if not len(rows):
        return [], []
    back = np.where(obs.are(ANGLE)[rows], obs.at[rows] * size + obs.back[rows], -1 - obs.orientation[rows])
    keys, nodes = np.unique([back, obs.at[rows] * size + obs.to[rows]], return_inverse=True)
    tails, heads = nodes.reshape(2, -1)
    fans = sorted(grouped(components(len(keys), tails, heads)[heads]), key=lambda fan: int(fan[0]))
    stations = [adjust_station(survey, rows[fan]) for fan in fans]
    split = np.bincount([station.point for station in stations]) > 1
    return stations, [remark for station in stations for remark in _remarks(survey, station, split[station.point])]


def reading(survey: Survey, row: int) -> str:
    """A reading in words, with its set."""
    orientation = survey.observations.orientation[row]
    return survey.describe(row) + (f" in set {survey.set_names[orientation]}" if orientation >= 0 else "")


def _remarks(survey: Survey, station: Station, split: bool) -> list[str]:
    remarks, name = [], survey.points.names[station.point]
    if split:
        remarks.append(
            survey.place_of(station.rows[0]).say(
                f"the readings at {name} to {listing(survey.points.named(station.targets))} share no target with "
                "the station's others, so they keep a zero of their own; observe a common target to join them"
            )
        )
    for row in station.second_face:
        message = (
            f"the {reading(survey, row)} stands half a turn from the others, and was taken as a second-face reading"
        )
        remarks.append(survey.place_of(row).say(message))
    if len(station.wild):
        row, rivals = station.wild[0], [reading(survey, other) for other in station.wild[1:]]
        residual = station.residual[station.rows == row][0] / SECOND
        unless = f", or else the {listing(rivals, 3)}" if rivals else ""
        message = (
            f'the {reading(survey, row)} looks wild (residual {residual:+.1f}"){unless}; check it in the field book'
        )
        remarks.append(survey.place_of(row).say(message))
    return remarks


@dataclass(frozen=True)
class Staged:
    """A survey after its station adjustments."""

    survey: Survey  # for the net stage
    stations: list[Station]
    origin: list[Ints] | None  # for each of its observations, the readings that it stands for


def default_weights(survey: Survey) -> str:
    """How adjusted directions are weighted unless the user chooses."""
    return "budget" if survey.budget else "rigorous"


def station_stage(survey: Survey, weights: str) -> Staged:
    """Replace each station's sets by its adjusted directions. `weights` is rigorous, helmert, counts or budget."""
    if weights == "budget" and survey.budget is None:
        raise InputError("the error budget is missing; add `errors: {pointing: ..., net: ...}`", survey.place)
    stations, remarks = adjust_stations(survey, _to_adjust(survey, weights))
    if not stations:
        return Staged(survey, [], None)
    covariances, weight_remarks = _covariances(survey, stations, weights)
    obs = survey.observations
    first = np.concatenate([np.full(len(station.targets), station.rows[0]) for station in stations])
    readings = [
        station.rows[(obs.to[station.rows] == target) | (obs.back[station.rows] == target)]
        for station in stations
        for target in station.targets
    ]
    means = _means(survey, stations, covariances, first, readings)

    # Each station's means take the row of its first reading, so that the order of the file is kept.
    others = np.setdiff1d(np.arange(len(obs)), np.concatenate([station.rows for station in stations]))
    order = np.argsort(np.append(others, first), kind="stable")
    origin = [*others[:, None], *readings]
    staged = replace(
        survey,
        observations=obs.take(others).join(means).take(order),
        set_names=(*survey.set_names, *["mean"] * len(stations)),
        warnings=(*survey.warnings, *remarks, *weight_remarks),
    )
    return Staged(staged, stations, [origin[row] for row in order])


def _to_adjust(survey: Survey, weights: str) -> Flags:
    """The points that get a station adjustment: those with several sets, or all under an error budget."""
    obs, size = survey.observations, len(survey.points)
    rows = obs.rows(DIRECTION)
    sets = np.bincount(obs.at[rows[np.unique(obs.orientation[rows], return_index=True)[1]]], minlength=size)
    chosen = np.ones(size, bool) if weights == "budget" else (sets > 1) & (not survey.sets_together)
    if obs.correlation is not None:  # a station adjustment takes its readings as independent
        chosen[obs.at[(np.diff(obs.correlation.indptr) > 0) & obs.have(Trait.CIRCLE)]] = False
    return chosen


def _covariances(survey: Survey, stations: list[Station], weights: str) -> tuple[list[Floats], list[str]]:
    """The covariance matrix of each station's directions in radians², and a remark if Helmert's weights fail."""
    if weights == "rigorous":
        return [station.cofactors * station.unit**2 for station in stations], []
    singles = [DirectionWeights(station) for station in stations]
    covariances = [np.diag(_single_variances(survey, single, weights)) for single in singles]
    unusable = survey.points.named([single.station.point for single in singles if not single.usable])
    if not unusable or weights == "counts":
        return covariances, []
    message = (
        f"{counted(len(unusable), 'station')} ({listing(unusable)}) would get a direction "
        "weight that is not positive, and use the counts of pointings instead"
    )
    return covariances, [survey.place.say(message)]


def _means(
    survey: Survey, stations: list[Station], covariances: list[Floats], first: Ints, readings: list[Ints]
) -> Observations:
    """The adjusted directions, a new set to a station. Each has its station's `first` row, and its own `readings`."""
    obs = survey.observations
    sigma = np.sqrt(np.concatenate([block.diagonal() for block in covariances]))
    means = Observations.of(
        len(first),
        kind=DIRECTION.code,
        at=obs.at[first],
        to=np.concatenate([station.targets for station in stations]),
        value=np.concatenate([_on_first_circle(obs, station) for station in stations]),
        sigma=sigma,
        count=np.concatenate([station.count for station in stations]),
        orientation=len(survey.set_names) + np.unique(first, return_inverse=True)[1],
        source=obs.source[first],
        line=obs.line[[own[0] for own in readings]],
    )
    return replace(means, correlation=_correlation(covariances, sigma))


def _correlation(covariances: list[Floats], sigma: Floats) -> Sparse:
    """The coefficients Cik / (sigma i × sigma k) off the diagonal, or None if all vanish."""
    scale = sparse.diags_array(1 / sigma)
    covariance = sparse.block_diag([sparse.coo_array(block) for block in covariances])
    correlation = sparse.csr_array(scale @ covariance @ scale - sparse.eye_array(len(sigma)))
    correlation.data[np.abs(correlation.data) < _UNCORRELATED] = 0
    correlation.eliminate_zeros()
    return correlation if correlation.nnz else None


def _single_variances(survey: Survey, single: DirectionWeights, weights: str) -> Floats:
    """Of directions taken as independent, in radians²."""
    station = single.station
    reciprocal = single.reciprocal if single.usable and weights != "counts" else 1 / station.weighted_count
    if weights == "budget" and survey.budget:
        return np.asarray(budget_variances(survey.budget, reciprocal).sum(axis=1))
    return reciprocal * station.unit**2


def _on_first_circle(obs: Observations, station: Station) -> Floats:
    """The adjusted directions, on the circle of the station's first set."""
    row = station.rows[0]
    if obs.are(ANGLE)[row]:
        return station.direction
    return positive(station.direction + obs.value[row] + station.residual[0])
