"""Tables of conditions: their list, the traverses, and Gauss's worksheet."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from geoadj.model.survey import Survey
from geoadj.report.content.columns import View, counting, detail, essential, main, numbers, only_if, optional, ratios
from geoadj.report.tables import Column, Table
from geoadj.results.closures import Condition, NormalEquation, Traverse
from geoadj.results.records import Records

_LEAST_EXCESS = 0.05  # seconds of arc: that of a triangle of 10 km²


def _points(survey: Survey, view: View) -> Callable[[int], list[int]]:
    return lambda row: [survey.points.index[name] for name in view.records.values("stations", np.array([row]))[0]]


def conditions_table(survey: Survey, conditions: Records[Condition], title: str, tested: bool = True) -> Table:
    """People see the limits only where they are `tested`."""
    view, metres = View(conditions, survey), survey.units.metres
    kind, angular = view["kind"], view["angular"]
    kilometres = (
        np.where(~np.isin(kind, ("traverse", "tie")) & np.isnan(view["ppm"]), view["length"], np.nan) * metres / 1000
    )
    component = optional(view.text("component", only_if(len(set(view["component"])) > 1, "axis")))
    # Where only ties have one, the column is new since release 1.0.0, and programs find it at the end.
    is_new = not any(view["component"][(kind != "tie") | np.isfinite(view["length"])])
    columns = [
        counting(len(conditions)),
        essential(view.text("kind", "kind")),
        essential(replace(component, key="") if is_new else component),
        essential(view.text("stations", "stations", ", ".join)),
        detail(optional(view.number("length", f"length [{survey.units.length}]", ".1f"))),
        *_excess_columns(view),
        essential(view.small("misclosure", "misclosure", angular, signed=True)),
        view.number("sigma"),
        view.small("limit", only_if(tested, "limit"), angular),
        numbers("mm/√km", 1000 * metres * np.abs(view["misclosure"]) / np.sqrt(kilometres), ".2f"),
        main(view.number("share_of_limit", only_if(tested, "share of limit"), ".0%")),
        essential(view.text("fails", only_if(tested, "test"), lambda fails: "FAILS" if fails else "")),
        view.number("correlate"),
        view.text("terms"),
        optional(view.number("ppm", "ppm", "+z.2f")),
        optional(view.number("excess")),
        *([replace(component, title="")] if is_new else []),
    ]
    notes = []
    if (kind == "side").any():
        notes.append('A side misclosure is a ratio of lengths, written as an angle: 1" is 4.85 ppm.')
    if np.isfinite(view["length"][kind == "repeat"]).any():
        notes.append("A repeat compares two runs of one line; its length is that of both.")
    order = np.argsort(-view["share_of_limit"], kind="stable")
    flagged = view["fails"] & tested
    note, points = " ".join(notes), _points(survey, view)
    return Table("conditions", title, len(conditions), columns, note, order, flagged, points, share="share_of_limit")


def _excess_columns(view: View) -> list[Column]:
    """For people, where some triangle is large enough to have one to speak of."""
    if not (view["excess"] >= _LEAST_EXCESS).any():
        return []
    return [detail(view.style.small("excess", view["excess"], True))]


def traverses_table(survey: Survey, traverses: Records[Traverse]) -> Table:
    """The traverses as a field book closes them."""
    view = View(traverses, survey)
    columns = [
        essential(view.text("stations", "stations", ", ".join)),
        view.number("length", f"length [{survey.units.length}]", ".1f"),
        view.small("angular_misclosure", "angular misclosure", True, signed=True),
        essential(view.small("linear_misclosure", "linear misclosure")),
        essential(replace(ratios("ratio", view["ratio"]), key="ratio")),
    ]
    note = "The linear misclosure is what remains once the angular one is spread evenly."
    order = np.argsort(view["ratio"])
    return Table("traverses", "Traverses", len(traverses), columns, note, order, points=_points(survey, view))


def worksheet(survey: Survey, conditions: Records[Condition], normals: Records[NormalEquation]) -> list[Table]:
    """Gauss's steps: the conditions, the normal equations, the correlates."""
    view, size = View(conditions, survey), len(conditions)

    def written(letter: str) -> Callable[[list[tuple[int, float]]], str]:
        return lambda terms: " ".join(f"{value:+.5g}·{letter}{column + 1}" for column, value in terms)

    kinds, right = view.text("kind", "kind"), view.number("misclosure", "w", "+z.6g")
    unit = (
        f"Angles are in seconds of arc and lengths in {survey.units.length}; v1, v2, ... are the corrections by number."
    )
    equations = [counting(size), kinds, right, view.text("terms", "B v", written("v"))]
    left = View(normals, survey).text("terms", "B Q B' k", written("k"))
    correlates = [counting(size), kinds, view.number("correlate", "k", "+z.6g")]
    return [
        Table("equations", "Condition equations: w + B v = 0", size, equations, unit),
        Table(
            "normals", "Normal equations of the correlates", size, [counting(size), left, replace(right, title="= w")]
        ),
        Table("correlates", "Correlates: v = -Q B' k", size, correlates),
    ]
