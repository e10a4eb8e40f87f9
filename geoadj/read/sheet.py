"""CSV as offices save it: any usual delimiter, decimal commas, a title above the header, empty rows."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from geoadj import limits
from geoadj.errors import InputError, SourceLine, listing, nearest, quote
from geoadj.read.text import Files
from geoadj.read.tree import Entry

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 30  # lines: room for a title block
_HEADER_CHARACTERS = 100_000  # so that a file of one long line is not split whole
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand or a decimal
_DECIMAL = re.compile(r"\d([.,])\d+[^\d.,]*$")


class Columns(NamedTuple):
    """The columns that a table of one sort may have."""

    what: str
    names: tuple[str, ...]
    required: tuple[str, ...]
    numeric: tuple[str, ...]
    aliases: Mapping[str, str] = {}
    exact: bool = False  # the names are the user's own, so their spelling is kept
    one_of: tuple[str, ...] = ()  # of these columns, at least one must be there
    may_be_empty: tuple[str, ...] = ()  # required columns whose cells are not

    def key(self, heading: str) -> str:
        """The column that a heading stands for."""
        heading = heading.strip()
        if self.exact:
            folded = [name for name in self.names if name.lower() == heading.lower()]
            return heading if heading in self.names or len(folded) != 1 else folded[0]
        key = re.sub(r"[\s-]+", "_", heading.lower())
        return self.aliases.get(key, key)


_MEASURES = (
    "value",
    "sigma",
    "weight",
    "count",
    "length",
    "distance",
    "instrument_height",
    "target_height",
    "setups",
    "balance",
)
OBSERVATION_COLUMNS = Columns(
    "observations",
    ("kind", "at", "from", "to", *_MEASURES, "set", "component", "fixed", "id", "note"),
    ("kind", "value"),
    _MEASURES,
    {"type": "kind", "station": "at", "target": "to", "stdev": "sigma", "comment": "note", "remark": "note"},
)
POINT_COLUMNS = Columns(
    "points",
    ("name", "east", "north", "height", "fixed", "datum", "sigma", "note"),
    ("name",),
    ("east", "north", "height", "sigma"),
    {"point": "name", "id": "name", "easting": "east", "northing": "north", "e": "east", "n": "north", "h": "height"}
    | {"elevation": "height", "comment": "note", "remark": "note"},
)


def find_header(text: str, columns: Columns) -> tuple[int, str] | None:
    """The index of the header's line, and the delimiter."""
    for number, line in enumerate(text[:_HEADER_CHARACTERS].split("\n")[:_HEADER_WITHIN]):
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
            keys = {columns.key(cell.strip().strip('"')) for cell in line.split(delimiter)}
            if keys.issuperset(columns.required) and not keys.isdisjoint(columns.one_of or keys):
                # With one column, a comma can only be a decimal comma.
                return number, delimiter if len(keys) > 1 else ";"
    return None


def read_sheet(source: str, text: str, columns: Columns, files: Files) -> Iterator[dict[str, Entry]]:
    """Each row's cells that are not empty, by column."""
    above, delimiter = _require_header(source, text, columns)
    if text.count(delimiter) + text.count("\n") > limits.CELLS:
        raise InputError(f"the file holds more than {limits.CELLS:,} cells; split the job", SourceLine(source))

    def body() -> Iterator[tuple[int, list[str]]]:
        return islice(_rows(source, text, above, delimiter), 1, None)

    _, header = next(_rows(source, text, above, delimiter))
    keys = _keys(header, columns, SourceLine(source, above + 1), files)
    numeric = [number for number, key in enumerate(keys) if key in columns.numeric]
    comma_groups = "," in text and not _comma_is_decimal(source, body(), numeric, delimiter)
    if next(body(), None) is None:
        raise InputError(f"the header has no rows of {columns.what} below it; add them", SourceLine(source, above + 1))
    filled = tuple(key for key in columns.required if key not in columns.may_be_empty)
    layout = _Layout(source, keys, filled, _unheaded(header, keys), numeric if comma_groups else [])
    for line, cells in body():
        if cells != header:
            yield layout.row(line, cells)


