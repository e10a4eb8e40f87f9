"""What a CRS adds to a result: geographic and geocentric coordinates, and GNSS vectors in their own axes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from geoadj.arrays import Floats
from geoadj.axes import EAST, HEIGHT, is_placed
from geoadj.earth.ellipsoid import horizon
from geoadj.quality.assess import Assessment
from geoadj.results.records import Column, Records, objects
from geoadj.solver.model import Model

Triple = tuple[float, float, float]


@dataclass(frozen=True)
class Vector:
    """A geocentric vector in the net's frame, and its correction in those axes and in the horizon of its start."""

    from_: str
    to: str
    observations: list[int]  # its components among the observations
    geocentric: Triple
    length: float
    correction_geocentric: Triple
    correction_east: float
    correction_north: float
    correction_up: float
    line: int


def _triples(values: Floats) -> Column:
    return lambda rows: [tuple(row) if row[0] == row[0] else None for row in values[rows].tolist()]


def geodetic_columns(net: Assessment) -> dict[str, Column]:
    """For `Point`. A height that hangs on no given one is no height above the ellipsoid."""
    model = Model(net.survey)
    places, surface = model.reduction(net.parameters).places, net.survey.surface
    placed = np.where(is_placed(net.positions.coordinates), 0.0, np.nan)
    high = placed + np.where(np.isfinite(net.positions.coordinates[:, HEIGHT]) & model.figure.tied_height, 0.0, np.nan)
    in_grid = np.nan if surface.gridless else placed
    has_geoid = surface.geoid is not None or net.survey.points.geoid_heights
    return {
        "latitude": np.degrees(places.latitude) + placed,
        "longitude": np.degrees(places.longitude) + placed,
        "ellipsoidal_height": places.height + high,
        "geocentric": _triples(places.geocentric + high[:, None]),
        "geoid_height": places.geoid_height + (placed if has_geoid else np.nan),
        "scale_factor": places.scale_factor + in_grid,
        "convergence": np.degrees(places.convergence) + in_grid,
    }


def vectors(net: Assessment) -> Records[Vector]:
    """The geocentric vectors that have all three components."""
    obs, names = net.survey.observations, objects(net.survey.points.names)
    rows = obs.gnss_vectors()
    first, observed, correction, local = (
        rows[:, EAST],
        obs.value[rows],
        net.corrections.correction[rows],
        np.zeros((0, 3)),
    )
    if len(rows):
        model = Model(net.survey)
        places, axes = model.reduction(net.parameters).places, model.earth.topocentre.axes
        observed, correction = observed @ axes, correction @ axes
        at_start = horizon(places.latitude[obs.at[first]], places.longitude[obs.at[first]])
        local = np.einsum("kij,kj->ki", at_start, correction)
    return Records(
        Vector,
        len(rows),
        from_=names[obs.at[first]],
        to=names[obs.to[first]],
        observations=objects(rows.tolist()),
        geocentric=_triples(observed),
        length=np.linalg.norm(observed, axis=1),
        correction_geocentric=_triples(correction),
        **{f"correction_{name}": local[:, axis] for axis, name in enumerate(("east", "north", "up"))},
        line=obs.line[first],
    )
