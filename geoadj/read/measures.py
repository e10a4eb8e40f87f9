"""One measured value with its weight, sigma and heights: the part that YAML entries and CSV rows share."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import pairwise

from geoadj.angles import DEGREE, SECOND, wrap
from geoadj.errors import InputError, SourceLine, counted, quote
from geoadj.model.builder import Builder
from geoadj.observations.kinds import DIRECTION, Kind, Trait
from geoadj.read.tree import Entry
from geoadj.read.values import Precision, Values, positive

_FACES_APART = 120 * SECOND  # more than the collimation or index error of a serviceable instrument
_REPEATS_WITHIN = 0.01  # of their size: whole numbers so close are two readings, not one with a decimal comma
_NONE: Mapping[str, Entry] = {}


class Measures:
    """Hands measured values to the builder, each with its sigma. `stated` says whether the file gave any sigma."""

    def __init__(self, builder: Builder, values: Values, sigmas: dict[Kind, Precision]) -> None:
        self.builder = builder
        self.values = values
        self._sigmas = dict(sigmas)
        self.stated = bool(sigmas)
        self._assumed: dict[Kind, tuple[SourceLine, str]] = {}
        self._unmeasured: list[SourceLine] = []

    def unit_sigma(self, kind: Kind, place: SourceLine) -> Precision:
        """Of an observation of weight 1."""
        if kind not in self._sigmas:
            assert kind.default_sigma
            constant, share, words, like = kind.default_sigma
            if like in self._sigmas and like not in self._assumed:
                self._sigmas[kind], words = self._sigmas[like], f"that of {like.label}s"
            else:
                self._sigmas[kind] = Precision(constant if kind.angular else constant / self.values.units.metres, share)
            self._assumed[kind] = place, words
        return self._sigmas[kind]

    def warn_of_defaults(self) -> None:
        """The 1" of a purely angular net is the unit of its mean error, and needs no warning."""
        warn = self.builder.files.warn
        if self.stated or not all(kind.angular for kind in self._assumed):
            for kind, (place, message) in self._assumed.items():
                warn(
                    place,
                    f"no sigma is given for {kind.label} observations, so {message} is assumed; set "
                    f"`sigma: {{{kind.label}: ...}}`",
                )
        if self._unmeasured:
            lines = counted(len(self._unmeasured), "levelling line")
            warn(
                self._unmeasured[0], f"{lines} with no length, weight or sigma count as 1 km each; give their `length`"
            )

    def sigma(self, kind: Kind, length: float, fields: Mapping[str, Entry], place: SourceLine) -> float:
        """The sigma of one observation. `length` is the distance that ppm apply to, or that of a levelling line."""
        if "sigma" in fields:
            sigma = self._own_sigma(kind, length, fields)
        else:
            sigma = self._sigma_of_kind(kind, length, place)
            if "weight" in fields:
                sigma /= math.sqrt(positive(fields["weight"]))
            elif kind.per_root_km and not length > 0:
                self._unmeasured.append(place)
        if not sigma > 0:
            raise InputError("this sigma comes out as zero; give it a constant part in mm", place)
        return sigma

    def _own_sigma(self, kind: Kind, length: float, fields: Mapping[str, Entry]) -> float:
        if "weight" in fields:
            raise fields["weight"].error("an observation takes a weight or a sigma, not both; remove one")
        self.stated = True
        constant, share = self.values.sigma(fields["sigma"], kind.angular)
        return constant + share * length if share and length > 0 else constant

    def _sigma_of_kind(self, kind: Kind, length: float, place: SourceLine) -> float:
        """At weight 1: constant + share · length, or constant · √(length in km)."""
        constant, share = self._sigmas.get(kind) or self.unit_sigma(kind, place)
        if kind.per_root_km:
            return constant * math.sqrt(length * self.values.units.metres / 1000) if length > 0 else constant
        return constant + share * length if share else constant

    def add(self, kind: Kind, at: str, to: str | None, entry: Entry, orientation: int = -1, **more: float) -> None:
        """An entry that is a value, a mapping with `value`, or a list of either."""
        if type(entry.node) is str:
            self.record(kind, at, to, [entry], _NONE, orientation, **more)
        elif entry.is_mapping:
            self.add_fields(
                kind, at, to, entry.fields(("value", "weight", "sigma", *kind.keys), ["value"]), orientation, **more
            )
        elif any(member.is_mapping for member in _members(entry)):
            for member in entry.members():
                node = member.node if member.is_mapping else member.text  # refuses a list within the list
                self.add(kind, at, to, member._replace(node=node), orientation, **more)
        else:
            self.record(kind, at, to, entry.members(), _NONE, orientation, **more)

    def add_fields(
        self, kind: Kind, at: str, to: str | None, fields: Mapping[str, Entry], orientation: int = -1, **more: float
    ) -> None:
        """An observation whose `value`, one or a list, stands among its other fields."""
        value = fields["value"]
        self.record(kind, at, to, _members(value) if value.is_list else [value], fields, orientation, **more)

    def record(
        self,
        kind: Kind,
        at: str,
        to: str | None,
        entries: list[Entry],
        fields: Mapping[str, Entry],
        orientation: int,
        **more: float,
    ) -> None:
        """One observation for each reading in `entries`, or for each pair of them in the two faces."""
        if fields:
            self._read_columns(fields, more)
        for value, line in self._readings(kind, entries):
            place = SourceLine(entries[0].source, line)
            sigma = self.sigma(kind, more.get("length", math.nan) if kind.per_root_km else abs(value), fields, place)
            if "count" in more:
                sigma /= math.sqrt(more["count"])
            self.builder.add(kind, at, to, value, sigma, place, orientation, **more)

    def _read_columns(self, fields: Mapping[str, Entry], more: dict[str, float]) -> None:
        """Put the heights, length and count among the fields into `more`, by their column of `Observations`."""
        for key, column in (("instrument_height", "instrument"), ("target_height", "target")):
            if key in fields:
                more[column] = self.values.length(fields[key])
        for key in ("length", "distance"):
            if key in fields:
                more["length"] = positive(fields[key], self.values.length(fields[key]))
        if "count" in fields:
            more["count"] = more.get("count", 1.0) * positive(fields["count"])

    def _readings(self, kind: Kind, entries: list[Entry]) -> list[tuple[float, int]]:
        """The values, each with its line."""
        value_of = self.values.angle if kind.angular else self.values.length
        if len(entries) == 1:
            return [(value_of(entries[0]), entries[0].line)]
        if entries[0].line:  # Python values have no lines, and no commas to mistake
            _refuse_split_decimals(entries)
        read, apart = _faces_joined(kind, [(value_of(entry), entry.line) for entry in entries])
        if apart > _FACES_APART:
            self.builder.files.warn(
                entries[0].place,
                f'the two faces of this {kind.label} differ by {apart / SECOND:.0f}", and their mean is used; '
                "check them",
            )
        return read


