"""Every tolerance of the solver, with its unit and its reason.

A strain is the turn of a line in radians, or its stretch as a share of its length.
"""

from __future__ import annotations

import math

from geoadj.model.unknowns import Unit

# Rank

# A pivot below this share of its diagonal is examined. A coefficient of refraction is only as distinct from the
# heights as the sights' lengths differ, so its pivots are doubted sooner.
DOUBTFUL_PIVOT = {Unit.LENGTH: 1e-9, Unit.RADIAN: 1e-9, Unit.NUMBER: 1e-6}
LOST_PIVOT = 1e-17  # share of its diagonal; even a pivot that proved real has no digit left below this
# The move of an unknown that counts like a line stretched by 100%: the size of the earth, or all that refraction can
# be. An orientation shows in the lines that turn with it.
WHOLE_RANGE = {Unit.LENGTH: 1e7, Unit.RADIAN: math.inf, Unit.NUMBER: 5.0}
OPEN_STRAIN = 0.2  # a move whose mean error strains some line by more is as good as undetermined
ROUNDING_OF_EFFECT = 1e-9  # share of its largest term; a move's effect on the observations below this is rounding
EXAMINED_PIVOTS = 32  # at a time, since each costs a solution of the normals
RELEASE_ONE_IN = 8  # of the pivots that look real, in one pass: one false hold can make a true defect look real
DEPENDENT_BASELINE = 1e-10  # an eigenvalue, of at most 1, below which fixed points or other baselines imply a baseline

# Datum

# The random moves that show what is undetermined are of like effect: a milliradian moves a far point by a metre.
TRIAL_MOVE = {Unit.LENGTH: 1.0, Unit.RADIAN: 1e-3, Unit.NUMBER: 1.0}
TRIAL_MOTION = 1e3  # length; exact motions carry no noise, and at this size even a short line's share of them shows
STILL = 1e-4  # in the unknown's unit; what the trial moves shift by less is determined, and shifts by rounding
MOTION_RANK = 1e-9  # among motions of size 1, a singular value below this is the rounding of zero
DATUM_RANK = 1e-7  # the same at the datum points; wider, since they would hold such a motion only by a huge lever
SAME_SHIFT = 1e-4  # of a unit shift; by so little may the free motions miss it, and still hold it
RIGID_SEEDS = 16  # random points to grow a rigid body from; if one holds half the net, all miss it once in 65,536
RIGID_NEIGHBOURS = 20  # of a seed, to fix a body's motion; two or three do unless they lie in line

# Order of elimination

MOSTLY_HORIZONTAL = 0.9  # share of a net that must lie on horizontal lines for positions to order it
WORTH_REORDERING = 1e4  # operations of a factor for each entry of its matrix; finding another order costs half that
LARGE_FREE_NET = 100  # points; in a smaller net rounding cannot hide the datum defect, whatever the order

# Iteration of the elements

ITERATIONS = 120  # a sound net needs a handful; the rest are for the damped steps that a gross blunder takes
TRIAL_ITERATIONS = 15  # for an adjustment that is one of many trials
SMALL_STRAIN = 0.05  # below this a step is nearly linear, and is taken on trust
SAME_FIGURE = 1e-6  # strain; below this the old factor still serves
BASELINE_SIGMA = 1e-7  # share of its length; outweighs any observation where two steps are compared
FIRST_DAMPING = 1e-6  # share of the diagonal; so little that it restrains only the weakest unknowns
LAST_DAMPING = 1e-7  # share of the diagonal; from here on it is dropped
DAMPING_FACTOR = 10  # up after a bad step, down after a good one (Marquardt)
UNDAMPED_STRAIN = 1e-3  # after a step as small as this the solution is near, and damping would only slow it
AT_REST = 1e-4  # mean errors; a step this short changes no digit that matters
STALLED = 0.05  # mean errors; a step this short that no longer halves is rounding

# Search for the solution

GOOD_START = 0.05  # strain; given coordinates that misfit no observation by more are a good start
FALSE_STRAIN = 1e-3  # a solution that bends an observation by more than this may be a false one,
FALSE_SIGMAS = 5  # unless the correction is within this many sigmas
RANDOM_STARTS = ((60, 24), (1000, 6), (math.inf, 1))  # up to so many points, so many starts: each is an adjustment
FEW_STARTS = 3  # where chance has no part, later starts only repeat these; a trial gets no more either
STARTS_FOR_RIVALS = 8  # where chance chose, since a second solution may fit as well,
SMALL_NET = 200  # but only up to this many points, for the cost
SAME_FIT = 1e-6  # share of the rivals' margin; sums of squares that differ by less differ by rounding
SQUARES_DECIMALS = 3  # sums of squares are compared to these, so that rounding breaks no tie
OTHER_POSITION = 0.01  # share of the shortest line; a point that two solutions put farther apart is ambiguous

# Triangle tables

TRIED_SHEETS = 20  # sheets of triangles that are tried both ways round; each costs two approximations
CLEAR_GAIN = 0.01  # sum of strains; a mirror image that changes the misfit by less fits as well

# Correlates

DEPENDENT_CONDITION = 1e-13  # a pivot's share of its diagonal that is only rounding
LINEARISATIONS = 60  # a sound net needs two or three; the rest are for gross blunders
CORRECTIONS_AT_REST = 1e-5  # sigmas; corrections that change by less stand still
LARGE_CORRECTION = 100  # sigmas; beyond it that limit grows with the largest correction, as rounding does
WORTH_REUSING = 2000  # conditions; fewer are factored anew as fast as an old factor is iterated with
REUSE_RESIDUAL = 1e-4  # share of what the last correlates leave open; the next linearisation takes up the rest
REUSE_STEPS = 8  # of conjugate gradients; an old factor that needs more no longer fits
GROUPS_AT_REST = 1e-11  # sigmas of a misclosure, or share of the largest; small, since slow rounds hide their error
PLAIN_ROUNDS = 500  # over all groups, before conjugate gradients take over
ACCELERATED_RESIDUAL = 1e-13  # share of the misclosures that those may leave: the limit of double precision
ACCELERATED_ROUNDS = 5000  # bounds the time where rounding keeps them from it
