"""The frozen model of a survey. Angles are radians, clockwise; lengths are in the file's unit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from geoadj.algebra.cofactors import Cofactors
from geoadj.angles import CC, SECOND
from geoadj.arrays import Flags, Floats, Ints, Sparse
from geoadj.errors import InputError, SourceLine, quote, suggest

AXES = ("east", "north", "height")
EAST, NORTH, HEIGHT = range(3)
METRES = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937, "toise": 864 / 443.296}


def compass(axes: str) -> list[tuple[int, float]]:
    """For letters such as `sw`: which of our axes each runs along, and with which sign."""
    return [(NORTH if letter in "ns" else EAST, 1.0 if letter in "ne" else -1.0) for letter in axes]


def is_placed(coordinates: Floats) -> Flags:
    """For each row, whether it has an east and a north."""
    placed: Flags = np.isfinite(coordinates[:, EAST] + coordinates[:, NORTH])
    return placed


class Kind(IntEnum):
    """What an observation measures. The angular kinds come first."""

    DIRECTION = 0
    ANGLE = 1
    AZIMUTH = 2
    ZENITH = 3
    SEA_HORIZON = 4
    DISTANCE = 5
    SLOPE = 6
    LEVELLING = 7
    VECTOR = 8
    COORDINATE = 9

    @property
    def label(self) -> str:
        return self.name.lower()

    @property
    def angular(self) -> bool:
        return self < Kind.DISTANCE


@dataclass(frozen=True)
class Units:
    """How the file writes its angles and lengths."""

    angle: str = "dms"
    length: str = "m"

    @property
    def metres(self) -> float:
        return METRES[self.length]

    @property
    def fine_angle(self) -> float:
        """The unit of a bare angular sigma, in radians."""
        return CC if self.angle == "gon" else SECOND


@dataclass(frozen=True)
class Surface:
    """What the net lies on. With nothing given it is a plane, unless excesses say otherwise."""

    radius: float | None = None
    latitude: float | None = None
    ellipsoid: str | None = None
    crs: str | None = None
    height: float | None = None
    tangent: bool = False  # coordinates are Cartesian, with the plumb line vertical only at the net's centre

    @property
    def curved(self) -> bool:
        return self.radius is not None or self.latitude is not None or self.crs is not None


@dataclass(frozen=True, eq=False)
class Points:
    """Every named point. The arrays have a row for each, and columns east, north and height."""

    names: tuple[str, ...]
    given: Floats  # NaN where the file gives nothing
    fixed: Flags
    datum: Flags

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.names)}

    @property
    def pinned(self) -> Flags:
        """Fixed in both east and north."""
        return self.fixed[:, EAST] & self.fixed[:, NORTH]

    @cached_property
    def located(self) -> Flags:
        """With both east and north given."""
        return is_placed(self.given)

    def find(self, name: str, place: SourceLine, role: str) -> int:
        if name not in self.index:
            remedy = suggest(name, self.names, "check its spelling")
            raise InputError(f"{role} names {quote(name)}, which is not in the net; {remedy}", place, [name])
        return self.index[name]

    def named(self, indices: Ints | Sequence[int]) -> list[str]:
        return [self.names[i] for i in indices]


# The columns of `Observations`, with what stands in them where they do not apply.
COLUMNS: dict[str, int | float] = {
    "kind": 0,
    "at": -1,
    "to": -1,
    "value": 0.0,
    "sigma": 1.0,
    "source": 0,
    "line": 0,
    "orientation": -1,
    "back": -1,
    "axis": -1,
    "instrument": 0.0,
    "target": 0.0,
    "length": np.nan,
    "count": 1.0,
    "sense": 1.0,
    "triangle": -1,
}


@dataclass(frozen=True, eq=False)
class Observations:
    """Observations as columns, in the order of the file."""

    kind: Ints
    at: Ints
    to: Ints
    value: Floats
    sigma: Floats
    source: Ints  # index into Survey.sources
    line: Ints
    orientation: Ints  # a direction's set
    back: Ints  # an angle's first arm
    axis: Ints  # of a vector component or an observed coordinate
    instrument: Floats
    target: Floats
    length: Floats  # of a levelling line, or the errorless distance of a zenith distance
    count: Floats  # pointings behind the value
    sense: Floats  # -1 where the file counts the other way, so that results are shown its way
    triangle: Ints  # the row of a triangle table that an inner angle stands in; which arm is first is open
    correlation: Sparse = None  # off-diagonal correlation coefficients, where there are any

    @classmethod
    def of(cls, size: int, **columns: Any) -> Observations:
        """From some columns, each an array or one value for all."""
        full = {
            name: np.broadcast_to(np.asarray(columns.get(name, blank), dtype=type(blank)), size)
            for name, blank in COLUMNS.items()
        }
        return cls(**full)

    def __len__(self) -> int:
        return len(self.kind)

    def are(self, *kinds: Kind) -> Flags:
        wanted = np.zeros(len(Kind), bool)
        wanted[list(kinds)] = True
        return wanted[self.kind]

    def rows(self, *kinds: Kind) -> Ints:
        return np.flatnonzero(self.are(*kinds))

    @cached_property
    def angular(self) -> Flags:
        return self.kind < Kind.DISTANCE

    @cached_property
    def horizontal(self) -> Flags:
        """Those that depend on the east or north of a line's ends."""
        plane = self.are(Kind.DIRECTION, Kind.ANGLE, Kind.AZIMUTH, Kind.DISTANCE, Kind.SLOPE)
        flags: Flags = (
            plane | (self.are(Kind.ZENITH) & np.isnan(self.length)) | (self.are(Kind.VECTOR) & (self.axis != HEIGHT))
        )
        return flags

    @cached_property
    def cofactors(self) -> Cofactors:
        return Cofactors(self.sigma, self.correlation)

    def take(self, rows: Ints | Flags) -> Observations:
        columns = {name: getattr(self, name)[rows] for name in COLUMNS}
        return Observations(
            **columns, correlation=None if self.correlation is None else self.correlation[rows][:, rows]
        )

    def join(self, *others: Observations) -> Observations:
        parts = (self, *others)
        columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS}
        if all(part.correlation is None for part in parts):
            return Observations(**columns)
        blocks = [sparse.csr_array((len(p), len(p))) if p.correlation is None else p.correlation for p in parts]
        return Observations(**columns, correlation=sparse.csr_array(sparse.block_diag(blocks)))

    def with_variance(self, extra: Floats) -> Observations:
        """With an independent error added to each."""
        sigma = np.sqrt(self.sigma**2 + extra)
        if self.correlation is None:
            return replace(self, sigma=sigma)
        shrink = sparse.diags_array(self.sigma / sigma)
        return replace(self, sigma=sigma, correlation=sparse.csr_array(shrink @ self.correlation @ shrink))

    def points_of(self, rows: Ints | Sequence[int]) -> list[int]:
        """The points that these observations name, as they first appear."""
        named = np.column_stack([self.at[rows], self.back[rows], self.to[rows]]).ravel().tolist()
        return [point for point in dict.fromkeys(named) if point >= 0]


