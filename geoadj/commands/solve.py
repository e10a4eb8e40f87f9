"""The whole adjustment of a net, step by step."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geoadj.angles import wrap
from geoadj.arrays import Flags, Floats, Ints, grouped
from geoadj.axes import HEIGHT
from geoadj.conditions.closures import Closures
from geoadj.conditions.completion import complete_conditions, layout_of
from geoadj.conditions.family import Conditions
from geoadj.conditions.named import named_conditions
from geoadj.errors import AdjustmentError, InputError, counted
from geoadj.model.survey import Survey, Wanted
from geoadj.observations.kinds import (
    DIRECTION,
    LEVELLING,
)
from geoadj.options import METHODS, STATION_WEIGHTS, choose
from geoadj.progress import announce
from geoadj.quality.precision import Derived, Positions, Sights, refractions
from geoadj.quality.rejection import solve_rejecting
from geoadj.quality.reliability import Reliability
from geoadj.quality.remarks import datum_statements, remarks
from geoadj.quality.stages import Solved, solve_by_elements
from geoadj.quality.suspects import MOST_SUSPECTS, Suspect, doubted_control, find_suspects
from geoadj.results.adjustment import Adjustment
from geoadj.solver.correlates import Alternation, CorrelateNormals, adjust_by_correlates
from geoadj.solver.elements import Elements
from geoadj.solver.model import Model
from geoadj.solver.prepare import prepared
from geoadj.solver.prepare import without as leaving_out
from geoadj.stations.stage import default_weights

# Up to so many observations `auto` solves by correlates. Level loops are cheap to find, and the list is wanted.
_AUTO_CORRELATES, _AUTO_LEVELLING = 5_000, 50_000
_GROUP = {"station": 0, "triangle": 0, "polygon": 0, "bearing": 0, "side": 1, "base": 1}


def solve(
    survey: Survey,
    method: str = "auto",
    *,
    without: Sequence[str] = (),
    sides: Sequence[tuple[str, str]] = (),
    station_weights: str | None = None,
    reject: bool = False,
) -> Adjustment:
    """Adjust a net. The arguments are those of `geoadj solve`."""
    choose("method", method, METHODS)
    weights = choose("station_weights", station_weights or default_weights(survey), STATION_WEIGHTS)
    if survey.budget and weights != "budget":
        survey = survey.warned(f"`errors` has no effect with --station-weights {weights}")
    extra = [Wanted("side", tuple(survey.points.find(name, survey.place, "--side") for name in side)) for side in sides]
    if any(side.points[0] == side.points[1] for side in extra):
        raise InputError("--side names one point twice; give the two ends of a side", survey.place)
    whole = None
    if without:
        reduced = leaving_out(survey, without)
        whole = solve_by_elements(prepared(survey), weights).elements
        survey = _keeping_curvature(reduced, whole)
    survey = prepared(survey)
    survey, solved, rejected = (
        solve_rejecting(survey, weights) if reject else (survey, solve_by_elements(survey, weights), [])
    )

    result = _described(solved, method, extra)
    settings: dict[str, object] = {
        "method": method,
        "station_weights": weights,
        "reject": reject,
        "without": list(without),
    }
    result = replace(result, readings=survey, rejected=rejected, settings=settings | {"confidence": survey.confidence})
    if whole is not None:
        result = replace(result, weight_with_all=_weights_in(whole, result.derived))
    if weights in ("helmert", "counts") and solved.staged.stations:
        strict = solve_by_elements(survey, "rigorous").elements
        return replace(result, largest_angle_change=_largest_angle_change(solved.elements, strict))
    if weights in ("helmert", "counts"):
        result.warnings.append(survey.place.say("--station-weights has no effect: no station has several sets"))
    return result


def _described(solved: Solved, method: str, extra: list[Wanted]) -> Adjustment:
    elements = solved.elements
    survey, model = elements.model.survey, elements.model
    obs, warnings = survey.observations, list(survey.warnings)
    if method == "auto" and _too_large_for_correlates(elements):
        method = "elements"
        message = (
            f"a net of {len(obs):,} observations is adjusted by elements alone; --method "
            "correlates gives its conditions too"
        )
        warnings.append(survey.place.say(message))
    closures = Closures.of(Conditions.of([], model.obs.value, len(obs)), survey, [])
    correction, agreement, rounds = elements.correction, np.nan, 0
    if method != "elements":
        try:
            closures, correction, rounds = _by_conditions(elements, method == "groups")
            agreement = float(np.abs((correction - elements.correction) / obs.sigma).max())
        except AdjustmentError as error:
            if method != "auto":
                raise AdjustmentError(
                    f"{error.message}; try --method elements, and `geoadj check`", survey.place
                ) from error
            warnings.append(survey.place.say(f"{error.message}, so the net is adjusted by elements alone"))
            method = "elements"

    announce("computing precision")
    reliability, positions, refraction = Reliability.of(elements), Positions.of(elements), refractions(elements)
    suspects = find_suspects(elements, reliability)
    warnings += remarks(elements, positions, solved.ambiguous, refraction)
    if reliability.rounding > 0.02:
        message = (
            f"the net is so weak that rounding may falsify its largest mean errors by {reliability.rounding / 2:.0%}"
        )
        warnings.append(survey.place.say(f"{message}; add control"))
    control = doubted_control(elements, reliability) if suspects else None
    if control:
        which = f"the fixed coordinates of {' or '.join(survey.points.named(control.points))}"
        how = "better than any one observation (so --reject stops)" if control.clearly else "as well"
        warnings.append(survey.place.say(f"an error in {which} would explain the suspects {how}; check them"))
    if suspects and not (control and control.clearly):
        more = f"{'at least ' * (len(suspects) >= MOST_SUSPECTS)}{counted(len(suspects), 'suspect')}"
        message = f"the {survey.describe(suspects[0].row)} is the likeliest blunder ({more}); check it, or use --reject"
        warnings.append(survey.place_of(suspects[0].row).say(message))
    return Adjustment(
        survey=survey,
        method="correlates" if method == "auto" else method,
        settings={},
        redundancy=elements.normals.redundancy,
        sum_of_squares=float(correction @ (obs.cofactors.weights @ correction)),
        correction=correction,
        reliability=reliability,
        sights=Sights.of(elements, correction),
        closures=closures,
        positions=positions,
        sketch=np.where(
            (model.figure.on_a_line | survey.points.located)[:, None], elements.coordinates[:, :HEIGHT], np.nan
        ),
        ambiguous=solved.ambiguous,
        derived=Derived.of(elements, survey.derive, extra),
        refraction=refraction,
        suspects=suspects,
        failing=_failing_closures(elements, closures, suspects),
        doubted=control.points if control else [],
        datum=datum_statements(elements),
        warnings=warnings,
        agreement=agreement,
        rounds=rounds,
        stations=solved.staged.stations,
    )


def _too_large_for_correlates(elements: Elements) -> bool:
    obs = elements.model.survey.observations
    if obs.are(LEVELLING).all():
        return len(obs) > _AUTO_LEVELLING
    # The conditions at a station with many targets all share its first sight, which fills their normal matrix.
    crowded = np.bincount(obs.at).max() > 500 and elements.normals.redundancy > 1000
    return len(obs) > _AUTO_CORRELATES or bool(crowded)


def _by_conditions(elements: Elements, in_groups: bool) -> tuple[Closures, Floats, int]:
    survey = elements.model.survey
    cofactors, layout = survey.observations.cofactors.matrix, layout_of(elements)
    announce("finding conditions")
    conditions, traverses = named_conditions(elements.model, elements.parameters)
    normals = CorrelateNormals(cofactors, layout)
    conditions = complete_conditions(conditions, elements, normals)
    announce("solving for the correlates")
    closures, alternation = Closures.of(conditions, survey, traverses), None
    if in_groups:
        group = np.array([_GROUP.get(name.kind, 2) for name in closures.names], int)
        halves = np.arange(len(group)) * 2 // max(len(group), 1)
        alternation = Alternation(cofactors, group if len(set(group.tolist())) > 1 else halves, layout)
    found = adjust_by_correlates(conditions.at, (alternation or normals).solve, cofactors)
    sigma = survey.observations.sigma
    if (
        np.abs(found.correction - elements.correction)
        > 1e-3 * sigma * max(1, np.abs(elements.correction / sigma).max())
    ).any():
        raise AdjustmentError("the correlates and the elements do not agree")
    closures = replace(closures, terms=found.terms, correlate=found.correlates)
    return closures, found.correction, alternation.rounds if alternation else 0


def _about(survey: Survey, rows: Ints) -> Flags:
    """The observations within three lines of the stations of `rows`; in a small net, all."""
    obs = survey.observations
    if len(obs) <= _AUTO_CORRELATES:
        return np.ones(len(obs), bool)
    near = np.zeros(len(survey.points) + 1, bool)
    near[obs.at[rows]] = True
    for _ in range(3):
        touching: Flags = near[obs.at] | near[obs.to]
        near[obs.at[touching]] = near[obs.to[touching & (obs.to >= 0)]] = True
    return touching


def _failing_closures(elements: Elements, closures: Closures, suspects: list[Suspect]) -> dict[int, list[str]]:
    survey, rows = elements.model.survey, np.array([suspect.row for suspect in suspects], int)
    local = rows
    if len(rows) and not len(closures):  # under `elements`, closures are sought about the suspects only
        kept = _about(survey, rows)
        part, local = Model(survey.keeping(kept)), np.cumsum(kept)[rows] - 1
        closures = Closures.of(named_conditions(part, part.start(elements.coordinates))[0], part.survey, [])
    return {
        int(row): [closures.label(failing, survey) for failing in closures.failing_with(own)]
        for row, own in zip(rows, local.tolist(), strict=True)
    }


def _keeping_curvature(survey: Survey, whole: Elements) -> Survey:
    """Where every given excess went with the stations left out, the earth that they implied stays."""
    if survey.excesses or survey.surface.curved or not whole.model.survey.excesses:
        return survey
    curvature = whole.model.reduction(whole.parameters).curvature[whole.model.figure.has_scale].max(initial=0)
    if not curvature:
        return survey.warned("--without drops every given excess, so the net is taken as plane")
    return replace(survey, surface=replace(survey.surface, radius=float(curvature**-0.5)))


def _weights_in(whole: Elements, derived: Derived) -> Floats:
    before = Derived.of_quantities(whole, derived.what, derived.unit_side)
    return 1 / np.where(before.variance > 0, before.variance, np.nan)


def _largest_angle_change(one: Elements, other: Elements) -> float:
    obs = one.model.survey.observations
    rows = obs.rows(DIRECTION)
    change = wrap(one.correction - other.correction)[rows]
    return max(float(np.ptp(change[same])) for same in grouped(obs.orientation[rows]))
