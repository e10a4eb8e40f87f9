"""Columns and keys that several reports share."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from geoadj.angles import positive
from geoadj.arrays import Floats, Sparse
from geoadj.axes import AXES
from geoadj.model.survey import Survey
from geoadj.model.units import Units
from geoadj.observations.columns import Observations
from geoadj.observations.kinds import (
    KINDS,
)
from geoadj.report.tables import Column, Style, lookup, numbers, text


class Input(Protocol):
    """A survey, or an equations file."""

    @property
    def title(self) -> str: ...
    @property
    def units(self) -> Units: ...
    @property
    def sources(self) -> tuple[str, ...]: ...
    @property
    def checksums(self) -> tuple[str, ...]: ...


def pairs(matrix: Sparse) -> Callable[[int], list[list[Any]]]:
    """A row's entries as [column, value]."""

    def row_of(row: int) -> list[list[Any]]:
        span = slice(matrix.indptr[row], matrix.indptr[row + 1])
        return list(map(list, zip(matrix.indices[span].tolist(), matrix.data[span].tolist(), strict=True)))

    return row_of


def heading(survey: Input) -> dict[str, Any]:
    """The keys that open every JSON result."""
    return {"format": 1, "title": survey.title, "units": {"angle": survey.units.angle, "length": survey.units.length}}


def checksums(survey: Input) -> dict[str, str]:
    return dict(zip(survey.sources, survey.checksums, strict=False))


def observation_columns(survey: Survey, chosen: Sequence[int]) -> list[Column]:
    """What names some observations: the index for programs, the number and the words for people."""
    rows = np.array(chosen, int)
    return [
        numbers("observation", "", rows, "d"),
        numbers("", "no.", rows + 1, "d"),
        text("description", "observation", [survey.describe(row) for row in rows]),
        numbers("line", "line", survey.observations.line[rows], "d"),
    ]


def observed_columns(survey: Survey) -> list[Column]:
    """Each observation's kind, points and value, the way round that the file counts it."""
    obs, names = survey.observations, survey.points.names
    return [
        lookup("kind", "kind", [kind.label for kind in KINDS], obs.kind),
        lookup("component", "in", AXES, obs.axis, optional=True),
        lookup("at", "at", names, obs.at),
        lookup("from", "from", names, obs.back, optional=True),
        lookup("to", "to", names, obs.to),
        Style(survey.units).whole("observed", "observed", as_counted(obs, obs.value), obs.angular),
    ]


def as_counted(obs: Observations, values: Floats) -> Floats:
    return np.where(obs.angular, positive(values * obs.sense), values)