def _members(entry: Entry) -> list[Entry]:
    if not (members := entry.members()):
        raise entry.error(f"{quote(entry.key)} has an empty list of values; give one, or remove it")
    return members


def _refuse_split_decimals(entries: list[Entry]) -> None:
    """In brackets a decimal comma makes two values of one."""
    for before, after in pairwise(entries):
        whole = before.text.lstrip("-")
        alike = (
            whole.isdecimal()
            and after.text.isdecimal()
            and math.isclose(float(whole), float(after.text), rel_tol=_REPEATS_WITHIN)
        )
        if before.line == after.line and "." not in whole and after.text.isdecimal() and not alike:
            raise after.error(
                f"the comma in {quote(f'{before.text},{after.text}')} splits the value in two; "
                "inside brackets write a decimal point"
            )


def _faces_joined(kind: Kind, read: list[tuple[float, int]]) -> tuple[list[tuple[float, int]], float]:
    """Each pair of readings in the two faces becomes their mean, in which collimation cancels. Also the widest gap."""
    if not (kind.has(Trait.ORIENTED) or kind.has(Trait.ZENITH_DISTANCE)):
        return read, 0.0
    joined: list[tuple[float, int]] = []
    single: list[int] = []
    apart = 0.0
    for value, line in read:
        for at in single[:8]:
            first = joined[at][0]
            gap = wrap(value + math.pi - first if kind is DIRECTION else -value - first)
            if abs(gap) < DEGREE < abs(wrap(value - first)):
                joined[at], apart = (first + gap / 2, joined[at][1]), max(apart, abs(gap))
                single.remove(at)
                break
        else:
            single.append(len(joined))
            joined.append((value, line))
    return joined, apart
