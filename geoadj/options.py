"""The choices that the command line and the Python API share. Importing this costs nothing."""

from __future__ import annotations

from collections.abc import Sequence

NOTATIONS = ("dms", "packed", "deg", "gon", "mil")
METHODS = ("auto", "correlates", "groups", "elements")
STATION_WEIGHTS = ("rigorous", "helmert", "counts", "budget")
FIT_METHODS = ("rigorous", "weigel")
CLOSURE_CONFIDENCE = 0.99


def choose(name: str, value: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value
