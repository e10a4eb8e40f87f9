"""Points, from the `points` of a survey file or from a table."""

from __future__ import annotations

import re

from geoadj.axes import AXES, EAST, NORTH
from geoadj.errors import InputError, SourceLine, quote
from geoadj.observations.kinds import COORDINATE
from geoadj.read.measures import Measures
from geoadj.read.point_table import point_rows
from geoadj.read.sections.matrices import correlate
from geoadj.read.text import Files
from geoadj.read.tree import Entry
from geoadj.read.values import axis_of, truth

POINT_KEYS = (*AXES, "fixed", "datum", "sigma", "covariance", "description")


class PointReader:
    """Reads points, each of which may be listed once in a job."""

    def __init__(self, measures: Measures, files: Files) -> None:
        self.measures = measures
        self.builder = measures.builder
        self.files = files
        self._listed: set[str] = set()

    def read(self, points: Entry) -> None:
        """The key `points`: a mapping by name, or the name of a table."""
        if isinstance(points.node, str) and points.node:
            self.read_table(*self.files.beside(points.text, points.place))
            return
        for entry in points.named():
            self._point(entry.key, entry.fields(POINT_KEYS), entry.place)

    def read_table(self, source: str, text: str) -> None:
        """A CSV of points, or the sheets of points in a workbook."""
        for row in point_rows(source, text, self.files):
            self._point(row["name"].text, row, row["name"].place)

    def _point(self, name: str, fields: dict[str, Entry], place: SourceLine) -> None:
        if name in self._listed:
            raise InputError(f"the point {quote(name)} is listed twice; remove one", place)
        self._listed.add(name)
        builder = self.builder
        point = builder.point(name)
        if "description" in fields and fields["description"].node:
            builder.descriptions[point] = fields["description"].text
        given = {axis: self.measures.values.length(fields[key]) for axis, key in enumerate(AXES) if key in fields}
        fixed, datum = (_axes(fields[key], name, given) if key in fields else [] for key in ("fixed", "datum"))
        # One alone is more likely a lost cell than a wish, unless it is fixed by name.
        if (EAST in given) != (NORTH in given) and not ({EAST, NORTH} & set(fixed) and _names_axes(fields["fixed"])):
            raise InputError(f"{name} has only one of east and north; give both", place, [name])
        builder.given.update({(point, axis): value for axis, value in given.items()})
        builder.fixed.update((point, axis) for axis in fixed)
        builder.datum.update((point, axis) for axis in datum)
        if "sigma" in fields or "covariance" in fields:
            self._observe(name, {axis: value for axis, value in given.items() if axis not in fixed}, fields, place)

    def _observe(self, name: str, coordinates: dict[int, float], fields: dict[str, Entry], place: SourceLine) -> None:
        if not coordinates or ("sigma" in fields and "covariance" in fields):
            raise InputError(f"{name} can be fixed, or have a sigma, or have a covariance; keep one", place, [name])
        sigma = self.measures.sigma(COORDINATE, 0.0, fields, place) if "sigma" in fields else 1.0
        rows = [
            self.builder.add(COORDINATE, name, None, value, sigma, place, axis=axis)
            for axis, value in coordinates.items()
        ]
        if "covariance" in fields:
            correlate(self.measures, rows, fields["covariance"])


def _names_axes(entry: Entry) -> bool:
    return entry.is_list or entry.text.lower().startswith(AXES)


def _axes(entry: Entry, name: str, given: dict[int, float]) -> list[int]:
    """From true, false, a list of axes, or their names in one cell."""
    words = entry.members() if entry.is_list else [entry._replace(node=part) for part in re.findall(r"\w+", entry.text)]
    if not entry.is_list and len(words) < 2 and entry.text.lower() not in AXES:
        if truth(entry) and not given:
            raise entry.error(f"{name} is marked {quote(entry.key)} but has no coordinates; give them")
        return list(given) if truth(entry) else []
    axes = [axis_of(part) for part in words]
    for axis in axes:
        if axis not in given:
            raise entry.error(f"{name} is marked {quote(entry.key)} in {AXES[axis]} but has none; give it")
    return axes
