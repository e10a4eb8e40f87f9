"""The corrections by the method asked for, held against those of the elements.

Both methods take the same reductions and weights. Their agreement checks the conditions and the two solvers, and says
nothing of the model.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from geoadj.arrays import Floats
from geoadj.conditions.adjust import adjust_by_conditions, too_large_for_correlates
from geoadj.conditions.closures import Closures
from geoadj.conditions.family import Conditions
from geoadj.errors import AdjustmentError
from geoadj.solver.elements import Elements

# In sigmas, or as a share of the largest correction where that is beyond its sigma. Both iterations stop well below.
_AGREEMENT = 1e-3
_DISAGREE = "the correlates and the elements do not agree"


@dataclass(frozen=True)
class Corrections:
    """The corrections that a result reports, and how they were checked."""

    method: str  # that gave them
    correction: Floats
    closures: Closures  # the conditions; under `elements`, none
    agreement: float = math.nan  # the largest difference of a correction between the two methods, in sigmas
    methods_agree: bool | None = None  # None where only the elements gave a result
    rounds: int = 0  # of the alternation between groups
    warning: str = ""


def cross_check(elements: Elements, method: str) -> Corrections:
    """A method that was asked for by name must succeed. `auto` falls back on the elements, and says why."""
    if method == "elements":
        return _by_elements(elements)
    obs = elements.model.survey.observations
    if method == "auto" and too_large_for_correlates(elements):
        size = f"a net of {len(obs):,} observations is adjusted by elements alone"
        return _by_elements(elements, f"{size}; --method correlates gives its conditions too")
    try:
        closures, correction, rounds = adjust_by_conditions(elements, method == "groups")
    except AdjustmentError as error:
        if method != "auto":
            raise _refusal(elements, error.message) from error
        return _by_elements(elements, f"{error.message}, so the net is adjusted by elements alone")
    difference = np.abs(correction - elements.correction)
    agreement = float((difference / obs.sigma).max())
    if (difference <= _allowed(elements)).all():
        return Corrections("correlates" if method == "auto" else method, correction, closures, agreement, True, rounds)
    if method != "auto":
        raise _refusal(elements, _DISAGREE)
    warning = (
        f"{_DISAGREE}, by {agreement:.2g} sigmas, so the result fails; it is that of the elements alone; "
        "look for a blunder with `geoadj check`"
    )
    return _by_elements(elements, warning, agreement)


def _allowed(elements: Elements) -> Floats:
    """By how much each correction may differ.

    The last bit of a large coordinate counts too: on a short line it can be more than that share of a tiny sigma.
    """
    sigma = elements.model.survey.observations.sigma
    rounding = abs(elements.linearisation.design[: len(sigma)]) @ np.spacing(np.abs(elements.parameters))
    allowed: Floats = _AGREEMENT * sigma * max(1, np.abs(elements.correction / sigma).max()) + rounding
    return allowed


def _by_elements(elements: Elements, warning: str = "", disagreement: float = math.nan) -> Corrections:
    model = elements.model
    none = Closures.of(Conditions.of([], model.obs.value, len(elements.correction)), model.survey, [])
    methods_agree = None if math.isnan(disagreement) else False
    return Corrections("elements", elements.correction, none, disagreement, methods_agree, warning=warning)


def _refusal(elements: Elements, message: str) -> AdjustmentError:
    return AdjustmentError(f"{message}; try --method elements, and `geoadj check`", elements.model.survey.place)
