"""Tables for people: plain and complete for pipes and files, in rich's frames and colours on a terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TextIO

import numpy as np

from geoadj.errors import visible
from geoadj.report.tables import Report, Table

TERMINAL_ROWS = 60  # a longer table shows its worst half as many
_WIDEST = 60  # a longer cell pushes its row on, and does not widen its column


def _chosen(report: Report, only: Table | None) -> list[Table]:
    return [only] if only else [table for table in report.tables if table.size and table.title]


def _width(cell: str) -> int:
    if cell.isascii():
        return len(cell)
    from rich.cells import cell_len

    return cell_len(cell)


def plain_text(report: Report, only: Table | None = None) -> Iterator[str]:
    if report.title and not only:
        yield f"{visible(report.title)}\n\n"
    for table in _chosen(report, only):
        yield f"{table.title or table.name}\n"
        columns = table.cell_columns(np.arange(table.size))
        for column, cells in zip(table.shown, columns, strict=True):
            widths = list(map(_width, cells))
            width = max(
                len(column.title) * table.headed,
                min(max(widths, default=0), _WIDEST if table.size > 200 else 2 * _WIDEST),
            )
            head = [column.title, "-" * width] * table.headed
            pads = (" " * (width - own) for own in (*map(len, head), *widths))
            cells[:] = [
                pad + cell if column.numeric else cell + pad for cell, pad in zip((*head, *cells), pads, strict=True)
            ]
        yield "".join(f"{'  '.join(row).rstrip()}\n" for row in zip(*columns, strict=True))
        yield f"{visible(table.note)}\n" * bool(table.note) + "\n" * (not only)
    if not only:
        yield f"{report.verdict}\n"


def show_on_terminal(report: Report, only: Table | None, stream: TextIO) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    console = Console(file=stream, highlight=False)
    if report.title and not only:
        console.print(Text(visible(report.title), "bold"), end="\n\n")
    for table in _chosen(report, only):
        rows, note = np.arange(table.size), visible(table.note)
        if table.size > TERMINAL_ROWS:
            rows = (rows if table.worst_first is None else table.worst_first)[: TERMINAL_ROWS // 2]
            which = "first" if table.worst_first is None else "worst"
            note = f"The {which} {len(rows)} of {table.size:,} rows; for all, use --table {table.name} or -o. {note}"
        drawn = RichTable(
            box=box.SIMPLE_HEAD, show_header=table.headed, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
        )
        columns = table.cell_columns(rows)
        least = 0
        for column, cells in zip(table.shown, columns, strict=True):
            # Lists and sentences may wrap between words. Figures and names never break, however narrow the terminal.
            wraps = not column.numeric and any(len(cell) > 24 for cell in cells)
            words = [word for cell in cells for word in (cell.split() if wraps else [cell])]
            width = max(map(_width, [*words, *column.title.split(), "x" * 24 * wraps]))
            drawn.add_column(
                Text(column.title),
                justify="right" if column.numeric else "left",
                min_width=width,
                width=None if wraps else width,
            )
            least += width + 2
        for row, cells_of_row in zip(rows, zip(*columns, strict=True), strict=True):
            flagged = table.flagged is not None and table.flagged[row]
            drawn.add_row(*map(Text, cells_of_row), style="bold red" if flagged else None)
        console.print(Text(table.title or table.name, "bold cyan"))
        screen, console.width = console.width, max(console.width, least)
        console.print(drawn, crop=False)
        console.width = screen
        console.print(Text(f"{note}\n" * bool(note), "dim"))
    if not only:
        console.print(Text(report.verdict, "bold green" if report.passed else "bold red"))
