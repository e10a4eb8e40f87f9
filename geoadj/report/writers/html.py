"""One self-contained page, to read on a screen or to print."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2

from geoadj.errors import visible
from geoadj.report.content.page.contents import Contents, Subject
from geoadj.report.tables import Report, Table
from geoadj.report.writers.arrows import DisplacementPlot
from geoadj.report.writers.svg import Plot, net_plot
from geoadj.results.adjustment import Adjustment
from geoadj.results.compare import Comparison

_RUNNING_TITLE = 90  # letters that fit beside the page's number


def html_text(report: Report, result: Subject) -> str:
    """The page of a report, with the plot and the premises of `result` if there is one."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("page")),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["visible"] = visible
    plot = _plot(result)
    title = visible(report.title or "Survey adjustment")
    return environment.get_template("report.html").render(
        title=title,
        running_title=_css_text(title if len(title) <= _RUNNING_TITLE else f"{title[:_RUNNING_TITLE]}…"),
        report=report,
        contents=Contents.of(report, result),
        plot=plot.text() if plot else "",
        printed_plot=plot.text(one_page=True) if plot and not plot.fits_page else "",
        rows=lambda table: _rows(table, plot is not None),
    )


def _plot(result: Subject) -> Plot | None:
    if isinstance(result, Comparison):
        return DisplacementPlot(result)
    return net_plot(result) if isinstance(result, Adjustment) else None


def _css_text(words: str) -> str:
    """For a string in a style sheet, which nothing in it can then end."""
    return "".join(letter if letter.isalnum() else f"\\{ord(letter):x} " for letter in words)


def _rows(table: Table, lit: bool) -> Iterator[dict[str, Any]]:
    for rows in table.chunks():
        keys = [column.values(rows) if column.numeric else [None] * len(rows) for column in table.shown]
        cells = zip(*table.cell_columns(rows), strict=True)
        for row, texts, values in zip(rows.tolist(), cells, zip(*keys, strict=True), strict=True):
            yield {
                "cells": zip(texts, values, table.shown, strict=True),
                "flagged": table.flagged is not None and table.flagged[row],
                "points": " ".join(map(str, table.points(row))) if lit and table.points else "",
            }
