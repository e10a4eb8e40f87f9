"""The tables that every format renders. A column has values for programs, and cells for people."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geoadj.angles import DEGREE, SECOND, format_angle
from geoadj.arrays import Flags, Floats, Ints
from geoadj.errors import visible
from geoadj.model.units import Units

_CHUNK = 20_000


@dataclass(frozen=True)
class Column:
    key: str  # in JSON and CSV; empty for a column that only people see
    title: str  # empty for a column that only programs see
    values: Callable[[Ints], list[Any]]
    cells: Callable[[Ints], list[str]]
    numeric: bool = False
    blank: bool = False  # people are not shown an empty column
    optional: bool = False  # nor are programs, where this is set


@dataclass(frozen=True)
class Table:
    name: str
    title: str
    size: int
    columns: list[Column]
    note: str = ""
    worst_first: Ints | None = None  # which rows a shortened table keeps
    flagged: Flags | None = None
    points: Callable[[int], Sequence[int]] | None = None  # what a row lights up in the plot
    headed: bool = True

    @property
    def shown(self) -> list[Column]:
        titled = [column for column in self.columns if column.title]
        return [column for column in titled if not column.blank] * bool(self.size) or titled

    @property
    def data(self) -> list[Column]:
        return [column for column in self.columns if column.key and not (column.blank and column.optional)]

    def chunks(self) -> Iterator[Ints]:
        return (np.arange(first, min(first + _CHUNK, self.size)) for first in range(0, self.size, _CHUNK))

    def records(self, rows: Ints | None = None) -> list[dict[str, Any]]:
        """Undefined numbers are NaN here; the JSON writer makes them null."""
        rows, columns = np.arange(self.size) if rows is None else rows, self.data
        keys = [column.key for column in columns]
        return [
            dict(zip(keys, row, strict=False)) for row in zip(*(column.values(rows) for column in columns), strict=True)
        ]

    def cell_columns(self, rows: Ints) -> list[list[str]]:
        return [
            column.cells(rows) if column.numeric else list(map(visible, column.cells(rows))) for column in self.shown
        ]


@dataclass(frozen=True)
class Report:
    title: str
    verdict: str
    passed: bool
    tables: list[Table]
    document: dict[str, Any]  # the JSON result; a Table in it stands for its records
    main: str  # the table that CSV gives unless another is asked for
    warnings: list[str]
    sources: dict[str, str] = field(default_factory=dict)  # file and checksum


def summary(items: Sequence[tuple[str, str]]) -> Table:
    columns = [text("item", "item", [item for item, _ in items]), text("value", "value", [value for _, value in items])]
    return Table("summary", "Summary", len(items), columns, headed=False)


def each(key: str, title: str, value: Callable[[int], Any], cell: Callable[[Any], str] = str, **flags: bool) -> Column:
    """A column that is worked out row by row, and only when it is asked for."""

    def values(rows: Ints) -> list[Any]:
        return list(map(value, rows.tolist()))

    return Column(key, title, values, lambda rows: ["" if one is None else cell(one) for one in values(rows)], **flags)


def text(
    key: str, title: str, entries: Sequence[Any], cell: Callable[[Any], str] = str, optional: bool = False
) -> Column:
    return each(key, title, entries.__getitem__, cell, blank=not any(entries), optional=optional)


def lookup(key: str, title: str, words: Sequence[str], index: Ints, optional: bool = False) -> Column:
    """A word for each index; none for -1."""
    values, cells = np.array([*words, None], object), np.array([*words, ""], object)
    return Column(
        key,
        title,
        lambda rows: values[index[rows]].tolist(),
        lambda rows: cells[index[rows]].tolist(),
        False,
        not (index >= 0).any(),
        optional,
    )


def numbers(
    key: str, title: str, values: Floats | Ints, spec: str = "z.3f", optional: bool = False, shown: Floats | None = None
) -> Column:
    """`shown` are the values in the unit that people see."""

    def cells(rows: Ints) -> list[str]:
        return [
            format(value, spec) if value == value else ""
            for value in (values if shown is None else shown)[rows].tolist()
        ]

    return Column(key, title, lambda rows: values[rows].tolist(), cells, True, bool(np.isnan(values).all()), optional)


def counting(size: int, title: str = "no.") -> Column:
    return numbers("", title, np.arange(1, size + 1), "d")


class Style:
    """Programs get degrees, seconds and the file's length; people get the file's notation, and mm for small lengths."""

    def __init__(self, units: Units) -> None:
        self.units = units
        self.fine_angle = '"' if units.fine_angle == SECOND else "cc"
        self.fine_length, self._per_length, self._places = (
            ("mm", 1000.0, 2) if units.length == "m" else (units.length, 1.0, 4)
        )

    @staticmethod
    def small_unit(angular: Flags | bool) -> Floats:
        """What programs count small quantities in."""
        return np.where(angular, SECOND, 1.0)

    def whole(
        self,
        key: str,
        title: str,
        values: Floats,
        angular: Flags | bool = False,
        spec: str = "z.4f",
        optional: bool = False,
    ) -> Column:
        flags = np.broadcast_to(angular, values.shape)

        def cells(rows: Ints) -> list[str]:
            return [
                "" if value != value else format_angle(value, self.units.angle) if angle else format(value, spec)
                for value, angle in zip(values[rows].tolist(), flags[rows].tolist(), strict=True)
            ]

        data = np.where(flags, values / DEGREE, values)
        return Column(key, title, lambda rows: data[rows].tolist(), cells, True, bool(np.isnan(values).all()), optional)

    def small(
        self,
        key: str,
        title: str,
        values: Floats,
        angular: Flags | bool = False,
        signed: bool = False,
        optional: bool = False,
        length_spec: str = "",
    ) -> Column:
        """The unit stands in the title if all rows share it, else in each cell. `length_spec` does without mm."""
        flags, sign = np.broadcast_to(angular, values.shape), "+z" if signed else "z"
        defined = flags[~np.isnan(values)]
        mixed = bool(defined.any() and not defined.all())
        per_length, length_unit = (1.0, "") if length_spec else (self._per_length, self.fine_length)
        specs = f"{sign}{length_spec or f'.{self._places}f'}", f"{sign}.3f"
        units = [(f" {unit}" if unit.isalpha() else unit) * mixed for unit in (length_unit, self.fine_angle)]
        unit = "" if mixed else self.fine_angle if defined.any() else length_unit

        def cells(rows: Ints) -> list[str]:
            shown = values[rows] * np.where(flags[rows], 1 / self.units.fine_angle, per_length)
            return [
                format(value, specs[angle]) + units[angle] if value == value else ""
                for value, angle in zip(shown.tolist(), flags[rows].tolist(), strict=True)
            ]

        data = values / self.small_unit(flags)
        heading = f"{title} [{unit}]" if unit and title else title
        return Column(key, heading, lambda rows: data[rows].tolist(), cells, True, not len(defined), optional)

    def small_text(self, value: float, angular: bool) -> str:
        if angular:
            return f"{value / self.units.fine_angle:.3f}{self.fine_angle}"
        return f"{value * self._per_length:.{self._places}f} {self.fine_length}"
