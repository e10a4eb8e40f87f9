"""Helmert's direction weights (Jordan, section 82)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geoadj.arrays import Floats
from geoadj.model.survey import Budget
from geoadj.stations.adjust import Station


@dataclass(frozen=True)
class DirectionWeights:
    """Single weights whose reciprocals, added in pairs, come nearest to the strict reciprocals of all angles."""

    station: Station

    @cached_property
    def reciprocal(self) -> Floats:
        """Eq. 11. Two rays share their one angle equally; a lone ray keeps the weight of its pointings."""
        n, sums = len(self.station.targets), self.station.angle_reciprocals.sum(axis=1)
        if n < 3:
            return sums / 2 if n == 2 else 1 / self.station.weighted_count
        reciprocal: Floats = sums / (n - 2) - sums.sum() / (2 * (n - 1) * (n - 2))
        return np.where(np.abs(reciprocal) < 1e-10 * sums, 0.0, reciprocal)

    @property
    def usable(self) -> bool:
        return bool((self.reciprocal > 0).all())

    @property
    def weight(self) -> Floats:
        """NaN where the reciprocal is zero or negative."""
        return 1 / np.where(self.reciprocal > 0, self.reciprocal, np.nan)

    @cached_property
    def angle_deviations(self) -> Floats:
        """Approximate over strict reciprocal, less 1, for each angle."""
        first, second = np.triu_indices(len(self.reciprocal), 1)
        strict = self.station.angle_reciprocals[first, second]
        deviations: Floats = (self.reciprocal[first] + self.reciprocal[second]) / strict - 1
        return deviations

    @property
    def count_deviations(self) -> Floats:
        """Count of pointings over weight, less 1."""
        deviations: Floats = self.station.count / self.weight - 1
        return deviations

    @property
    def strict(self) -> bool:
        return bool((np.abs(self.angle_deviations) < 1e-9).all())


def budget_variances(errors: Budget, reciprocal: Floats) -> Floats:
    """Eq. 22: each direction's variances from pointing, graduation and the net, a column each."""
    pointing = errors.pointing**2 * np.where(reciprocal > 0, reciprocal, np.nan)
    return np.column_stack(np.broadcast_arrays(pointing, errors.graduation**2 / errors.circle_positions, errors.net**2))
