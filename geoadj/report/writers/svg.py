"""The plot of a net."""

from __future__ import annotations

import math
from collections.abc import Iterator
from html import escape
from itertools import pairwise

import numpy as np

from geoadj.arrays import Floats
from geoadj.axes import is_placed
from geoadj.errors import counted, visible
from geoadj.report.content.drawing import Drawing, round_below
from geoadj.results.adjustment import Adjustment

_FONT, _LETTER, _CELL = 12, 7.4, 4  # pixels: the labels' size, a letter's width, the grid that keeps labels apart
_STYLE = """
.net{font:12px "DejaVu Sans",Verdana,sans-serif}
.net text{fill:#1b2430;stroke:#fff;stroke-width:3;stroke-linejoin:round;paint-order:stroke}
.net .sight{stroke:#8693a3;fill:none}.net .far{stroke-dasharray:3 4}
.net .suspect,.net .suspect .sight{stroke:#d1242f;stroke-width:2.5}
.net .point{fill:#fff;stroke:#1b2430;stroke-width:1.3}.net .fixed{fill:#1b2430}.net .open{stroke-dasharray:2 2}
.net .ellipse{fill:#0969da;fill-opacity:.12;stroke:#0969da}.net .rule{stroke:#1b2430;stroke-width:1.5;fill:none}
.net .lit .sight{stroke:#e08600;stroke-width:5}.net .lit .point{fill:#ffb000}.net .lit text{font-weight:bold}
"""


def svg_text(result: Adjustment) -> str:
    return _Plot(result).text()


def _text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(visible(words))}</text>'


def _marker(x: float, y: float, fixed: bool, more: str = "") -> str:
    if fixed:
        return f'<path class="point fixed{more}" d="M{x:.1f} {y - 6.5:.1f}l6 10.5h-12z"/>'
    return f'<circle class="point{more}" cx="{x:.1f}" cy="{y:.1f}" r="3.5"/>'


def _sight(start: Floats, end: Floats, one_way: bool) -> str:
    """A one-way sight is dashed on the half where nobody looked back."""
    stops = [start, (start + end) / 2, end] if one_way else [start, end]
    return "".join(
        f'<path class="sight{" far" * number}" d="M{a[0]:.1f} {a[1]:.1f}L{b[0]:.1f} {b[1]:.1f}"/>'
        for number, (a, b) in enumerate(pairwise(stops))
    )


