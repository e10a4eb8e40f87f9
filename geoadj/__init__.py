"""Least-squares adjustment of survey networks. docs/python.md describes this interface."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"
__all__ = [
    "Adjustment",
    "AdjustmentError",
    "Check",
    "Fit",
    "GeoadjError",
    "InputError",
    "Problem",
    "Survey",
    "Weights",
    "as_dict",
    "check",
    "fit",
    "load",
    "load_equations",
    "loads",
    "solve",
    "weights",
]

if TYPE_CHECKING:
    from geoadj.commands.check import Check, check
    from geoadj.commands.solve import solve
    from geoadj.commands.weights import Weights, weights
    from geoadj.errors import AdjustmentError, GeoadjError, InputError
    from geoadj.fitting.fit import Fit, fit
    from geoadj.fitting.problem import Problem
    from geoadj.model.survey import Survey
    from geoadj.read.equations_file import load_equations
    from geoadj.read.load import load, loads
    from geoadj.report.results import as_dict
    from geoadj.results.adjustment import Adjustment

_HOMES = {
    "commands.check": "Check check",
    "results.adjustment": "Adjustment",
    "commands.solve": "solve",
    "commands.weights": "Weights weights",
    "fitting.fit": "Fit fit",
    "fitting.problem": "Problem",
    "errors": "AdjustmentError GeoadjError InputError",
    "read.equations_file": "load_equations",
    "read.load": "load loads",
    "report.results": "as_dict",
    "model.survey": "Survey",
}


def __getattr__(name: str) -> Any:
    """Names are imported when first used, so that `geoadj --help` does not wait for numpy."""
    for module, names in _HOMES.items():
        if name in names.split():
            return getattr(importlib.import_module(f"geoadj.{module}"), name)
    raise AttributeError(f"module 'geoadj' has no attribute {name!r}")
