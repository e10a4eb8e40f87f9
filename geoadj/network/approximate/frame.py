"""A growing set of placed points: whole bodies where they can be joined, else one point at a time."""

from __future__ import annotations

import cmath
import copy
import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np

from geoadj.arrays import grouped
from geoadj.network.approximate.loci import Loci
from geoadj.network.approximate.sketch import Body, Sketch
from geoadj.network.approximate.tighten import tighten

_WEAK_CUT = 0.15
_LOOK_AHEAD, _BEAM = 30, 64


class Net:
    """What every frame shares: the sketch as plain lists, the bodies, and the given approximate places."""

    def __init__(self, sketch: Sketch, hints: dict[int, complex], random: np.random.Generator, venture: bool) -> None:
        self.sketch, self.hints, self.random = sketch, hints, random
        self.venture = venture  # settle ties by chance, to find what a first attempt missed
        figure = sketch.figure
        self.size = int(figure.on_a_line.sum())
        self.start: list[int] = figure.ray_start.tolist()
        order = np.argsort(figure.ray_start, kind="stable")
        self._rays: list[int] = order.tolist()
        self._first: list[int] = np.searchsorted(figure.ray_start[order], np.arange(figure.size + 1)).tolist()
        self.azimuth: list[float] = sketch.azimuth.tolist()
        self.log_length: list[float] = sketch.log_length.tolist()
        self.turn_group: list[int] = np.where(sketch.sighted, sketch.turn_group, -1).tolist()
        self.scale_group: list[int] = sketch.scale_group.tolist()
        self.bodies: list[Body] = []
        self.bodies_at: dict[int, list[Body]] = defaultdict(list)
        for body in sketch.bodies():
            self.add(body)

    def add(self, body: Body) -> None:
        self.bodies.append(body)
        for point in body.at:
            self.bodies_at[point].append(body)

    def rays_from(self, point: int) -> list[int]:
        return self._rays[self._first[point] : self._first[point + 1]]

    def neighbours(self, point: int) -> list[int]:
        return [self.start[ray ^ 1] for ray in self.rays_from(point)]

    @cached_property
    def members(self) -> tuple[dict[int, list[int]], ...]:
        """The points of each turn group, and of each scale group, of more than one line."""
        sketch = self.sketch
        return tuple(
            {
                int(group[lines[0]]): np.union1d(sketch.tails[lines], sketch.heads[lines]).tolist()
                for lines in grouped(group)
                if len(lines) > 1
            }
            for group in (sketch.turn_group, sketch.scale_group)
        )


