"""The observations that GNU Gama passes over. They are left out here too, with a warning."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from geoadj.arrays import Ints
from geoadj.axes import EAST, HEIGHT, NORTH, plane
from geoadj.errors import InputError, counted, listing
from geoadj.model.survey import Survey
from geoadj.observations.kinds import (
    DIRECTION,
    ZENITH,
)


def only_active(survey: Survey, active: Ints) -> Survey:
    """Gama adjusts only coordinates marked `adj` or `fix`, and passes over the observations that need others."""
    obs, points = survey.observations, survey.points
    if (bare := (points.fixed & np.isnan(points.given)).any(axis=1)).any():
        names = points.named(np.flatnonzero(bare))
        raise InputError(
            f"{listing(names)} must have the coordinates that `fix` names; give them, or use `adj`", survey.place, names
        )
    placed = active[:, EAST] & active[:, NORTH]
    # A zenith angle between points that are adjusted in height alone takes its length from their x and y.
    length = np.abs(plane(points.given)[obs.to] - plane(points.given)[obs.at])
    by_coordinates = obs.are(ZENITH) & ~(placed[obs.at] & placed[obs.to]) & (length > 0)
    obs = replace(obs, length=np.where(by_coordinates, length, obs.length))
    lacking = [
        (ends >= 0) & ((obs.in_plan & ~placed[ends]) | (obs.in_height & ~active[ends, HEIGHT]))
        for ends in (obs.at, obs.to, obs.back)
    ]
    passive = lacking[0] | lacking[1] | lacking[2]
    survey = replace(survey, observations=obs)
    if not passive.any():
        return survey
    names = points.named(np.unique(np.concatenate([obs.at[lacking[0]], obs.to[lacking[1]], obs.back[lacking[2]]])))
    message = (
        f"as in Gama, {counted(int(passive.sum()), 'observation')} left out, because no `adj` or `fix` covers "
        f"the coordinates of {listing(names)}; add <point ... adj=...>"
    )
    return survey.warned(message, place=survey.place_of(int(passive.argmax()))).keeping(~passive)


def without_idle_sets(survey: Survey) -> Survey:
    """Gama does not count the repeats of a set that sights one target only."""
    obs = survey.observations
    rows = obs.rows(DIRECTION)
    orientation, size = obs.orientation[rows], len(survey.points)
    targets = np.bincount(np.unique(orientation * size + obs.to[rows]) // size)
    idle = rows[(targets[orientation] == 1) & (np.bincount(orientation)[orientation] > 1)]
    if not len(idle):
        return survey
    message = f"as in Gama, {counted(len(idle), 'direction')} are left out, because their <obs> sights only one target"
    return survey.warned(message, place=survey.place_of(idle[0])).keeping(np.setdiff1d(np.arange(len(obs)), idle))
