"""The report of `solve`."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from geoadj import __version__
from geoadj.angles import SECOND
from geoadj.errors import counted
from geoadj.quality.squares import Squares
from geoadj.report.content.closure_tables import ClosureTables
from geoadj.report.content.columns import checksums, heading
from geoadj.report.content.net_tables import NetTables
from geoadj.report.content.station_tables import StationTables, station_list
from geoadj.report.tables import Report, Style, summary
from geoadj.results.adjustment import Adjustment


def net_report(result: Adjustment, steps: bool = False) -> Report:
    survey, net, closures = result.survey, NetTables(result), ClosureTables(result.survey, result.closures)
    conditions, traverses, observations = (
        closures.conditions(tested=survey.sigmas_stated),
        closures.traverses(),
        net.observations(),
    )
    points, derived, refraction, kinds = net.points(), net.derived(), net.refraction(), net.kinds()
    suspects, rejected, worksheet = net.suspects(), net.rejected(), closures.worksheet() if steps else []
    low, high = result.test_range or (None, None)
    document = heading(survey) | {
        "version": __version__,
        "method": result.method,
        "settings": result.settings,
        "warnings": result.warnings,
        **_squares(result.squares),
        "mean_error_uncertainty": result.squares.uncertainty,
        "passed": result.passed,
        "global_test": {"passed": result.global_test, "confidence": survey.confidence, "lower": low, "upper": high},
        "agreement": result.agreement,
        "datum": result.datum,
        "unit_side": result.derived.unit_side and survey.points.named(result.derived.unit_side),
        "conditions": conditions,
        "traverses": traverses,
        "observations": observations,
        "derived": derived,
        "points": points,
        "suspects": [suspect.row for suspect in result.suspects],
        "blunders": suspects,
        "doubted_points": survey.points.named(result.doubted),
        "rejected": rejected,
        "unchecked": np.flatnonzero(np.isnan(result.reliability.resistance)).tolist(),
        "variance_factors": kinds,
        "refraction": refraction,
    }
    if result.rounds:
        document["rounds"] = result.rounds
    if worksheet:
        document["normal_equations"] = worksheet[1]
    if result.stations and result.readings:
        document |= {
            "stations": StationTables(result.readings, result.stations).documents(),
            "at_stations": _squares(result.at_stations),
            "overall": _squares(result.overall),
            "largest_angle_change": result.largest_angle_change / SECOND,
        }
    tables = [
        station_list(survey, result.stations),
        conditions,
        traverses,
        *worksheet,
        observations,
        replace(points, size=points.size * bool(np.isfinite(result.positions.coordinates).any())),
        derived,
        refraction,
        replace(kinds, size=kinds.size * (kinds.size > 1)),
        rejected,
        suspects,
        summary(_summary(result)),
    ]
    return Report(
        survey.title,
        _verdict(result),
        result.passed,
        tables,
        document,
        "observations",
        result.warnings,
        checksums(survey),
    )


def _squares(squares: Squares) -> dict[str, Any]:
    return {
        "redundancy": squares.redundancy,
        "sum_of_squares": squares.sum_of_squares,
        "mean_error": squares.mean_error,
    }


def _verdict(result: Adjustment) -> str:
    faults = ["the mean error is too large for the sigmas"] * (result.global_test is False)
    faults += [counted(len(result.suspects), "suspect")] * bool(result.suspects)
    faults += ["wild readings at stations"] * any(len(station.wild) for station in result.stations)
    after = f", after {counted(len(result.rejected), 'rejection')}" * bool(result.rejected)
    if faults:
        return f"FAILED: {'; '.join(faults)}{after}"
    if not result.redundancy:
        return f"Not tested: there is no redundancy{after}"
    return (
        f"Passed: the mean error fits the sigmas, and there is no suspect{after}"
        if result.global_test
        else f"No suspect{after}"
    )


def _summary(result: Adjustment) -> list[tuple[str, str]]:
    survey, style, obs = result.survey, Style(result.survey.units), result.survey.observations
    in_seconds = '"' * bool(not survey.sigmas_stated and obs.angular.all())

    def mean_error(squares: Squares) -> str:
        return (
            f"{squares.mean_error:.4f}{in_seconds} ± {squares.uncertainty:.4f}{in_seconds}"
            if squares.redundancy
            else "undefined"
        )

    kinds = Counter(name.kind for name in result.closures.names)
    listed = f" ({', '.join(f'{count:,} {kind}' for kind, count in kinds.items())})" * bool(kinds)
    items = [
        ("observations", f"{len(obs):,}"),
        ("redundancy", f"{result.redundancy:,}{listed}"),
        ("sum of squares", f"{result.sum_of_squares:.4f}"),
        (
            "mean error",
            mean_error(result.squares) + (" times the sigmas" if result.redundancy and not in_seconds else ""),
        ),
    ]
    if result.stations:
        hidden = result.mean_error > result.at_stations.mean_error + 2 * np.hypot(
            result.squares.uncertainty, result.at_stations.uncertainty
        )
        sign = "; the net's is clearly larger, a sign of errors that hide at the stations" * bool(hidden)
        items += [
            (
                "at the stations",
                f"{mean_error(result.at_stations)} (redundancy {result.at_stations.redundancy:,}){sign}",
            ),
            ("both stages", f"{mean_error(result.overall)} (redundancy {result.overall.redundancy:,})"),
        ]
        if (weights := result.settings["station_weights"]) != "rigorous":
            change = (
                "; largest change of an angle against the strict result "
                f"{style.small_text(result.largest_angle_change, True)}"
            )
            items.append(("station weights", f"{weights}{change * (result.largest_angle_change >= 0)}"))
    if result.test_range:
        low, high = result.test_range
        outcome = (
            "FAILED"
            if not result.global_test
            else "passed, but the sigmas look too large"
            if result.mean_error < low
            else "passed"
        )
        items.append(("global test", f"{outcome} (the limit at {survey.confidence * 100:g}% is {high:.3f})"))
    elif result.redundancy:
        items.append(("global test", "none, since no sigma is given"))
    if unchecked := int(np.isnan(result.reliability.resistance).sum()):
        items.append(("unchecked", f"{counted(unchecked, 'observation')}: a blunder there would go unseen"))
    method = result.method + f", in {counted(result.rounds, 'round')}" * bool(result.rounds)
    if result.agreement >= 0:
        method += f"; the elements agree within {max(result.agreement, 1e-9):.0e} of a sigma"
    items.append(("method", method))
    items += [("datum", statement) for statement in result.datum]
    if result.settings["without"]:
        items.append(("without", ", ".join(map(str, np.array(result.settings["without"]).tolist()))))
    return items
