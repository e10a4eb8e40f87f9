"""One self-contained page: the verdict, the plot, then the tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path, PurePath
from typing import Any

import jinja2

from geoadj import __version__
from geoadj.errors import visible
from geoadj.report.tables import Report, Table
from geoadj.report.writers.svg import svg_text
from geoadj.results.adjustment import Adjustment

_URGENT = ("explanations", "undecided", "rejected", "suspects", "shared")  # the tables that come first, in this order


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


def html_text(report: Report, result: Adjustment | None) -> str:
    """The page of a report, with the plot of `result` if there is one."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters["visible"] = visible
    *tables, summary = report.tables
    tables = sorted(
        (table for table in tables if table.size and table.title),
        key=lambda table: (*_URGENT, table.name).index(table.name),
    )
    settings = (asdict(result.settings) if result else {}) | report.document["units"]
    if result:
        settings |= {
            key: value for key, value in vars(result.survey.surface).items() if value is not None and key != "latitude"
        }
        settings |= {
            "latitude": result.survey.surface.latitude and f"{math.degrees(result.survey.surface.latitude):.4f}°"
        }
        settings |= {"refraction": result.survey.refraction}
    # The page goes to a client, who has no use for the office's folders.
    names = {source: PurePath(source).name for source in report.sources}
    return environment.get_template("report.html").render(
        report=report,
        summary=[(record["item"], record["value"]) for record in summary.records()],
        warnings=[next((names[s] + w[len(s) :] for s in names if w.startswith(s)), w) for w in report.warnings],
        plot=svg_text(result) if result else "",
        tables=[(table, _rows(table, result is not None)) for table in tables],
        sources=[(names[source], checksum) for source, checksum in report.sources.items()],
        settings={
            key.replace("_", " "): ", ".join(value) if isinstance(value, list) else "yes" if value is True else value
            for key, value in settings.items()
            if value is not None and value is not False and value != []
        },
        version=__version__,
    )
