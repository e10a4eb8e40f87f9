"""The variance that centring adds to observations."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from geoadj.model.survey import Survey
from geoadj.solver.elements import Elements


def with_centring(elements: Elements) -> Survey:
    """The survey with the variance of centring, at the instrument and at each target, added to its observations.

    That is sigma² + e² c, with e the centring error as a length and c the kind's `centring` at the adjusted figure.
    """
    survey, obs = elements.model.survey, elements.model.survey.observations
    share = np.zeros(len(elements.model.obs))
    for kind, rows, setting in elements.model.settings(elements.parameters):
        if kind.centring:
            share[rows] = kind.centring(setting)
    share = share[: len(obs)]
    share[~elements.model.figure.has_scale[obs.at]] = 0
    return replace(survey, observations=obs.with_variance(survey.centring**2 * share), centring=0.0)
