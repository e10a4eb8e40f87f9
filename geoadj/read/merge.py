"""Whole surveys, merged into the survey file that names them. What that file says goes first."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any

import numpy as np

from geoadj.arrays import Ints
from geoadj.axes import AXES
from geoadj.errors import InputError, SourceLine, quote
from geoadj.model.survey import Survey
from geoadj.observations.columns import Observations
from geoadj.observations.kinds import Kind
from geoadj.read.measures import Measures

_LENGTH_COLUMNS = ("instrument", "target", "length", "balance")
_SAME_COORDINATE = 1e-4  # metres: the rounding of a list of control
# The fields of `Survey` that are put together from all files. Every other is a setting, of which one holds.
_JOINED = {
    *("points", "observations", "baselines", "excesses", "set_names", "setups", "given_cofactors"),
    *("units", "sigmas_stated", "assumed_sigmas", "sources", "checksums", "warnings"),
}
_OF_THE_REPORT = {"title", "derive", "axes", "unit_sigma"}  # files may differ in these without a word


class Merger:
    """Hands the points and observations of other surveys to a builder, and keeps their settings for the end."""

    def __init__(self, measures: Measures) -> None:
        self.measures, self.builder = measures, measures.builder
        self._parts: list[tuple[str, Survey]] = []  # with their sources

    def add(self, part: Survey, source: str, listed: Collection[str], reweighed: Collection[Kind]) -> None:
        """The survey file has its own word on the points `listed`, and on the sigmas of the kinds `reweighed`."""
        builder, files = self.builder, self.builder.files
        if part.given_cofactors:
            raise InputError("a table of cofactors cannot be part of a survey; use it as it is", SourceLine(source))
        known = set(files.warnings)
        files.warnings += [warning for warning in part.warnings if warning not in known]
        number = np.array([*map(builder.point, part.points.names), -1])
        part = _renumbered(_in_unit(part, part.units.metres / self.measures.values.units.metres), number)
        self._add_points(part, number, {builder.index[name] for name in listed}, SourceLine(source))
        obs = self._reweighed(part.observations, reweighed)
        builder.extend(
            replace(
                obs,
                orientation=_after(obs.orientation, len(builder.set_names)),
                setup=_after(obs.setup, len(builder.setups)),
                triangle=_after(obs.triangle, int(max(builder.more["triangle"].values(), default=-1)) + 1),
            )
        )
        self.measures.held.extend(part.baselines)
        builder.set_names += part.set_names
        builder.setups += part.setups
        self.measures.stated |= part.sigmas_stated
        self._parts.append((source, part))

    def _add_points(self, part: Survey, number: Ints, listed: set[int], place: SourceLine) -> None:
        """Of two named files the first holds, unless only the second fixes the coordinate."""
        builder, points = self.builder, part.points
        for point, description in points.descriptions.items():
            builder.descriptions.setdefault(int(number[point]), description)
        for point, axis in np.argwhere(np.isfinite(points.given)).tolist():
            key, value, fixed = (int(number[point]), axis), float(points.given[point, axis]), points.fixed[point, axis]
            if key[0] in listed and key in builder.given:
                continue
            apart = abs(value - builder.given.get(key, value)) * self.measures.values.units.metres
            if fixed and key in builder.fixed and apart > _SAME_COORDINATE:
                raise InputError(
                    f"{quote(points.names[point])} is already fixed at another {AXES[axis]}; list it under `points`",
                    place,
                )
            if key not in builder.given or (fixed and key not in builder.fixed):
                builder.given[key] = value
            if fixed:
                builder.fixed.add(key)
        builder.datum.update(
            (int(number[point]), axis)
            for point, axis in np.argwhere(points.datum).tolist()
            if number[point] not in listed
        )

    def _reweighed(self, obs: Observations, kinds: Collection[Kind]) -> Observations:
        rows = np.flatnonzero(np.isin(obs.kind, [kind.code for kind in kinds]))
        sigma = obs.sigma.copy()
        sigma[rows] = self.measures.usual_sigmas(obs.take(rows)) / np.sqrt(obs.count[rows])
        return replace(obs, sigma=sigma)

    def completed(self, survey: Survey, stated: Collection[str]) -> Survey:
        """With the excesses of the merged surveys, and their settings where the keys `stated` leave them open."""
        if not self._parts:
            return survey
        blank = Survey(survey.points, survey.observations)
        for name in [field.name for field in fields(Survey) if field.name not in {*_JOINED, *stated}]:
            if getattr(survey, name) == getattr(blank, name):
                survey = self._with_setting(survey, name, getattr(blank, name))
        parts = [part for _, part in self._parts]
        excesses = {frozenset(excess.corners): excess for one in (*parts, survey) for excess in one.excesses}
        return replace(
            survey,
            excesses=tuple(excesses.values()),
            assumed_sigmas=survey.assumed_sigmas.union(*(part.assumed_sigmas for part in parts)),
        )

    def _with_setting(self, survey: Survey, name: str, default: Any) -> Survey:
        saying = [(source, part) for source, part in self._parts if getattr(part, name) != default]
        if not saying:
            return survey
        source, value = saying[0][0], getattr(saying[0][1], name)
        agreeing = [part for _, part in saying if _same(getattr(part, name), value)]
        # Another file's silence on the surface means a local grid, so it disagrees too.
        others = name == "surface" and sum(len(part.observations) for part in agreeing) < len(survey.observations)
        if name not in _OF_THE_REPORT and (others or len(agreeing) < len(saying)):
            survey = survey.warned(f"the files differ in `{name}`, and that of {source} holds for all; state it here")
        return replace(survey, **{name: value})


def _same(one: Any, other: Any) -> bool:
    return math.isclose(one, other) if isinstance(one, float) and isinstance(other, float) else bool(one == other)


def _after(numbers: Ints, taken: int) -> Ints:
    return np.where(numbers >= 0, numbers + taken, -1)


def _in_unit(survey: Survey, factor: float) -> Survey:
    """With every length multiplied by `factor`."""

    def scaled(obs: Observations) -> Observations:
        by_kind = np.where(obs.angular, 1.0, factor)
        lengths = {name: getattr(obs, name) * factor for name in _LENGTH_COLUMNS}
        return replace(obs, value=obs.value * by_kind, sigma=obs.sigma * by_kind, **lengths)

    surface = survey.surface
    return replace(
        survey,
        points=replace(survey.points, given=survey.points.given * factor),
        observations=scaled(survey.observations),
        baselines=scaled(survey.baselines),
        setups=tuple(setup._replace(instrument_height=setup.instrument_height * factor) for setup in survey.setups),
        surface=replace(
            surface,
            radius=surface.radius and surface.radius * factor,
            height=surface.height and surface.height * factor,
        ),
        centring=survey.centring * factor,
        setup_height=survey.setup_height * factor,
    )


def _renumbered(survey: Survey, number: Ints) -> Survey:
    """With `number[point]` wherever it refers to a point; `points` itself keeps its order. The last number is -1."""

    def each(points: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(number[list(points)].tolist())

    def observations(obs: Observations) -> Observations:
        new = replace(obs, at=number[obs.at], to=number[obs.to], back=number[obs.back])
        on_itself = ((new.at == new.to) & np.isnan(obs.length) & np.isnan(obs.level_setups)) | (
            (new.back >= 0) & ((new.back == new.at) | (new.back == new.to))
        )
        for row in np.flatnonzero(on_itself)[:1].tolist():
            raise InputError(
                f"the {survey.describe(row, obs)} is renamed to run from a point to itself; check `rename`",
                survey.place_of(row, obs),
            )
        return new

    return replace(
        survey,
        observations=observations(survey.observations),
        baselines=observations(survey.baselines),
        setups=tuple(setup._replace(at=int(number[setup.at])) for setup in survey.setups),
        excesses=tuple(excess._replace(corners=each(excess.corners)) for excess in survey.excesses),
        derive=survey.derive and tuple(wanted._replace(points=each(wanted.points)) for wanted in survey.derive),
    )
