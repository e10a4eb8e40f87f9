"""From no coordinates, or poor ones, to the least-squares solution rather than a false one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoadj.algebra.statistics import rival_margin
from geoadj.arrays import Flags, Floats
from geoadj.axes import HEIGHT
from geoadj.errors import AdjustmentError, listing
from geoadj.model.survey import Survey
from geoadj.network.approximate.positions import Approximation, approximate
from geoadj.network.triangles import lay_side_by_side, turned_over
from geoadj.observations.kinds import (
    COORDINATE,
    Trait,
)
from geoadj.progress import announce
from geoadj.solver.elements import Elements, adjust_by_elements
from geoadj.solver.model import Model
from geoadj.solver.normals import differences

_FITS = 0.05  # given coordinates that misfit no observation by more than this share are a good start
_FALSE = 1e-3  # a solution that bends an observation by more than this may be a false one


def _trusted(survey: Survey) -> Flags:
    obs, trusted = survey.observations, survey.points.fixed.copy()
    rows = obs.rows(COORDINATE)
    trusted[obs.at[rows], obs.axis[rows]] = True
    return trusted


def _distortion(model: Model, coordinates: Floats) -> Floats:
    parameters = model.start(coordinates)
    distortion: Floats = np.abs(model.misfit(model.linearise(parameters))) / model.reach(parameters)
    return distortion


def starts(model: Model) -> Iterator[Approximation]:
    """Approximations, the most promising first."""
    figure, trusted = model.figure, _trusted(model.survey)
    given = np.isfinite(figure.points.given)
    hinted = bool((given & ~trusted).any())
    if hinted and figure.points.located[figure.on_a_line].all():
        start = approximate(model.figure, model.earth.sight_radius, given)
        if _distortion(model, start.coordinates).max() < _FITS:
            hinted = False
            yield start
    yield approximate(model.figure, model.earth.sight_radius, trusted)
    if hinted:
        yield approximate(model.figure, model.earth.sight_radius, given)
    for attempt in range(1, 25 if figure.size <= 60 else 7 if figure.size <= 1000 else 2):
        yield approximate(model.figure, model.earth.sight_radius, trusted, attempt)


def find_solution(model: Model, thorough: bool = True) -> tuple[Elements, list[int]]:
    """The best solution, and the points that fit another position as well. Trials need not be `thorough`."""
    found: list[tuple[Elements, list[int]]] = []
    failure: AdjustmentError | None = None
    guessed = False
    announce("finding approximate positions")
    for number, start in enumerate(starts(model)):
        guessed |= start.guessed
        announce("adjusting by elements")
        try:
            found.append((adjust_by_elements(model, start.coordinates, thorough), start.ambiguous))
        except AdjustmentError as error:
            failure = failure or error
        if not thorough and (not guessed or number >= 2):
            break
        sound = any(plausible(elements) for elements, _ in found)
        # Where chance chose, a small net is tried again all the same: a second solution may fit as well.
        if (sound and (not guessed or number >= 7 or model.figure.size > 200)) or (not guessed and number >= 2):
            break
    if not found:
        assert failure is not None
        raise failure
    least = min(elements.sum_of_squares for elements, _ in found)
    margin = rival_margin(least, found[0][0].normals.redundancy)
    rivals = [pair for pair in found if pair[0].sum_of_squares <= least + (margin if guessed else 1e-6 * margin)]
    best, ambiguous = min(rivals, key=lambda pair: _preference(pair[0]))
    others = [other for other, _ in rivals if other is not best and _hint_distance(other) == _hint_distance(best)]
    return best, sorted({*ambiguous, *(point for other in others for point in _apart(best, other))})


def _preference(elements: Elements) -> tuple[float, ...]:
    """Among solutions that fit alike: the nearest to the given coordinates; then one that is not degenerate."""
    return _hint_distance(elements), elements.normals.redundancy, round(elements.sum_of_squares, 3)


def plausible(elements: Elements) -> bool:
    """Whether no correction bends the figure."""
    size = np.abs(elements.correction)
    reach = elements.model.reach(elements.parameters)[: len(size)]
    return not (size > np.maximum(_FALSE * reach, 5 * elements.model.survey.observations.sigma)).any()


def _hint_distance(elements: Elements) -> float:
    """From the given coordinates, to two digits: solutions that differ only by rounding must tie."""
    known = ~_open(elements)
    return float(f"{np.nansum(np.abs(elements.coordinates - elements.model.survey.points.given)[known]) + 1:.1e}")


def _open(elements: Elements) -> Flags:
    model = elements.model
    return elements.datum.leaves_open(differences(model.size, model.blocks.columns("positions"))).reshape(-1, 3)


def _apart(one: Elements, other: Elements) -> list[int]:
    figure, positions = one.model.figure, one.coordinates
    if not figure.lines:
        return []
    shortest = np.linalg.norm(positions[figure.heads] - positions[figure.tails], axis=1).min()
    moved = (np.abs(positions - other.coordinates) > 0.01 * shortest) & ~_open(one) & ~_open(other)
    return list(np.flatnonzero(moved.any(axis=1)).tolist())


def oriented(survey: Survey) -> Survey:
    """With the triangles of a table turned the way round that fits the rest of the survey."""
    if not (survey.observations.triangle >= 0).any():
        return survey
    survey, sheet = lay_side_by_side(survey)
    obs, given = survey.observations, survey.points.given[:, :HEIGHT]
    located = survey.points.located.sum()
    handed = located >= 3 or (obs.have(Trait.HANDED) & (sheet < 0)).any()

    def misfit(trial: Survey) -> float:
        model = Model(trial)
        positions = approximate(model.figure, model.earth.sight_radius, _trusted(trial)).coordinates
        astray = (
            np.nansum(np.abs(positions[:, :HEIGHT] - given))
            / np.ptp(positions[model.figure.on_a_line, :HEIGHT], axis=0).max()
        )
        return float(_distortion(model, positions).sum() + astray)

    unsettled = np.zeros(len(obs), bool) if handed or sheet.max() else sheet >= 0
    for number in range(sheet.max() + 1) if not unsettled.any() else ():
        other = turned_over(survey, sheet == number)
        gain = misfit(survey) - misfit(other) if number < 20 else 0.0
        survey = other if gain > 0 else survey
        unsettled |= (sheet == number) & (abs(gain) < 0.01)
    if unsettled.any() and located:
        names = survey.points.named(obs.points_of(np.flatnonzero(unsettled)))
        return survey.warned(
            f"inner angles do not say which way round {listing(names)} lie, so their coordinates may be the mirror "
            "image; give rough coordinates for one more point"
        )
    return survey


def with_centring(elements: Elements) -> Survey:
    """The survey with the variance of centring, at the instrument and at each target, added to its observations."""
    survey, obs = elements.model.survey, elements.model.survey.observations
    share = np.zeros(len(elements.model.obs))
    for kind, rows, setting in elements.model.settings(elements.parameters):
        if kind.centring:
            share[rows] = kind.centring(setting)
    share = share[: len(obs)]
    share[~elements.model.figure.has_scale[obs.at]] = 0
    return replace(survey, observations=obs.with_variance(survey.centring**2 * share), centring=0.0)
