"""Approximate coordinates for every point of a net."""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from geoadj.algebra.graphs import Forest, components
from geoadj.arrays import Complexes, Flags, Floats
from geoadj.geometry.approximate.frame import Frame, Net
from geoadj.geometry.approximate.sketch import Body, Sketch
from geoadj.geometry.figure import Figure, on_same_sight, plane, rises
from geoadj.geometry.observations import Model
from geoadj.survey import EAST, HEIGHT, NORTH, Kind


class Approximation(NamedTuple):
    coordinates: Floats
    ambiguous: list[int]  # points that fit a mirror position as well
    guessed: bool  # whether chance placed something that the observations may yet settle


def approximate(model: Model, trusted: Flags, attempt: int = 0) -> Approximation:
    """Build on the given coordinates that are `trusted`; the others only settle what the observations leave open."""
    figure, random = model.figure, np.random.default_rng(attempt)
    given = figure.points.given
    coordinates, ambiguous, guessed = given.copy(), [], False
    if (figure.on_a_line & ~trusted[:, :HEIGHT].all(axis=1)).any():
        heights = _heights(model, trusted[:, HEIGHT], None, random)
        sketch = Sketch(figure, np.where(np.isnan(heights), given[:, HEIGHT], heights), random)
        places, ambiguous, guessed = _assemble(figure, sketch, trusted[:, :HEIGHT].all(axis=1), random, attempt > 0)
        guessed |= sketch.rough
        for axis, found in ((EAST, places.imag), (NORTH, places.real)):
            coordinates[:, axis] = np.where(figure.on_a_line & ~trusted[:, axis], found, given[:, axis])
    coordinates[:, HEIGHT] = _heights(model, trusted[:, HEIGHT], plane(coordinates), random)
    return Approximation(coordinates, ambiguous, guessed or _hangs_on_slopes(model, trusted[:, HEIGHT]))


def _assemble(
    figure: Figure, sketch: Sketch, trusted: Flags, random: np.random.Generator, venture: bool
) -> tuple[Complexes, list[int], bool]:
    given = plane(figure.points.given)

    def places_of(chosen: Flags) -> dict[int, complex]:
        return dict(zip(np.flatnonzero(chosen).tolist(), given[chosen].tolist(), strict=True))

    net = Net(sketch, places_of(figure.on_a_line & figure.has_position & ~trusted), random, venture)
    main = Frame(net, Body(places_of(figure.on_a_line & trusted), {sketch.north: 0.0}, {sketch.unit: 0.0}), True)
    waiting = np.flatnonzero(figure.on_a_line).tolist()
    total, guessed = len(waiting), False
    loose = _loose_bodies(net, main)
    while True:
        main.grow(lambda: len(main.at) == total)
        if len(main.at) == total:
            break
        if next(loose, False):
            continue
        if main.tied:
            main.decide(next(iter(main.tied)), force=True)
            guessed = True
            continue
        waiting = [point for point in waiting if point not in main.at]
        guessed |= _guess(net, main, waiting)
    places = np.zeros(figure.size, complex)
    places[list(main.at)] = list(main.at.values())
    return places, list(dict.fromkeys(main.ambiguous)), guessed


def _loose_bodies(net: Net, main: Frame) -> Iterator[bool]:
    """Where the main frame is stuck, grow frames of their own; yield whenever one could be joined to it."""
    covered: set[int] = set()
    lines = np.argsort(~net.sketch.sighted, kind="stable").tolist()
    for seed in chain(list(net.bodies), (_line_body(net, line) for line in lines)):
        if all(point in main.at or point in covered or len(net.rays_from(point)) < 2 for point in seed.at):
            continue
        body, common = _grown(net, seed, main)
        covered.update(body.at)
        if len(body.at) > len(seed.at):
            net.add(body)
            main.shared[body] = common
            if main.join(body):
                yield True


def _line_body(net: Net, line: int) -> Body:
    measured = net.scale_group[line] == net.sketch.unit
    length = math.exp(net.log_length[line]) if measured else net.sketch.typical
    group = net.turn_group[line]
    return Body(
        {net.start[2 * line]: 0j, net.start[2 * line + 1]: cmath.rect(length, net.azimuth[line])},
        {group: 0.0} if group >= 0 else {},
        {net.scale_group[line]: math.log(length) - net.log_length[line]},
        mirrorable=group < 0,
    )


def _grown(net: Net, seed: Body, main: Frame) -> tuple[Body, list[int]]:
    """The seed, grown until it shares enough points with the main frame, and those points."""
    frame = Frame(net, seed)
    common: list[int] = []
    looked = 0

    def enough() -> bool:
        nonlocal looked
        common.extend(point for point in frame.order[looked:] if point in main.at)
        looked = len(frame.order)
        return len(common) >= (4 if seed.mirrorable else 2)

    frame.grow(enough)
    while frame.tied and not enough():
        frame.decide(next(iter(frame.tied)), force=True)
        frame.grow(enough)
    return frame.as_body(), common


