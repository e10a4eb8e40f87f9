"""Tables of a net under a CRS: geographic and geocentric coordinates, GNSS vectors and their loops."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from geoadj.angles import DEGREE, format_angle
from geoadj.arrays import Floats, Ints
from geoadj.model.survey import Survey
from geoadj.report.content.columns import View, detail, essential, main, numbers, only_if, optional
from geoadj.report.tables import Column, Rank, Table, ranked
from geoadj.results.closures import VectorLoop
from geoadj.results.geodetic import Vector
from geoadj.results.points import Point
from geoadj.results.records import Records

_SECOND_DECIMALS = 5  # of a latitude or longitude: 0.3 mm
_GEOGRAPHIC = {"latitude": "NS", "longitude": "EW"}


def _with_hemisphere(view: View, field: str, title: str) -> Column:
    """In degrees, minutes and seconds, whatever the file's notation for its observations."""
    degrees, letters = view[field], _GEOGRAPHIC[field]

    def cells(rows: Ints) -> list[str]:
        return [
            f"{format_angle(abs(one) * DEGREE, 'dms', _SECOND_DECIMALS)} {letters[one < 0]}" if one == one else ""
            for one in degrees[rows].tolist()
        ]

    return replace(view.number(field, title), cells=cells)


def _parts(view: View, field: str) -> Floats:
    """A field of three numbers, as three columns."""
    return np.array([triple or (np.nan,) * 3 for triple in view[field].tolist()]).reshape(-1, 3)


def _geocentric_columns(view: View, prefix: str) -> list[Column]:
    parts = zip("XYZ", _parts(view, "geocentric").T, strict=True)
    return ranked(Rank.DETAIL, *(numbers(prefix + name, part, "z.4f") for name, part in parts))


def geographic_columns(survey: Survey, view: View) -> list[Column]:
    """For people, in place of east and north where the CRS has no grid."""
    if not survey.surface.gridless:
        return []
    return [replace(_with_hemisphere(view, field, field), key="") for field in _GEOGRAPHIC]


def geodetic_fields(survey: Survey, view: View) -> list[Column]:
    """For programs, at the end of each point."""
    if not survey.surface.crs:
        return []
    return [
        *(view.number(field) for field in (*_GEOGRAPHIC, "ellipsoidal_height")),
        view.text("geocentric"),
        *(view.number(field) for field in ("geoid_height", "scale_factor", "convergence")),
    ]


def geodetic_table(survey: Survey, points: Records[Point]) -> Table:
    """Each point on the ellipsoid."""
    title = "Geographic and geocentric coordinates"
    if not survey.surface.crs:
        return Table("geodetic", title, 0, [])
    view = View(points, survey)
    convergence = view["convergence"].tolist()
    signed = [
        "" if one != one else ("-" if one < 0 else "+") + format_angle(abs(one) * DEGREE, "dms", 1)
        for one in convergence
    ]
    columns = [
        *ranked(
            Rank.ESSENTIAL, view.text("name", "point"), *(_with_hemisphere(view, field, field) for field in _GEOGRAPHIC)
        ),
        main(view.whole("ellipsoidal_height", "ellipsoidal height")),
        view.whole("geoid_height", "geoid height"),
        view.text("geocentric"),
        *_geocentric_columns(view, ""),
        view.number("scale_factor", "scale factor", ".8f"),
        replace(view.number("convergence", "convergence"), cells=lambda rows: [signed[row] for row in rows.tolist()]),
    ]
    note = f"On the datum of {survey.surface.crs}."
    if not survey.surface.gridless:
        note += " The convergence is the azimuth of grid north."
    if np.isnan(view["geoid_height"]).all() and np.isfinite(view["ellipsoidal_height"]).any():
        note += " No geoid is given, so heights and ellipsoidal heights are taken as one."
    return Table("geodetic", title, len(points), columns, note, points=lambda row: [row])


def vectors_table(survey: Survey, vectors: Records[Vector]) -> Table:
    """GNSS vectors as they were observed, with their corrections along the local axes."""
    view, index = View(vectors, survey), survey.points.index
    local = {name: view[f"correction_{name}"] for name in ("east", "north", "up")}
    columns = [
        *ranked(Rank.ESSENTIAL, view.text("from_", "from"), view.text("to", "to")),
        view.text("observations"),
        view.text("geocentric"),
        *_geocentric_columns(view, "Δ"),
        view.number("length", f"length [{survey.units.length}]", ".1f"),
        view.text("correction_geocentric"),
        *ranked(
            Rank.ESSENTIAL, *(view.small(f"correction_{name}", f"correction {name}", signed=True) for name in local)
        ),
        view.number("line"),
    ]
    note = "The corrections are along true east, north and up at the start of each vector."
    order = np.argsort(-np.linalg.norm(list(local.values()), axis=0), kind="stable")

    def ends(row: int) -> list[int]:
        return [index[view["from_"][row]], index[view["to"][row]]]

    return Table("vectors", "GNSS vectors", len(vectors), columns, note, order, points=ends)


def vector_loops_table(survey: Survey, loops: Records[VectorLoop], tested: bool = True) -> Table:
    """The three closures of each loop side by side. People see the limits only where they are `tested`."""
    view, index = View(loops, survey), survey.points.index
    columns = [
        essential(view.text("stations", "stations", ", ".join)),
        detail(view.number("length", f"length [{survey.units.length}]", ".1f")),
        *ranked(Rank.USUAL, *(view.small(name, name, signed=True) for name in ("east", "north", "up"))),
        essential(view.small("misclosure", "misclosure")),
        main(view.number("ppm", "ppm", ".2f")),
        main(view.number("share_of_limit", only_if(tested, "share of limit"), ".0%")),
        essential(optional(view.text("fails", only_if(tested, "test"), lambda fails: "FAILS" if fails else ""))),
    ]
    note = "East, north and up are those at the centre of the net."
    order, flagged = np.argsort(-view["share_of_limit"], kind="stable"), view["fails"] & tested

    def points(row: int) -> list[int]:
        return [index[name] for name in view["stations"][row]]

    return Table(
        "vector_loops", "Vector loops", len(loops), columns, note, order, flagged, points, share="share_of_limit"
    )
