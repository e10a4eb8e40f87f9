"""Checks of the arguments that the functions for reading share."""

from __future__ import annotations

import os

from geoadj.options import require


def path_text(name: str, path: str | os.PathLike[str]) -> str:
    """The argument `name` as text, if it is a path. `open` would take a number for a file descriptor."""
    require(name, path, (str, bytes, os.PathLike), "a path, as a str or a Path")
    return os.fsdecode(path)


def encoding_name(encoding: str | None) -> str | None:
    """The argument `encoding`, or None where it is left to be found."""
    require("encoding", encoding, (str, type(None)), "a str such as 'cp1250', or None")
    return encoding or None
