"""Reads a survey in whichever format its content shows."""

from __future__ import annotations

from pathlib import Path

from geoadj.errors import InputError, SourceLine
from geoadj.model.survey import Survey
from geoadj.progress import announce
from geoadj.read.sheet import OBSERVATION_COLUMNS, POINT_COLUMNS, find_header
from geoadj.read.survey_file import read_survey
from geoadj.read.text import Files
from geoadj.read.tree import Branch, Entry, parse_yaml


def load(
    path: str | Path, *, points: str | Path | None = None, encoding: str | None = None, angle_unit: str | None = None
) -> Survey:
    """Read a survey file, a station file, a CSV of observations or Gama's XML. `-` is standard input.

    `points` is a CSV of points. `angle_unit` is the notation of a file that states none, such as a CSV.
    """
    announce("reading")
    files = Files(encoding=encoding)
    return _interpret(*files.read(path), files, points, angle_unit)


def loads(text: str, name: str = "<text>") -> Survey:
    """Read a survey from text. Files that it names are sought beside `name`."""
    files = Files(encoding="utf-8")
    return _interpret(name, files.take(name, text.encode()), files, None, None)


def _interpret(source: str, text: str, files: Files, points: str | Path | None, angle_unit: str | None) -> Survey:
    if text[:10_000].lstrip().startswith("<"):
        if points or angle_unit:
            raise InputError(
                "a Gama file holds its own points and units; leave out --points and --angle-unit", SourceLine(source)
            )
        from geoadj.read.gama.reader import read_gama

        return read_gama(source, text, files)
    sheet = Path(source).suffix.lower() in (".csv", ".tsv")
    if sheet and not find_header(text, OBSERVATION_COLUMNS) and find_header(text, POINT_COLUMNS):
        raise InputError(
            "this is a table of points; give the observations as FILE, and this with --points", SourceLine(source)
        )
    if sheet or find_header(text, OBSERVATION_COLUMNS):
        root, observations = Entry("the file", Branch(True, [], []), source, 0), (source, text)
    else:
        root, observations = parse_yaml(text, source), None
    return read_survey(root, files, observations, files.read(points) if points else None, angle_unit)