def _guess(net: Net, main: Frame, waiting: list[int]) -> bool:
    """Place something that the lines do not fix. True if other lines may yet depend on the choice."""
    spurs = [point for point in waiting if all(near in main.at for near in net.neighbours(point))]
    bodies = [body for body in net.bodies if body not in main.joined and any(point not in main.at for point in body.at)]
    if bodies and not spurs:
        body = max(bodies, key=lambda body: (body in main.shared and bool(main.shared[body]), len(body.at)))
        touching = bool(main.shared.get(body)) or any(n in main.at for point in body.at for n in net.neighbours(point))
        main.join(body, force=True)
        return touching
    chosen = spurs or [max(waiting, key=lambda point: sum(near in main.at for near in net.neighbours(point)))]
    for point in chosen:
        if (loci := main.loci(point)).neighbours:
            main.place({point: loci.guess(net.sketch.typical, net.random, net.hints.get(point))})
        else:
            main.join(_line_body(net, net.rays_from(point)[0] // 2), force=True)
    return any(len(net.rays_from(point)) > 1 for point in chosen)


def _hangs_on_slopes(model: Model, trusted: Flags) -> bool:
    """Whether some height rests on slope distances alone, which fit above as well as below."""
    seen = model.seen
    slopes = seen.rows(Kind.SLOPE)
    if not len(slopes):
        return False
    rows = rises(seen) & ~seen.are(Kind.SLOPE)
    part = components(len(trusted), seen.at[rows], seen.to[rows])
    part = np.where(np.isin(part, part[trusted]), -1, part)
    return bool((part[seen.at[slopes]] != part[seen.to[slopes]]).any())


def _heights(model: Model, trusted: Flags, places: Complexes | None, random: np.random.Generator) -> Floats:
    """Heights carried from the trusted ones. Before there are `places`, NaN where they do not reach."""
    seen, size, given = model.seen, model.figure.size, model.figure.points.given[:, HEIGHT]
    length = np.where(seen.are(Kind.ZENITH), seen.length, np.nan)
    if places is not None:
        length = np.where(np.isnan(length), np.abs(places[seen.to] - places[seen.at]), length)
    zeniths, slopes = seen.rows(Kind.ZENITH), seen.rows(Kind.SLOPE)
    radius = model.earth.radius if model.earth.round else np.inf
    rise = np.where(rises(seen), seen.value, np.nan)
    slope = on_same_sight(seen, zeniths, slopes)
    length[zeniths] = np.where(slope >= 0, seen.value[slope] * np.sin(seen.value[zeniths]), length[zeniths])
    rise[zeniths] = (
        length[zeniths] / np.tan(np.clip(seen.value[zeniths], 1e-3, 3.14)) + 0.435 * length[zeniths] ** 2 / radius
    )
    steep = np.sqrt(np.maximum(seen.value[slopes] ** 2 - length[slopes] ** 2, (0.05 * seen.value[slopes]) ** 2))
    rise[slopes] = steep * random.choice([-1, 1], len(slopes))
    rise += seen.instrument - seen.target

    heights = np.where(trusted, given, np.nan)
    sea = seen.rows(Kind.SEA_HORIZON)
    sea = sea[~trusted[seen.at[sea]]]
    heights[seen.at[sea]] = radius / 1.74 * (seen.value[sea] - np.pi / 2) ** 2 - seen.instrument[sea]
    usable = np.isfinite(rise)
    sure = usable & ~seen.are(Kind.SLOPE)
    # In turn: sure differences from trusted heights, then from any given height, then guessed ones, then from zero.
    for stage, edges in enumerate((sure, sure, usable)[: 1 if places is None else 3]):
        known = np.flatnonzero(np.isfinite(heights))
        tails, heads = np.append(seen.at[edges], 0 * known + size), np.append(seen.to[edges], known)
        forest = Forest(size + 1, tails, heads, np.append(size, np.flatnonzero(np.isfinite(given))))
        carried, part = forest.carry(np.append(rise[edges], heights[known])), forest.part
        roots = np.flatnonzero(forest.parent == np.arange(size + 1))
        level = np.full(part.max() + 1, np.nan)
        level[part[roots]] = np.append(given, 0.0)[roots] if stage else np.where(roots == size, 0.0, np.nan)
        heights = (carried + (np.nan_to_num(level) if stage == 2 else level)[part])[:size]
    return heights
