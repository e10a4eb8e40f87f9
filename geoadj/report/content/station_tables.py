"""Tables of station adjustments and direction weights."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from geoadj.report.content.columns import View, detail, essential, main, numbers, only_if, optional, text
from geoadj.report.tables import Column, Rank, Table, ranked
from geoadj.results.stations import ALL_ANGLES_UP_TO, BUDGET_PARTS, Stations


class StationTables:
    """The tables of some station adjustments."""

    def __init__(self, stage: Stations) -> None:
        self.stage = stage

    def _table(self, name: str, title: str, view: View, columns: list[Column], note: str = "", **more: Any) -> Table:
        station = essential(view.text("station", only_if(len(self.stage.adjusted) > 1, "station")))
        return Table(name, title, len(view.records), [station, *columns], note, **more)

    def _finest(self, view: View) -> View:
        """For figures far below the sigma of a reading."""
        return View(view.records, self.stage.survey.units)

    def stations(self) -> Table:
        """A row for each station."""
        view, adjusted = View(self.stage.stations, self.stage.survey), self.stage.adjusted
        columns = [
            essential(view.text("name", "station")),
            numbers("rays", np.array(self.stage.sizes["directions"], int), "d"),
            view.number("redundancy", "redundancy", "d"),
            view.number("sum_of_squares"),
            essential(view.number("mean_error", "mean error", ".3f")),
            replace(
                view.text("strict", "single weights", lambda strict: "strict" if strict else "approximate"), blank=False
            ),
            *ranked(
                Rank.USUAL,
                view.number("mean_angle_deviation", "mean deviation of angles", ".1%"),
                view.number("largest_angle_deviation", "largest deviation of angles", ".1%"),
            ),
            *ranked(
                Rank.DETAIL,
                view.number("mean_count_deviation", "mean deviation of counts", ".1%"),
                view.number("largest_count_deviation", "largest deviation of counts", ".1%"),
            ),
            main(optional(self._finest(view).small("zero_shift", "zero shift", True, signed=True))),
        ]
        note = (
            "Single weights are strict for complete sets, three rays, and angles in all combinations. The deviations "
            "are those of the angles' approximate reciprocals from the strict ones, and of the counts from the weights."
        )
        if np.isfinite(view["zero_shift"]).any():
            note += " The zero shift is what the net adds to the first direction."
        return Table("stations", "Stations", len(adjusted), columns, note, points=lambda row: [adjusted[row].point])

    def directions(self) -> Table:
        """The adjusted directions and their weights."""
        view = View(self.stage.directions, self.stage.survey)
        columns = [
            essential(view.text("to", "to")),
            essential(view.whole("direction", "direction", True)),
            view.number("reciprocal", "reciprocal weight", "z.5f"),
            essential(view.number("weight", "weight", ".2f")),
            view.number("count", "pointings", "g"),
            detail(view.number("count_deviation", "pointings over weight", "+z.1%")),
        ]
        if self.stage.survey.budget:
            *parts, total = (self._finest(view).small(f"{part}_error", f"{part} error", True) for part in BUDGET_PARTS)
            columns += [*ranked(Rank.USUAL, *parts), main(total)]
        return self._table(
            "directions", "Directions, and Helmert's weights against the counts of pointings", view, columns
        )

    def angles(self) -> Table:
        """The strict and the approximate reciprocal of each angle."""
        view = View(self.stage.angles, self.stage.survey)
        columns = [
            optional(view.text("from_", "from")),
            view.text("to", "to"),
            view.number("reciprocal", "strict", ".5f"),
            view.number("approximate", "approximate", "z.5f"),
            view.number("deviation", "deviation", "+z.1%"),
        ]
        cut = max(self.stage.sizes["directions"], default=0) > ALL_ANGLES_UP_TO
        note = f"With more than {ALL_ANGLES_UP_TO} targets, only the angles from the first are listed." if cut else ""
        return self._table("angles", "Reciprocal weights of the angles", view, columns, note)

    def readings(self) -> Table:
        """Each reading's residual."""
        view = View(self.stage.readings, self.stage.survey)
        columns = [
            view.text("kind"),
            view.text("set", "set"),
            *ranked(Rank.ESSENTIAL, optional(view.text("from_", "from")), view.text("to", "to")),
            view.whole("observed", "observed", True),
            view.number("count", only_if((view["count"] != 1).any(), "count"), "g"),
            essential(view.small("residual", "residual", True, signed=True)),
            main(view.number("standardised", "w-test", "+z.1f")),
            essential(view.text("wild", "test", lambda wild: "WILD" if wild else "")),
        ]
        order, note = np.argsort(-np.abs(view["standardised"])), "A residual is adjusted minus observed."
        return self._table("readings", "Readings", view, columns, note, worst_first=order, flagged=view["wild"])

    def cofactors(self) -> Table:
        """Of the angles from the first target, as a station file gives them."""
        view, rows = View(self.stage.directions, self.stage.survey), list[list[float] | None]()
        for size, matrix in zip(self.stage.sizes["directions"], self.stage.stations.array("cofactors"), strict=True):
            rows += [None] * size if matrix is None else [None, *matrix]
        cofactors = replace(text("cofactors", rows, lambda row: "  ".join(f"{q:.5f}" for q in row)), key="cofactors")
        title = "Cofactors of the angles from the first target"
        return self._table("cofactors", title, view, [view.text("to", "to"), cofactors])

    def documents(self) -> list[dict[str, Any]]:
        """The JSON of the stations, each with its own rows of the other tables."""
        documents = self.stations().records()
        for table in (self.directions(), self.angles(), self.readings()):
            records = iter(replace(table, columns=table.columns[1:]).records())
            for document, size in zip(documents, self.stage.sizes[table.name], strict=True):
                document[table.name] = list(islice(records, size))
        for document, cofactors in zip(documents, self.stage.stations.array("cofactors"), strict=True):
            document["cofactors"] = cofactors
        return documents
