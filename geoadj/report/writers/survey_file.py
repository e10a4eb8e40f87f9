"""A survey as a survey file that adjusts to the same result."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from geoadj.angles import DEGREE, SECOND, format_angle, format_bearing
from geoadj.arrays import Ints, grouped
from geoadj.axes import AXES
from geoadj.earth.surface import Surface
from geoadj.errors import InputError
from geoadj.model.survey import Survey, Wanted
from geoadj.observations.kinds import Trait
from geoadj.options import USUAL_CONFIDENCE
from geoadj.read.shots import SHOT_KINDS
from geoadj.report.writers.yaml_flow import Raw, flow
from geoadj.stations.faces import for_rewriting
from geoadj.stations.setups import booked_as_shots

_ANGLE_PLACES = 8  # decimals of a second, far below any sigma
_SAME_SIGMA = 1e-12  # as a share: rounding alone


def yaml_text(survey: Survey) -> Iterator[str]:
    """The survey file, piece by piece."""
    if np.isnan(survey.observations.value).any() or survey.given_cofactors:
        raise InputError(
            "a programme or a table of cofactors holds no observations to convert; use it as it is", survey.place
        )
    return _Writer(for_rewriting(survey)).text()


def _surface(surface: Surface) -> dict[str, Any] | None:
    if not surface.curved and not surface.local:
        return {"flat": True} if surface.flat else None
    return {
        "scale": surface.scale,
        "radius": surface.radius,
        "latitude": None if surface.latitude is None else f"{surface.latitude / DEGREE:.15g}°",
        "ellipsoid": surface.ellipsoid,
        "crs": surface.crs,
        "height": surface.height,
        "tangent": surface.tangent or None,
    }


def _set_names(survey: Survey) -> list[str]:
    """Sets are told apart by name, so those of a station are numbered if their names are not all different."""
    obs = survey.observations
    names = list(survey.set_names)
    rows = np.flatnonzero((obs.orientation >= 0) & ~booked_as_shots(survey))
    for same in grouped(obs.at[rows]):
        orientations = np.unique(obs.orientation[rows[same]]).tolist()
        if len({names[orientation] for orientation in orientations}) < len(orientations):
            for ordinal, orientation in enumerate(orientations, 1):
                names[orientation] = str(ordinal)
    return names


class _Writer:
    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.obs = survey.observations
        self.names = survey.points.names
        self.fine = survey.units.fine_angle
        self.in_blocks = {row for block in self.obs.cofactors.blocks for row in block.ravel().tolist()}
        self.set_names = _set_names(survey)
        self.in_shots = booked_as_shots(survey)
        # A height that only one of a slope and its zenith distance states would be taken for both.
        self.with_heights = bool(self.obs.instrument.any() or self.obs.target.any())

    def angle(self, value: float) -> Raw:
        whole, _, decimals = format_angle(value, self.survey.units.angle, _ANGLE_PLACES).partition(".")
        return Raw(f"{whole}.{decimals.rstrip('0').ljust(4 if self.survey.units.angle == 'packed' else 1, '0')}")

    def text(self) -> Iterator[str]:
        yield from (f"{key}: {flow(value)}\n" for key, value in self._settings().items() if value is not None)
        yield "\npoints:\n"
        yield from (f"  {flow(name)}: {flow(self._point(point))}\n" for point, name in enumerate(self.names))
        yield from self._setups()
        for key, entries in self._lists().items():
            if entries:
                yield f"\n{key}:\n" + "".join(f"  - {flow(entry)}\n" for entry in entries)
        if self.survey.derive == ():  # with no `derive` at all, every line would be derived
            yield "\nderive: []\n"

    def _settings(self) -> dict[str, Any]:
        """None stands for a key that is left out."""
        survey = self.survey
        return {
            "title": survey.title or None,
            "units": {"angle": survey.units.angle, "length": survey.units.length},
            "surface": _surface(survey.surface),
            "refraction": Raw(survey.refraction) if isinstance(survey.refraction, str) else survey.refraction,
            "sigma": self._sigmas() or None,
            "errors": self._budget(),
            "confidence": survey.confidence if survey.confidence != USUAL_CONFIDENCE else None,
            "precision": survey.precision if survey.precision != "found" else None,
            "sets_together": survey.sets_together or None,
            "zeniths_in_plan": survey.zeniths_in_plan if survey.zeniths_in_plan or survey.sets_together else None,
        }

    def _sigmas(self) -> dict[str, float]:
        survey = self.survey
        sigmas = {key: sigma for key in ("centring", "setup_height") if (sigma := getattr(survey, key))}
        if survey.sigmas_stated:
            of_direction, of_angle = survey.unit_sigma
            sigmas |= {"direction": of_direction / self.fine, "angle": of_angle / self.fine}
        return sigmas

    def _budget(self) -> dict[str, float] | None:
        if self.survey.budget is None:
            return None
        parts = self.survey.budget._asdict()
        return {key: part if key == "circle_positions" else part / self.fine for key, part in parts.items()}

    def _lists(self) -> dict[str, list[dict[str, Any]]]:
        survey = self.survey
        bases, held = (survey.baselines.take(rows) for rows in (~survey.baselines.angular, survey.baselines.angular))
        rows = np.flatnonzero((self.obs.triangle < 0) & ~self.in_shots).tolist()
        azimuths = [
            {
                "kind": "azimuth",
                "at": self.names[at],
                "to": self.names[to],
                "value": self._azimuth(value),
                "fixed": True,
            }
            for at, to, value in zip(held.at, held.to, held.value, strict=True)
        ]
        return {
            "observations": [*map(self._row, rows), *azimuths],
            "triangles": self._triangles(),
            "covariances": self._covariances(),
            "baselines": [
                {"from": self.names[at], "to": self.names[to], "length": length}
                for at, to, length in zip(bases.at, bases.to, bases.value, strict=True)
            ],
            "excesses": [
                {"triangle": survey.points.named(excess.corners), "excess": excess.value / self.fine}
                for excess in survey.excesses
            ],
            "derive": [self._wanted(wanted) for wanted in survey.derive or ()],
        }

    def _azimuth(self, value: float) -> Raw:
        if not self.survey.quadrant_bearings:
            return self.angle(value)
        return Raw(format_bearing(value, self.survey.units.angle, _ANGLE_PLACES))

    def _setups(self) -> Iterator[str]:
        rows = np.flatnonzero(self.in_shots)
        if len(rows):
            yield "\nsetups:\n"
        for same in grouped(self.obs.setup[rows]):
            setup = self.survey.setups[self.obs.setup[rows[same[0]]]]
            yield f"  - at: {flow(self.names[setup.at])}\n"
            if setup.instrument_height:
                yield f"    instrument_height: {flow(setup.instrument_height)}\n"
            yield "    shots:\n" + "".join(f"      - {flow(self._shot(shot))}\n" for shot in self._shots(rows[same]))

    def _shots(self, rows: Ints) -> list[Ints]:
        """A shot's readings stand together, in the order of their kinds."""
        obs = self.obs.take(rows)
        rank = np.array([SHOT_KINDS.index(obs.kind_of(row)) for row in range(len(obs))])
        same = (np.diff(rank) > 0) & (np.diff(obs.to) == 0) & (np.diff(obs.face) == 0) & (np.diff(obs.line) == 0)
        return np.split(rows, np.flatnonzero(~same) + 1)

    def _shot(self, rows: Ints) -> dict[str, Any]:
        obs = self.obs
        shot: dict[str, Any] = {"to": self.names[obs.to[rows[0]]]}
        for row in rows.tolist():
            measure = {key: part for key, part in self._measure(row).items() if part is not None}
            shot[obs.kind_of(row).label] = measure if len(measure) > 1 else measure["value"]
            if "target_height" in obs.kind_of(row).keys and self.with_heights:
                shot["target_height"] = obs.target[row]
        orientation = obs.orientation[rows].max()
        return shot | {"round": self.survey.set_names[orientation] or None if orientation >= 0 else None}

    def _wanted(self, wanted: Wanted) -> dict[str, Any]:
        names = self.survey.points.named(wanted.points)
        if wanted.kind == "angle":
            return {wanted.kind: dict(zip(("at", "from", "to"), names, strict=True))}
        return {wanted.kind: names}

    def _point(self, point: int) -> dict[str, Any]:
        points = self.survey.points
        known = np.isfinite(points.given[point])
        entry: dict[str, Any] = {name: points.given[point, axis] for axis, name in enumerate(AXES) if known[axis]}
        for key, flags in (("fixed", points.fixed[point] & known), ("datum", points.datum[point] & known)):
            if flags.any():
                entry[key] = True if (flags == known).all() else [AXES[axis] for axis in np.flatnonzero(flags)]
        return entry

    def _value(self, row: int) -> Raw | float:
        """A zenith distance keeps its face, which tells that of its direction."""
        obs, kind = self.obs, self.obs.kind_of(row)
        value = float(obs.value[row])
        if kind.has(Trait.ZENITH_DISTANCE) and obs.sense[row] < 0:
            return self.angle(math.tau - value)
        if kind.has(Trait.GIVES_NORTH | Trait.ANGULAR):
            return self._azimuth(value)
        return self.angle(value) if kind.angular else value

    def _measure(self, row: int) -> dict[str, Any]:
        obs = self.obs
        angular, count, sigma = obs.angular[row], float(obs.count[row]), obs.sigma[row] * np.sqrt(obs.count[row])
        entry: dict[str, Any] = {"value": self._value(row)}
        if angular and not self.survey.sigmas_stated:  # a stated sigma would change how the net is tested
            entry["weight"] = None if np.isclose(sigma / SECOND, 1, _SAME_SIGMA) else (SECOND / sigma) ** 2
        else:
            entry["sigma"] = sigma / self.fine if angular else sigma
        return entry | {"count": None if count == 1 else count}

    def _row(self, row: int) -> dict[str, Any]:
        obs, names, kind = self.obs, self.names, self.obs.kind_of(row)
        heights = {"instrument_height": obs.instrument, "target_height": obs.target}
        set_name = self.set_names[obs.orientation[row]] if obs.orientation[row] >= 0 else None
        return {
            "kind": kind.label,
            "at": names[obs.at[row]],
            "from": names[obs.back[row]] if obs.back[row] >= 0 else None,
            "to": names[obs.to[row]] if obs.to[row] >= 0 else None,
            "component": AXES[obs.axis[row]] if obs.axis[row] >= 0 else None,
            **self._measure(row),
            "set": None if set_name == "1" else set_name,
            "distance" if "distance" in kind.keys else "length": obs.length[row] if obs.length[row] > 0 else None,
            "setups": obs.level_setups[row] if obs.level_setups[row] > 0 else None,
            "balance": obs.balance[row] if np.isfinite(obs.balance[row]) else None,
            **{key: column[row] for key, column in heights.items() if self.with_heights and key in kind.keys},
            "id": f"o{row + 1}" if row in self.in_blocks else None,
        }

    def _triangles(self) -> list[dict[str, Any]]:
        rows, triangles = np.flatnonzero(self.obs.triangle >= 0), []
        for same in grouped(self.obs.triangle[rows]):
            corners: dict[str, list[Any]] = {}
            for row in rows[same].tolist():
                corners.setdefault(self.names[self.obs.at[row]], []).append(self._measure(row))
            triangles.append({"angles": {name: found if found[1:] else found[0] for name, found in corners.items()}})
        return triangles

    def _covariances(self) -> list[dict[str, Any]]:
        cofactors, found = self.obs.cofactors, []
        for block, stack in zip(cofactors.blocks, cofactors.block_cofactors, strict=True):
            for rows, matrix in zip(block, stack, strict=True):
                unit = np.where(self.obs.angular[rows], self.fine, 1.0)
                upper = [line[at:] for at, line in enumerate((matrix / unit / unit[:, None]).tolist())]
                found.append({"observations": [f"o{row + 1}" for row in rows], "matrix": upper})
        return found
