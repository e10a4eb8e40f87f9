"""Tables for people on a terminal, in rich's frames and colours."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, TextIO

import numpy as np

from geoadj.arrays import Ints
from geoadj.errors import visible
from geoadj.report.tables import Column, Report, Table
from geoadj.report.writers.text import cell_width, chosen_tables

if TYPE_CHECKING:
    from rich.console import Console

TERMINAL_ROWS = 60  # a longer table shows its worst half as many
_WRAP = 24  # characters; a column with a longer list or sentence wraps, to no less than this
_GUTTER = 2  # characters between columns
_NAMES_SHARE = 0.6  # of the screen that the leading names may take in each part of a split table


class _Laid(NamedTuple):
    """A column with its cells and its least width."""

    column: Column
    cells: list[str]
    width: int
    wraps: bool

    @classmethod
    def of(cls, column: Column, cells: list[str]) -> _Laid:
        """Lists and sentences may wrap between words. Figures and names never break, however narrow the terminal."""
        wraps = not column.numeric and any(len(cell) > _WRAP for cell in cells)
        unbroken = ["x" * _WRAP, *" ".join(cells).split()] if wraps else cells
        return cls(column, cells, max(map(cell_width, [*column.title.split(), *unbroken])), wraps)


def show_on_terminal(report: Report, only: Table | None, stream: TextIO) -> None:
    """The whole report, or `only` one table."""
    from rich.console import Console
    from rich.text import Text

    console = Console(file=stream, highlight=False)
    if report.title and not only:
        console.print(Text(visible(report.title), "bold"), end="\n\n")
    for table in chosen_tables(report, only):
        rows, note = _shortened(table)
        laid = list(map(_Laid.of, table.shown, table.cell_columns(rows)))
        console.print(Text(table.title or table.name, "bold cyan"))
        for part in _parts(laid, console.width):
            _draw(console, table, rows, part)
        console.print(Text(f"{note}\n" if note else "", "dim"))
    if not only:
        console.print(Text(report.verdict, "bold green" if report.passed else "bold red"))


def _shortened(table: Table) -> tuple[Ints, str]:
    """The rows to show, and the note below them."""
    rows, note = np.arange(table.size), visible(table.note)
    if table.size <= TERMINAL_ROWS:
        return rows, note
    which, order = ("first", rows) if table.worst_first is None else ("worst", table.worst_first)
    rows = order[: TERMINAL_ROWS // 2]
    return rows, f"The {which} {len(rows)} of {table.size:,} rows; for all, use --table {table.name} or -o. {note}"


def _width(columns: list[_Laid]) -> int:
    return sum(laid.width + _GUTTER for laid in columns) - _GUTTER


def _parts(columns: list[_Laid], screen: int) -> list[list[_Laid]]:
    """The columns in groups that fit the screen, each led by the names, or by one column if those are wide."""
    if _width(columns) <= screen:
        return [columns]
    names = next((at for at, laid in enumerate(columns) if at and laid.column.numeric), 1)
    lead = columns[: names if _width(columns[:names]) < _NAMES_SHARE * screen else 1]
    parts = [lead[:]]
    for laid in columns[len(lead) :]:
        if _width([*parts[-1], laid]) > screen and len(parts[-1]) > len(lead):
            parts.append(lead[:])
        parts[-1].append(laid)
    return parts


def _draw(console: Console, table: Table, rows: Ints, columns: list[_Laid]) -> None:
    from rich import box
    from rich.table import Table as RichTable
    from rich.text import Text

    drawn = RichTable(
        box=box.SIMPLE_HEAD, show_header=table.headed, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
    )
    for column, _, width, wraps in columns:
        drawn.add_column(
            Text(column.title),
            justify="right" if column.numeric else "left",
            min_width=width,
            width=None if wraps else width,
        )
    for number, row in enumerate(rows):
        flagged = table.flagged is not None and table.flagged[row]
        drawn.add_row(*(Text(laid.cells[number]) for laid in columns), style="bold red" if flagged else None)
    screen = console.width
    console.width = max(screen, _width(columns))
    console.print(drawn, crop=False)
    console.width = screen
