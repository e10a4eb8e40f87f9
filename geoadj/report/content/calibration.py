"""The table of an instrument's scale and constant."""

from __future__ import annotations

from dataclasses import replace

from geoadj.report.content.columns import View, essential, text
from geoadj.report.tables import Table
from geoadj.results.adjustment import Adjustment

_TESTS = {True: "differs from zero", False: "may be zero", None: "known"}


def instrument_table(result: Adjustment) -> Table:
    """Each with its test."""
    view, names = View(result.instrument, result.survey.units), result.instrument.array("name").tolist()

    def cell(name: str, value: float) -> str:
        if value != value:
            return ""
        return f"{value:z.2f} ppm" if name == "scale" else view.style.small_text(value, False)

    titles = {"value": "value", "mean_error": "mean error", "limit": f"{result.survey.confidence * 100:g}% limit"}
    columns = [
        view.text("name", "error"),
        *map(view.number, titles),
        view.text("significant"),
        *(
            replace(text(title, list(map(cell, names, view[field].tolist()))), numeric=True)
            for field, title in titles.items()
        ),
        essential(text("test", [_TESTS[one.significant] for one in result.instrument])),
    ]
    note = "A distance or slope reads true × (1 + scale) + constant, so its correction has the other sign."
    return Table("instrument", "Instrument", len(names), columns, note)
