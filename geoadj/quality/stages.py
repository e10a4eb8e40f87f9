"""From a prepared survey to its elements: the stations first, then the net."""

from __future__ import annotations

from typing import NamedTuple

from geoadj.conditions.closures import rough_closures
from geoadj.errors import AdjustmentError
from geoadj.model.survey import Survey
from geoadj.quality.remarks import refuse_contradictions
from geoadj.solver.elements import Divergence, Elements, adjust_by_elements
from geoadj.solver.model import Model
from geoadj.solver.setup_errors import with_setup_errors
from geoadj.solver.start import find_solution
from geoadj.solver.triangle_tables import oriented
from geoadj.stations.stage import Staged, station_stage

_LISTED = 8  # failing closures in an error message


class Solved(NamedTuple):
    """The station stage, the net's adjustment, and the points that fit another position as well."""

    staged: Staged
    elements: Elements
    ambiguous: list[int]


def solve_by_elements(survey: Survey, weights: str) -> Solved:
    """Adjust the stations, then the net. `weights` says how the stations' directions are weighted."""
    return solve_staged(station_stage(survey, weights))


def solve_staged(staged: Staged) -> Solved:
    """Adjust the net. If that fails, the error names the worst closures."""
    survey = staged.survey
    model = Model(oriented(survey))
    try:
        elements, ambiguous = find_solution(model)
        if survey.centring or survey.setup_height:
            elements = adjust_by_elements(Model(with_setup_errors(model, elements.parameters)), elements.coordinates)
    except AdjustmentError as error:
        closures = rough_closures(model)
        worst = [row for row in closures.worst_first[:_LISTED] if closures.failing[row]]
        if not worst:
            raise
        listed = "".join(
            f"\n  {closures.label(row, survey)}: {closures.share[row]:,.0f} times its limit" for row in worst
        )
        raise Divergence(
            "the adjustment does not converge; use --reject, or look for a blunder in these closures "
            f"(`geoadj check` lists all):{listed}",
            survey.place,
        ) from error
    refuse_contradictions(elements)
    return Solved(staged, elements, ambiguous)