class _Plot:
    def __init__(self, result: Adjustment) -> None:
        self.survey, self.drawing = result.survey, Drawing.of(result)
        drawing, self.names = self.drawing, result.survey.points.names
        self.drawn = np.flatnonzero(is_placed(drawing.positions))
        low, span = drawing.positions[self.drawn].min(axis=0), np.ptp(drawing.positions[self.drawn], axis=0)
        letters = sorted(len(self.names[point]) for point in self.drawn)
        # The sheet grows with the net, so that labels keep their size and their room.
        room = 40 + _LETTER * min(letters[len(letters) // 2], 12)
        extent = span.max() or 1.0
        self.scale = min(
            max(620 / extent, room / drawing.spacing), max(900, 2 * room * math.sqrt(len(letters))) / extent
        )
        reach = np.nan_to_num(drawing.ellipses.major).max() * drawing.magnification * self.scale
        margin = np.maximum([20 + _LETTER * min(letters[-1], 24), 50], reach + 10)
        self.width, self.bottom = max(span[0] * self.scale + 2 * margin[0], 760), span[1] * self.scale + 2 * margin[1]
        self.xy = (drawing.positions - low) * self.scale * [1, -1] + [
            (self.width - span[0] * self.scale) / 2,
            self.bottom - margin[1],
        ]
        self.unlabelled = 0

    def text(self) -> str:
        body = [*self._lines(), *self._ellipses(), *self._points(), *self._legend()]
        width, height = math.ceil(self.width), math.ceil(self.bottom + 96)
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" class="net" width="{width}" height="{height}" '
                f'viewBox="0 0 {width} {height}" role="img">',
                f"<title>{escape(visible(self.survey.title or 'Survey net'))}</title><style>{_STYLE}</style>",
                f'<rect width="{width}" height="{height}" fill="#fff"/>',
                *body,
                "</svg>\n",
            ]
        )

    def _lines(self) -> Iterator[str]:
        drawing = self.drawing
        for line in np.argsort(drawing.suspect, kind="stable").tolist():
            (a, b), role = drawing.lines[line], ' class="suspect"' * bool(drawing.suspect[line])
            yield f'<g data-points="{a} {b}"{role}>{_sight(self.xy[a], self.xy[b], drawing.one_way[line])}</g>'

    def _ellipses(self) -> Iterator[str]:
        major, minor, azimuth = self.drawing.ellipses
        size = self.drawing.magnification * self.scale
        for point in np.flatnonzero(major * size > 0).tolist():
            x, y = self.xy[point]
            turn = f"translate({x:.1f} {y:.1f}) rotate({math.degrees(azimuth[point]):.1f})"
            yield (
                f'<ellipse class="ellipse" rx="{max(minor[point] * size, 0.2):.2f}" '
                f'ry="{major[point] * size:.2f}" transform="{turn}"/>'
            )

    def _points(self) -> Iterator[str]:
        drawing = self.drawing
        taken = np.zeros((int(self.width / _CELL) + 2, int(self.bottom / _CELL) + 2), bool)

        def cells(x: float, y: float, width: float, height: float) -> tuple[slice, slice]:
            return slice(int(x / _CELL), int((x + width) / _CELL) + 1), slice(
                int(y / _CELL), int((y + height) / _CELL) + 1
            )

        for x, y in self.xy[self.drawn].tolist():
            taken[cells(x - 3, y - 3, 6, 6)] = True
        # Labels prefer the side that faces away from the point's lines.
        away, ways = np.zeros(self.xy.shape), self.xy[drawing.lines[:, 0]] - self.xy[drawing.lines[:, 1]]
        ways /= np.hypot(*ways.T)[:, None] + 1e-9
        np.add.at(away, drawing.lines[:, 0], ways)
        np.add.at(away, drawing.lines[:, 1], -ways)
        sides = np.array([(1, -1), (-1, -1), (1, 1), (-1, 1), (1, 0), (-1, 0), (0, -1), (0, 1)])
        for point in self.drawn[np.argsort(~drawing.fixed[self.drawn], kind="stable")].tolist():
            (x, y), name, label = self.xy[point], self.names[point], ""
            width = _LETTER * sum(1 if ord(letter) < 0x2E80 else 1.8 for letter in visible(name))
            for across, down in sides[
                np.argsort(-np.round(sides @ away[point] / np.hypot(*sides.T)), kind="stable")
            ].tolist():
                gap = 8 if across and down else 11
                left, top = x + across * gap + (across - 1) * width / 2, y + down * gap + (down - 1) * _FONT / 2
                if left >= 0 and left + width <= self.width and not taken[box := cells(left, top, width, _FONT)].any():
                    taken[box], label = (
                        True,
                        _text(
                            left + (1 - across) * width / 2,
                            top + _FONT - 2,
                            name,
                            ("end", "middle", "start")[across + 1],
                        ),
                    )
                    break
            self.unlabelled += not label
            more = " suspect" * (point in drawing.suspect_points) + " open" * bool(
                drawing.known.any() and not drawing.known[point]
            )
            marker = _marker(x, y, drawing.fixed[point], more)
            yield f'<g data-points="{point}"><title>{escape(visible(name))}</title>{marker}{label}</g>'

    def _legend(self) -> Iterator[str]:
        drawing, unit, x, y = self.drawing, self.survey.units.length, 20.0, self.bottom + 14
        keys = [
            ("fixed", drawing.fixed.any()),
            ("one-way sight", drawing.one_way.any()),
            ("suspect", drawing.suspect.any()),
        ]
        for name in [name for name, present in keys if present]:
            line = _sight(np.array([x, y]), np.array([x + 36, y]), name != "suspect")
            yield (
                _marker(x + 28, y, True)
                if name == "fixed"
                else f'<g class="{"suspect" * (name == "suspect")}">{line}</g>'
            )
            yield _text(x + 42, y + 4, name)
            x += 62 + _LETTER * len(name)
        bars = [("", self.scale)] * drawing.to_scale
        if drawing.magnification:
            bars.append((f" on the {self.survey.confidence * 100:g}% ellipses", self.scale * drawing.magnification))
        x, y = 20.0, y + 28
        for words, scale in bars:
            length = round_below(150 / scale)
            size = f"{length * 1000:g} mm" if unit == "m" and length < 1 else f"{length:,.10g} {unit}"
            yield (
                f'<path class="rule" d="M{x:.1f} '
                f'{y - 5:.1f}v5h{length * scale:.1f}v-5"/>{_text(x + length * scale + 8, y + 2, size + words)}'
            )
            x += length * scale + 40 + _LETTER * len(size)
        notes = ["Schematic: the survey gives no positions."] * drawing.schematic
        if not drawing.schematic:
            notes += ["Scale unknown."] * (not drawing.to_scale) + ["North unknown."] * (not drawing.to_north)
        if drawing.known.any() and not drawing.known[self.drawn].all():
            notes.append("Dashed points are not determined.")
        if missing := len(self.names) - len(self.drawn):
            notes.append(f"Not drawn: {counted(missing, 'point')} with no position.")
        if self.unlabelled:
            notes.append(f"No room for {counted(self.unlabelled, 'name')}.")
        yield _text(20, y + (28 if bars else 0), " ".join(notes))
        if drawing.to_north:
            x, y = self.width - 30, self.bottom + 14
            yield f'<path class="rule" d="M{x:.0f} {y + 46:.0f}v-36m-6 12l6 -12l6 12"/>{_text(x, y + 4, "N", "middle")}'
