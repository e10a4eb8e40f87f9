"""Points and lines in longitude and latitude on WGS 84 (RFC 7946)."""

from __future__ import annotations

from typing import Any

import numpy as np

from geoadj.axes import plane
from geoadj.earth.grid import Grid
from geoadj.errors import InputError
from geoadj.report.content.drawing import Drawing
from geoadj.report.content.net_tables import points_table
from geoadj.report.writers.json import compact
from geoadj.results.adjustment import Adjustment


def geojson_text(result: Adjustment) -> str:
    """A feature for each point and each line."""
    survey, drawing = result.survey, Drawing.of(result)
    if not survey.surface.crs:
        raise InputError(
            "GeoJSON holds longitude and latitude, so it needs a CRS; add `surface: {crs: EPSG:...}`", survey.place
        )
    world = np.full((len(survey.points), 2), np.nan)
    world[drawing.known] = np.column_stack(
        Grid(survey.surface.crs, survey.units.metres).wgs84(plane(drawing.positions[drawing.known]))
    )
    positions = world.tolist()

    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> str:
        geometry = {"type": kind, "coordinates": coordinates} if coordinates else None
        return compact({"type": "Feature", "geometry": geometry, "properties": properties})

    features = [
        feature("Point", positions[point] if drawing.known[point] else None, record)
        for point, record in enumerate(points_table(result).records())
    ]
    for (start, end), one_way, suspect in zip(
        drawing.lines.tolist(), drawing.one_way.tolist(), drawing.suspect.tolist(), strict=True
    ):
        if drawing.known[start] and drawing.known[end]:
            properties = {
                "from": survey.points.names[start],
                "to": survey.points.names[end],
                "one_way": one_way,
                "suspect": suspect,
            }
            features.append(feature("LineString", [positions[start], positions[end]], properties))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"
