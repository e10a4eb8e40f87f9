"""The survey file and the station file."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from geoadj.angles import DEGREE, SECOND
from geoadj.arrays import Floats
from geoadj.axes import AXES
from geoadj.earth.surface import Excess
from geoadj.errors import listing, quote
from geoadj.model.builder import Builder
from geoadj.model.points import Points
from geoadj.model.survey import GivenCofactors, Survey, Wanted
from geoadj.observations.kinds import (
    ANGLE,
    DIRECTION,
    DISTANCE,
    KINDS,
    LEVELLING,
    SEA_HORIZON,
    VECTOR,
)
from geoadj.read import settings
from geoadj.read.measures import Measures
from geoadj.read.rows import RowReader, read_point
from geoadj.read.sheet import OBSERVATION_COLUMNS, POINT_COLUMNS, read_sheet
from geoadj.read.text import Files
from geoadj.read.tree import Entry
from geoadj.read.values import Values, number, positive, truth

SIGHTS = {kind.station_key: kind for kind in KINDS if kind.station_key}
STATION_KEYS = ("instrument_height", "directions", "sets", "angles", *SIGHTS, "sea_horizon")
_ONE_STATION = ("station", "directions", "sets", "angles", "targets", "cofactors")
_SETTINGS = (
    "title",
    "units",
    "surface",
    "refraction",
    "sigma",
    "errors",
    "confidence",
    "sets_together",
    "zeniths_in_plan",
)
_DATA = ("points", "stations", "triangles", "baselines", "levelling", "vectors", "observations")
TOP_KEYS = (*_SETTINGS, *_DATA, "covariances", "excesses", "derive", *_ONE_STATION)
POINT_KEYS = (*AXES, "fixed", "datum", "sigma", "covariance")


Sheet = tuple[str, str]  # a CSV file's name and text


def read_survey(
    root: Entry,
    files: Files,
    observations: Sheet | None = None,
    points: Sheet | None = None,
    angle_unit: str | None = None,
) -> Survey:
    """`observations`, `points` and `angle_unit` come from the command line."""
    if not root.is_mapping:
        raise root.error(
            "this is neither a survey file (`key: value` lines), a CSV with the columns kind and value, nor Gama's "
            "XML; see `geoadj example`"
        )
    if any(entry.key.lower() == "equations" for entry in root.named()):
        raise root.error("this is an equations file; use `geoadj fit`")
    reader = _SurveyFile(root.fields(TOP_KEYS), files, angle_unit)
    if points:
        reader.point_sheet(points)
    if observations:
        reader.observation_sheet(observations)
    return reader.survey()


class _SurveyFile:
    def __init__(self, top: dict[str, Entry], files: Files, angle_unit: str | None) -> None:
        self.top, self.files = top, files
        self.values = Values(settings.units(top, files, angle_unit))
        self.listed: set[str] = set()
        self.builder = Builder(files)
        self.bases = Builder(files)
        self.bases.index = self.builder.index
        sigmas, self.centring = settings.sigmas(top.get("sigma"), self.values, files)
        self.measures = Measures(self.builder, self.values, sigmas)
        self.unit_sigma = tuple(sigmas[k].constant if k in sigmas else SECOND for k in (DIRECTION, ANGLE))
        self.rows = RowReader(self.measures)
        self.excesses: dict[frozenset[int], Excess] = {}
        self.given_cofactors: GivenCofactors | None = None

    def survey(self) -> Survey:
        top = self.top
        readers: dict[str, Callable[[Entry], None]] = {
            "points": self._points,
            "stations": self._stations,
            "station": self._one_station,
            "triangles": self._triangles,
            "baselines": self._baselines,
            "levelling": self._levelling,
            "vectors": self._vectors,
            "observations": self._observations,
        }
        for key, entry in top.items():
            if key in readers:
                readers[key](entry)
            elif key in _ONE_STATION and "station" not in top:
                raise entry.error(f"{quote(key)} belongs to a station; indent it under one, or add `station: NAME`")
        for entry in top["covariances"].members() if "covariances" in top else ():
            self._covariance(entry)
        points = self.builder.points()
        for entry in top["excesses"].members() if "excesses" in top else ():
            fields = entry.fields(("triangle", "excess"), ("triangle", "excess"))
            self._excess(_ends(fields["triangle"], 3, points, "this excess"), fields["excess"])
        self.measures.warn_of_defaults()
        optional: dict[str, Callable[[Entry], Any]] = {
            "title": lambda entry: entry.text if entry.node else "",
            "surface": lambda entry: settings.surface(entry, self.values),
            "refraction": settings.refraction,
            "confidence": settings.confidence,
            "sets_together": truth,
            "derive": lambda entry: tuple(_wanted(member, points) for member in entry.members()),
        }
        # Release 1.0.0 had only `sets_together` to say this, and wrote that for a Gama file.
        in_plan = top.get("zeniths_in_plan", top.get("sets_together"))
        return self.builder.survey(
            **{key: read(top[key]) for key, read in optional.items() if key in top},
            zeniths_in_plan=in_plan is not None and truth(in_plan),
            points=points,
            units=self.values.units,
            baselines=self.bases.observations(),
            excesses=tuple(self.excesses.values()),
            budget=settings.budget(top["errors"], self.values) if "errors" in top else None,
            unit_sigma=self.unit_sigma,
            sigmas_stated=self.measures.stated or "errors" in top,
            centring=self.centring,
            given_cofactors=self.given_cofactors,
        )

    def point_sheet(self, sheet: Sheet) -> None:
        for row in read_sheet(*sheet, POINT_COLUMNS, self.files):
            self._point(row["name"].text, row, row["name"])

    def observation_sheet(self, sheet: Sheet) -> None:
        for row in read_sheet(*sheet, OBSERVATION_COLUMNS, self.files):
            self.rows.add(row)

    def _points(self, points: Entry) -> None:
        if isinstance(points.node, str) and points.node:
            self.point_sheet(self.files.beside(points.text, points.place))
            return
        for entry in points.named():
            self._point(entry.key, entry.fields(POINT_KEYS), entry)

    def _point(self, name: str, fields: dict[str, Entry], entry: Entry) -> None:
        if name in self.listed:
            raise entry.error(f"the point {quote(name)} is listed twice; remove one")
        self.listed.add(name)
        rows = read_point(self.measures, name, fields, entry.place)
        if "covariance" in fields:
            self._correlate(rows, fields["covariance"], np.ones(len(rows)))

    def _observations(self, observations: Entry) -> None:
        for entry in observations.members() if observations.is_list or not observations.node else [observations]:
            if entry.is_mapping:
                self.rows.add(entry.fields(OBSERVATION_COLUMNS.names, OBSERVATION_COLUMNS.required))
            else:
                self.observation_sheet(self.files.beside(entry.text, entry.place))

    def _stations(self, stations: Entry) -> None:
        for entry in stations.named():
            self._station(entry.key, entry.fields(STATION_KEYS))

    def _one_station(self, station: Entry) -> None:
        top, name = self.top, station.text
        self._station(name, {key: entry for key, entry in top.items() if key in ("directions", "sets", "angles")})
        if "targets" in top or "cofactors" in top:
            if "targets" not in top or "cofactors" not in top:
                raise top.get("targets", top.get("cofactors", station)).error(
                    "`targets` and `cofactors` go together; add the other"
                )
            targets = [self.builder.point(target) for target in _names(top["targets"])]
            matrix = _symmetric(top["cofactors"], len(targets) - 1)
            if len(targets) < 2 or np.linalg.eigvalsh(matrix).min() <= 0:
                raise top["cofactors"].error("the cofactors are not positive definite; check their entries and order")
            self.given_cofactors = GivenCofactors(self.builder.point(name), tuple(targets), matrix)

    def _station(self, name: str, fields: dict[str, Entry]) -> None:
        measures, builder = self.measures, self.builder
        builder.point(name)
        height = (
            {"instrument": self.values.length(fields["instrument_height"])} if "instrument_height" in fields else {}
        )
        for key, entry in fields.items():
            if key == "directions":
                orientation = builder.new_set("`directions`" if "sets" in fields else "1")
                for target in entry.named():
                    measures.add(DIRECTION, name, target.key, target, orientation)
            elif key == "sets":
                for ordinal, member in enumerate(entry.members(), 1):
                    self._set(name, ordinal, member)
            elif key == "angles":
                for member in entry.members():
                    angle = member.fields(
                        ("from", "to", "value", "weight", "sigma", *ANGLE.keys), ("from", "to", "value")
                    )
                    measures.add_fields(
                        ANGLE, name, angle["to"].text, angle, -1, back=builder.point(angle["from"].text)
                    )
            elif key == "sea_horizon":
                measures.add(SEA_HORIZON, name, None, entry, -1, **height)
            elif key in SIGHTS:
                more = height if "instrument_height" in SIGHTS[key].keys else {}
                for target in entry.named():
                    measures.add(SIGHTS[key], name, target.key, target, -1, **more)

    def _set(self, station: str, ordinal: int, entry: Entry) -> None:
        fields = entry.fields(("name", "count", "directions", "targets"))
        if ("directions" in fields) == ("targets" in fields):
            raise entry.error("a set has either `directions`, or only `targets` to plan a programme; give one")
        orientation = self.builder.new_set(fields["name"].text if "name" in fields else str(ordinal))
        count = positive(fields["count"]) if "count" in fields else 1.0
        if "directions" in fields:
            for target in fields["directions"].named():
                self.measures.add(DIRECTION, station, target.key, target, orientation, count=count)
            return
        sigma = self.unit_sigma[0] / math.sqrt(count)
        for name in _names(fields["targets"]):
            self.builder.add(DIRECTION, station, name, math.nan, sigma, entry.place, orientation, count=count)

    def _triangles(self, triangles: Entry) -> None:
        for ordinal, entry in enumerate(triangles.members()):
            fields = entry.fields(("name", "angles", "excess"), ["angles"])
            corners = list(fields["angles"].named())
            if len(corners) != 3:
                raise fields["angles"].error(
                    f"a triangle needs three angles, not {len(corners)}; write others under `stations`"
                )
            points, first = [self.builder.point(corner.key) for corner in corners], len(self.builder.rows)
            for at, corner in enumerate(corners):
                self.measures.add(
                    ANGLE, corner.key, corners[at - 1].key, corner, -1, back=points[at - 2], triangle=ordinal
                )
            if not all(0 < row[3] < 180 * DEGREE for row in self.builder.rows[first:]):
                raise fields["angles"].error(
                    "an inner angle must lie between zero and half a turn; check this triangle"
                )
            if "excess" in fields:
                self._excess(tuple(points), fields["excess"])

    def _excess(self, corners: tuple[int, ...], entry: Entry) -> None:
        value = self.values.fine_angle(entry)
        if not 0 <= value < DEGREE:
            raise entry.error(f"an excess must lie between zero and one degree, not at {quote(entry.text)}; check it")
        earlier = self.excesses.setdefault(frozenset(corners), Excess(corners, value, entry.place))
        if earlier.value != value:
            raise entry.error(f"this triangle's excess is given twice, first on line {earlier.place.line}; remove one")

    def _baselines(self, baselines: Entry) -> None:
        for entry in baselines.members():
            fields = entry.fields(("from", "to", "length"), ("from", "to", "length"))
            self.bases.add(
                DISTANCE,
                fields["from"].text,
                fields["to"].text,
                self.values.length(fields["length"]),
                1.0,
                entry.place,
            )

    def _levelling(self, lines: Entry) -> None:
        for entry in lines.members():
            fields = entry.fields(("from", "to", "value", "length", "weight", "sigma"), ("from", "to", "value"))
            self.measures.add_fields(LEVELLING, fields["from"].text, fields["to"].text, fields)

    def _vectors(self, vectors: Entry) -> None:
        for entry in vectors.members():
            fields = entry.fields(("from", "to", *AXES, "weight", "sigma", "covariance"), ("from", "to"))
            parts = {axis: self.values.length(fields[name]) for axis, name in enumerate(AXES) if name in fields}
            if not parts:
                raise entry.error("a vector needs `east`, `north` or `height`; add them")
            if "covariance" in fields and ("sigma" in fields or "weight" in fields):
                raise entry.error("a vector takes a covariance, a sigma or a weight; remove all but one")
            length = math.hypot(*parts.values())
            sigma = 1.0 if "covariance" in fields else self.measures.sigma(VECTOR, length, fields, entry.place)
            ends = fields["from"].text, fields["to"].text
            rows = [
                self.builder.add(VECTOR, *ends, value, sigma, entry.place, axis=axis) for axis, value in parts.items()
            ]
            if "covariance" in fields:
                self._correlate(rows, fields["covariance"], np.ones(len(rows)))

    def _covariance(self, entry: Entry) -> None:
        fields = entry.fields(("observations", "matrix"), ("observations", "matrix"))
        rows = [self.rows.with_id(name, fields["observations"]) for name in _names(fields["observations"])]
        units = [self.values.units.fine_angle if KINDS[int(self.builder.rows[row][0])].angular else 1.0 for row in rows]
        self._correlate(rows, fields["matrix"], np.array(units))

    def _correlate(self, rows: list[int], matrix: Entry, units: Floats) -> None:
        if not self.builder.sigmas.keys().isdisjoint(rows):
            raise matrix.error("an observation stands in two covariance matrices; join them into one")
        one, other = np.triu_indices(len(rows))
        covariance = _symmetric(matrix, len(rows)) * units * units[:, None]
        self.builder.correlate(np.array(rows, int), one, other, covariance[one, other], matrix.place)
        self.measures.stated = True


def _names(entry: Entry) -> list[str]:
    names = [member.text for member in entry.members()]
    if len(set(names)) < len(names):
        raise entry.error(f"a name stands twice in [{listing(names)}]; check the list")
    return names


def _ends(entry: Entry, count: int, points: Points, role: str) -> tuple[int, ...]:
    if len(names := _names(entry)) != count:
        raise entry.error(f"{quote(entry.key)} needs {count} names, not {len(names)}; check the list")
    return tuple(points.find(name, entry.place, role) for name in names)


def _wanted(entry: Entry, points: Points) -> Wanted:
    fields = entry.fields(("side", "angle", "azimuth", "height_difference"))
    if len(fields) != 1:
        raise entry.error("each entry of `derive` asks for one quantity, such as `- side: [A, B]`")
    ((kind, what),) = fields.items()
    if kind != "angle" or what.is_list:
        return Wanted(kind, _ends(what, 3 if kind == "angle" else 2, points, "`derive`"))
    arms = what.fields(("at", "from", "to"), ("at", "from", "to"))
    corners = tuple(points.find(arms[key].text, what.place, "`derive`") for key in ("at", "from", "to"))
    if len(set(corners)) < 3:
        raise what.error("an angle needs three different points; check the names")
    return Wanted(kind, corners)


def _symmetric(entry: Entry, size: int) -> Floats:
    """From full rows, or from the rows of the upper or the lower triangle."""
    rows = [[number(cell) for cell in row.members()] if row.is_list else [number(row)] for row in entry.members()]
    widths, flat = [len(row) for row in rows], [cell for row in rows for cell in row]
    matrix = np.zeros((size, size))
    if widths in ([size] * size, [1] * size**2):
        matrix = np.reshape(flat, (size, size))
        if not np.allclose(matrix, matrix.T, rtol=1e-6, atol=1e-9 * np.abs(matrix).max(initial=0)):
            raise entry.error(f"{quote(entry.key)} is not symmetric; check its entries")
        return (matrix + matrix.T) / 2
    if widths not in (list(range(size, 0, -1)), list(range(1, size + 1))):
        raise entry.error(
            f"{quote(entry.key)} must be a {size} × {size} matrix: a list of rows, in full or as a triangle"
        )
    matrix[np.triu_indices(size) if widths[0] == size else np.tril_indices(size)] = flat
    return matrix + matrix.T - np.diag(matrix.diagonal())
