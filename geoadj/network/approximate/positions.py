"""Approximate coordinates for every point of a net."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from geoadj.algebra.graphs import Forest, components
from geoadj.arrays import Complexes, Flags, Floats, look_up
from geoadj.axes import EAST, HEIGHT, NORTH, plane
from geoadj.network.approximate.frame import Frame, Net
from geoadj.network.approximate.guess import best_guess, line_body, next_guess
from geoadj.network.approximate.sketch import Body, Sketch, smoothed
from geoadj.network.figure import Figure
from geoadj.observations.kinds import (
    SEA_HORIZON,
    SLOPE,
    ZENITH,
)

_TRIALS = 24


class Approximation(NamedTuple):
    coordinates: Floats
    ambiguous: list[int]  # points that fit a mirror position as well
    guessed: bool  # whether chance placed something that the observations may yet settle


def approximate(figure: Figure, radius: float, trusted: Flags, attempt: int = 0) -> Approximation:
    """Build on the given coordinates that are `trusted`; the others only settle what the observations leave open."""
    random = np.random.default_rng(attempt)
    given = figure.points.given
    coordinates, ambiguous, guessed = given.copy(), list[int](), False
    anchors = trusted[:, EAST] & trusted[:, NORTH]
    if (figure.on_a_line & ~anchors).any():
        heights = _heights(figure, radius, trusted[:, HEIGHT], None, random)
        sketch = Sketch(figure, np.where(np.isnan(heights), given[:, HEIGHT], heights), random)
        positions, ambiguous, guessed = _assemble(figure, sketch, anchors, random, attempt > 0)
        guessed |= sketch.rough
        for axis, found in ((EAST, positions.imag), (NORTH, positions.real)):
            coordinates[:, axis] = np.where(figure.on_a_line & ~trusted[:, axis], found, given[:, axis])
    coordinates[:, HEIGHT] = _heights(figure, radius, trusted[:, HEIGHT], plane(coordinates), random)
    return Approximation(coordinates, ambiguous, guessed or _hangs_on_slopes(figure, trusted[:, HEIGHT]))


def _assemble(
    figure: Figure, sketch: Sketch, trusted: Flags, random: np.random.Generator, venture: bool
) -> tuple[Complexes, list[int], bool]:
    given = plane(figure.points.given)

    def positions_of(chosen: Flags) -> dict[int, complex]:
        return dict(zip(np.flatnonzero(chosen).tolist(), given[chosen].tolist(), strict=True))

    net = Net(sketch, positions_of(figure.on_a_line & figure.points.located & ~trusted), random, venture)
    main = Frame(net, Body(positions_of(figure.on_a_line & trusted), {sketch.north: 0.0}, {sketch.unit: 0.0}), True)
    waiting = np.flatnonzero(figure.on_a_line).tolist()
    total, guessed, effort = len(waiting), False, 200_000
    loose = _loose_bodies(net, main)
    while True:
        main.grow(lambda frame: len(frame.at) == total)
        if len(main.at) == total:
            break
        if next(loose, False):
            continue
        waiting = [point for point in waiting if point not in main.at]
        guess, matters = next_guess(main, waiting)
        guessed |= matters
        # Each trial copies the frame, so a large net can afford few.
        trials = min(_TRIALS, effort // len(main.at)) if matters and main.at else 1
        effort -= trials * len(main.at) * (trials > 1)
        best_guess(main, guess, max(trials, 1))
    positions = np.zeros(figure.size, complex)
    positions[list(main.at)] = list(main.at.values())
    if len(main.anchors) > 2:
        positions = _spread_to_anchors(sketch, main, positions)
    return positions, list(dict.fromkeys(main.ambiguous)), guessed or bool(main.ambiguous)


def _spread_to_anchors(sketch: Sketch, main: Frame, positions: Complexes) -> Complexes:
    """Carried positions drift, and the fixed points do not. The lines at those would take all of the gap."""
    held = np.isin(np.arange(len(positions)), list(main.anchors))
    vectors = positions[sketch.heads] - positions[sketch.tails]
    turn, scale = (
        np.array([*known.values(), np.nan])[look_up(np.array(list(known)), group)]
        for known, group in ((main.turns, sketch.turn_group), (main.scales, sketch.scale_group))
    )
    carried = (held[sketch.tails] != held[sketch.heads]) & sketch.sighted & np.isfinite(turn + scale)
    vectors[carried] = np.exp((sketch.log_length + scale + 1j * (sketch.azimuth + turn))[carried])
    lines = vectors != 0
    return smoothed(positions, sketch.tails[lines], sketch.heads[lines], vectors[lines], held)


def _loose_bodies(net: Net, main: Frame) -> Iterator[bool]:
    """Where the main frame is stuck, grow frames of their own; yield whenever one could be joined to it."""
    covered: set[int] = set()
    order = net.random.random(len(net.azimuth)) * net.venture
    lines = np.lexsort((order, ~net.sketch.sighted)).tolist()
    for seed in chain(list(net.bodies), (line_body(net, line) for line in lines)):
        if all(point in main.at or point in covered or len(net.rays_from(point)) < 2 for point in seed.at):
            continue
        body, common = _grown(net, seed, main)
        covered.update(body.at)
        if len(body.at) > len(seed.at):
            net.add(body)
            main.shared[body] = common
            if main.join(body):
                yield True


def _grown(net: Net, seed: Body, main: Frame) -> tuple[Body, list[int]]:
    """The seed, grown until it shares enough points with the main frame, and those points."""
    frame = Frame(net, seed)
    common: list[int] = []
    looked = 0

    def enough(frame: Frame) -> bool:
        nonlocal looked
        common.extend(point for point in frame.order[looked:] if point in main.at)
        looked = len(frame.order)
        return len(common) >= (4 if seed.mirrorable else 2)

    frame.grow(enough)
    while frame.tied and not enough(frame):
        frame.decide(next(iter(frame.tied)), force=True)
        frame.grow(enough)
    return frame.as_body(), common


def _hangs_on_slopes(figure: Figure, trusted: Flags) -> bool:
    """Whether some height rests on slope distances alone, which fit above as well as below."""
    obs = figure.obs
    slopes = obs.rows(SLOPE)
    if not len(slopes):
        return False
    rows = obs.rises & ~obs.are(SLOPE)
    part = components(len(trusted), obs.at[rows], obs.to[rows])
    part = np.where(np.isin(part, part[trusted]), -1, part)
    return bool((part[obs.at[slopes]] != part[obs.to[slopes]]).any())


def _heights(
    figure: Figure, radius: float, trusted: Flags, positions: Complexes | None, random: np.random.Generator
) -> Floats:
    """Heights carried from the trusted ones. Before there are `places`, NaN where they do not reach."""
    obs, size, given = figure.obs, figure.size, figure.points.given[:, HEIGHT]
    length = np.where(obs.are(ZENITH), obs.length, np.nan)
    if positions is not None:
        length = np.where(np.isnan(length), np.abs(positions[obs.to] - positions[obs.at]), length)
    zeniths, slopes = obs.rows(ZENITH), obs.rows(SLOPE)
    rise = np.where(obs.rises, obs.value, np.nan)
    slope = obs.on_same_sight(zeniths, slopes)
    length[zeniths] = np.where(slope >= 0, obs.value[slope] * np.sin(obs.value[zeniths]), length[zeniths])
    rise[zeniths] = (
        length[zeniths] / np.tan(np.clip(obs.value[zeniths], 1e-3, 3.14)) + 0.435 * length[zeniths] ** 2 / radius
    )
    steep = np.sqrt(np.maximum(obs.value[slopes] ** 2 - length[slopes] ** 2, (0.05 * obs.value[slopes]) ** 2))
    rise[slopes] = steep * random.choice([-1, 1], len(slopes))
    rise += obs.instrument - obs.target

    heights = np.where(trusted, given, np.nan)
    sea = obs.rows(SEA_HORIZON)
    sea = sea[~trusted[obs.at[sea]]]
    heights[obs.at[sea]] = radius / 1.74 * (obs.value[sea] - np.pi / 2) ** 2 - obs.instrument[sea]
    usable = np.isfinite(rise)
    sure = usable & ~obs.are(SLOPE)
    # In turn: sure differences from trusted heights, then from any given height, then guessed ones, then from zero.
    for stage, edges in enumerate((sure, sure, usable)[: 1 if positions is None else 3]):
        known = np.flatnonzero(np.isfinite(heights))
        tails, heads = np.append(obs.at[edges], 0 * known + size), np.append(obs.to[edges], known)
        forest = Forest(size + 1, tails, heads, np.append(size, np.flatnonzero(np.isfinite(given))))
        carried, part = forest.carry(np.append(rise[edges], heights[known])), forest.part
        roots = np.flatnonzero(forest.parent == np.arange(size + 1))
        level = np.full(part.max() + 1, np.nan)
        level[part[roots]] = np.append(given, 0.0)[roots] if stage else np.where(roots == size, 0.0, np.nan)
        heights = (carried + (np.nan_to_num(level) if stage == 2 else level)[part])[:size]
    return heights
