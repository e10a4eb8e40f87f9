"""Tables of what is wrong: explanations, suspects, rejections, ties, and the shifts of given points."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from geoadj.axes import AXES
from geoadj.model.survey import Survey
from geoadj.report.content.columns import View, counting, essential, main, naming_columns
from geoadj.report.tables import Column, Rank, Table, ranked
from geoadj.results.adjustment import Adjustment
from geoadj.results.explanations import Explanation
from geoadj.results.observations import Blunder
from geoadj.results.records import Records


def _or_else(view: View) -> Column:
    column = view.text("rival_of", "or else", lambda row: f"no. {row + 1}")
    return essential(replace(column, blank=all(row is None for row in view["rival_of"])))


def explanations_table(survey: Survey, explanations: Records[Explanation]) -> Table:
    """The field mistakes that would account for the suspects."""
    view, size = View(explanations, survey), len(explanations)
    columns = [
        counting(size),
        *(view.text(field) for field in ("kind", "at", "to", "stations", "meant")),
        view.number("size"),
        essential(view.text("description", "mistake")),
        view.text("observations"),
        main(view.number("line", "file line", "d")),
        _or_else(view),
    ]
    title, note = "Explanations, the likeliest first", "The net fits under each, once the other suspects are set aside."
    obs, rows = survey.observations, view["observations"]
    return Table(
        "explanations", title, size, columns, note, None, np.ones(size, bool), lambda at: obs.points_of(rows[at])
    )


def suspects_table(survey: Survey, blunders: Records[Blunder], limit: float) -> Table:
    """The likely blunders, whose |w| is above the `limit`."""
    view, obs = View(blunders, survey), survey.observations
    rows, or_else = view["observation"], _or_else(view)
    columns = [
        *naming_columns(view),
        view.number("standardised", "w-test", "+.1f"),
        essential(view.small("size", "too large by", obs.angular[rows], signed=True)),
        or_else,
        view.text("closures", "failing closures", "; ".join),
    ]
    note = f"Each w-test is held against {limit:.2f}, with the other suspects set aside."
    if not or_else.blank:
        note += " 'Or else' marks an observation that the net cannot tell from an earlier suspect."
    title, flagged = "Suspects, the likeliest first", np.ones(len(rows), bool)
    return Table("suspects", title, len(rows), columns, note, None, flagged, lambda at: obs.points_of([rows[at]]))


def rejected_table(result: Adjustment) -> Table:
    """What `--reject` removed."""
    view = View(result.rejected, result.survey)
    columns = [
        essential(view.text("description", "observation")),
        main(view.number("line", "file line", "d")),
        view.number("standardised", "w-test", "+.1f"),
        essential(view.small("size", "too large by", view["angular"], signed=True)),
        view.text("rivals", "could not be told from", "; ".join),
        main(view.text("explanation", "explanation")),
    ]
    return Table("rejected", "Rejected, in this order", len(result.rejected), columns)


def undecided_table(result: Adjustment) -> Table:
    """Where `--reject` stopped."""
    view, size = View(result.undecided, result.survey), len(result.undecided)
    columns = [
        essential(view.text("rivals", "one of these is wrong", "; ".join)),
        essential(view.text("remedy", "to settle it")),
        main(view.number("line", "file line", "d")),
    ]
    return Table("undecided", "Not rejected, since the net cannot tell", size, columns, flagged=np.ones(size, bool))


def shifts_table(result: Adjustment) -> Table:
    """How far each approximate or datum point moved."""
    view, index = View(result.shifts, result.survey), result.survey.points.index
    columns = [
        essential(view.text("name", "point")),
        view.text("datum", "datum", lambda marked: "yes" if marked else ""),
        *ranked(Rank.MAIN, *(view.small(axis, axis, signed=True) for axis in AXES)),
        essential(view.small("distance", "distance")),
    ]
    title, order = "Shifts from the given coordinates", np.argsort(-view["distance"], kind="stable")
    return Table("shifts", title, len(order), columns, worst_first=order, points=lambda row: [index[view["name"][row]]])