class Frame:
    def __init__(self, net: Net, seed: Body, anchored: bool = False) -> None:
        self.net = net
        self.anchored = anchored  # whether this is the frame of the given coordinates
        self.at: dict[int, complex] = {}
        self.turns, self.scales = dict(seed.turns), dict(seed.scales)
        self.anchors = frozenset(seed.at)
        self.mirrorable, self.ambiguous = seed.mirrorable, list(seed.ambiguous)
        self.joined = {seed}
        self.shared: dict[Body, list[int]] = defaultdict(list)
        self.tied: dict[int, None] = {}
        self.order: list[int] = []  # of placing
        self._spread = 0
        self._bodies: deque[Body] = deque()
        self._points: deque[int] = deque()
        self._doubtful: deque[int] = deque()
        self._tightened = 20
        self.place(seed.at)

    def copy(self) -> Frame:
        twin = copy.copy(self)
        for name, part in vars(self).items():
            if isinstance(part, dict | list | set | deque):
                setattr(twin, name, part.copy())
        twin.shared = defaultdict(list, {body: points[:] for body, points in self.shared.items()})
        return twin

    def place(self, positions: Mapping[int, complex]) -> None:
        fresh = [point for point in positions if point not in self.at]
        self.at.update((point, positions[point]) for point in fresh)
        self.order += fresh

    def grow(self, enough: Callable[[Frame], bool]) -> None:
        """Place all that the lines settle."""
        while not enough(self):
            if self._spread < len(self.order):
                self._spread += 1
                self._tell_neighbours(self.order[self._spread - 1])
            elif self._bodies:
                self.join(self._bodies.popleft())
            elif self._points:
                self._locate(self._points.popleft())
            elif self._doubtful:
                self.decide(self._doubtful.popleft(), force=False)
            else:
                return

    def _tell_neighbours(self, point: int) -> None:
        net, at = self.net, self.at
        for body in net.bodies_at.get(point, ()):
            if body not in self.joined:
                self.shared[body].append(point)
                self._bodies.append(body)
        for ray in net.rays_from(point):
            far, line = net.start[ray ^ 1], ray // 2
            if far not in at:
                self._points.append(far)
            elif vector := at[net.start[2 * line + 1]] - at[net.start[2 * line]]:
                if net.turn_group[line] >= 0 and net.turn_group[line] not in self.turns:
                    self._learn(0, net.turn_group[line], cmath.phase(vector) - net.azimuth[line])
                if net.scale_group[line] not in self.scales:
                    self._learn(1, net.scale_group[line], math.log(abs(vector)) - net.log_length[line])

    def _learn(self, which: int, group: int, value: float) -> None:
        (self.turns, self.scales)[which][group] = value
        for point in self.net.members[which].get(group, ()) if len(self.at) < self.net.size else ():
            if point not in self.at:
                self._points.append(point)
                self._bodies.extend(body for body in self.net.bodies_at.get(point, ()) if body in self.shared)

    def join(self, body: Body, force: bool = False) -> bool:
        """Bring in a body by a similarity. With `force`, what the lines leave open comes from hints, or by chance."""
        if body in self.joined:
            return False
        common = self.shared.get(body, [])
        turn = next((self.turns[g] - t for g, t in body.turns.items() if g in self.turns), None)
        scale = next((self.scales[g] - s for g, s in body.scales.items() if g in self.scales), None)
        # A fixed point that the carried positions miss would kink all that follows. Its gap is spread at the end.
        if len(carried := [point for point in common if point not in self.anchors]) >= 2 + 2 * body.mirrorable:
            common = carried
        known = {point: self.at[point] for point in common}
        if len(set(known.values())) < 2 and (turn is None or scale is None or not common):
            if not force:
                return False
            hinted = {point: self.net.hints[point] for point in body.at if point in self.net.hints}
            known = hinted | known
        shape = self._handed(body, known)
        factor = _similarity(shape, known)[0]
        if len(common) < 2 or not factor:
            chance = math.tau * self.net.random.random() if self.at and common else 0.0
            size = abs(factor) or self.typical() / _mean_side(shape)
            way = cmath.phase(factor) if factor else chance
            size *= math.exp(self.net.random.normal(0, 0.7)) if chance and not factor else 1
            factor = cmath.rect(size if scale is None else math.exp(scale), way if turn is None else turn)
        elif scale is not None and len(body.at) < 100:  # a scale fitted to few near points would wander
            factor *= math.exp(scale) / abs(factor)
        pivots = common or list(known)
        if pivots:
            offset = sum(known[point] - factor * shape[point] for point in pivots) / len(pivots)
        else:
            offset = self._open_ground() - min((factor * place).imag for place in shape.values()) * 1j
        self.joined.add(body)
        self.shared.pop(body, None)
        self.ambiguous += [point for point in body.ambiguous if point not in self.at]
        self.place({point: factor * place + offset for point, place in shape.items()})
        if not body.mirrorable:
            for group in body.turns.keys() - self.turns.keys():
                self._learn(0, group, body.turns[group] + cmath.phase(factor))
        return True

    def typical(self) -> float:
        """The usual length of a line among the points placed last."""
        at, near = self.at, self.net.neighbours
        lengths = [abs(at[far] - at[point]) for point in self.order[-20:] for far in near(point)[:8] if far in at]
        return float(np.median(lengths or [0.0])) or self.net.sketch.typical

    def _open_ground(self) -> complex:
        """Where a net that nothing places is drawn: east of the rest."""
        if not self.at:
            return 0j
        edge = max((self.at[point] for point in self.order[-2000:]), key=lambda place: place.imag)
        return edge + 1j * self.net.sketch.typical

    def _handed(self, body: Body, known: dict[int, complex]) -> dict[int, complex]:
        """The body's shape, or its mirror image where that fits better."""
        if not body.mirrorable or len(body.at) < 3:
            return body.at
        mirrored = {point: place.conjugate() for point, place in body.at.items()}
        hinted = {point: self.net.hints[point] for point in body.at if point in self.net.hints} | known
        for targets in (known, hinted):
            one, other = _similarity(body.at, targets)[1], _similarity(mirrored, targets)[1]
            if abs(one - other) > 1e-3:
                return body.at if one < other else mirrored
        if len(known) >= 2:
            self.ambiguous += [point for point in body.at if point not in self.at]
        return mirrored if self.net.random.random() < 0.5 else body.at

    def loci(self, point: int, trial: Mapping[int, complex] | None = None) -> Loci:
        net, loci = self.net, Loci()
        fans: dict[int, tuple[complex, float]] = {}
        for ray in net.rays_from(point):
            far, line = net.start[ray ^ 1], ray // 2
            there = self.at.get(far, trial.get(far) if trial else None)
            if there is None:
                continue
            loci.neighbours.append(there)
            group, azimuth = net.turn_group[line], net.azimuth[line] + math.pi * (ray % 2)
            if group in self.turns:
                loci.rays.append((there, -cmath.rect(1, azimuth + self.turns[group])))
            elif group >= 0:
                if group in fans and fans[group][0] != there:
                    loci.angles.append((fans[group][0], there, azimuth - fans[group][1]))
                fans[group] = there, azimuth
            if (scale := self.scales.get(net.scale_group[line])) is not None:
                loci.circles.append((there, math.exp(net.log_length[line] + scale)))
            if len(loci) >= 16:
                break
        return loci

    def _locate(self, point: int) -> None:
        if point in self.at or len(loci := self.loci(point)) < 2 or not (found := loci.candidates()):
            return
        if len(found) > 1 or found[0].cut < _WEAK_CUT:
            self._doubtful.append(point)
            return
        self.place({point: found[0].place})
        if found[0].misfit > 1e-3 and len(self.at) > 1.05 * self._tightened:
            self._tightened = len(self.at)
            tighten(self.net.sketch, self.at, list(self.anchors), self.turns, self.scales)

    def decide(self, point: int, force: bool) -> None:
        """Choose between a point's places by following each until later lines contradict it."""
        self.tied.pop(point, None)
        if point in self.at or not self.loci(point).candidates():
            return
        beam: list[tuple[float, dict[int, complex]]] = [(0.0, {})]
        votes: Counter[int] = Counter({point: 0})
        for _ in range(_LOOK_AHEAD):
            grown = self._extend(beam, votes)
            if not grown:
                break
            grown.sort(key=lambda trial: trial[0])
            grown = [trial for trial in grown if trial[0] < 3 * grown[0][0] + 1e-2]
            if len({trial[point] for _, trial in grown}) == 1:
                self.place({point: grown[0][1][point]})
                return
            beam = grown
            if len(beam) > _BEAM:  # to drop some now would be to decide by rounding
                break
        hinted = [(self._hint_distance(trial), trial[point]) for _, trial in beam]
        settled = len({round(distance, 6) for distance, _ in hinted}) > 1
        if not (force or settled or all(near in self.at for near in self.net.neighbours(point))):
            self.tied[point] = None
            return
        if settled and not self.net.venture:
            self.place({point: min(hinted, key=lambda trial: trial[0])[1]})
            return
        self.place({point: beam[self.net.random.integers(len(beam))][1][point]})
        if not settled and not (self.mirrorable and len(self.at) == 3):  # the first side taken is the mirror's
            self.ambiguous.append(point)

    def _extend(
        self, beam: list[tuple[float, dict[int, complex]]], votes: Counter[int]
    ) -> list[tuple[float, dict[int, complex]]]:
        """Every trial with one more point: the nearby one that the most placed points reach."""
        while votes:
            point = votes.most_common(1)[0][0]
            del votes[point]
            grown = [
                (misfit + found.misfit, trial | {point: found.place})
                for misfit, trial in beam
                for found in self.loci(point, trial).candidates()
            ]
            if grown:
                trial = grown[0][1]
                for near in self.net.neighbours(point)[:30]:
                    if near not in self.at and near not in trial:
                        votes[near] = sum(far in self.at or far in trial for far in self.net.neighbours(near))
                return grown
        return []

    def _hint_distance(self, trial: dict[int, complex]) -> float:
        hints = self.net.hints if self.anchored else {}
        return sum(abs(place - hints[point]) for point, place in trial.items() if point in hints)

    def as_body(self) -> Body:
        # A choice made in a loose frame moves its points together, so none of them can be singled out.
        return Body(self.at, self.turns, self.scales, self.mirrorable, list(self.at) if self.ambiguous else [])


def _mean_side(shape: Mapping[int, complex]) -> float:
    first = next(iter(shape.values()))
    return max(abs(place - first) for place in shape.values()) / math.sqrt(len(shape)) or 1.0


def _similarity(shape: Mapping[int, complex], targets: Mapping[int, complex]) -> tuple[complex, float]:
    """The turn and scale that best take the shape to the targets (0 if they fix none), and the relative misfit."""
    if len(targets) < 2:
        return 0j, 0.0
    here, there = np.array([shape[point] for point in targets]), np.array(list(targets.values()))
    here, there = here - here.mean(), there - there.mean()
    if not here.any() or not there.any():
        return 0j, 0.0
    factor = np.vdot(here, there) / np.vdot(here, here)
    return complex(factor), float(np.linalg.norm(factor * here - there) / np.linalg.norm(there))
