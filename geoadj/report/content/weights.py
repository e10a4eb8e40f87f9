"""The report of `weights`."""

from __future__ import annotations

import math
from collections.abc import Iterator

from geoadj.angles import SECOND
from geoadj.errors import counted
from geoadj.quality.squares import Squares
from geoadj.report.content.columns import Style, checksums, heading, summary
from geoadj.report.content.station_tables import StationTables
from geoadj.report.tables import Report
from geoadj.results.weights import Weights


def weights_report(weights: Weights) -> Report:
    """Readings, directions and angles of each station."""
    survey, stations, tables = weights.survey, weights.adjusted_stations, StationTables(weights.station_stage)
    pooled = Squares.pooled([station for station in stations if station.sum_of_squares >= 0])
    document = heading(survey) | {
        "warnings": weights.warnings,
        "stations": tables.documents(),
        "triangles": weights.triangles,
        "direction_error": weights.direction_error,
        "net_error": weights.net_error,
    }
    shown = [tables.readings(), tables.directions(), tables.angles(), tables.cofactors(), tables.stations()]
    shown.append(summary(list(_summary(weights, pooled))))
    wild = sum(len(station.wild) > 0 for station in stations)
    verdict = "No wild reading" if pooled.redundancy else "No readings were checked"
    if wild:
        verdict = f"Wild readings at {counted(wild, 'station')}"
    title = survey.title or survey.points.names[stations[0].point]
    return Report(title, verdict, not wild, shown, document, "directions", weights.warnings, checksums(survey))


def _summary(weights: Weights, pooled: Squares) -> Iterator[tuple[str, str]]:
    style = Style(weights.survey.units)
    unit = style.small_text(weights.adjusted_stations[0].unit / SECOND, True)
    yield "unit of weight", f"a reading with a sigma of {unit}"
    if pooled.redundancy:
        yield "mean error", f"{pooled.mean_error:.3f} ± {pooled.uncertainty:.3f} (redundancy {pooled.redundancy})"
    if weights.triangles:
        error = style.small_text(weights.direction_error, True)
        yield "error of a direction", f"{error} from {counted(weights.triangles, 'triangle')}"
        unknown = math.isnan(weights.net_error)
        yield (
            "net error",
            "needs repeated sets, `sigma` or `errors`" if unknown else style.small_text(weights.net_error, True),
        )
