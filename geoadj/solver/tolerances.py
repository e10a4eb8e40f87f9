"""Every tolerance of the solver, with its unit and its reason."""

from __future__ import annotations

import math

from geoadj.model.unknowns import Unit

# Rank

# A pivot below this share of its diagonal is examined. A coefficient of refraction is only as distinct from the
# heights as the sights' lengths differ, so its pivots are doubted sooner.
DOUBTFUL_PIVOT = {Unit.LENGTH: 1e-9, Unit.RADIAN: 1e-9, Unit.NUMBER: 1e-6}
# The move of an unknown that counts like a line stretched by 100%: the size of the earth, or all that refraction can
# be. An orientation shows in the lines that turn with it.
WHOLE_RANGE = {Unit.LENGTH: 1e7, Unit.RADIAN: math.inf, Unit.NUMBER: 5.0}
# The random moves that show what is undetermined are of like effect: a milliradian moves a far point by a metre.
TRIAL_MOVE = {Unit.LENGTH: 1.0, Unit.RADIAN: 1e-3, Unit.NUMBER: 1.0}

# Order of elimination

MOSTLY_HORIZONTAL = 0.9  # share of a net that must lie on horizontal lines for positions to order it
