"""One table as CSV, with the keys, units and precision of the JSON result."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from geoadj.errors import visible
from geoadj.report.tables import Table
from geoadj.results.points import Ellipse

_ELLIPSE = [field.name for field in fields(Ellipse)]
# An apostrophe keeps a spreadsheet from running such text. Reading takes one off, so text with its own gets another.
_FORMULA = re.compile(r"'*\s*[-=+@]")


def _cell(value: Any) -> Any:
    if type(value) is float:
        return value if value == value else ""
    if isinstance(value, list):
        value = "; ".join(" ".join(map(str, part)) if isinstance(part, tuple) else str(part) for part in value)
    if isinstance(value, str):
        return f"'{visible(value)}" if _FORMULA.match(value) else visible(value)
    return str(value).lower() if isinstance(value, bool) else value


def csv_text(table: Table) -> Iterator[str]:
    """An ellipse takes a column for each of its parts."""

    def lines(rows: Any) -> str:
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows(rows)
        return buffer.getvalue()

    keys = [column.key for column in table.data]
    yield lines(
        [[name for key in keys for name in ([f"ellipse_{part}" for part in _ELLIPSE] if key == "ellipse" else [key])]]
    )
    for rows in table.chunks():
        columns: list[list[Any]] = []
        for column in table.data:
            values = column.values(rows)
            if column.key == "ellipse":
                columns += [[ellipse and getattr(ellipse, part) for ellipse in values] for part in _ELLIPSE]
            else:
                columns.append(list(map(_cell, values)))
        yield lines(zip(*columns, strict=True))
