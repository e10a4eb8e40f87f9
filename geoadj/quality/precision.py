"""Coordinates and derived quantities with their cofactors (Gauss, art. 13). NaN marks what the net leaves open."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from geoadj.algebra.dual import scale_rows
from geoadj.algebra.graphs import pair_keys
from geoadj.angles import positive
from geoadj.arrays import Flags, Floats, Ints, Sparse, look_up
from geoadj.axes import EAST, HEIGHT, NORTH, Reference
from geoadj.model.survey import Wanted
from geoadj.network.courses import courses
from geoadj.observations.columns import Observations
from geoadj.observations.kinds import (
    ANGLE,
    AZIMUTH,
    DISTANCE,
    KINDS,
    LEVELLING,
    SEA_HORIZON,
    ZENITH,
)
from geoadj.quality.areas import area
from geoadj.solver.elements import Elements
from geoadj.solver.model import Linearisation, Model
from geoadj.solver.unknowns import differences

DERIVED_KINDS = {
    "side": DISTANCE,
    "angle": ANGLE,
    "azimuth": AZIMUTH,
    "height_difference": LEVELLING,
}
_SAME_SIDE = 1e-14  # a ratio this near to 1 is that of the unit side to itself


class Ellipses(NamedTuple):
    """Mean error ellipses at a mean error of 1. The azimuth is that of the major axis, below half a turn."""

    major: Floats
    minor: Floats
    azimuth: Floats

    @classmethod
    def of(cls, east: Floats, north: Floats, both: Floats) -> Ellipses:
        """From the variances and the covariance: a², b² = (Qee + Qnn) / 2 ± √((Qnn - Qee)² / 4 + Qen²).

        The azimuth t has tan 2t = 2 Qen / (Qnn - Qee).
        """
        mean, spread = (east + north) / 2, np.hypot((north - east) / 2, both)
        azimuth = positive(np.arctan2(2 * both, north - east)) / 2
        return cls(np.sqrt(np.maximum(mean + spread, 0)), np.sqrt(np.maximum(mean - spread, 0)), azimuth)


def plan_axes(model: Model, parameters: Floats, points: Ints) -> tuple[Sparse, Sparse]:
    """The points' moves east and north, as functions of the parameters: in the grid, or with none, on the ground."""
    east, north = (differences(model.size, model.blocks.column(points, axis)) for axis in (EAST, NORTH))
    if not model.earth.surface.gridless:
        return east, north
    moves = model.reduction(parameters).places.on_ground[points]
    eastward, northward = (
        scale_rows(east, moves[:, axis, EAST]) + scale_rows(north, moves[:, axis, NORTH]) for axis in (EAST, NORTH)
    )
    return eastward, northward


@dataclass(frozen=True)
class Positions:
    """East, north and height of each point, and their variances at a mean error of 1, along the `plan_axes`."""

    coordinates: Floats
    variance: Floats
    ellipses: Ellipses

    @classmethod
    def of(cls, elements: Elements) -> Positions:
        """In the adjustment's datum."""
        model, datum = elements.model, elements.datum
        every = differences(model.size, model.blocks.columns("positions"))
        known = ~datum.leaves_open(every).reshape(-1, 3)
        variance = np.where(known, np.maximum(datum.cofactors(every, every), 0).reshape(-1, 3), np.nan)
        east, north = plan_axes(model, elements.parameters, np.arange(len(known)))
        if model.earth.surface.gridless:
            along_true = np.column_stack([datum.cofactors(axis, axis) for axis in (east, north)])
            variance[:, :HEIGHT] = np.where(
                known[:, :HEIGHT].all(axis=1, keepdims=True), np.maximum(along_true, 0), np.nan
            )
        both = datum.cofactors(east, north)
        return cls(
            np.where(known, elements.coordinates, np.nan),
            variance,
            Ellipses.of(variance[:, EAST], variance[:, NORTH], both),
        )


