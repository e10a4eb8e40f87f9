"""The faces and the rounds of one list of circle readings, from their order and their values. Angles are radians."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from geoadj.angles import DEGREE, wrap
from geoadj.arrays import Flags, Floats, Ints
from geoadj.model.setups import FIRST_FACE, SECOND_FACE, UNKNOWN_FACE

SAME_READING = DEGREE  # two readings of one target differ by less, unless the face, the circle or the target changed
_TURNED_SIGMAS = 8.0  # over the root of the shared readings: four mean errors of the offset between two rounds
_CANDIDATES = 5  # offsets that are tried as the one most readings share


class Circle(NamedTuple):
    """Readings of the horizontal circle, in the order of the work."""

    target: Ints
    face: Ints
    value: Floats

    @property
    def reduced(self) -> Floats:
        """With the second face turned."""
        return np.where(self.face == SECOND_FACE, self.value - np.pi, self.value)


def half_a_turn(difference: Floats) -> Flags:
    """Whether two readings so far apart are those of the two faces."""
    return np.abs(wrap(difference)) > np.pi - SAME_READING


def already_turned(circle: Circle) -> bool:
    """Whether the zenith distances show both faces, but the directions of the two mostly agree as they stand."""
    votes, last = 0, dict[int, tuple[int, float]]()
    for target, face, value in zip(*(column.tolist() for column in circle), strict=True):
        if target in last and {face, last[target][0]} == {FIRST_FACE, SECOND_FACE}:
            apart = abs(math.remainder(value - last[target][1], math.tau))
            votes += (apart < SAME_READING) - (apart > math.pi - SAME_READING)
        last[target] = face, value
    return votes > 0


def by_recurrence(circle: Circle) -> tuple[Ints, list[Ints]]:
    """The faces, and the readings of each round. A round ends where a target recurs in the same face.

    A reading with no zenith distance is of the first face, unless it stands half a turn from its round's.
    """
    faces, starts, read = [], [0], dict[tuple[int, int], float]()
    for number, (target, face, value) in enumerate(zip(*(column.tolist() for column in circle), strict=True)):
        unknown = face == UNKNOWN_FACE
        if unknown:
            apart = abs(math.remainder(value - read.get((target, FIRST_FACE), value), math.tau))
            face = SECOND_FACE if apart > math.pi - SAME_READING else FIRST_FACE
        if (target, face) in read:
            starts.append(number)
            read, face = {}, FIRST_FACE if unknown else face
        read[target, face] = value
        faces.append(face)
    return np.array(faces), np.split(np.arange(len(faces)), starts[1:])


def find_faces(circle: Circle, may_be_turned: bool) -> Ints:
    """Where no zenith distance tells a face, a target's first reading is taken as its first face.

    Unless the circle `may_be_turned` between rounds, all readings are on one circle.
    """
    unknown = circle.face == UNKNOWN_FACE
    if not unknown.any():
        return circle.face
    face, rounds = by_recurrence(circle)
    first: dict[int, float] = {}
    for members in rounds:
        targets, reduced = circle.target[members].tolist(), circle._replace(face=face).reduced[members]
        offsets = reduced - np.array([first.get(target, np.nan) for target in targets])
        offset = _common_offset(offsets)[0] if may_be_turned else 0.0
        if half_a_turn(np.array(offset)):  # the round began in the other face
            offset -= math.pi
        flipped = members[unknown[members] & half_a_turn(offsets - offset)]
        face[flipped] = FIRST_FACE + SECOND_FACE - face[flipped]
        for target, value in zip(targets, (reduced - offset).tolist(), strict=True):
            first.setdefault(target, value)
    return face


def _common_offset(offsets: Floats) -> tuple[float, Flags]:
    """The median of those that most others agree with, and which these are. NaN stands for none."""
    known = offsets[np.isfinite(offsets)]
    if not len(known):
        return 0.0, np.zeros(len(offsets), bool)
    candidates = known[np.argsort(np.abs(wrap(known)), kind="stable")][:: max(1, len(known) // _CANDIDATES)]
    near = np.abs(wrap(offsets - candidates[:, None])) < SAME_READING
    best = int(near.sum(axis=1).argmax())
    return float(wrap(candidates[best] + np.median(wrap(offsets[near[best]] - candidates[best])))), near[best]


class Orientations(NamedTuple):
    """Which rounds have an orientation of their own."""

    round: Ints  # for each reading, the first round on its orientation, from 0
    on_one_target: list[int]  # the first reading of each new orientation that only one target ties to the others


def find_orientations(circle: Circle, sigma: float) -> Orientations:
    """Complete rounds each keep their own orientation, as sets do. Others share one until the circle is turned.

    Readings in any order on a circle that stays put then give their plain means. `sigma` is that of a face pair.
    """
    rounds, reduced = by_recurrence(circle)[1], circle.reduced
    keys = list(zip(circle.target.tolist(), circle.face.tolist(), strict=True))
    complete = len({frozenset(keys[row] for row in members) for members in rounds}) == 1
    number = np.repeat(np.arange(len(rounds)), list(map(len, rounds)))
    if complete and len(set(circle.target.tolist())) > 1:
        return Orientations(number, [])
    first: dict[tuple[int, int], float] = {}
    orientation, current, doubtful = 0.0, 0, []
    for members in rounds:
        offset, agreeing = _common_offset(
            reduced[members] - orientation - [first.get(keys[row], np.nan) for row in members]
        )
        shared = len(set(circle.target[members[agreeing]].tolist()))
        # One target alone cannot tell a small turn from a wild reading, nor a large one unless others follow it.
        leads = abs(offset) > SAME_READING and shared == 1 and _leads_new_targets(keys, members, first)
        if leads or (shared > 1 and abs(offset) > _TURNED_SIGMAS * sigma / math.sqrt(agreeing.sum())):
            orientation, current = orientation + offset, int(number[members[0]])
            if leads:
                doubtful.append(int(members[0]))
        number[members] = current
        for row in members.tolist():
            first.setdefault(keys[row], reduced[row] - orientation)
    return Orientations(number, doubtful)


def _leads_new_targets(keys: list[tuple[int, int]], members: Ints, first: dict[tuple[int, int], float]) -> bool:
    """Whether a round holds one known target and some new ones, as after the circle is set anew on the backsight."""
    targets = {keys[row][0] for row in members}
    known = {target for target in targets if (target, FIRST_FACE) in first or (target, SECOND_FACE) in first}
    return len(known) == 1 and len(targets) > 1
