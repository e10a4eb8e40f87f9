"""Tables of an adjusted net: observations, points, derived quantities and suspects."""

from __future__ import annotations

from typing import Any

import numpy as np

from geoadj.algebra.statistics import PROBABLE, ellipse_factor
from geoadj.arrays import Floats, Ints
from geoadj.axes import AXES, HEIGHT, compass
from geoadj.observations.kinds import (
    DISTANCE,
    KINDS,
    LEVELLING,
)
from geoadj.quality.precision import DERIVED_KINDS, Ellipses
from geoadj.report.content.columns import as_counted, observation_columns, observed_columns
from geoadj.report.tables import Column, Style, Table, counting, each, lookup, numbers, text
from geoadj.results.adjustment import Adjustment


class NetTables:
    def __init__(self, result: Adjustment) -> None:
        self.result, self.survey, self.style = result, result.survey, Style(result.survey.units)
        self.obs, self.names = self.survey.observations, self.survey.points.names

    def observations(self) -> Table:
        result, obs, style, reliability = self.result, self.obs, self.style, self.result.reliability
        standardised, angular = result.standardised * obs.sense, obs.angular
        remark = np.where(np.isnan(reliability.resistance), 0, -1)
        remark[[suspect.row for suspect in result.suspects]] = 1
        columns = [
            counting(len(obs)),
            *observed_columns(self.survey),
            style.small("correction", "correction", result.correction * obs.sense, angular, signed=True),
            style.small("height_correction", "as height", result.sights.height_correction, signed=True, optional=True),
            style.whole("adjusted", "adjusted", as_counted(obs, obs.value + result.correction), angular),
            style.small("sigma", "", obs.sigma, angular),
            style.small("mean_error", "mean error", result.scale * np.sqrt(reliability.variance), angular),
            numbers("redundancy", "r", reliability.redundancy, "z.2f"),
            numbers("standardised", "w", standardised, "+z.1f"),
            style.small("detectable", "detectable" * self.survey.sigmas_stated, reliability.detectable, angular),
            numbers("horizon_distance", "horizon", result.sights.horizon_distance, ".0f", optional=True),
            numbers("line", "", obs.line, "d"),
            lookup("", "test", ["unchecked", "SUSPECT"], remark),
        ]
        note = (
            "The mean error is that of the adjusted value; r is the redundancy number, w the standardised correction."
        )
        order = np.argsort(-np.abs(standardised), kind="stable")
        return Table(
            "observations",
            "Corrections",
            len(obs),
            columns,
            note,
            order,
            remark == 1,
            lambda row: obs.points_of([row]),
        )

    def _ellipse_columns(self, ellipses: Ellipses, shown: bool, optional: bool = False) -> list[Column]:
        confidence, style = self.survey.confidence, self.style
        factor = ellipse_factor(confidence, self.result.redundancy)
        major, minor = self.result.scale * ellipses.major, self.result.scale * ellipses.minor

        def nested(rows: Ints) -> list[Any]:
            return [
                {
                    "major": a,
                    "minor": b,
                    "azimuth": way,
                    "confidence": confidence,
                    "confidence_major": a * factor,
                    "confidence_minor": b * factor,
                }
                if a == a
                else None
                for a, b, way in zip(
                    major[rows].tolist(), minor[rows].tolist(), np.degrees(ellipses.azimuth[rows]).tolist(), strict=True
                )
            ]

        whole, unit = (200, "gon") if self.survey.units.angle == "gon" else (180, "deg")
        real = np.where(major > 0, 1.0, np.nan)
        seen_by_people = [
            style.small("", f"{confidence * 100:g}% a", major * factor * real),
            style.small("", "b", minor * factor * real),
            numbers("", f"azimuth [{unit}]", np.round(ellipses.azimuth / np.pi * whole, 1) % whole * real, ".1f"),
        ]
        return [
            Column("ellipse", "", nested, nested, blank=bool(np.isnan(major).all()), optional=optional),
            *seen_by_people * shown,
        ]

    def points(self) -> Table:
        result, style, points, axes = self.result, self.style, self.survey.points, self.survey.axes
        coordinates, errors = result.positions.coordinates, result.scale * np.sqrt(result.positions.variance)
        # Each way: its key, its axis and sign, and whether people see it.
        ways = [(name, axis, 1.0, not axes or axis == HEIGHT) for axis, name in enumerate(AXES)]
        if axes:
            ways[:0] = [(name, axis, sign, True) for name, (axis, sign) in zip("xy", compass(axes), strict=True)]
        shown_errors = np.where(points.fixed, np.nan, errors)
        held = [" ".join(["fixed", *(name for axis, name in enumerate(AXES) if code >> axis & 1)]) for code in range(8)]
        code = points.fixed @ [1, 2, 4]
        status = np.where(code > 0, np.where((points.fixed == np.isfinite(coordinates)).all(axis=1), 8, code), -1)
        status[(status < 0) & np.isnan(coordinates).all(axis=1)] = 9
        status[result.ambiguous] = 10
        columns = [
            lookup("name", "point", self.names, np.arange(len(points))),
            *(style.whole(key, key * shown, sign * coordinates[:, axis] + 0.0) for key, axis, sign, shown in ways),
            *(numbers(f"mean_error_{key}", "", errors[:, axis]) for key, axis, _, _ in ways),
            *(style.small("", f"± {key}", shown_errors[:, axis]) for key, axis, _, shown in ways if shown),
            numbers("probable_error_height", "", PROBABLE * errors[:, HEIGHT], optional=True),
            style.small("", "probable", PROBABLE * shown_errors[:, HEIGHT]),
            *self._ellipse_columns(result.positions.ellipses, True),
            lookup("status", "status", [*held, "fixed", "open", "mirror?"], status),
        ]
        order = np.argsort(-np.nan_to_num(errors).max(axis=1), kind="stable")
        note = (
            "± is the mean error; a and b are the half axes of the confidence ellipse."
            if np.isfinite(coordinates[:, 0]).any()
            else "± is the mean error."
        )
        return Table("points", "Points", len(points), columns, note, order, status == 10, lambda row: [row])

    def derived(self) -> Table:
        result, style, derived = self.result, self.style, self.result.derived
        what, error = derived.what, result.scale * np.sqrt(derived.variance)
        unit = Style.small_unit(what.angular) ** 2
        weight = unit / np.where(derived.variance > 0, derived.variance, np.nan)
        kind = np.zeros(len(KINDS), int)
        kind[[like.code for like in DERIVED_KINDS.values()]] = np.arange(len(DERIVED_KINDS))
        names = np.array(self.names, object)

        def stations(rows: Ints) -> list[list[str]]:
            ends = np.column_stack([names[what.at[rows]], names[what.to[rows]]]).tolist()
            for at in np.flatnonzero(what.back[rows] >= 0):
                ends[at].insert(1, names[what.back[rows[at]]])
            return list(ends)

        decimals = ".8f" if derived.unit_side else ".4f"
        sides = what.are(DISTANCE)
        columns = [
            lookup("kind", "kind", list(DERIVED_KINDS), kind[what.kind]),
            Column("stations", "stations", stations, lambda rows: list(map(", ".join, stations(rows)))),
            style.whole("value", "value", derived.value, what.angular, f"z{decimals}"),
            numbers("ground", "on the ground", derived.ground, ".4f", optional=True),
            numbers("weight", "weight", weight, ".5g" if derived.unit_side else ",.3f"),
            style.small(
                "mean_error", "mean error", error, what.angular, length_spec=".8f" if derived.unit_side else ".5f"
            ),
            numbers(
                "probable_error",
                "probable",
                np.where(what.are(LEVELLING), PROBABLE * error, np.nan),
                ".5f",
                optional=True,
            ),
            numbers("", "1 :", np.where(sides, derived.value, np.nan) / np.where(error > 0, error, np.nan), ",.0f"),
            *self._ellipse_columns(derived.ellipses, self.survey.derive is not None, optional=True),
        ]
        note = f"Lengths are in {self.survey.units.length}."
        if derived.unit_side:
            note = (
                "No length is given, so sides are ratios to the side "
                f"{' to '.join(self.survey.points.named(derived.unit_side))}."
            )
        elif self.survey.surface.crs:
            note += " Sides and azimuths are those of the grid."
        if result.weight_with_all is not None:
            before: Floats = result.weight_with_all * unit
            columns[5:5] = [
                numbers("weight_with_all", "with all", before, ".5g"),
                numbers("", "gain", before / weight, ".3f"),
            ]
            note += " The gain is the factor by which the stations left out raise the weight."
        if np.isnan(derived.value).any():
            note += " An empty value is one that the net leaves open."
        order = np.argsort(-np.nan_to_num(error), kind="stable")
        return Table(
            "derived", "Derived quantities", len(what), columns, note, order, None, lambda row: what.points_of([row])
        )

    def refraction(self) -> Table:
        found, named = self.result.refraction, self.survey.points.named
        columns = [
            text("at", "at", [named(one.points)[0] if len(one.points) == 1 else None for one in found], optional=True),
            text(
                "stations",
                "line",
                [named(one.points) if len(one.points) == 2 else None for one in found],
                ", ".join,
                optional=True,
            ),
            numbers("value", "coefficient", np.array([one.value for one in found], float), "z.4f"),
            numbers("mean_error", "mean error", self.result.scale * np.sqrt([one.variance for one in found]), ".4f"),
        ]
        return Table("refraction", "Refraction", len(found), columns)

    def kinds(self) -> Table:
        kinds = self.result.by_kind
        errors = np.array([squares.mean_error for squares in kinds.values()])
        columns = [
            text("kind", "kind", [kind.label for kind in kinds]),
            numbers("count", "count", np.bincount(self.obs.kind)[[kind.code for kind in kinds]], ",d"),
            numbers("redundancy", "redundancy", np.array([squares.redundancy for squares in kinds.values()]), "z.2f"),
            numbers("variance_factor", "variance factor", errors**2),
            numbers("mean_error", "mean error", errors),
        ]
        return Table("variance_factors", "Mean error of each kind", len(kinds), columns)

    def suspects(self) -> Table:
        suspects, obs = self.result.suspects, self.obs
        rows = np.array([suspect.row for suspect in suspects], int)
        standardised, size = np.array([suspect[1:3] for suspect in suspects], float).reshape(-1, 2).T * obs.sense[rows]
        columns = [
            *observation_columns(self.survey, rows.tolist()),
            numbers("standardised", "w", standardised, "+.1f"),
            self.style.small("size", "too large by", size, obs.angular[rows], signed=True),
            each(
                "rival_of",
                "or else",
                lambda at: suspects[at].rival_of if suspects[at].rival_of >= 0 else None,
                lambda row: f"no. {row + 1}",
                blank=all(s.rival_of < 0 for s in suspects),
            ),
            text("closures", "failing closures", [self.result.failing[row] for row in rows.tolist()], "; ".join),
        ]
        note = "'Or else' marks an observation that the net cannot tell from an earlier suspect." * any(
            s.rival_of >= 0 for s in suspects
        )
        return Table(
            "suspects",
            "Suspects, the likeliest first",
            len(rows),
            columns,
            note,
            None,
            rows >= 0,
            lambda at: obs.points_of([rows[at]]),
        )

    def rejected(self) -> Table:
        rejected = self.result.rejected
        angular = np.array([one.angular for one in rejected], bool)
        columns = [
            text("description", "observation", [one.observation for one in rejected]),
            numbers("line", "line", np.array([one.line for one in rejected], int), "d"),
            numbers("standardised", "w", np.array([one.standardised for one in rejected], float), "+.1f"),
            self.style.small(
                "size", "too large by", np.array([one.size for one in rejected], float), angular, signed=True
            ),
            text("rivals", "could not be told from", [one.rivals for one in rejected], "; ".join),
        ]
        return Table("rejected", "Rejected, in this order", len(rejected), columns)
