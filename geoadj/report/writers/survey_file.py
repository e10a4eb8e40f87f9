"""A survey as a survey file that adjusts to the same result."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from geoadj.angles import DEGREE, SECOND, format_angle
from geoadj.arrays import grouped
from geoadj.axes import AXES
from geoadj.earth.surface import Surface
from geoadj.errors import InputError
from geoadj.model.survey import Survey, Wanted
from geoadj.options import USUAL_CONFIDENCE

_ANGLE_PLACES = 8  # decimals of a second, far below any sigma
_SAME_SIGMA = 1e-12  # as a share: rounding alone
_PLAIN = re.compile(r"[^\W\d][\w.]*(?: [\w.]+)*")
_NOT_TEXT = {"null", "true", "false", "yes", "no", "on", "off", "y", "n"}


class _Raw(str):
    """Text that needs no quotes."""


def _flow(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(part)}" for key, part in value.items() if part is not None) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str):
        return f"{value + 0.0:.15g}"
    if isinstance(value, _Raw) or (_PLAIN.fullmatch(value) and value.lower() not in _NOT_TEXT):
        return value
    # Quoted, so that other programs too read 007 and NO as names.
    return "".join(c if c.isprintable() else f"\\U{ord(c):08x}" for c in json.dumps(value, ensure_ascii=False))


def yaml_text(survey: Survey) -> Iterator[str]:
    """The survey file, piece by piece."""
    if np.isnan(survey.observations.value).any() or survey.given_cofactors:
        raise InputError(
            "a programme or a table of cofactors holds no observations to convert; use it as it is", survey.place
        )
    return _Writer(survey).text()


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
    rows = np.flatnonzero(obs.orientation >= 0)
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

    def angle(self, value: float) -> _Raw:
        whole, _, decimals = format_angle(value, self.survey.units.angle, _ANGLE_PLACES).partition(".")
        return _Raw(f"{whole}.{decimals.rstrip('0').ljust(4 if self.survey.units.angle == 'packed' else 1, '0')}")

    def text(self) -> Iterator[str]:
        yield from (f"{key}: {_flow(value)}\n" for key, value in self._settings().items() if value is not None)
        yield "\npoints:\n"
        yield from (f"  {_flow(name)}: {_flow(self._point(point))}\n" for point, name in enumerate(self.names))
        for key, entries in self._lists().items():
            if entries:
                yield f"\n{key}:\n" + "".join(f"  - {_flow(entry)}\n" for entry in entries)
        if self.survey.derive == ():  # with no `derive` at all, every line would be derived
            yield "\nderive: []\n"

    def _settings(self) -> dict[str, Any]:
        """None stands for a key that is left out."""
        survey = self.survey
        return {
            "title": survey.title or None,
            "units": {"angle": survey.units.angle, "length": survey.units.length},
            "surface": _surface(survey.surface),
            "refraction": _Raw(survey.refraction) if isinstance(survey.refraction, str) else survey.refraction,
            "sigma": self._sigmas() or None,
            "errors": self._budget(),
            "confidence": survey.confidence if survey.confidence != USUAL_CONFIDENCE else None,
            "sets_together": survey.sets_together or None,
            "zeniths_in_plan": survey.zeniths_in_plan if survey.zeniths_in_plan or survey.sets_together else None,
        }

    def _sigmas(self) -> dict[str, float]:
        survey = self.survey
        sigmas = {"centring": survey.centring} if survey.centring else {}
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
        bases = survey.baselines
        return {
            "observations": [self._row(row) for row in np.flatnonzero(self.obs.triangle < 0).tolist()],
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

    def _measure(self, row: int) -> dict[str, Any]:
        obs = self.obs
        angular, count, sigma = obs.angular[row], float(obs.count[row]), obs.sigma[row] * np.sqrt(obs.count[row])
        entry: dict[str, Any] = {"value": self.angle(obs.value[row]) if angular else obs.value[row]}
        if angular and not self.survey.sigmas_stated:  # a stated sigma would change how the net is tested
            entry["weight"] = None if np.isclose(sigma / SECOND, 1, _SAME_SIGMA) else (SECOND / sigma) ** 2
        else:
            entry["sigma"] = sigma / self.fine if angular else sigma
        return entry | {"count": None if count == 1 else count}

    def _row(self, row: int) -> dict[str, Any]:
        obs, names, kind = self.obs, self.names, self.obs.kind_of(row)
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
            "instrument_height": obs.instrument[row] or None,
            "target_height": obs.target[row] or None,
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