@dataclass(frozen=True)
class Derived:
    """Functions of the adjusted net. One with the derivatives f has the variance f Q fᵀ at a mean error of 1."""

    what: Observations  # each quantity as if it were observed
    value: Floats
    variance: Floats
    ellipses: Ellipses  # of a side's one end against the other
    ground: Floats  # a grid side's length on the ground
    unit_side: tuple[int, int] | None  # with no length anywhere, sides are ratios to this one
    polygons: Mapping[int, tuple[int, ...]]  # the rows that are areas, with their corners; `what` has a side for each

    @classmethod
    def of(cls, elements: Elements, wanted: Sequence[Wanted] | None, extra: Sequence[Wanted] = ()) -> Derived:
        """The `wanted` quantities, or every line if that is None; and the `extra` ones."""
        figure = elements.model.figure
        lines = _every_line(elements) if wanted is None else Observations.of(0)
        what = lines.join(_as_observations([*(wanted or ()), *extra]))
        if len(lines) and extra:  # a side that was asked for stands once, and first
            keys = pair_keys(figure.size, what.at, what.to) * len(KINDS) + what.kind
            what = _as_observations(extra).join(lines.take(~np.isin(keys[: len(lines)], keys[len(lines) :])))
        polygons = {row: one.points for row, one in enumerate(wanted or ()) if one.kind == "area"}
        return cls.of_quantities(elements, what).with_areas(elements, polygons)

    @classmethod
    def of_courses(cls, elements: Elements) -> Derived:
        """The azimuth of each course, and then the length of each."""
        model = elements.model
        boundaries = [one.points for one in model.survey.derive or () if one.kind == "area"]
        legs = courses(model.figure, boundaries if model.figure.has_scale.any() else [])
        return cls.of_quantities(
            elements, _as_observations([Wanted(kind, leg) for kind in ("azimuth", "side") for leg in legs])
        )

    def with_areas(self, elements: Elements, polygons: Mapping[int, tuple[int, ...]]) -> Derived:
        """With these rows replaced by the areas of polygons."""
        value, variance, ground = self.value.copy(), self.variance.copy(), self.ground.copy()
        surface, ellipses = elements.model.earth.surface, np.array(self.ellipses)
        reduced = surface.in_grid or surface.gridless
        for row, corners in polygons.items():
            in_plane, on_ground, variance[row] = area(elements, corners)
            value[row], ground[row] = (in_plane, on_ground) if reduced else (on_ground, np.nan)
            ellipses[:, row] = np.nan
        return Derived(self.what, value, variance, Ellipses(*ellipses), ground, self.unit_side, polygons)

    @classmethod
    def of_quantities(cls, elements: Elements, what: Observations, unit_side: tuple[int, int] | None = None) -> Derived:
        """Of quantities written as observations. Sides are ratios to `unit_side`, if one is given or needed."""
        model, datum, figure = elements.model, elements.datum, elements.model.figure
        keys, baselines = pair_keys(figure.size, what.at, what.to), model.survey.baselines
        sides, surface = what.are(DISTANCE), model.earth.surface
        with np.errstate(all="ignore"):  # a point that nothing places may lie outside the projection
            on_ground = model.linearise(elements.parameters, what)
            linearisation = _as_shown(elements, what) or on_ground
        value, design = linearisation.value.copy(), linearisation.design
        linked = _linked(elements, what, keys)

        variance, open_ = _cofactors(elements, design, design, linked), datum.leaves_open(linearisation.flat_design)
        held = pair_keys(figure.size, baselines.at, baselines.to) * len(KINDS) + baselines.kind
        exact = np.isin(keys * len(KINDS) + what.kind, held)
        if not unit_side and sides.any() and figure.lines and not figure.has_scale.any():
            unit_side = _unit_side(elements)
        if unit_side:
            exact = sides & (keys == min(unit_side) * figure.size + max(unit_side))
            value[sides], variance[sides], open_[sides] = _ratios(
                elements, unit_side, on_ground.value[sides], on_ground.reduction[sides], design[sides], variance[sides]
            )
        variance = np.where(open_, np.nan, np.where(exact, 0.0, np.maximum(variance, 0)))
        value = np.where(open_, np.nan, np.where(what.angular, positive(value), value))

        ground = np.where(sides & ~open_ & (surface.in_grid or surface.gridless), on_ground.value, np.nan)
        return cls(what, value, variance, _relative_ellipses(elements, what, linked), ground, unit_side, {})


def _as_shown(elements: Elements, what: Observations) -> Linearisation | None:
    """Sides and azimuths are those of the grid, or under a CRS with none, of the geodesic. Else as on the ground."""
    surface = elements.model.earth.surface
    if not (surface.in_grid or surface.gridless):
        return None
    shown = Reference.ELLIPSOID if surface.gridless else Reference.GRID
    reference = np.where(what.horizontal & (what.back < 0), shown, Reference.USUAL)
    return elements.model.linearise(elements.parameters, replace(what, reference=reference))


def _linked(elements: Elements, what: Observations, keys: Ints) -> Flags:
    """The quantities along an observed line, whose cofactors lie on the normal matrix's pattern and cost little."""
    figure, obs = elements.model.figure, elements.model.obs
    levelled = obs.take(obs.rises)
    sides = what.horizontal & (what.back < 0) & np.isin(keys, figure.keys)
    return sides | (what.are(LEVELLING) & np.isin(keys, pair_keys(figure.size, levelled.at, levelled.to)))


def _relative_ellipses(elements: Elements, what: Observations, linked: Flags) -> Ellipses:
    """Of each side's one end against the other; NaN for other quantities."""
    model, datum, column = elements.model, elements.datum, elements.model.blocks.column
    east, north = (differences(model.size, column(what.to, axis), column(what.at, axis)) for axis in (EAST, NORTH))
    known = what.are(DISTANCE) & ~datum.leaves_open(east) & ~datum.leaves_open(north)
    ends, starts = (plan_axes(model, elements.parameters, points[known]) for points in (what.to, what.at))
    east, north = (end - start for end, start in zip(ends, starts, strict=True))
    cofactors = np.full((3, len(what)), np.nan)
    cofactors[:, known] = [
        _cofactors(elements, a, b, linked[known]) for a, b in ((east, east), (north, north), (east, north))
    ]
    return Ellipses.of(*cofactors)


