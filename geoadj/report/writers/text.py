"""Tables for people, plain and complete, for pipes and files."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from geoadj.errors import visible
from geoadj.report.tables import Column, Report, Table

# A cell of more characters than this pushes its row on, and does not widen its column. In a long table one wide cell
# would cost the most.
_WIDEST, _WIDEST_IN_LONG = 120, 60
_LONG = 200  # rows


def chosen_tables(report: Report, only: Table | None) -> list[Table]:
    """The one that was asked for, or all that have rows for people."""
    return [only] if only else [table for table in report.tables if table.size and table.title]


def cell_width(cell: str) -> int:
    """In the columns of a terminal, where some characters take two."""
    if cell.isascii():
        return len(cell)
    from rich.cells import cell_len

    return cell_len(cell)


def plain_text(report: Report, only: Table | None = None) -> Iterator[str]:
    """The whole report, or `only` one table."""
    if only:
        yield _table(only)
        return
    if report.title:
        yield f"{visible(report.title)}\n\n"
    for table in chosen_tables(report, None):
        yield f"{_table(table)}\n"
    yield f"{report.verdict}\n"


def _table(table: Table) -> str:
    cells = table.cell_columns(np.arange(table.size))
    columns = [_padded(table, column, own) for column, own in zip(table.shown, cells, strict=True)]
    lines = [table.title or table.name, *("  ".join(row).rstrip() for row in zip(*columns, strict=True))]
    if table.note:
        lines.append(visible(table.note))
    return "\n".join(lines) + "\n"


def _padded(table: Table, column: Column, cells: list[str]) -> list[str]:
    """The heading and the cells at one width: numbers to the right, words to the left."""
    widths = list(map(cell_width, cells))
    width = min(max(widths, default=0), _WIDEST_IN_LONG if table.size > _LONG else _WIDEST)
    if table.headed:
        width = max(width, len(column.title))
        cells, widths = [column.title, "-" * width, *cells], [len(column.title), width, *widths]
    pads = (" " * (width - own) for own in widths)
    return [pad + cell if column.numeric else cell + pad for cell, pad in zip(cells, pads, strict=True)]
