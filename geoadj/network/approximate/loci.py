"""Where one point can lie, given its lines to points that are placed: intersection, arc section, resection."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np


class _Curve(NamedTuple):
    """A circle about `origin`; or, with radius 0, the straight line through it along `way`."""

    origin: complex
    radius: float
    way: complex = 1


class Candidate(NamedTuple):
    misfit: float
    place: complex
    cut: float  # the sine of the angle at which its two curves cross


@dataclass
class Loci:
    rays: list[tuple[complex, complex]] = field(default_factory=list)  # from a point, along a unit vector
    circles: list[tuple[complex, float]] = field(default_factory=list)
    angles: list[tuple[complex, complex, float]] = field(default_factory=list)  # seen from the point sought
    neighbours: list[complex] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rays) + len(self.circles) + len(self.angles)

    def misfit(self, place: complex) -> float:
        """In radians and parts of a length. Absolute values let the majority outvote a blunder."""
        total = sum(abs(cmath.phase((place - origin) / way)) for origin, way in self.rays)
        total += sum(abs(abs(place - centre) / radius - 1) for centre, radius in self.circles)
        for back, fore, angle in self.angles:
            total += abs(cmath.phase((fore - place) * (back - place).conjugate() * cmath.rect(1, -angle)))
        return total

    def _curves(self) -> list[_Curve]:
        curves = [_Curve(origin, 0, way) for origin, way in self.rays[:4]]
        curves += [_Curve(centre, radius) for centre, radius in self.circles[:4]]
        for back, fore, angle in self.angles[:4]:
            if abs(math.sin(angle)) < 1e-4:
                curves.append(_Curve(back, 0, (fore - back) / abs(fore - back)))
            else:
                double = cmath.rect(1, 2 * angle)
                centre = (fore - back * double) / (1 - double)
                curves.append(_Curve(centre, abs(back - centre)))
        return curves

    def candidates(self) -> list[Candidate]:
        """The distinct places that fit about as well as the best, best first."""
        span = max(abs(near - self.neighbours[0]) for near in self.neighbours) if self.neighbours else 0.0
        found = sorted(
            (
                Candidate(self.misfit(place), place, cut)
                for one, other in combinations(self._curves(), 2)
                for place, cut in _crossings(one, other)
                if 1e-6 * span < self._nearest(place)
            ),
            key=lambda candidate: candidate.misfit,
        )
        if not found or (len(self) == 2 and found[0].misfit > 0.5):
            return []
        kept = [found[0]._replace(cut=max(candidate.cut for candidate in found))]
        for candidate in found[1:]:
            apart = all(abs(candidate.place - k.place) > 0.03 * self._nearest(k.place) for k in kept)
            if apart and candidate.misfit < 3 * found[0].misfit + 5e-3:
                kept.append(candidate)
        return kept[:3]

    def _nearest(self, place: complex) -> float:
        return min(abs(place - near) for near in self.neighbours)

    def guess(self, reach: float, random: np.random.Generator, hint: complex | None) -> complex:
        """Some place that fits, where the lines do not fix one."""
        positions = [
            curve.origin + cmath.rect(curve.radius, math.tau * chance)
            if curve.radius
            else curve.origin + curve.way * reach * 0.15 * 20**chance
            for curve in self._curves()
            for chance in random.random(12).tolist()
        ]
        positions = positions or [
            self.neighbours[0] + cmath.rect(reach * random.uniform(0.5, 2), math.tau * random.random())
        ]
        positions = [positions[at] for at in random.permutation(len(positions))]
        if hint is not None and self._nearest(hint) > 0:
            positions.insert(0, hint)
        return min(positions, key=lambda place: round(self.misfit(place), 1))


def _crossings(one: _Curve, other: _Curve) -> list[tuple[complex, float]]:
    """Where two curves cross, or come nearest."""
    if one.radius and not other.radius:
        one, other = other, one
    if not other.radius:
        sine = (one.way.conjugate() * other.way).imag
        if abs(sine) < 1e-4:
            return []
        return [(one.origin + one.way * ((other.origin - one.origin).conjugate() * other.way).imag / sine, abs(sine))]
    if not one.radius:
        centre = (other.origin - one.origin) / one.way
        half = math.sqrt(max(other.radius**2 - centre.imag**2, 0))
        return [(one.origin + one.way * (centre.real + side * half), half / other.radius) for side in (1, -1)]
    gap = abs(other.origin - one.origin)
    if gap < 1e-4 * one.radius:
        return []
    along = (one.radius**2 - other.radius**2 + gap**2) / (2 * gap)
    across = math.sqrt(max(one.radius**2 - along**2, 1e-8 * one.radius**2))
    way, cut = (other.origin - one.origin) / gap, across * gap / (one.radius * other.radius)
    return [(one.origin + way * complex(along, side * across), cut) for side in (1, -1)]
