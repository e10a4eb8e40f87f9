"""Checks of the arguments that the functions for reading share."""

from __future__ import annotations

import os


def require(name: str, value: object, types: type | tuple[type, ...], wanted: str) -> None:
    """Raises TypeError unless the argument `name` has one of the types, which `wanted` puts in words."""
    if not isinstance(value, types):
        raise TypeError(f"{name} must be {wanted}, not {type(value).__name__}")


def path_text(name: str, path: str | os.PathLike[str]) -> str:
    """The argument `name` as text, if it is a path. `open` would take a number for a file descriptor."""
    require(name, path, (str, bytes, os.PathLike), "a path, as a str or a Path")
    return os.fsdecode(path)


def encoding_name(encoding: str | None) -> str | None:
    """The argument `encoding`, or None where it is left to be found."""
    require("encoding", encoding, (str, type(None)), "a str such as 'cp1250', or None")
    return encoding or None
