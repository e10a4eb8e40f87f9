"""Tables of the field work: set-ups, level lines and courses."""

from __future__ import annotations

from geoadj.model.survey import Survey
from geoadj.report.content.columns import View, detail, essential, only_if
from geoadj.report.tables import Rank, Table, ranked
from geoadj.results.records import Records
from geoadj.results.setups import Course, LevelLine, SetUp


def setups_table(survey: Survey, setups: Records[SetUp]) -> Table:
    """Each set-up's errors and scatter."""
    view = View(setups, survey)
    columns = [
        essential(view.text("at", "at")),
        view.small("collimation", "collimation", True, signed=True),
        view.small("index_error", "index error", True, signed=True),
        detail(view.number("instrument_height", f"instrument height [{survey.units.length}]", "z.3f")),
        detail(view.number("targets", "targets", "d")),
        *ranked(
            Rank.MAIN,
            view.small("direction_scatter", "± direction", True),
            view.small("zenith_scatter", "± zenith", True),
            view.small("length_scatter", "± length"),
        ),
        view.number("line"),
    ]
    note = ""
    if any(not column.blank for column in columns if column.key.endswith("_scatter")):
        note = "± is the scatter of one face pair or lone shot about its mean."
    index = survey.points.index
    return Table("setups", "Set-ups", len(setups), columns, note, points=lambda row: [index[view["at"][row]]])


def level_lines_table(survey: Survey, lines: Records[LevelLine]) -> Table:
    """The lines of a level book."""
    view, unit = View(lines, survey), survey.units.length
    columns = [
        view.number("observation"),
        view.text("from_", "from"),
        view.text("to", "to"),
        view.number("observed", f"rise [{unit}]", "+z.5f"),
        view.number("length", f"length [{unit}]", ".1f"),
        view.number("setups", "set-ups", "g"),
        view.number("balance", f"back less fore [{unit}]", "+z.1f"),
    ]
    rows, obs = view["observation"], survey.observations
    return Table("level_lines", "Level lines", len(lines), columns, points=lambda row: obs.points_of([rows[row]]))


def courses_table(survey: Survey, courses: Records[Course]) -> Table:
    """People see quadrant bearings where the file has them."""
    view, index = View(courses, survey), survey.points.index
    columns = [
        *ranked(
            Rank.ESSENTIAL,
            view.text("from_", "from"),
            view.text("to", "to"),
            view.whole("azimuth", only_if(not survey.quadrant_bearings, "azimuth"), True),
            view.text("bearing", only_if(survey.quadrant_bearings, "bearing")),
            view.whole("distance", f"distance [{survey.units.length}]"),
        ),
        *ranked(
            Rank.USUAL,
            view.small("mean_error_azimuth", "± azimuth", True),
            view.small("mean_error_distance", "± distance"),
        ),
    ]
    note = "Azimuths and distances are those of the grid." if survey.surface.in_grid else ""
    title = "Courses, adjusted"
    return Table(
        "courses",
        title,
        len(courses),
        columns,
        note,
        points=lambda row: [index[view[end][row]] for end in ("from_", "to")],
    )
