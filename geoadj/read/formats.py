"""The table of formats, and the choice among them. A new format is one record here, and one module."""

from __future__ import annotations

import importlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from geoadj.model.survey import Survey
from geoadj.options import NOTATIONS, choose
from geoadj.read.tables import table_in
from geoadj.read.text import Files

_HEAD = 100_000  # characters that the tests of content see: a format shows itself early
# A key that opens a block or a bracket, or JSON.
_YAML = re.compile(r"^\w+: *(?:[\[{]|(?:#.*)?\n(?:[ \t]+\S|- ))|\A\s*\{", re.MULTILINE)
_YAML_COMMENT = re.compile(r"^ *# .*", re.MULTILINE)


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file from outside it. A reader refuses an option that it cannot honour."""

    points: str | Path | None = None  # a table of points
    angle_unit: str | None = None  # the notation of a file that states none

    def __post_init__(self) -> None:
        if self.angle_unit is not None:
            choose("angle_unit", self.angle_unit, NOTATIONS)


@dataclass(frozen=True)
class Format:
    """A format of survey files."""

    name: str
    suffixes: tuple[str, ...]  # in lower case, with the dot
    recognises: Callable[[str], bool]  # whether the start of a text clearly has this format
    module: str  # it holds `read(source, text, files, options)`, and is imported when a file needs it
    suffix_suffices: bool = False  # a file with its suffix that no format recognises is a faulty one of this format

    def read(self, source: str, text: str, files: Files, options: ReadOptions) -> Survey:
        """The survey in the text of the file named `source`."""
        survey: Survey = importlib.import_module(self.module).read(source, text, files, options)
        return survey


def _is_xml(head: str) -> bool:
    return head.lstrip().startswith("<")


def _is_table(head: str) -> bool:
    return not _is_xml(head) and table_in(head) is not None


def _is_yaml(head: str) -> bool:
    """The title above a table, or the description in XML, may look like a key."""
    return bool(_YAML.search(head)) and not _is_xml(head) and not _is_table(_YAML_COMMENT.sub("", head))


SURVEY_FILE = Format("survey file", (".yaml", ".yml", ".json"), _is_yaml, "geoadj.read.survey_file")
FORMATS = (
    Format("Gama XML", (".gkf", ".xml"), _is_xml, "geoadj.read.gama.reader"),
    Format("CSV", (".csv", ".tsv"), _is_table, "geoadj.read.observation_table", suffix_suffices=True),
    SURVEY_FILE,
)


def format_of(source: str, text: str) -> Format:
    """The suffix's format if it recognises the text, or else the first in the table that does.

    What none recognises is taken for a survey file, which may have any suffix and has no sure mark.
    """
    suffix = Path(source).suffix.lower()
    head = text[:_HEAD]
    by_suffix = [format for format in FORMATS if suffix in format.suffixes]
    others = [format for format in FORMATS if format not in by_suffix]
    for format in by_suffix + others:
        if format.recognises(head):
            return format
    return next((format for format in by_suffix if format.suffix_suffices), SURVEY_FILE)
