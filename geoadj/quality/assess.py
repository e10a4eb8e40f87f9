"""All that is worked out about an adjusted net. Angles are radians; NaN is what is undefined."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geoadj.algebra.statistics import mean_error_range
from geoadj.arrays import Flags, Floats
from geoadj.axes import HEIGHT
from geoadj.errors import counted
from geoadj.model.survey import Survey, Wanted
from geoadj.progress import announce
from geoadj.quality.context import failing_closures
from geoadj.quality.cross_check import Corrections
from geoadj.quality.precision import Derived, Positions, Refraction, Sights, refractions
from geoadj.quality.reliability import Reliability
from geoadj.quality.remarks import azimuth_marks, datum_statements, remarks
from geoadj.quality.squares import Squares
from geoadj.quality.stages import Solved
from geoadj.quality.suspects import MOST_SUSPECTS, DoubtedControl, Suspect, doubted_control, find_suspects
from geoadj.stations.stage import Staged

_NOTICEABLE_ROUNDING = 0.02  # relative, in a variance: 1% of a mean error


@dataclass(frozen=True)
class Assessment:
    """Variances are at a mean error of 1."""

    survey: Survey  # as adjusted: after the station stage, and less what was left out
    parameters: Floats
    redundancy: int
    corrections: Corrections
    reliability: Reliability
    sights: Sights
    positions: Positions
    sketch: Floats  # east and north of every point on a line, even where the net leaves them open: for plots
    ambiguous: list[int]
    derived: Derived
    refraction: list[Refraction]
    suspects: list[Suspect]
    failing: dict[int, list[str]]  # for each suspect, the failing closures that hold it
    doubted: list[int]  # fixed points that would explain the suspects
    datum: list[str]
    staged: Staged
    azimuth_marks: Flags
    courses: Derived
    warnings: list[str]

    @property
    def weighted_residual(self) -> Floats:
        """P v."""
        weighted: Floats = self.survey.observations.cofactors.weights @ self.corrections.correction
        return weighted


def assess(solved: Solved, corrections: Corrections, extra: list[Wanted]) -> Assessment:
    """Precision, reliability and suspects. `extra` are quantities to derive beside the survey's own."""
    announce("computing precision")
    elements = solved.elements
    survey, figure = elements.model.survey, elements.model.figure
    reliability, positions, refraction = Reliability.of(elements), Positions.of(elements), refractions(elements)
    suspects = find_suspects(elements, reliability)
    control = doubted_control(elements, reliability) if suspects else None
    warnings = list(survey.warnings)
    if corrections.warning:
        warnings.append(survey.place.say(corrections.warning))
    warnings += remarks(elements, positions, solved.ambiguous, refraction)
    if reliability.rounding > _NOTICEABLE_ROUNDING:
        weak = f"the net is so weak that rounding may falsify its largest mean errors by {reliability.rounding / 2:.0%}"
        warnings.append(survey.place.say(f"{weak}; add control"))
    warnings += _too_good(survey, Squares(elements.sum_of_squares, elements.normals.redundancy))
    drawn = figure.on_a_line | survey.points.located
    return Assessment(
        survey=survey,
        parameters=elements.parameters,
        redundancy=elements.normals.redundancy,
        corrections=corrections,
        reliability=reliability,
        sights=Sights.of(elements, corrections.correction),
        positions=positions,
        sketch=np.where(drawn[:, None], elements.coordinates[:, :HEIGHT], np.nan),
        ambiguous=solved.ambiguous,
        derived=Derived.of(elements, survey.derive, extra),
        refraction=refraction,
        suspects=suspects,
        failing=failing_closures(elements, corrections.closures, [suspect.row for suspect in suspects]),
        doubted=control.points if control else [],
        datum=datum_statements(elements),
        staged=solved.staged,
        azimuth_marks=azimuth_marks(figure),
        courses=Derived.of_courses(elements),
        warnings=[*warnings, *_blunder_warnings(survey, suspects, control)],
    )


def _too_good(survey: Survey, squares: Squares) -> Iterator[str]:
    if survey.precision == "found" and survey.sigmas_stated and squares.redundancy:
        lower = mean_error_range(survey.confidence, int(squares.redundancy))[0]
        if squares.mean_error < lower:
            yield survey.place.say(
                f"the mean error {squares.mean_error:.2f} is below its lower limit of {lower:.2f}, so the precision "
                "shown may be too good; --precision stated gives it at the stated sigmas"
            )


def _blunder_warnings(survey: Survey, suspects: list[Suspect], control: DoubtedControl | None) -> Iterator[str]:
    if control:
        which = f"the fixed coordinates of {' or '.join(survey.points.named(control.points))}"
        how = "better than any one observation (so --reject stops)" if control.clearly else "as well"
        yield survey.place.say(f"an error in {which} would explain the suspects {how}; check them")
    if suspects and not (control and control.clearly):
        count = counted(len(suspects), "suspect")
        if len(suspects) >= MOST_SUSPECTS:
            count = f"at least {count}"
        yield survey.place_of(suspects[0].row).say(
            f"the {survey.describe(suspects[0].row)} is the likeliest blunder ({count}); check it, or use --reject"
        )
