"""Station, triangle, polygon and bearing conditions: the cycles of the azimuth graph."""

from __future__ import annotations

import math

import numpy as np

from geoadj.algebra.cycles import Graph, Steps, edge_of, incidence, reverse
from geoadj.algebra.dual import Dual
from geoadj.algebra.graphs import components
from geoadj.angles import wrap
from geoadj.arrays import Floats, Ints
from geoadj.axes import plane
from geoadj.conditions.family import Family, Name, distinct
from geoadj.network.figure import Figure
from geoadj.observations.kinds import AZIMUTH

_SHORT_STATION_CYCLE = 4  # readings; two sets that share two targets close in four


class Azimuths:
    """The graph whose nodes are the rays and north. Round each cycle the turns add up to whole turns (Gauss, art. 22).

    Edges: observed turns, then each line's half turn from one ray to the other, then north to the fixed lines.
    """

    def __init__(self, figure: Figure, observed: Floats) -> None:
        self.figure = figure
        self.rows, starts, ends = figure.turns
        pinned, positions = figure.points.pinned, plane(figure.points.given)
        self.fixed_lines = np.flatnonzero(
            pinned[figure.tails] & pinned[figure.heads] & (positions[figure.tails] != positions[figure.heads])
        )
        self.fixed_vectors = positions[figure.heads[self.fixed_lines]] - positions[figure.tails[self.fixed_lines]]
        self._constants = np.concatenate([np.full(figure.lines, np.pi), np.angle(self.fixed_vectors)])
        forward = 2 * np.arange(figure.lines)
        tails = np.concatenate([starts, forward, np.full(len(self.fixed_lines), figure.north)])
        heads = np.concatenate([ends, forward + 1, 2 * self.fixed_lines])
        self.edges = len(tails)
        self.graph = Graph(figure.north + 1, tails, heads)
        self.group = components(figure.north + 1, tails, heads)
        self._values: list[float] = np.concatenate([observed[self.rows], self._constants]).tolist()
        self._start: list[int] = figure.ray_start.tolist()

        self._walks: list[Steps] = []
        self._names: list[Name] = []
        self._find_cycles(tails, heads)

    def _find_cycles(self, tails: Ints, heads: Ints) -> None:
        """Those within a station, then the figures, then those through north."""
        figure = self.figure
        from_north = figure.obs.are(AZIMUTH)[self.rows]
        at_stations = np.flatnonzero(~from_north)
        first_line = len(self.rows)
        for cycle in self.graph.close(at_stations, short=_SHORT_STATION_CYCLE):
            self._add_station(cycle)

        # A fan is a station's rays as far as its observations relate them. Figures are cycles of fans.
        fan = components(figure.north + 1, tails[at_stations], heads[at_stations])
        fans = Graph(int(fan.max()) + 1, fan[tails], fan[heads])
        for cycle in fans.close(first_line + np.arange(figure.lines)):
            self._add_figure(cycle)
        for ties in (np.arange(first_line + figure.lines, self.edges), np.flatnonzero(from_north)):
            for cycle in fans.tie(ties):
                self._add_bearing(cycle)
        self.graph.join(np.concatenate([np.arange(first_line, self.edges), np.flatnonzero(from_north)]))

    def values(self, observations: Dual) -> Dual:
        """The turn along each edge, in radians."""
        return Dual.stack([observations[self.rows], observations.constants(self._constants)])

    def observed_along(self, steps: Steps) -> float:
        """The sum of the observed turns along a walk, in radians."""
        return sum(self._values[step] if step >= 0 else -self._values[~step] for step in steps)

    def family(self) -> Family:
        """Each misclosure is the sum of a cycle's turns, less the nearest whole turn."""
        walks = incidence(self._walks, self.edges)

        def misclosures(observations: Dual) -> Dual:
            sums = self.values(observations).summed(walks)
            return Dual(wrap(sums.value), sums.jacobian)

        return Family(self._names, misclosures)

    def _add_station(self, cycle: Steps) -> None:
        if 2 * sum(step < 0 for step in cycle) > len(cycle):
            cycle = reverse(cycle)
        points = self.figure.obs.points_of(self.rows[[edge_of(step) for step in cycle]])
        self._walks.append(cycle)
        self._names.append(Name("repeat" if len(cycle) == 2 else "station", points))

    def _corners(self, cycle: Steps) -> list[Steps]:
        """The turn at each station of a cycle of fans."""
        graph = self.graph
        return [
            graph.path(graph.end(before), graph.start(step))
            for before, step in zip([cycle[-1], *cycle], cycle, strict=False)
        ]

    def _add_figure(self, cycle: Steps) -> None:
        corners = self._corners(cycle)
        walk = [step for corner in corners for step in corner] + cycle
        points = distinct([self._start[self.graph.start(step)] for step in cycle])
        if sum(self.observed_along(corner) % math.tau for corner in corners) > math.pi * len(cycle):
            walk = reverse(walk)  # so that the misclosure is that of the inner angles
        first = points.index(min(points))
        self._walks.append(walk)
        self._names.append(Name("triangle" if len(cycle) == 3 else "polygon", points[first:] + points[:first]))

    def _add_bearing(self, cycle: Steps) -> None:
        """The cycle leaves north by its first edge and comes back by its last."""
        cycle = reverse(cycle)
        walk = [step for corner, edge in zip(self._corners(cycle), cycle, strict=True) for step in (*corner, edge)]
        observed = [step for step in walk if edge_of(step) < len(self.rows)]
        ends = [node for step in observed for node in (self.graph.start(step), self.graph.end(step))]
        rays = [node for node in ends if node < len(self._start)]
        points = distinct([self._start[rays[0] ^ 1], *(self._start[ray] for ray in rays), self._start[rays[-1] ^ 1]])
        twice = len(points) == 2 and all(edge_of(walk[end]) < len(self.rows) for end in (0, -1))
        self._walks.append(walk)
        self._names.append(Name("repeat" if twice else "bearing", points))