class _Layout(NamedTuple):
    """What the header and the numbers say of a file's columns."""

    source: str
    keys: list[str]  # of each column; empty where it is not read
    required: tuple[str, ...]
    unheaded: list[int]  # columns that must stay empty
    grouped: list[int]  # columns in which a comma parts thousands

    def row(self, line: int, cells: list[str]) -> dict[str, Entry]:
        source, keys = self.source, self.keys
        if any(cells[len(keys) :]) or any(cells[number] for number in self.unheaded if number < len(cells)):
            raise InputError(
                "this row has more cells than the header; put a value with a decimal comma in "
                "quotes, or name the column",
                SourceLine(source, line),
            )
        row = {key: Entry(key, cell, source, line) for key, cell in zip(keys, cells, strict=False) if cell and key}
        for number in self.grouped:
            if number < len(cells) and "," in cells[number]:
                row[keys[number]] = Entry(keys[number], cells[number].replace(",", ""), source, line)
        for key in self.required:
            if key not in row:
                message = f"this row has no {quote(key)}; fill it in, or remove the row"
                raise InputError(message, SourceLine(source, line))
        return row


def _require_header(source: str, text: str, columns: Columns) -> tuple[int, str]:
    if (found := find_header(text, columns)) is None:
        raise InputError(
            f"no header for {columns.what} stands in the first {_HEADER_WITHIN} lines; "
            f"it needs the columns {listing(columns.required)}, parted by commas, semicolons or tabs",
            SourceLine(source),
        )
    return found


def _rows(source: str, text: str, above: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The line and the cells of each row from the header on, less empty rows and comments."""
    reader = csv.reader(islice(io.StringIO(text), above, None), delimiter=delimiter, skipinitialspace=True, strict=True)
    line = above + 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if any(cells) and not (cells[0].startswith("#") and not any(cells[1:])):
                yield line, cells
            line = above + reader.line_num + 1
    except csv.Error as error:
        message = f"this row cannot be read ({error}); check its quotation marks"
        raise InputError(message, SourceLine(source, line)) from error


def _unheaded(header: list[str], keys: list[str]) -> list[int]:
    """The columns with no heading. None counts in a table that starts with an unread column, such as row numbers."""
    return [number for number, heading in enumerate(header) if not heading] if keys[0] else []


def _keys(header: list[str], columns: Columns, place: SourceLine, files: Files) -> list[str]:
    """The column of each cell; empty where the cell is not read."""
    keys = [columns.key(heading) for heading in header]
    unknown = [heading for heading, key in zip(header, keys, strict=True) if key and key not in columns.names]
    for heading in unknown if not columns.exact else ():
        plain = re.sub(r"\s*[(\[].*", "", heading)
        meant = columns.key(plain) if columns.key(plain) in columns.names else nearest(plain, columns.names)
        if heading.lower() in ("x", "y", "z"):
            raise InputError(
                f"the column {quote(heading)} is ambiguous; name the columns east, north and height", place
            )
        if meant and meant not in keys:
            raise InputError(
                f"the column {quote(heading)} is unknown; did you mean {quote(meant)}? Units go in the cells", place
            )
    if unknown:
        files.warn(place, f"these columns are not read: {listing(unknown)}")
    keys = [key if key in columns.names else "" for key in keys]
    if twice := next((key for key in columns.names if keys.count(key) > 1), None):
        raise InputError(f"the column {quote(twice)} stands twice; remove one", place)
    return keys


def _comma_is_decimal(source: str, rows: Iterator[tuple[int, list[str]]], numeric: list[int], delimiter: str) -> bool:
    """From the numbers that can be read only one way. Those that can be read both ways must follow them."""
    sure: dict[str, tuple[int, str]] = {}
    unsure: dict[str, tuple[int, str]] = {}
    for line, cells in rows:
        for cell in (cells[number] for number in numeric if number < len(cells)):
            if _EITHER.fullmatch(cell):
                unsure.setdefault(cell[-4], (line, cell))
            elif match := _DECIMAL.search(cell):
                grouping = cell.count(match[1]) > 1 and "+" not in cell[1:]
                sure.setdefault({",": ".", ".": ","}[match[1]] if grouping else match[1], (line, cell))
    doubt = None
    if "," in sure:
        doubt = sure.get(".") or unsure.get(".")
    elif "," in unsure and (delimiter != ";" or "." in sure or "." in unsure):
        doubt = unsure[","]
    if doubt:
        raise InputError(
            f"it is not clear whether the mark in {quote(doubt[1])} parts decimals or thousands; "
            "use one decimal mark throughout, and none for thousands",
            SourceLine(source, doubt[0]),
        )
    return "," in sure or "," in unsure
