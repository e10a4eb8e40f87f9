"""Observations of coordinates and their differences: levelling, vector components, observed coordinates."""

from __future__ import annotations

import numpy as np

from geoadj.arrays import Floats, Ints
from geoadj.axes import HEIGHT
from geoadj.observations.kind import DefaultSigma, Kind, Trait
from geoadj.observations.setting import Setting, Terms


def _difference(setting: Setting, axis: int | Ints) -> tuple[Floats, Terms]:
    to = setting.obs.to
    return setting.difference(to, axis), setting.by_difference(to, axis, np.ones(len(to)))


def _coordinate(setting: Setting) -> tuple[Floats, Terms]:
    obs = setting.obs
    return setting.coordinates[obs.at, obs.axis], [(setting.column(obs.at, obs.axis), np.ones(len(obs)))]


_COMPONENT = Trait.PLAN | Trait.HEIGHT | Trait.LINEAR | Trait.COMPONENT

LEVELLING = Kind(
    code=7,
    label="levelling",
    points=2,
    traits=Trait.HEIGHT | Trait.LINEAR,
    equation=lambda setting: _difference(setting, HEIGHT),
    default_sigma=DefaultSigma(0.001, 0.0, "1 mm per root kilometre"),
    per_root_km=True,
    keys=("length", "setups", "balance"),
)
VECTOR = Kind(
    code=8,
    label="vector",
    points=2,
    traits=_COMPONENT | Trait.GIVES_SCALE | Trait.GIVES_NORTH | Trait.HANDED | Trait.MAY_BE_PLUMB,
    equation=lambda setting: _difference(setting, setting.obs.axis),
    default_sigma=DefaultSigma(0.005, 1e-6, "5 mm + 1 ppm"),
)
COORDINATE = Kind(code=9, label="coordinate", points=1, traits=_COMPONENT, equation=_coordinate)
