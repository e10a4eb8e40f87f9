"""GNU Gama's `gama-local` XML, with Gama's meaning."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from xml.parsers import expat

import numpy as np

from geoadj import limits
from geoadj.angles import CC, GON, SECOND, parse_angle
from geoadj.arrays import Ints
from geoadj.axes import HEIGHT, compass
from geoadj.earth.ellipsoid import Ellipsoid
from geoadj.earth.surface import Surface
from geoadj.errors import InputError, SourceLine, counted, quote, suggest
from geoadj.model.builder import Builder
from geoadj.model.survey import Survey
from geoadj.model.units import Units
from geoadj.observations.kinds import (
    ANGLE,
    COORDINATE,
    DIRECTION,
    LEVELLING,
    VECTOR,
    ZENITH,
    Trait,
)
from geoadj.read.gama.grammar import AXES_XY, CLUSTERS, GRAMMAR, IDLE, SIGHTS
from geoadj.read.gama.passive import only_active, without_idle_sets
from geoadj.read.text import Files

_DEGREES = re.compile(r"[-+]?\d+-\d+-[\d.]+")
_MM = 1e-3

Attributes = dict[str, str]


def read_gama(source: str, text: str, files: Files) -> Survey:
    return _Gama(source, files).read(text)


class _Gama:
    def __init__(self, source: str, files: Files) -> None:
        self.source, self.files, self.builder = source, files, Builder(files)
        self.parser = expat.ParserCreate("utf-8")
        self.open = ["document"]
        self.text: list[str] = []
        self.title: list[str] = []
        self.axes, self.sense, self.networks = "ne", 1.0, 0
        self.parameters: Attributes = {}
        self.parameters_place = SourceLine(source)
        self.defaults: dict[str, list[float]] = {}
        self.active: set[tuple[int, int]] = set()
        self.idle: dict[str, SourceLine] = {}
        self.by_length: list[int] = []  # rows whose sigma waits for sigma-apr, which may come last
        self.in_degrees = self.in_gon = False
        # The open cluster: its attributes, first row and zero; each row's unit of sigma, signed as its axis is.
        self.cluster: Attributes = {}
        self.first, self.orientation, self.units = 0, -1, list[float]()
        self.matrix: tuple[Attributes, SourceLine] | None = None
        self.sets: dict[str, int] = {}

    @property
    def place(self) -> SourceLine:
        return SourceLine(self.source, self.parser.CurrentLineNumber)

    def error(self, message: str) -> InputError:
        return InputError(message, self.place)

    def read(self, text: str) -> Survey:
        def refuse_entity(*_: object) -> None:
            raise self.error("entities are not read; write their text in place, and remove the declarations")

        parser = self.parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse_entity
        body = text.lstrip()
        try:
            parser.Parse(
                re.sub(
                    r"^(<\?xml.*?\?>)?",
                    lambda head: head[0] + "\n" * text.count("\n", 0, len(text) - len(body)),
                    body,
                    count=1,
                ).encode(),
                True,
            )
        except expat.ExpatError as error:
            message = f"this is not well-formed XML ({expat.ErrorString(error.code)}); check the tags and quotes"
            raise InputError(message, SourceLine(self.source, error.lineno)) from error
        return self._survey()

    def _characters(self, text: str) -> None:
        if self.open[-1] in ("description", "cov-mat"):
            self.text.append(text)
        elif not text.isspace():
            raise self.error(f"the text {quote(text.strip())} stands outside any tag; remove it, or make it a comment")

    def _start(self, name: str, attributes: Attributes) -> None:
        if name not in GRAMMAR:
            name = name.rpartition(":")[2]
        parent = self.open[-1]
        if name not in GRAMMAR or parent not in GRAMMAR[name][0]:
            fitting = [other for other, (parents, _) in GRAMMAR.items() if parent in parents]
            raise self.error(
                f"<{name}> cannot stand in <{parent}>; {suggest(name, fitting) if fitting else 'close that first'}"
            )
        allowed = GRAMMAR[name][1]
        if not allowed.issuperset(attributes):
            for key in attributes:
                if key not in allowed and not key.startswith(("xmlns", "xsi:")):
                    raise self.error(
                        f"<{name}> has no attribute {quote(key)}; {suggest(key, sorted(allowed), 'remove it')}"
                    )
        self.open.append(name)
        if name in SIGHTS:
            self._sight(name, attributes)
            if "extern" not in attributes:
                return
        elif name in CLUSTERS:
            self.cluster, self.first, self.orientation, self.units, self.matrix = (
                attributes,
                len(self.builder.rows),
                -1,
                [],
                None,
            )
        elif name in self._HANDLERS:
            self._HANDLERS[name](self, attributes)
        for key in IDLE:
            if key in attributes:
                self.idle.setdefault(key, self.place)

    def _end(self, _: str) -> None:
        name = self.open.pop()
        if name == "description":
            self.title += "".join(self.text).split()
            self.text = []
        elif name in CLUSTERS:
            rows = np.arange(self.first, len(self.builder.rows)) if self.matrix else None
            if rows is not None:
                self._covariance(rows)
            else:
                for row in self.builder.rows[self.first :]:
                    if math.isnan(row[4]):
                        raise InputError(
                            "this observation has no standard deviation; give `stdev`, a <cov-mat>, or a default in "
                            "<points-observations>",
                            SourceLine(self.source, int(row[6])),
                        )

    def _name(self, attributes: Attributes, key: str) -> str:
        name = attributes.get(key) or (self.cluster.get("from") if key == "from" else None)
        if not name or not (name := " ".join(name.split())):
            raise self.error(f"<{self.open[-1]}> lacks {quote(key)}; add it")
        return name

    def _number(self, attributes: Attributes, key: str, positive: bool = False) -> float:
        if key not in attributes:
            raise self.error(f"<{self.open[-1]}> lacks {quote(key)}; add it")
        try:
            value = float(attributes[key])
        except ValueError:
            value = math.nan
        if not abs(value) < limits.MAGNITUDE or "_" in attributes[key]:
            raise self.error(f"{key}={quote(attributes[key])} is not a finite number; write it like 12.5")
        if positive and value < 1e-6:
            raise self.error(f"{key}={quote(attributes[key])} must be positive; correct it")
        return value

    def _angle(self, attributes: Attributes, key: str) -> tuple[float, float]:
        """The angle, and the unit of its standard deviation."""
        text = attributes.get(key, "")
        if text.count("-") < 2 or not _DEGREES.fullmatch(text := text.strip()):
            self.in_gon = True
            return self._number(attributes, key) * GON, CC
        self.in_degrees = True
        try:
            return parse_angle(text, "dms"), SECOND
        except ValueError as error:
            sign, (degrees, minutes, seconds) = -1 if text[0] == "-" else 1, text.lstrip("+-").split("-")
            if (
                re.fullmatch(r"60\.?0*", seconds) and int(minutes) < 60
            ):  # rounding in the programs that write these files
                return sign * (float(degrees) * 3600 + float(minutes) * 60 + 60) * SECOND, SECOND
            raise self.error(str(error).partition(", and `units")[0]) from error

    def _network(self, attributes: Attributes) -> None:
        self.networks += 1
        if self.networks > 1:
            raise self.error("a file holds one <network>; split it")
        self.axes, angles = attributes.get("axes-xy", "ne").strip(), attributes.get("angles", "left-handed").strip()
        for key, value, choices in (
            ("axes-xy", self.axes, AXES_XY),
            ("angles", angles, ("left-handed", "right-handed")),
        ):
            if value not in choices:
                raise self.error(f"{key}={quote(value)} is unknown; use one of: {', '.join(choices)}")
        self.sense = 1.0 if angles == "left-handed" else -1.0

    def _parameters(self, attributes: Attributes) -> None:
        self.parameters |= {key: value.strip() for key, value in attributes.items()}
        self.parameters_place = self.place
        if "sigma-apr" in attributes:
            self._number(attributes, "sigma-apr", positive=True)
        if "conf-pr" in attributes and not 0 < self._number(attributes, "conf-pr") < 1:
            raise self.error("conf-pr must lie between 0 and 1; write 95% as 0.95")
        if "latitude" in attributes:
            notation = self.in_degrees, self.in_gon
            self.parameters["latitude"] = repr(self._angle(attributes, "latitude")[0])
            self.in_degrees, self.in_gon = notation

    def _defaults(self, attributes: Attributes) -> None:
        self.defaults = {}
        for key, text in attributes.items():
            parts = [self._number({key: part}, key) for part in text.split()]
            if (
                not 0 < len(parts) <= (3 if key == "distance-stdev" else 1)
                or min(parts) < 0
                or max(parts[2:], default=1) > 10
            ):
                raise self.error(f"{key}={quote(text)} is no standard deviation; check it")
            self.defaults[key] = parts + [0.0, 1.0][len(parts) - 1 :]

    def _point(self, attributes: Attributes) -> None:
        builder, name = self.builder, self._name(attributes, "id")
        point, axes = builder.point(name), dict(zip("xyz", [*compass(self.axes), (HEIGHT, 1.0)], strict=True))
        if ("x" in attributes) != ("y" in attributes):
            raise self.error(f"{name} has only one of x and y; give both")
        for letter, (axis, sign) in axes.items():
            if letter in attributes:
                builder.given[point, axis] = value = sign * self._number(attributes, letter)
                if self.open[-2] == "coordinates":
                    builder.add(COORDINATE, name, None, value, math.nan, self.place, axis=axis)
                    self.units.append(sign * _MM)
        for key in ("adj", "fix"):
            letters = attributes.get(key, "").strip()
            if letters and (letters.lower() not in ("xy", "z", "xyz") or letters[:2] in ("xY", "Xy")):
                raise self.error(f"{key}={quote(letters)} is unknown; use xy, z or xyz, in either case")
            for letter in letters:
                which = point, axes[letter.lower()][0]
                self.active.add(which)
                (builder.fixed.add if key == "fix" else builder.fixed.discard)(which)
                (builder.datum.add if key == "adj" and letter.isupper() else builder.datum.discard)(which)

    def _sight(self, name: str, attributes: Attributes) -> None:
        kind, default = SIGHTS[name]
        builder, at, more, orientation = self.builder, self._name(attributes, "from"), dict[str, float](), -1
        value, unit = self._angle(attributes, "val") if kind.angular else (self._number(attributes, "val"), _MM)
        if "stdev" in attributes:
            sigma = self._number(attributes, "stdev", positive=True)
        else:
            a, b, c = self.defaults.get(default, (0.0, 0.0, 1.0))
            sigma = (a + b * (abs(value) / 1000) ** c if b else a) or math.nan
        sign = 1.0
        if kind.has(Trait.HORIZONTAL_ANGLE) and self.sense < 0:
            sign = more["sense"] = -1.0
            value = -value % math.tau
        if kind is DIRECTION:
            if "from" in attributes and at != self.cluster.setdefault("from", at).strip():
                raise self.error("a direction must be from the station of its <obs>; start a new <obs>")
            if self.orientation < 0:
                self.sets[at] = self.sets.get(at, 0) + 1
                self.orientation = builder.new_set(str(self.sets[at]))
            orientation = self.orientation
        elif kind is ANGLE:
            builder.point(at)
            more["back"] = builder.point(self._name(attributes, "bs"))
        elif "target_height" in kind.keys:
            heights = {"from_dh": self.cluster.get("from_dh", "0"), "to_dh": "0"} | attributes
            more["instrument"], more["target"] = self._number(heights, "from_dh"), self._number(heights, "to_dh")
            sign = -1.0 if kind is ZENITH and value > math.pi else 1.0
        to = self._name(attributes, "fs" if kind is ANGLE else "to")
        builder.add(kind, at, to, value, sigma * unit, self.place, orientation, **more)
        self.units.append(sign * unit)

    def _height_difference(self, attributes: Attributes) -> None:
        length = 1000 * self._number(attributes, "dist") if "dist" in attributes else 0.0
        sigma = self._number(attributes, "stdev", positive=True) * _MM if "stdev" in attributes else math.nan
        if "stdev" not in attributes and length > 0:
            self.by_length.append(len(self.builder.rows))
            sigma = math.sqrt(length / 1000) * _MM
        ends = self._name(attributes, "from"), self._name(attributes, "to")
        self.builder.add(
            LEVELLING,
            *ends,
            self._number(attributes, "val"),
            sigma,
            self.place,
            length=length if length > 0 else math.nan,
        )
        self.units.append(_MM)

    def _vector(self, attributes: Attributes) -> None:
        ends = self._name(attributes, "from"), self._name(attributes, "to")
        for key, (axis, sign) in zip(("dx", "dy", "dz"), [*compass(self.axes), (HEIGHT, 1.0)], strict=True):
            self.builder.add(VECTOR, *ends, sign * self._number(attributes, key), math.nan, self.place, axis=axis)
            self.units.append(sign * _MM)
        if any(key in attributes and self._number(attributes, key) for key in ("from_dh", "to_dh")):
            self.idle.setdefault("from_dh and to_dh of <vec> (as in Gama: reduce the vectors to the marks)", self.place)

    def _matrix(self, attributes: Attributes) -> None:
        if self.matrix:
            raise self.error("a cluster has one <cov-mat>; remove this one")
        self.matrix = attributes, self.place
        for key in ("dim", "band"):
            if not re.fullmatch(r"\s*[0-9]{1,9}\s*", attributes.get(key, "")):
                raise self.error(f"<cov-mat> needs a whole number for {quote(key)}; add it")

    def _covariance(self, rows: Ints) -> None:
        assert self.matrix
        (attributes, place), words, self.text = self.matrix, "".join(self.text).split(), []
        size = int(attributes["dim"])
        if size != len(rows):
            raise InputError(
                f"the matrix has dim={size} for {counted(len(rows), 'observation')}; make them equal", place
            )
        widths = np.minimum(int(attributes["band"]) + 1, size - np.arange(size))
        if len(words) != widths.sum():
            raise InputError(
                f"the matrix holds {len(words)} numbers where dim and band ask for {widths.sum()}; check it", place
            )
        one = np.repeat(np.arange(size), widths)
        other = one + np.arange(len(one)) - np.repeat(np.cumsum(widths) - widths, widths)
        try:
            entries = np.array([self._number({"entry": word}, "entry") for word in words])
        except InputError as error:
            raise InputError(f"in <cov-mat>, {error.message}", place) from error
        units = np.array(self.units)
        self.builder.correlate(rows, one, other, entries * units[one] * units[other], place)

    _HANDLERS: dict[str, Callable[[_Gama, Attributes], None]] = {  # noqa: RUF012
        "network": _network,
        "parameters": _parameters,
        "points-observations": _defaults,
        "point": _point,
        "dh": _height_difference,
        "vec": _vector,
        "cov-mat": _matrix,
    }

    def _survey(self) -> Survey:
        builder, parameters, place = self.builder, self.parameters, self.parameters_place
        for row in self.by_length:
            builder.sigmas.setdefault(row, builder.rows[row][4] * float(parameters.get("sigma-apr", 10)))
        if parameters.get("sigma-act") == "apriori":
            self.files.warn(place, 'sigma-act="apriori" has no effect: mean errors are scaled by the mean error found')
        if self.idle:
            self.files.warn(min(self.idle.values()), f"these have no effect here: {', '.join(self.idle)}")
        surface = Surface(flat=True)
        if "latitude" in parameters or "ellipsoid" in parameters:
            ellipsoid = parameters.get("ellipsoid", "wgs84")
            try:
                Ellipsoid.named(ellipsoid)
            except ValueError:
                self.files.warn(
                    place, f"the ellipsoid {quote(ellipsoid)} is unknown; WGS 84 serves as well for the plumb lines"
                )
                ellipsoid = "wgs84"
            surface = Surface(
                latitude=float(parameters.get("latitude", math.pi / 4)), ellipsoid=ellipsoid, tangent=True
            )
        shown = parameters.get(
            "angular", parameters.get("angles", "360" if self.in_degrees and not self.in_gon else "400")
        )
        survey = builder.survey(
            title=" ".join(self.title),
            units=Units("dms" if shown == "360" else "gon"),
            surface=surface,
            sets_together=True,
            zeniths_in_plan=True,
            sigmas_stated=True,
            unit_sigma=(float(parameters.get("sigma-apr", 10)) * (SECOND if shown == "360" else CC),) * 2,
            confidence=float(parameters.get("conf-pr", 0.95)),
            axes=self.axes,
        )
        active = np.zeros(survey.points.given.shape, bool)
        active[tuple(np.array(list(self.active), int).reshape(-1, 2).T)] = True
        return without_idle_sets(only_active(survey, active))
