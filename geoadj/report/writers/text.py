"""Tables for people: plain and complete for pipes and files, in rich's frames and colours on a terminal."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, TextIO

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


def _panels(widths: list[int], names: int, screen: int) -> list[list[int]]:
    """The columns in groups that fit the screen, each led by the first `names` columns, or by one if those are wide."""
    if sum(widths) <= screen:
        return [list(range(len(widths)))]
    lead = list(range(names if sum(widths[:names]) < 0.6 * screen else 1))
    panels = [lead[:]]
    for column in range(len(lead), len(widths)):
        if sum(widths[at] for at in [*panels[-1], column]) > screen and len(panels[-1]) > len(lead):
            panels.append(lead[:])
        panels[-1].append(column)
    return panels


def show_on_terminal(report: Report, only: Table | None, stream: TextIO) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table as RichTable
    from rich.text import Text

    console = Console(file=stream, highlight=False)
    screen = console.width
    if report.title and not only:
        console.print(Text(visible(report.title), "bold"), end="\n\n")
    for table in _chosen(report, only):
        rows, note, shown = np.arange(table.size), visible(table.note), table.shown
        if table.size > TERMINAL_ROWS:
            rows = (rows if table.worst_first is None else table.worst_first)[: TERMINAL_ROWS // 2]
            which = "first" if table.worst_first is None else "worst"
            note = f"The {which} {len(rows)} of {table.size:,} rows; for all, use --table {table.name} or -o. {note}"
        columns = table.cell_columns(rows)
        # Lists and sentences may wrap between words. Figures and names never break, however narrow the terminal.
        wraps = [
            not c.numeric and any(len(cell) > 24 for cell in cells) for c, cells in zip(shown, columns, strict=True)
        ]
        widths = [
            max(map(_width, [*column.title.split(), *(["x" * 24, *" ".join(cells).split()] if wrap else cells)]))
            for column, cells, wrap in zip(shown, columns, wraps, strict=True)
        ]
        names = next((at for at, column in enumerate(shown) if at and column.numeric), 1)
        console.print(Text(table.title or table.name, "bold cyan"))
        for panel in _panels([width + 2 for width in widths], names, screen + 2):
            drawn = RichTable(
                box=box.SIMPLE_HEAD, show_header=table.headed, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1)
            )
            for at in panel:
                justify: Literal["left", "right"] = "right" if shown[at].numeric else "left"
                drawn.add_column(
                    Text(shown[at].title),
                    justify=justify,
                    min_width=widths[at],
                    width=None if wraps[at] else widths[at],
                )
            for number, row in enumerate(rows):
                flagged = table.flagged is not None and table.flagged[row]
                drawn.add_row(*(Text(columns[at][number]) for at in panel), style="bold red" if flagged else None)
            console.width = max(screen, sum(widths[at] + 2 for at in panel) - 2)
            console.print(drawn, crop=False)
        console.width = screen
        console.print(Text(f"{note}\n" * bool(note), "dim"))
    if not only:
        console.print(Text(report.verdict, "bold green" if report.passed else "bold red"))