class Excess(NamedTuple):
    """A triangle's spheroidal excess, as given."""

    corners: tuple[int, ...]
    value: float
    place: SourceLine


class Wanted(NamedTuple):
    """A quantity to derive: a side, angle (at, from, to), azimuth or height_difference."""

    kind: str
    points: tuple[int, ...]


class Budget(NamedTuple):
    """The parts of Helmert's error budget of a direction (Jordan, section 82, eq. 22)."""

    pointing: float
    graduation: float
    circle_positions: float
    net: float


class GivenCofactors(NamedTuple):
    """A station known only by the cofactors of its angles from the first target."""

    station: int
    targets: tuple[int, ...]
    matrix: Floats


@dataclass(frozen=True, eq=False)
class Survey:
    """Everything that a survey file says."""

    points: Points
    observations: Observations
    baselines: Observations = field(default_factory=lambda: Observations.of(0))
    title: str = ""
    units: Units = Units()
    surface: Surface = Surface()
    refraction: float | str | None = None  # a coefficient, or estimate, per-station or per-line
    excesses: tuple[Excess, ...] = ()
    derive: tuple[Wanted, ...] | None = None  # None asks for every line
    set_names: tuple[str, ...] = ()  # one for each zero
    sets_together: bool = False  # no station stage: every set keeps its zero in the net
    unit_sigma: tuple[float, float] = (SECOND, SECOND)  # of a direction and an angle of weight 1
    sigmas_stated: bool = False
    centring: float = 0.0
    budget: Budget | None = None
    given_cofactors: GivenCofactors | None = None
    confidence: float = 0.95
    axes: str | None = None  # a Gama file's axes-xy
    sources: tuple[str, ...] = ("",)
    checksums: tuple[str, ...] = ()  # SHA-256 of each source
    warnings: tuple[str, ...] = ()

    @property
    def place(self) -> SourceLine:
        return SourceLine(self.sources[0])

    def place_of(self, row: int, among: Observations | None = None) -> SourceLine:
        among = self.observations if among is None else among
        return SourceLine(self.sources[among.source[row]], int(among.line[row]))

    def describe(self, row: int) -> str:
        """An observation in words: `direction A to B`."""
        obs, names = self.observations, self.points.names
        kind = Kind(obs.kind[row])
        what = kind.label.replace("_", " ") + (f" ({AXES[obs.axis[row]]})" if obs.axis[row] >= 0 else "")
        if obs.to[row] < 0:
            return f"{what} at {names[obs.at[row]]}"
        if kind == Kind.ANGLE:
            return f"{what} at {names[obs.at[row]]} from {names[obs.back[row]]} to {names[obs.to[row]]}"
        return f"{what} {names[obs.at[row]]} to {names[obs.to[row]]}"

    def keeping(self, rows: Ints | Flags) -> Survey:
        return replace(self, observations=self.observations.take(rows))

    def warned(self, *messages: str, place: SourceLine | None = None) -> Survey:
        return replace(self, warnings=(*self.warnings, *((place or self.place).say(m) for m in messages)))
