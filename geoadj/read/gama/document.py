"""The XML of a Gama file: its elements held to the grammar, and the values of their attributes."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from xml.parsers import expat

from geoadj import limits
from geoadj.angles import CC, GON, SECOND, TURN
from geoadj.errors import InputError, SourceLine, quote, suggest
from geoadj.read.gama.grammar import GRAMMAR, LEGACY_ATTRIBUTES, LEGACY_ELEMENTS

_DEGREES = re.compile(r"([-+]?)(\d{1,9})-(\d+)-(\d+\.?\d*|\.\d+)")
SMALLEST_STDEV = 1e-6  # mm, cc or seconds: less is a zero
MM = 1e-3

Attributes = dict[str, str]


class Document:
    """A file while it is parsed. `open` names the open elements; errors stand at the current line."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.open = ["document"]
        self._parser = expat.ParserCreate("utf-8")
        self._text: list[str] = []

    @property
    def place(self) -> SourceLine:
        """The line that is being read."""
        return SourceLine(self.source, self._parser.CurrentLineNumber)

    def error(self, message: str) -> InputError:
        """An error at the line that is being read."""
        return InputError(message, self.place)

    def parse(
        self,
        text: str,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None],
        spans: Callable[[str], Iterable[tuple[int, int]]],
        in_bulk: Callable[[str, int], bool],
    ) -> None:
        """Call `start` and `end` for each element, but for those of the `spans` that `in_bulk` reads."""
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = lambda name, attributes: start(self._enter(name, attributes), attributes)
        parser.EndElementHandler = lambda _: end(self.open.pop())
        parser.CharacterDataHandler = self._characters
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        try:
            self._feed(_declaration_first(text), spans, in_bulk)
        except expat.ExpatError as error:
            message = f"this is not well-formed XML ({expat.ErrorString(error.code)}); check the tags and quotes"
            raise InputError(message, SourceLine(self.source, error.lineno)) from error

    def _feed(
        self, text: str, spans: Callable[[str], Iterable[tuple[int, int]]], in_bulk: Callable[[str, int], bool]
    ) -> None:
        """The parser gets only the line ends of a span that is read in bulk."""
        done = fed = 0  # characters of the text, and bytes that the parser has got
        for start, end in spans(text):
            data = text[done:start].encode()
            self._parser.Parse(data, False)
            fed += len(data)
            done = start
            # Otherwise it is in the midst of something, such as a comment.
            is_ready = self._parser.CurrentByteIndex == fed and self.open[-1] == "points-observations"
            if is_ready and in_bulk(text[start:end], self.place.line):
                line_ends = text.count("\n", start, end)
                self._parser.Parse(b"\n" * line_ends, False)
                fed += line_ends
                done = end
        self._parser.Parse(text[done:].encode(), True)

    def take_words(self) -> list[str]:
        """The words of the text between tags since the last call."""
        words = "".join(self._text).split()
        self._text = []
        return words

    def _refuse_entity(self, *_: object) -> None:
        raise self.error("entities are not read; write their text in place, and remove the declarations")

    def _characters(self, text: str) -> None:
        if self.open[-1] in ("description", "cov-mat"):
            self._text.append(text)
        elif not text.isspace():
            raise self.error(f"the text {quote(text.strip())} stands outside any tag; remove it, or make it a comment")

    def _enter(self, name: str, attributes: Attributes) -> str:
        """Open an element, if the grammar allows it here. Returns its present name, less any prefix.

        Its attributes get their present names too, and empty ones are removed, since Gama takes them as absent.
        """
        if name not in GRAMMAR:
            name = name.rpartition(":")[2]
            name = LEGACY_ELEMENTS.get(name, name)
        parent = self.open[-1]
        element = GRAMMAR.get(name)
        if element is None or parent not in element.parents:
            fitting = [other for other in GRAMMAR if parent in GRAMMAR[other].parents]
            remedy = suggest(name, fitting) if fitting else "close that first"
            raise self.error(f"<{name}> cannot stand in <{parent}>; {remedy}")
        if not all(map(str.strip, attributes.values())):
            for key in [key for key, value in attributes.items() if not value.strip()]:
                del attributes[key]
        if not element.attributes.issuperset(attributes):
            self._rename_legacy(name, attributes)
            self._refuse_unknown(name, attributes, element.attributes)
        self.open.append(name)
        return name

    def _rename_legacy(self, name: str, attributes: Attributes) -> None:
        for old, new in LEGACY_ATTRIBUTES.get(name, {}).items():
            if old in attributes and new in attributes:
                raise self.error(f"in <{name}>, {quote(old)} is an old name for {quote(new)}; keep one of the two")
            if old in attributes:
                attributes[new] = attributes.pop(old)

    def _refuse_unknown(self, name: str, attributes: Attributes, allowed: set[str]) -> None:
        for key in attributes:
            if key not in allowed and not key.startswith(("xmlns", "xsi:")):
                remedy = suggest(key, sorted(allowed), "remove it")
                raise self.error(f"<{name}> has no attribute {quote(key)}; {remedy}")

    def name(self, attributes: Attributes, key: str, inherited: str = "") -> str:
        """The name of a point. `inherited` serves where the attribute is missing."""
        if not (name := " ".join((attributes.get(key) or inherited).split())):
            raise self.error(f"<{self.open[-1]}> lacks {quote(key)}; add it")
        return name

    def number(self, attributes: Attributes, key: str, positive: bool = False) -> float:
        """A finite number."""
        if key not in attributes:
            raise self.error(f"<{self.open[-1]}> lacks {quote(key)}; add it")
        try:
            value = float(attributes[key])
        except ValueError:
            value = math.nan
        if not abs(value) < limits.MAGNITUDE or "_" in attributes[key]:
            raise self.error(f"{key}={quote(attributes[key])} is not a finite number; write it like 12.5")
        if positive and value < SMALLEST_STDEV:
            raise self.error(f"{key}={quote(attributes[key])} must be positive; correct it")
        return value

    def angle(self, attributes: Attributes, key: str) -> tuple[float, float]:
        """The angle, and the unit of its standard deviation: cc for gon, seconds for degrees. Both in radians."""
        text = attributes.get(key, "")
        if text.count("-") < 2 or not (match := _DEGREES.fullmatch(text.strip())):
            return _within_a_turn(self.number(attributes, key) * GON), CC
        degrees, minutes, seconds = map(float, match.groups()[1:])
        if minutes >= 60 or seconds > 60:  # the programs that write these files round up to 60 seconds
            part = "minutes" if minutes >= 60 else "seconds"
            raise self.error(f"{quote(text.strip())} has 60 {part} or more; check the reading")
        sign = -1 if match[1] == "-" else 1
        return _within_a_turn(sign * (degrees * 3600 + minutes * 60 + seconds) * SECOND), SECOND


def _within_a_turn(angle: float) -> float:
    return math.fmod(angle, TURN)


def _declaration_first(text: str) -> str:
    """XML allows nothing before its declaration. Blank lines move behind it, so that lines keep their numbers."""
    body = text.lstrip()
    blank_lines = "\n" * text.count("\n", 0, len(text) - len(body))
    return re.sub(r"^(<\?xml.*?\?>)?", lambda head: head[0] + blank_lines, body, count=1)
