"""Tables of conditions: their list, the traverses, and Gauss's worksheet."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from geoadj.algebra.dual import scale_rows
from geoadj.arrays import Flags, Floats
from geoadj.conditions.closures import Closures
from geoadj.model.survey import Survey
from geoadj.report.content.columns import pairs
from geoadj.report.tables import Style, Table, counting, each, numbers, text


class ClosureTables:
    def __init__(self, survey: Survey, closures: Closures) -> None:
        self.survey, self.closures, self.style = survey, closures, Style(survey.units)
        self.angular: Flags = np.array([name.angular for name in closures.names], bool)
        obs = survey.observations
        self.unit: Floats = Style.small_unit(self.angular)
        self.terms = sparse.csr_array(
            scale_rows(closures.terms, 1 / self.unit) @ sparse.diags_array(obs.sense * Style.small_unit(obs.angular))
        )
        self.terms.sort_indices()

    def conditions(self, title: str = "Conditions", tested: bool = True) -> Table:
        """People see the limits only where they are `tested`."""
        closures, names, style = self.closures, self.closures.names, self.style
        length = np.array([name.length for name in names], float)
        kilometres = (
            np.where([name.kind != "traverse" for name in names], length, np.nan) * self.survey.units.metres / 1000
        )
        twice = [name.kind == "repeat" and bool(name.component) for name in names]
        components = [name.component or None for name in names]
        columns = [
            counting(len(names)),
            text("kind", "kind", [name.kind for name in names]),
            text("component", "in" * (len(set(components)) > 1), components, optional=True),
            each("stations", "stations", lambda row: self.survey.points.named(names[row].points), ", ".join),
            numbers("length", f"length [{self.survey.units.length}]", length, ".1f", optional=True),
            style.small("misclosure", "misclosure", closures.misclosure, self.angular, signed=True),
            style.small("sigma", "", closures.sigma, self.angular),
            style.small("limit", "limit" * tested, closures.limit, self.angular),
            numbers(
                "", "mm/√km", 1000 * self.survey.units.metres * np.abs(closures.misclosure) / np.sqrt(kilometres), ".2f"
            ),
            numbers("share_of_limit", "of limit" * tested, closures.share, ".0%"),
            text("fails", "test" * tested, closures.failing.tolist(), lambda fails: "FAILS" * fails),
            numbers("correlate", "", closures.correlate * self.unit),
            each("terms", "", pairs(self.terms)),
        ]
        notes = []
        if any(name.kind == "side" for name in names):
            notes.append('A side misclosure is a ratio of lengths, written as an angle: 1" is 4.85 ppm.')
        if any(twice) and np.isfinite(length[twice]).any():
            notes.append("A repeat compares two runs of one line; its length is that of both.")
        return Table(
            "conditions",
            title,
            len(names),
            columns,
            " ".join(notes),
            closures.worst_first,
            closures.failing & tested,
            lambda row: names[row].points,
        )

    def traverses(self) -> Table:
        traverses = self.closures.traverses
        length, angular, linear = np.array([traverse[1:] for traverse in traverses], float).reshape(-1, 3).T
        ratio = length / np.where(linear > 1e-10 * length, linear, np.nan)
        columns = [
            each("stations", "stations", lambda row: self.survey.points.named(traverses[row].points), ", ".join),
            numbers("length", f"length [{self.survey.units.length}]", length, ".1f"),
            self.style.small("angular_misclosure", "angular", angular, True, signed=True),
            self.style.small("linear_misclosure", "linear", linear),
            each(
                "ratio",
                "ratio",
                lambda row: float(ratio[row]),
                lambda n: f"1 : {n:,.0f}" if n == n else "",
                numeric=True,
            ),
        ]
        note = "The linear misclosure is what remains once the angular one is spread evenly."
        return Table(
            "traverses",
            "Traverses",
            len(traverses),
            columns,
            note,
            np.argsort(ratio),
            None,
            lambda row: traverses[row].points,
        )

    def worksheet(self) -> list[Table]:
        """Gauss's steps: the conditions, the normal equations, the correlates."""
        closures, size = self.closures, len(self.closures)
        misclosure = closures.misclosure / self.unit
        scaled = scale_rows(closures.terms, 1 / self.unit)
        normals = sparse.csr_array(scaled @ self.survey.observations.cofactors.matrix @ scaled.T)
        normals.sort_indices()

        def written(letter: str) -> Callable[[list[list[Any]]], str]:
            return lambda terms: " ".join(f"{value:+.5g}·{letter}{column + 1}" for column, value in terms)

        kinds = text("kind", "kind", [name.kind for name in closures.names])
        unit = (
            f"Angles are in seconds of arc and lengths in {self.survey.units.length}; v1, v2, ... "
            "are the corrections by number."
        )
        right = numbers("misclosure", "w", misclosure, "+z.6g")
        equations = [counting(size), kinds, right, each("terms", "B v", pairs(self.terms), written("v"))]
        normal = [counting(size), each("terms", "B Q B' k", pairs(normals), written("k")), replace(right, title="= w")]
        correlates = [counting(size), kinds, numbers("correlate", "k", closures.correlate * self.unit, "+z.6g")]
        return [
            Table("equations", "Condition equations: w + B v = 0", size, equations, unit),
            Table("normals", "Normal equations of the correlates", size, normal),
            Table("correlates", "Correlates: v = -Q B' k", size, correlates),
        ]
