"""The report of `check`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from geoadj.angles import SECOND
from geoadj.commands.check import Check
from geoadj.errors import counted
from geoadj.report.content.closure_tables import ClosureTables
from geoadj.report.content.columns import checksums, heading, observation_columns, observed_columns
from geoadj.report.content.station_tables import station_list
from geoadj.report.tables import Column, Report, Style, Table, counting, numbers, summary


def in_order(table: Table) -> Table:
    """With the worst rows first."""
    order = table.worst_first
    assert order is not None and table.flagged is not None and table.points is not None
    points = table.points

    def reordered(column: Column) -> Column:
        return replace(
            column, values=lambda rows: column.values(order[rows]), cells=lambda rows: column.cells(order[rows])
        )

    columns = [counting(table.size), *map(reordered, table.columns[1:])]
    return replace(
        table, columns=columns, worst_first=None, flagged=table.flagged[order], points=lambda row: points(order[row])
    )


def check_report(check: Check) -> Report:
    survey, closures, shared = check.survey, check.closures, check.closures.shared()
    tables, style = ClosureTables(survey, closures), Style(survey.units)
    conditions, traverses = in_order(tables.conditions("Closures, the worst first")), tables.traverses()
    suspects = Table(
        "shared",
        "Observations in the failing closures, the likeliest blunder first",
        len(shared),
        [
            *observation_columns(survey, [one.row for one in shared]),
            numbers("failing", "in failing", np.array([one.failing for one in shared], int), "d"),
            numbers("passing", "in passing", np.array([one.passing for one in shared], int), "d"),
        ],
    )
    failing, wild = int(closures.failing.sum()), sum(len(station.wild) > 0 for station in check.stations)
    faults = [f"{failing} of {counted(len(closures), 'closure')} beyond the limit"] * bool(failing)
    faults += [f"wild readings at {counted(wild, 'station')}"] * bool(wild)
    verdict = f"Passed: {counted(len(closures), 'closure')} within the limit" if len(closures) else "Nothing to check"
    items = [("limits", f"a sound survey passes all together with {check.confidence:.4g} confidence")]
    if check.levelling_limit is not None:
        items.append(("level loops", f"{check.levelling_limit:g} mm times the root of the kilometres"))
    if triangles := sum(name.kind == "triangle" for name in closures.names):
        items.append(
            ("angle error (Ferrero)", f"{style.small_text(check.ferrero, True)} from {counted(triangles, 'triangle')}")
        )
    document = heading(survey) | {
        "warnings": check.warnings,
        "passed": check.passed,
        "confidence": check.confidence,
        "failing": failing,
        "ferrero": check.ferrero / SECOND,
        "conditions": conditions,
        "traverses": traverses,
        "shared": suspects,
        "observations": Table("observations", "", len(survey.observations), observed_columns(survey)),
    }
    every = [conditions, traverses, station_list(survey, check.stations), suspects, summary(items)]
    return Report(
        survey.title,
        f"FAILED: {'; '.join(faults)}" if faults else verdict,
        check.passed,
        every,
        document,
        "conditions",
        check.warnings,
        checksums(survey),
    )
