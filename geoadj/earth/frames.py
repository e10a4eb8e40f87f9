"""Reference frames by their customary names, and PROJ's way from one to another."""

from __future__ import annotations

import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from geoadj.arrays import Floats
from geoadj.earth.ellipsoid import Ellipsoid
from geoadj.earth.surface import Frame
from geoadj.errors import InputError, nearest, quote

if TYPE_CHECKING:
    from pyproj import CRS, Transformer

_ALIASES = {"itrf1988": "itrf88", "itrf08": "itrf2008", "itrf05": "itrf2005", "itrf00": "itrf2000"}
_ALIASES |= {f"itrf19{year}": f"itrf{year}" for year in (89, 90, 91, 92, 93, 94, 96, 97)}
_ALIASES |= {"itrf14": "itrf2014", "itrf20": "itrf2020", "etrf1989": "etrf89"}
# For where PROJ finds no way: EUREF recommends ETRF2000 as the realisation of ETRS89, and each frame of the IGS has the
# origin, scale and orientation of an ITRF.
_EQUIVALENTS = {"ETRS89": "ETRF2000", "IGS20": "ITRF2020", "IGS14": "ITRF2014", "IGb14": "ITRF2014"}
_EQUIVALENTS |= {"IGS08": "ITRF2008", "IGb08": "ITRF2008", "IGS05": "ITRF2005"}
_RATES = re.compile(r"\b(?:d[xyzs]|dr[xyz])=(?!-?0(?:\s|$))")  # of a Helmert transformation, in a PROJ string
_GRID = re.compile(r"grids=|\bfile=|\bmodel=")
_CONVERSION = re.compile(r"(?:Inverse of )?(?:Conversion from|axis order change)")  # steps that change no frame
_AREA_MARGIN_DEGREES = 0.01  # round the net's centre, where an operation must be valid
_GEOCENTRIC_AXES = {
    "subtype": "Cartesian",
    "axis": [
        {"name": f"Geocentric {axis}", "abbreviation": axis, "direction": f"geocentric{axis}", "unit": "metre"}
        for axis in "XYZ"
    ],
}


class Carried(NamedTuple):
    """Positions in another frame, and how they came there."""

    positions: Floats
    operation: str  # PROJ's description; empty where the frames are the same
    accuracy: float | None  # of a position, in metres


@cache
def geocentric_crs(name: str) -> CRS:
    """The geocentric CRS of a frame such as ITRF2014, or of any CRS's datum. Raises ValueError if there is none."""
    import pyproj

    if code := _codes().get(_plain(name), ("", ""))[1]:
        return pyproj.CRS.from_epsg(code)
    try:
        # PROJ would take a bare word for any CRS whose name holds it.
        base = pyproj.CRS.from_user_input(name).geodetic_crs if re.search(r"[:=\[{]|^\d+$", name) else None
    except pyproj.exceptions.CRSError:
        base = None
    if base is None:
        close = nearest(name, [known for known, _ in _codes().values()])
        remedy = f"did you mean {quote(close)}?" if close else "give a name such as ITRF2014, or an EPSG code"
        raise ValueError(f"the reference frame {quote(name)} is unknown; {remedy}")
    if code := _codes().get(_plain(base.name), ("", ""))[1]:
        return pyproj.CRS.from_epsg(code)
    described = {key: value for key, value in base.to_json_dict().items() if key not in ("id", "ids")}
    return pyproj.CRS.from_json_dict(described | {"type": "GeodeticCRS", "coordinate_system": _GEOCENTRIC_AXES})


def is_dynamic(name: str) -> bool:
    """Whether the plates move in a frame, as in any ITRF."""
    datum = geocentric_crs(name).datum
    return datum is not None and datum.type_name.startswith("Dynamic")


@cache
def map_crs(name: str, zone: int | None) -> str:
    """The code of a frame's UTM zone (negative in the south) if EPSG has one, or else of its latitude and longitude."""
    from pyproj import CRS
    from pyproj.crs import ProjectedCRS
    from pyproj.crs.coordinate_operation import UTMConversion

    geocentric = geocentric_crs(name)
    code = _codes("GEOGRAPHIC_2D_CRS").get(_plain(geocentric.name), ("", ""))[1]
    if not code:
        return geocentric.to_string()
    if zone is not None:
        conversion = UTMConversion(str(abs(zone)), "S" if zone < 0 else "N")
        code = str(ProjectedCRS(conversion, geodetic_crs=CRS.from_epsg(code)).to_epsg() or code)
    return f"EPSG:{code}"


