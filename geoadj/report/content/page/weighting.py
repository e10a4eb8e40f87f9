"""The sigmas that a net was weighted with, and the heights of its set-ups."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoadj.angles import SECOND
from geoadj.arrays import grouped, labelled
from geoadj.model.survey import Budget, Survey
from geoadj.observations.kinds import KINDS, Kind, Trait
from geoadj.report.content.columns import Style, numbers, text
from geoadj.report.tables import Table
from geoadj.report.writers.sigma_line import SigmaLine
from geoadj.results.sigmas import Reweighing

_DIGITS = 4  # of a sigma; more come only from a change of its unit
_NUMBER = re.compile(r"\d+\.\d+")


def sigmas_table(readings: Survey, net: Survey, reweighing: Reweighing | None = None) -> Table:
    """For each kind, the sigma of one of the `readings`, and the range of those that the `net` was adjusted with."""
    estimated = reweighing.components if reweighing else []
    factors = {KINDS[one.kind]: one.factor for one in estimated if np.isfinite(one.mean_error)}
    if reweighing:
        readings = reweighing.stated
    obs, style = net.observations, Style(net)
    kinds = [kind for kind in KINDS if obs.are(kind).any() or readings.observations.are(kind).any()]
    line = SigmaLine(replace(readings, sigmas_stated=True, assumed_sigmas=frozenset()))
    angular = np.array([kind.angular for kind in kinds])
    used = [obs.sigma[obs.are(kind)] / (SECOND if kind.angular else 1.0) for kind in kinds]
    least, largest = np.array([(sigmas.min(), sigmas.max()) if len(sigmas) else (np.nan,) * 2 for sigmas in used]).T
    columns = [
        text("kind", [kind.label.replace("_", " ") for kind in kinds]),
        text("sigma of one reading", [_of_one_reading(readings, line, kind) for kind in kinds]),
        text("source", [_source(readings, kind) for kind in kinds]),
        numbers("estimated factor", np.array([factors.get(kind, np.nan) for kind in kinds])),
        numbers("in the net", np.array(list(map(len, used))), ",d"),
        style.small("least sigma", least, angular),
        style.small("largest sigma", largest, angular),
    ]
    return Table("sigmas", "Sigmas", len(kinds), columns, " ".join(_notes(readings)))


def _of_one_reading(survey: Survey, line: SigmaLine, kind: Kind) -> str:
    obs, style = survey.observations, Style(survey)
    rows, stated = obs.rows(kind), {key: _rounded(sigma) for key, sigma in line.keys().items()}
    if kind.per_root_km:
        rules = {kind.label: "per root kilometre", "level_setup": "per root of the set-ups"}
        usual = ", or ".join(f"{stated[key]} {rule}" for key, rule in rules.items() if key in stated)
    else:
        usual = stated.get(kind.label, "")
    if usual and kind.angular:
        usual += style.fine_angle
    own = int(line.differs[rows].sum())
    if usual and 2 * own < len(rows):
        return f"{usual}; another for {own:,} of {len(rows):,}" if own else usual
    single = obs.sigma[rows] * np.sqrt(obs.count[rows]) / (SECOND if kind.angular else 1.0)
    ends = [style.small_text(sigma, kind.angular) for sigma in np.unique(single)[[0, -1]]] if len(rows) else []
    return " to ".join(dict.fromkeys(ends))


def _rounded(words: str) -> str:
    return _NUMBER.sub(lambda number: f"{float(number[0]):.{_DIGITS}g}", words)


def _source(survey: Survey, kind: Kind) -> str:
    if not survey.observations.are(kind).any():
        return "from the stations' adjustment"
    if kind.per_root_km and "level_setup" in survey.assumed_sigmas:
        return "assumed" if kind.label in survey.assumed_sigmas else "assumed for a set-up"
    return "assumed" if kind.label in survey.assumed_sigmas else "stated"


def _notes(survey: Survey) -> Iterator[str]:
    obs, style = survey.observations, Style(survey)
    if obs.angular.any():
        yield "A face pair is one reading."
    yield "The net's sigmas allow for repeated readings and for the length of each line."
    if survey.budget:
        yield f"The error budget of a direction is: {_budget(survey, survey.budget)}."
        for point, own in survey.budget.stations:
            yield f"At {survey.points.names[point]} it is: {_budget(survey, own)}."
    of_setups = (
        ("centring", survey.centring, obs.horizontal),
        ("a taped height", survey.setup_height, obs.horizontal & obs.rises),
    )
    for name, sigma, affected in of_setups:
        if affected.any():
            added = f"They include {style.small_text(sigma, False)} for {name} at each end of a sight."
            yield added if sigma else f"Nothing is added for {name}."
    if obs.correlated.any():
        yield f"{obs.correlated.sum():,} of the readings are correlated with others."


def _budget(survey: Survey, budget: Budget) -> str:
    style = Style(survey.units)
    parts = {"pointing": budget.pointing, "graduation": budget.graduation, "net": budget.net}
    listed = ", ".join(f"{name} {style.small_text(part / SECOND, True)}" for name, part in parts.items())
    return f"{listed}, with {budget.circle_positions:g} circle positions"


def setup_heights_table(readings: Survey) -> Table:
    """The targets of each set-up, by their height. It is empty where no height is taped."""
    obs, unit = readings.observations, readings.units.length
    taped = (obs.instrument != 0) | (obs.target != 0)
    rows = np.flatnonzero(taped | (taped.any() & obs.have(Trait.HEIGHT) & ~obs.have(Trait.LINEAR)))
    alike = grouped(labelled(*(column[rows] for column in (obs.setup, obs.at, obs.instrument, obs.target))))
    groups = sorted((rows[same] for same in alike if len(same)), key=min)
    first = np.array([min(group) for group in groups], int)
    targets = [[to for to in dict.fromkeys(obs.to[np.sort(group)].tolist()) if to >= 0] for group in groups]
    columns = [
        text("at", readings.points.named(obs.at[first])),
        numbers(f"instrument height [{unit}]", obs.instrument[first], "z.3f"),
        numbers(f"target height [{unit}]", obs.target[first], "z.3f"),
        text("targets", [", ".join(readings.points.named(points)) for points in targets]),
        numbers("file line", obs.line[first], "d"),
    ]
    title = "Heights of instrument and target"
    return Table("setup_heights", title, len(groups), columns, points=lambda row: [obs.at[first[row]], *targets[row]])
