"""The observations that GNU Gama passes over. They are left out here too, with a warning."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from geoadj.arrays import Ints
from geoadj.errors import InputError, counted, listing
from geoadj.network.figure import plane, rises
from geoadj.survey import EAST, HEIGHT, NORTH, Kind, Survey


def only_active(survey: Survey, active: Ints) -> Survey:
    """Gama adjusts only coordinates marked `adj` or `fix`, and passes over the observations that need others."""
    seen, points = survey.observations, survey.points
    if (bare := (points.fixed & np.isnan(points.given)).any(axis=1)).any():
        names = points.named(np.flatnonzero(bare))
        raise InputError(
            f"{listing(names)} must have the coordinates that `fix` names; give them, or use `adj`", survey.place, names
        )
    placed = active[:, EAST] & active[:, NORTH]
    # A zenith angle between points that are adjusted in height alone takes its length from their x and y.
    length = np.abs(plane(points.given)[seen.to] - plane(points.given)[seen.at])
    by_coordinates = seen.are(Kind.ZENITH) & ~(placed[seen.at] & placed[seen.to]) & (length > 0)
    seen = replace(seen, length=np.where(by_coordinates, length, seen.length))
    coordinate = seen.are(Kind.COORDINATE)
    flat, upright = (
        seen.horizontal | (coordinate & (seen.axis != HEIGHT)),
        rises(seen) | (coordinate & (seen.axis == HEIGHT)),
    )
    lacking = [
        (ends >= 0) & ((flat & ~placed[ends]) | (upright & ~active[ends, HEIGHT]))
        for ends in (seen.at, seen.to, seen.back)
    ]
    passive = lacking[0] | lacking[1] | lacking[2]
    survey = replace(survey, observations=seen)
    if not passive.any():
        return survey
    names = points.named(np.unique(np.concatenate([seen.at[lacking[0]], seen.to[lacking[1]], seen.back[lacking[2]]])))
    said = (
        f"as in Gama, {counted(int(passive.sum()), 'observation')} left out, because no `adj` or `fix` covers "
        f"the coordinates of {listing(names)}; add <point ... adj=...>"
    )
    return survey.warned(said, place=survey.place_of(int(passive.argmax()))).keeping(~passive)


def without_idle_sets(survey: Survey) -> Survey:
    """Gama does not count the repeats of a set that sights one target only."""
    seen = survey.observations
    rows = seen.rows(Kind.DIRECTION)
    zero, size = seen.zero[rows], len(survey.points)
    targets = np.bincount(np.unique(zero * size + seen.to[rows]) // size)
    idle = rows[(targets[zero] == 1) & (np.bincount(zero)[zero] > 1)]
    if not len(idle):
        return survey
    said = f"as in Gama, {counted(len(idle), 'direction')} are left out, because their <obs> sights only one target"
    return survey.warned(said, place=survey.place_of(idle[0])).keeping(np.setdiff1d(np.arange(len(seen)), idle))