def longitude_and_latitude(x: float, y: float, z: float) -> tuple[float, float]:
    """Of a geocentric position near the ground, in radians: tan φ = Z / ((1 − e²) √(X² + Y²)), good to 1″."""
    return math.atan2(y, x), math.atan2(z, (1 - Ellipsoid.named(None).eccentricity_squared) * math.hypot(x, y))


def carry(frame: Frame, net_crs: str, positions: Floats) -> Carried:
    """Geocentric positions (n × 3, metres) from a frame at its epoch into the frame of the net.

    One operation serves for all: the best that is valid at their centre, and needs no grid.
    """
    try:
        source, target = geocentric_crs(frame.name), geocentric_crs(net_crs)
    except ValueError as error:
        raise InputError(str(error), frame.place) from error
    if source == target or not len(positions):
        return Carried(positions, "", 0.0)
    way = f"from {source.name} to the net's frame {target.name}"
    with _offline():
        operation, note = _operation(source, target, positions)
        if operation is None:
            remedy = "transform the observations beforehand, or leave out their frame to take them as they are"
            raise InputError(f"PROJ knows no way {way} here; {remedy}", frame.place)
        if frame.epoch is None and _RATES.search(operation.definition):
            raise InputError(f"the way {way} depends on time; give the epoch of the observations", frame.place)
        x, y, z = positions.T.tolist()
        carried = np.array(operation.transform(x, y, z, [frame.epoch or 0.0] * len(x))[:3]).T
    if not np.isfinite(carried).all():
        raise InputError(f"PROJ cannot carry these positions {way}; check the coordinates", frame.place)
    steps = [step for step in operation.description.split(" + ") if not _CONVERSION.match(step)]
    return Carried(carried, " + ".join(steps) + note, operation.accuracy if operation.accuracy >= 0 else None)


def _operation(source: CRS, target: CRS, positions: Floats) -> tuple[Transformer | None, str]:
    """With a note, where an equivalent had to stand for a frame."""
    area = _area(positions)
    if operation := _best(source, target, area):
        return operation, ""
    names = [crs.name for crs in (source, target) if crs.name in _EQUIVALENTS]
    start, end = (geocentric_crs(_EQUIVALENTS[crs.name]) if crs.name in names else crs for crs in (source, target))
    return _best(start, end, area), ", with " + " and ".join(f"{_EQUIVALENTS[name]} for {name}" for name in names)


def _best(source: CRS, target: CRS, area: Any) -> Transformer | None:
    from pyproj.transformer import TransformerGroup

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a better one needs a grid
        try:
            found = TransformerGroup(source, target, area_of_interest=area, allow_ballpark=False).transformers
        except IndexError:  # pyproj's, where the best operation cannot be set up and names no grid
            return None
    return next((operation for operation in found if not _GRID.search(operation.definition)), None)


def _area(positions: Floats) -> Any:
    from pyproj.aoi import AreaOfInterest

    longitude, latitude = np.degrees(longitude_and_latitude(*positions.mean(0).tolist()))
    margin = np.array([-1, 1]) * _AREA_MARGIN_DEGREES
    (west, east), (south, north) = np.clip(longitude + margin, -180, 180), np.clip(latitude + margin, -90, 90)
    return AreaOfInterest(west, south, east, north)


@contextmanager
def _offline() -> Iterator[None]:
    from pyproj import network

    before = network.is_network_enabled()  # type: ignore[attr-defined]
    network.set_network_enabled(False)  # type: ignore[attr-defined]
    try:
        yield
    finally:
        network.set_network_enabled(before)  # type: ignore[attr-defined]


@cache
def _codes(kind: str = "GEOCENTRIC_CRS") -> dict[str, tuple[str, str]]:
    """The name and code of each of EPSG's CRSs of a type, by its plain name."""
    from pyproj.database import query_crs_info
    from pyproj.enums import PJType

    return {_plain(crs.name): (crs.name, crs.code) for crs in query_crs_info("EPSG", PJType[kind])}


def _plain(name: str) -> str:
    plain = re.sub(r"[\W_]", "", name).lower()
    return _ALIASES.get(plain, plain)
