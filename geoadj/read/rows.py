"""Observations and points as rows: those of a CSV file, or of the `observations` list."""

from __future__ import annotations

import re

from geoadj.axes import AXES, EAST, NORTH
from geoadj.errors import InputError, SourceLine, quote, suggest
from geoadj.observations.kinds import (
    ANGLE,
    COORDINATE,
    DIRECTION,
    KINDS,
    ZENITH,
    Kind,
    Trait,
)
from geoadj.read.measures import Measures
from geoadj.read.tree import Entry
from geoadj.read.values import truth, word

KIND_WORDS = {kind.label.replace("_", "-") + plural: kind.label for kind in KINDS for plural in ("", "s")} | {
    "leveling": "levelling",
    "height-difference": "levelling",
}
_AXIS_WORDS = {name: name for name in AXES} | {name[0]: name for name in AXES}
_KINDS = {kind.label: kind for kind in KINDS}
_COMMON = {"kind", "at", "from", "to", "value", "weight", "sigma", "id", "note", "set"}


class RowReader:
    def __init__(self, measures: Measures) -> None:
        self.measures, self.builder = measures, measures.builder
        self._zeros: dict[tuple[str, str], int] = {}
        self._ids: dict[str, int] = {}
        self._idle: set[tuple[str, Kind]] = set()

    def with_id(self, name: str, entry: Entry) -> int:
        if self._ids.get(name, -1) < 0:
            problem = "stands on several observations" if name in self._ids else "is on no observation"
            raise entry.error(f"the id {quote(name)} {problem}; {suggest(name, self._ids, 'check the ids')}")
        return self._ids[name]

    def add(self, row: dict[str, Entry]) -> None:
        kind = _KINDS[word(row["kind"], KIND_WORDS)]
        alone = kind.points == 1
        needed = ["at", "from", "to"] if kind is ANGLE else ["at" if "at" in row else "from", *["to"] * (not alone)]
        for key in (*needed, *["component"] * (kind.has(Trait.COMPONENT))):
            if key not in row:
                raise row["kind"].error(f"this {kind.label} lacks {quote('at' if key == needed[0] else key)}; add it")
        at = row[needed[0]].text
        if (alone and "to" in row) or (kind is not ANGLE and "from" in row and row["from"].text != at):
            raise row["kind"].error(f"a {kind.label} names too many points; only an angle has `at`, `from` and `to`")

        orientation, more = -1, dict[str, float]()
        self.builder.point(at)
        if kind is DIRECTION:
            label = row["set"].text if "set" in row else "1"
            if (at, label) not in self._zeros:
                self._zeros[at, label] = self.builder.new_set(label)
            orientation = self._zeros[at, label]
        elif kind is ANGLE:
            more["back"] = self.builder.point(row["from"].text)
        elif kind.has(Trait.COMPONENT):
            more["axis"] = AXES.index(word(row.pop("component"), _AXIS_WORDS))
            if kind is COORDINATE and "sigma" not in row:
                raise row["kind"].error("an observed coordinate needs its `sigma`; add it")
        if kind is ZENITH and "length" in row and "distance" not in row:
            row["distance"] = row.pop("length")
        for name in [name for name in row if name not in _COMMON and name not in kind.keys]:
            idle = row.pop(name)
            if (name, kind) not in self._idle and not name.endswith("_height"):  # heights are noted for every sight
                self._idle.add((name, kind))
                self.builder.files.warn(idle.place, f"{quote(name)} has no effect on {kind.label} observations")
        self.measures.add_fields(kind, at, None if alone else row["to"].text, row, orientation, **more)
        last = len(self.builder.rows) - 1
        if kind is COORDINATE:
            self.builder.given.setdefault((self.builder.point(at), int(more["axis"])), self.builder.rows[last][3])
        if "id" in row:
            self._ids[row["id"].text] = -1 if row["id"].text in self._ids else last


def read_point(measures: Measures, name: str, fields: dict[str, Entry], place: SourceLine) -> list[int]:
    """Returns the rows of the point's observed coordinates."""
    builder, point = measures.builder, measures.builder.point(name)
    given = {axis: measures.values.length(fields[key]) for axis, key in enumerate(AXES) if key in fields}
    fixed, datum = (_axes(fields[key], name, given) if key in fields else [] for key in ("fixed", "datum"))
    # One alone is more likely a lost cell than a wish, unless it is fixed by name.
    by_name = "fixed" in fields and (fields["fixed"].is_list or fields["fixed"].text.lower().startswith(AXES))
    if (EAST in given) != (NORTH in given) and not (by_name and {EAST, NORTH} & set(fixed)):
        raise InputError(f"{name} has only one of east and north; give both", place, [name])
    builder.given.update({(point, axis): value for axis, value in given.items()})
    builder.fixed.update((point, axis) for axis in fixed)
    builder.datum.update((point, axis) for axis in datum)
    if "sigma" not in fields and "covariance" not in fields:
        return []
    observed = [axis for axis in given if axis not in fixed]
    if not observed or ("sigma" in fields and "covariance" in fields):
        raise InputError(f"{name} can be fixed, or have a sigma, or have a covariance; keep one", place, [name])
    sigma = measures.sigma(COORDINATE, 0.0, fields, place) if "sigma" in fields else 1.0
    return [builder.add(COORDINATE, name, None, given[axis], sigma, place, axis=axis) for axis in observed]


def _axes(entry: Entry, name: str, given: dict[int, float]) -> list[int]:
    """From true, false, a list of axes, or their names in one cell."""
    words = entry.members() if entry.is_list else [entry._replace(node=part) for part in re.findall(r"\w+", entry.text)]
    if not entry.is_list and len(words) < 2 and entry.text.lower() not in AXES:
        if truth(entry) and not given:
            raise entry.error(f"{name} is marked {quote(entry.key)} but has no coordinates; give them")
        return list(given) if truth(entry) else []
    axes = [AXES.index(word(part, _AXIS_WORDS)) for part in words]
    for axis in axes:
        if axis not in given:
            raise entry.error(f"{name} is marked {quote(entry.key)} in {AXES[axis]} but has none; give it")
    return axes
