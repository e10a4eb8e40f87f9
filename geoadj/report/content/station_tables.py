"""Tables of station adjustments and direction weights, and the report of `weights`."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from geoadj.angles import SECOND
from geoadj.arrays import Array, Floats, Ints
from geoadj.commands.weights import Weights
from geoadj.errors import counted
from geoadj.model.survey import Survey
from geoadj.observations.kinds import (
    KINDS,
)
from geoadj.quality.squares import Squares
from geoadj.report.content.columns import checksums, heading
from geoadj.report.tables import Report, Style, Table, each, lookup, numbers, summary, text
from geoadj.stations.adjust import Station
from geoadj.stations.helmert import DirectionWeights, budget_variances

ALL_ANGLES_UP_TO = 100  # targets; beyond, only the angles from the first are listed


def _joined(parts: Iterable[Array], kind: type = float) -> Array:
    return np.concatenate([np.zeros(0, kind), *parts])


def station_list(survey: Survey, stations: list[Station]) -> Table:
    singles = [DirectionWeights(station) for station in stations]

    def spread(
        key: str, title: str, deviations: Callable[[DirectionWeights], Floats], pick: Callable[[Floats], Any]
    ) -> Any:
        values = np.array([pick(np.abs(d)) if len(d := deviations(single)) else np.nan for single in singles], float)
        return numbers(key, title, values, ".1%")

    columns = [
        lookup("name", "station", survey.points.names, np.array([station.point for station in stations], int)),
        numbers("", "rays", np.array([len(station.targets) for station in stations], int), "d"),
        numbers("redundancy", "redundancy", np.array([station.redundancy for station in stations], int), "d"),
        numbers("sum_of_squares", "", np.array([station.sum_of_squares for station in stations], float)),
        numbers("mean_error", "mean error", np.array([station.mean_error for station in stations], float), ".3f"),
        each(
            "strict",
            "single weights",
            lambda row: singles[row].strict,
            lambda strict: "strict" if strict else "approximate",
        ),
        spread("mean_angle_deviation", "angles: mean", lambda single: single.angle_deviations, np.mean),
        spread("largest_angle_deviation", "largest", lambda single: single.angle_deviations, np.max),
        spread("mean_count_deviation", "counts: mean", lambda single: single.count_deviations, np.mean),
        spread("largest_count_deviation", "largest", lambda single: single.count_deviations, np.max),
    ]
    note = (
        "Single weights are strict for complete sets, three rays, and angles in all combinations. The deviations are "
        "those of the angles' approximate reciprocals from the strict ones, and of the counts from the weights."
    )
    return Table("stations", "Stations", len(stations), columns, note, points=lambda row: [stations[row].point])


class StationTables:
    """`survey` is the one whose readings the stations adjusted."""

    def __init__(self, survey: Survey, stations: list[Station]) -> None:
        self.survey, self.stations, self.style = survey, stations, Style(survey.units)
        self.singles = [DirectionWeights(station) for station in stations]
        self.pairs = [
            np.triu_indices(n, 1)
            if (n := len(s.targets)) <= ALL_ANGLES_UP_TO
            else (np.zeros(n - 1, int), np.arange(1, n))
            for s in stations
        ]
        self.sizes = {
            "directions": [len(station.targets) for station in stations],
            "angles": [len(first) for first, _ in self.pairs],
            "readings": [len(station.rows) * bool(np.isfinite(station.residual).all()) for station in stations],
        }

    def _table(self, name: str, title: str, columns: list[Any], note: str = "", **more: Any) -> Table:
        at = np.repeat([station.point for station in self.stations], self.sizes[name]).astype(int)
        station = lookup("station", "station" * (len(self.stations) > 1), self.survey.points.names, at)
        return Table(name, title, len(at), [station, *columns], note, **more)

    def _names(self, key: str, parts: Iterable[Ints]) -> Any:
        return lookup(key, key, self.survey.points.names, _joined(parts, int), optional=key == "from")

    def directions(self) -> Table:
        reciprocal = _joined(single.reciprocal for single in self.singles)
        columns = [
            self._names("to", (station.targets for station in self.stations)),
            self.style.whole("direction", "direction", _joined(station.direction for station in self.stations), True),
            numbers("reciprocal", "reciprocal", reciprocal, "z.5f"),
            numbers("weight", "weight", _joined(single.weight for single in self.singles), ".2f"),
            numbers("count", "pointings", _joined(station.count for station in self.stations), "g"),
            numbers(
                "count_deviation", "deviation", _joined(single.count_deviations for single in self.singles), "+z.1%"
            ),
        ]
        if self.survey.budget:
            variances = budget_variances(self.survey.budget, reciprocal)
            for part, variance in zip(
                ("pointing", "graduation", "net", "total"), [*variances.T, variances.sum(axis=1)], strict=True
            ):
                columns.append(self.style.small(f"{part}_error", part, np.sqrt(variance), True))
        return self._table("directions", "Directions, and Helmert's weights against the counts of pointings", columns)

    def angles(self) -> Table:
        work = list(zip(self.singles, self.pairs, strict=True))
        strict = _joined(single.station.angle_reciprocals[pair] for single, pair in work)
        approximate = _joined(single.reciprocal[first] + single.reciprocal[second] for single, (first, second) in work)
        columns = [
            self._names("from", (single.station.targets[first] for single, (first, _) in work)),
            self._names("to", (single.station.targets[second] for single, (_, second) in work)),
            numbers("reciprocal", "strict", strict, ".5f"),
            numbers("approximate", "approximate", approximate, "z.5f"),
            numbers("deviation", "deviation", approximate / strict - 1, "+z.1%"),
        ]
        cut = any(len(station.targets) > ALL_ANGLES_UP_TO for station in self.stations)
        note = f"With more than {ALL_ANGLES_UP_TO} targets, only the angles from the first are listed." * cut
        return self._table("angles", "Reciprocal weights of the angles", columns, note)

    def readings(self) -> Table:
        read = [station for station, size in zip(self.stations, self.sizes["readings"], strict=True) if size]
        obs = self.survey.observations.take(rows := _joined((station.rows for station in read), int))
        standardised, wild = _joined(s.standardised for s in read), np.isin(rows, _joined((s.wild for s in read), int))
        columns = [
            lookup("kind", "", [kind.label for kind in KINDS], obs.kind),
            lookup("set", "set", self.survey.set_names, obs.orientation),
            self._names("from", [obs.back]),
            self._names("to", [obs.to]),
            self.style.whole("observed", "observed", obs.value, True),
            numbers("count", "count" * bool((obs.count != 1).any()), obs.count, "g"),
            self.style.small("residual", "residual", _joined(station.residual for station in read), True, signed=True),
            numbers("standardised", "standardised", standardised, "+z.2f"),
            text("wild", "test", wild.tolist(), lambda is_wild: "WILD" * is_wild),
        ]
        order = np.argsort(-np.abs(standardised))
        return self._table(
            "readings", "Readings", columns, "A residual is adjusted minus observed.", worst_first=order, flagged=wild
        )

    def cofactors(self) -> Table:
        """Of the angles from the first target, as a station file gives them."""
        columns = [
            self._names("to", (station.targets for station in self.stations)),
            text(
                "cofactors",
                "cofactors",
                [row for s in self.stations for row in [None, *_from_first(s)]],
                lambda row: "  ".join(f"{q:.5f}" for q in row),
            ),
        ]
        table = self._table("directions", "Cofactors of the angles from the first target", columns)
        return replace(table, name="cofactors")

    def documents(self) -> list[dict[str, Any]]:
        documents = station_list(self.survey, self.stations).records()
        for table in (self.directions(), self.angles(), self.readings()):
            records = iter(replace(table, columns=table.columns[1:]).records())
            for document, size in zip(documents, self.sizes[table.name], strict=True):
                document[table.name] = list(islice(records, size))
        for document, station in zip(documents, self.stations, strict=True):
            document["cofactors"] = _from_first(station) if len(station.targets) <= ALL_ANGLES_UP_TO else None
        return documents


def _from_first(station: Station) -> list[list[float] | None]:
    cofactors = station.cofactors
    if len(cofactors) > ALL_ANGLES_UP_TO:
        return [None] * (len(cofactors) - 1)
    return list((cofactors[1:, 1:] - cofactors[1:, :1] - cofactors[:1, 1:] + cofactors[0, 0]).tolist())


def weights_report(weights: Weights) -> Report:
    survey, stations = weights.survey, weights.stations
    tables, style = StationTables(survey, stations), Style(survey.units)
    read = [station for station in stations if station.sum_of_squares >= 0]
    pooled = Squares.pooled(read)
    items = [("unit of weight", f"a reading with a sigma of {style.small_text(stations[0].unit, True)}")]
    if pooled.redundancy:
        items.append(
            ("mean error", f"{pooled.mean_error:.3f} ± {pooled.uncertainty:.3f} (redundancy {pooled.redundancy})")
        )
    if weights.triangles:
        items.append(
            (
                "error of a direction",
                f"{style.small_text(weights.direction_error, True)} from {counted(weights.triangles, 'triangle')}",
            )
        )
        known = weights.net_error == weights.net_error
        items.append(
            (
                "net error",
                style.small_text(weights.net_error, True) if known else "needs repeated sets, `sigma` or `errors`",
            )
        )
    wild = sum(len(station.wild) > 0 for station in stations)
    document = heading(survey) | {
        "warnings": weights.warnings,
        "stations": tables.documents(),
        "triangles": weights.triangles,
        "direction_error": weights.direction_error / SECOND,
        "net_error": weights.net_error / SECOND,
    }
    every = [
        tables.readings(),
        tables.directions(),
        tables.angles(),
        tables.cofactors(),
        station_list(survey, stations),
        summary(items),
    ]
    verdict = (
        f"Wild readings at {counted(wild, 'station')}"
        if wild
        else "No wild reading"
        if pooled.redundancy
        else "No readings were checked"
    )
    return Report(
        survey.title or survey.points.names[stations[0].point],
        verdict,
        not wild,
        every,
        document,
        "directions",
        weights.warnings,
        checksums(survey),
    )
