"""The net for CAD, in its own coordinates."""

from __future__ import annotations

import io
import math

import numpy as np

from geoadj.axes import HEIGHT, is_placed
from geoadj.errors import InputError, visible
from geoadj.report.content.drawing import Drawing
from geoadj.results.adjustment import Adjustment

_LAYERS = {"POINTS": 7, "FIXED": 7, "NAMES": 7, "LINES": 8, "SUSPECTS": 1, "ELLIPSES": 5, "NOTES": 7}  # with colours
_UNITS = {"m": 6, "ft": 2, "us-ft": 21}  # $INSUNITS


def _literal(text: str) -> str:
    """With the codes that CAD programs act on in a TEXT made harmless."""
    text = visible(text).replace("^", "^ ").replace("\\U+", "\\U+005CU+").replace("\\M+", "\\U+005CM+")
    return text.replace("%", "%%%") if "%%" in text else text


def dxf_text(result: Adjustment) -> str:
    """Points, names, lines, ellipses and notes, each on a layer of its own."""
    survey, drawing = result.survey, Drawing.of(result)
    try:
        from ezdxf.filemanagement import new
        from ezdxf.tools.standards import setup_linetypes
    except ImportError as error:
        raise InputError("DXF needs the extra `dxf`; install it with `pip install ezdxf`") from error
    if drawing.schematic:
        raise InputError(
            "the survey gives no positions to draw; give the points east and north, or use SVG", survey.place
        )
    document = new("R2010", units=_UNITS.get(survey.units.length, 0))
    document.header["$MEASUREMENT"] = int(survey.units.length == "m")  # ezdxf takes the US survey foot for metric
    setup_linetypes(document)  # their dashes follow that setting
    for name, colour in _LAYERS.items():
        document.layers.add(name, color=colour)
    space, letter = document.modelspace(), drawing.spacing / 30
    document.header["$LTSCALE"] = letter
    # An undetermined point must not pass for a surveyed one, so it is drawn only where the whole net is a sketch.
    drawn = drawing.known if drawing.known.any() else is_placed(drawing.positions)
    positions = np.column_stack([drawing.positions, np.nan_to_num(result.net.positions.coordinates[:, HEIGHT])])

    def write(words: str, east: float, north: float, layer: str) -> None:
        space.add_text(_literal(words), height=letter, dxfattribs={"layer": layer, "insert": (east, north)})

    for line in np.flatnonzero(drawn[drawing.lines].all(axis=1)):
        style = {
            "layer": "SUSPECTS" if drawing.suspect[line] else "LINES",
            "linetype": "DASHED" if drawing.one_way[line] else "BYLAYER",
        }
        start, end = positions[drawing.lines[line]].tolist()
        space.add_line(start, end, dxfattribs=style)
    for point in np.flatnonzero(drawn):
        east, north, _ = place = positions[point].tolist()
        space.add_point(place, dxfattribs={"layer": "POINTS"})
        write(survey.points.names[point], east + letter / 2, north + letter / 2, "NAMES")
        if drawing.fixed[point]:
            corners = [
                (east + letter * math.sin(turn), north + letter * math.cos(turn))
                for turn in np.arange(3) * math.tau / 3
            ]
            space.add_lwpolyline(corners, close=True, dxfattribs={"layer": "FIXED"})
        major, minor, azimuth = (float(part[point]) for part in drawing.ellipses)
        if (reach := major * drawing.magnification) > 1e-9:
            axis = reach * math.sin(azimuth), reach * math.cos(azimuth), 0
            space.add_ellipse(place, axis, min(max(minor / major, 1e-6), 1), dxfattribs={"layer": "ELLIPSES"})
    notes = []
    if drawing.magnification:
        notes.append(f"{survey.confidence * 100:g}% ellipses, magnified {drawing.magnification:g} times")
    if not drawing.known.any():
        notes.append("Sketch: the survey does not fix these coordinates")
    left, bottom = drawing.positions[drawn].min(axis=0).tolist()
    for number, note in enumerate(filter(None, [survey.title, *notes])):
        write(note, left, bottom - (4 + 2 * number) * letter, "NOTES")
    centre, span = drawing.positions[drawn].mean(axis=0), float(np.ptp(drawing.positions[drawn], axis=0).max())
    document.set_modelspace_vport(1.3 * span + 20 * letter, tuple(centre.tolist()))
    stream = io.StringIO()
    document.write(stream)
    return stream.getvalue()
