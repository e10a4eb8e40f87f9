"""Where no construction is left: try several guesses, follow each, and keep the one that later lines bear out."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

import numpy as np

from geoadj.network.approximate.frame import Frame, Net
from geoadj.network.approximate.sketch import Body

Guess = Callable[[Frame], object]  # places something in a frame, drawing on chance

_FOLLOW = 60  # points


def line_body(net: Net, line: int) -> Body:
    measured = net.scale_group[line] == net.sketch.unit
    length = math.exp(net.log_length[line]) if measured else net.sketch.typical
    group = net.turn_group[line]
    return Body(
        {net.start[2 * line]: 0j, net.start[2 * line + 1]: cmath.rect(length, net.azimuth[line])},
        {group: 0.0} if group >= 0 else {},
        {net.scale_group[line]: math.log(length) - net.log_length[line]},
        mirrorable=group < 0,
    )


def next_guess(main: Frame, waiting: list[int]) -> tuple[Guess, bool]:
    """What to guess, and whether other lines may depend on it."""
    net = main.net
    if tied := [point for point in main.tied if point not in main.at]:
        return lambda frame: frame.decide(tied[0], force=True), True
    chosen = [point for point in waiting if all(near in main.at for near in net.neighbours(point))]
    if not chosen:
        bodies = [body for body in net.bodies if body not in main.joined and any(p not in main.at for p in body.at)]
        body = max(bodies, key=lambda body: (bool(main.shared.get(body)), len(body.at)), default=None)
        point = max(waiting, key=lambda p: (len(main.loci(p)), sum(near in main.at for near in net.neighbours(p))))
        touching = any(near in main.at for near in net.neighbours(point))
        if body and (main.shared.get(body) or not touching):
            return lambda frame: frame.join(body, force=True), touching
        if not touching:
            return lambda frame: frame.join(line_body(net, net.rays_from(point)[0] // 2), force=True), False
        chosen = [point]

    def place(frame: Frame) -> None:
        reach = frame.typical()
        for point in chosen:
            frame.place({point: frame.loci(point).guess(reach, net.random, net.hints.get(point))})

    return place, any(len(net.rays_from(point)) > 1 for point in chosen)


def best_guess(main: Frame, guess: Guess, trials: int) -> None:
    """Make the best of several guesses in the main frame."""
    best, random, start = (math.inf, 0), main.net.random, len(main.order)
    for seed in random.integers(2**32, size=trials).tolist() if trials > 1 else ():
        frame = main.copy()
        _with_seed(frame, guess, seed)
        frame.grow(lambda grown: len(grown.order) > start + _FOLLOW)
        best = min(best, (_doubt(frame, start), seed))
    _with_seed(main, guess, best[1] if trials > 1 else int(random.integers(2**32)))


def _with_seed(frame: Frame, guess: Guess, seed: int) -> None:
    net, random = frame.net, frame.net.random
    net.random = np.random.default_rng(seed)
    guess(frame)
    net.random = random


def _doubt(frame: Frame, start: int) -> float:
    """How badly the points placed since `start` fit, and how many of their neighbours they leave no place for."""
    net, fresh = frame.net, frame.order[start:]
    doubt = sum(frame.loci(point).misfit(frame.at[point]) for point in fresh)
    doubt += sum(abs(frame.at[p] - net.hints[p]) for p in fresh if p in net.hints) / net.sketch.typical / 10
    for point in fresh:  # a figure shrunk to nothing, or flung far away, fits any angles
        lengths = [abs(frame.at[near] - frame.at[point]) for near in net.neighbours(point) if near in frame.at]
        doubt += 0.02 * math.log((max(lengths) + 1e-30) / (min(lengths) + 1e-30)) if lengths else 0.0
    for unplaced in {near for point in fresh for near in net.neighbours(point) if near not in frame.at}:
        if len(loci := frame.loci(unplaced)) > 1:
            doubt += min((found.misfit for found in loci.candidates()), default=1.0)
    return doubt
