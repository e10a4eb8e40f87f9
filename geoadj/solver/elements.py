"""Adjustment by elements: Gauss-Newton on the observation equations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from geoadj.arrays import Floats
from geoadj.errors import AdjustmentError
from geoadj.solver.datum import Datum
from geoadj.solver.model import Linearisation, Model
from geoadj.solver.normals import Normals, Unknowns

_ITERATIONS = 120
_SMALL_STRAIN = 0.05  # below this a step is nearly linear, and is taken on trust
_SAME_FIGURE = 1e-6  # below this the old factor still serves


class Divergence(AdjustmentError):
    """The iteration does not come to rest."""


@dataclass(frozen=True)
class Elements:
    model: Model
    parameters: Floats
    linearisation: Linearisation
    normals: Normals
    datum: Datum
    correction: Floats
    sum_of_squares: float

    @property
    def coordinates(self) -> Floats:
        return self.model.coordinates(self.parameters)


def adjust_by_elements(model: Model, coordinates: Floats, patient: bool = True) -> Elements:
    count, weights = len(model.survey.observations), model.survey.observations.cofactors.weights
    parameters = model.start(coordinates)
    linearisation = model.linearise(parameters)
    unknowns = Unknowns(model, parameters, linearisation.design)

    def squares(values: Floats) -> float:
        return float(values[:count] @ (weights @ values[:count]))

    def merit(misfit: Floats) -> float:
        return squares(misfit) + float(((misfit[count:] / (1e-7 * model.obs.value[count:])) ** 2).sum())

    drift, damping, last = np.inf, 0.0, np.inf
    for iteration in range(_ITERATIONS if patient else _ITERATIONS // 8):
        if drift > _SAME_FIGURE:
            normals = datum = None  # frees the old factor before the new one is made
            normals = Normals(unknowns, parameters, linearisation.design, damping)
            datum, drift = Datum(normals), 0.0
        assert normals is not None and datum is not None
        misfit = model.misfit(linearisation)
        move = normals.step(linearisation.design, misfit)
        if iteration > _ITERATIONS // 2 and iteration % 2:  # a gross blunder can make full steps swing for ever
            move /= 2
        effect = linearisation.design @ move
        bend = max(unknowns.strain(parameters, move), np.abs(effect / model.reach(parameters)).max())
        if not np.isfinite(bend):
            break
        trial = datum.settled(parameters + move) if bend < _SMALL_STRAIN else parameters + move
        after = model.linearise(trial)
        if bend > _SMALL_STRAIN and not merit(model.misfit(after)) < merit(misfit):
            damping, drift = max(10 * damping, 1e-6), np.inf
            continue
        moved = max(bend, unknowns.strain(parameters, trial - parameters))
        parameters, linearisation, drift = trial, after, drift + moved
        if damping:
            damping, drift = (damping / 10 if damping > 1e-7 and bend > 1e-3 else 0.0), np.inf
            continue
        correction = -model.misfit(linearisation)
        size, noise = np.sqrt(squares(effect)), max(1.0, np.sqrt(squares(correction) / count))
        # At rest: the step is far below the mean errors, or it is small and rounding keeps it from shrinking.
        if moved < _SAME_FIGURE and (size < 1e-4 * noise or last / 2 < size < 0.05 * noise):
            return Elements(model, parameters, linearisation, normals, datum, correction[:count], squares(correction))
        last = size
    raise Divergence(
        "the adjustment does not converge; check the fixed points, or give rough coordinates", model.survey.place
    )