def _cofactors(elements: Elements, left: Sparse, right: Sparse, linked: Flags) -> Floats:
    if linked.all():
        return elements.datum.cofactors(left, right)
    products = np.zeros(len(linked))
    for rows, cheap in ((linked, True), (~linked, False)):
        products[rows] = elements.datum.cofactors(left[rows], right[rows], cheap)
    return products


def _as_observations(wanted: Sequence[Wanted]) -> Observations:
    return Observations.of(
        len(wanted),
        kind=[DERIVED_KINDS.get(one.kind, DISTANCE).code for one in wanted],
        at=[one.points[0] for one in wanted],
        to=[one.points[-1] for one in wanted],
        back=[one.points[1] if one.kind == "angle" else -1 for one in wanted],
    )


def _every_line(elements: Elements) -> Observations:
    figure, obs = elements.model.figure, elements.model.obs
    rows: Ints = np.flatnonzero(obs.rises & (obs.at != obs.to))
    rows = rows[np.sort(np.unique(pair_keys(figure.size, obs.at[rows], obs.to[rows]), return_index=True)[1])]
    sides = Observations.of(figure.lines, kind=DISTANCE.code, at=figure.tails, to=figure.heads).take(~figure.plumb)
    return sides.join(Observations.of(len(rows), kind=LEVELLING.code, at=obs.at[rows], to=obs.to[rows]))


def _unit_side(elements: Elements) -> tuple[int, int]:
    """The first firm line of the largest net."""
    figure, loose = elements.model.figure, elements.datum.loose
    firm = ~loose[figure.tails] & ~loose[figure.heads]
    line = np.argmax(firm * np.bincount(figure.part)[figure.part[figure.tails]])
    return int(figure.tails[line]), int(figure.heads[line])


def _ratios(
    elements: Elements, unit_side: tuple[int, int], length: Floats, reduction: Floats, design: Sparse, variance: Floats
) -> tuple[Floats, Floats, Flags]:
    """Each side's ratio q = s / u to the unit side, its variance (Qss - 2q Qsu + q² Quu) / u², and if it is open."""
    unit = elements.model.linearise(elements.parameters, _as_observations([Wanted("side", unit_side)]))
    # The derivatives are those of the flat lengths, and only the flat ratio cancels the free scale exactly.
    unknowns, flat_unit = elements.normals.unknowns, unit.value[0] - unit.reduction[0]
    flat, gradient = (length - reduction) / flat_unit, unit.design.toarray().ravel()
    carried = unknowns.spread(elements.normals.inverse_times(gradient[unknowns.free]))
    variance = (variance - 2 * flat * (design @ carried) + flat**2 * (gradient @ carried)) / flat_unit**2
    scaled = scale_rows(sparse.csr_array(unit.design[np.zeros(len(flat), int)]), flat)
    return (
        length / unit.value[0],
        variance,
        elements.datum.leaves_open(design - scaled) & (np.abs(flat - 1) > _SAME_SIDE),
    )


class Refraction(NamedTuple):
    """An estimated coefficient of refraction, and its variance at a mean error of 1."""

    points: list[int]  # none for the whole net, a station, or a line
    value: float
    variance: float


def refractions(elements: Elements) -> list[Refraction]:
    """Every coefficient that the adjustment estimated."""
    model, mode = elements.model, elements.model.survey.refraction
    columns, member = model.blocks.columns("refraction"), model.blocks["refraction"].member
    assert member is not None
    first_rows = look_up(member, np.arange(len(columns)))
    picks = differences(model.size, columns)
    blank = np.where(elements.datum.leaves_open(picks), np.nan, 0.0)
    values, variances = elements.parameters[columns] + blank, elements.datum.cofactors(picks, picks) + blank
    most = {"estimate": 0, "per-station": 1}.get(str(mode), 2)
    return [
        Refraction(model.obs.points_of([row])[:most], float(value), float(variance))
        for row, value, variance in zip(first_rows, values, variances, strict=True)
    ]


class Sights(NamedTuple):
    """For each observation; NaN where it does not apply."""

    height_correction: Floats  # a zenith distance's correction as a height
    horizon_distance: Floats

    @classmethod
    def of(cls, elements: Elements, correction: Floats) -> Sights:
        """As lengths: v / (∂z / ∂h), and r × dip / (1 - k) (Prussian survey, section 105, eq. 12)."""
        model, obs = elements.model, elements.model.survey.observations
        heights, horizon = np.full((2, len(obs)), np.nan)
        rows = obs.rows(ZENITH)
        if len(rows):
            heights[rows] = (
                correction[rows] / elements.linearisation.design[rows, model.blocks.column(obs.to[rows], HEIGHT)]
            )
        rows = obs.rows(SEA_HORIZON)
        refraction = model.blocks.values("refraction", elements.parameters, rows)[0]
        dip = elements.linearisation.value[rows] - np.pi / 2
        horizon[rows] = model.earth.sight_radius * dip / (1 - refraction)
        return cls(heights, horizon)
