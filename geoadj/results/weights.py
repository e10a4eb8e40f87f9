"""What `weights` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from geoadj.model.survey import Survey
from geoadj.results.records import Records, Result
from geoadj.results.stations import AdjustedStation, Stations
from geoadj.stations.adjust import Station


@dataclass(frozen=True, repr=False)
class Weights(Result):
    """Station adjustments with Helmert's weights. Names and units are those of the JSON; NaN is undefined."""

    survey: Survey
    adjusted_stations: list[Station]  # working arrays, in radians
    triangles: int
    direction_error: float  # from the triangles' misclosures, in seconds of arc
    net_error: float  # what of that the stations do not explain
    warnings: list[str]

    def __repr__(self) -> str:
        return f"<Weights: {len(self.adjusted_stations)} stations>"

    @property
    def input(self) -> Survey:
        """The survey."""
        return self.survey

    @cached_property
    def station_stage(self) -> Stations:
        """The rows of all station adjustments."""
        return Stations(self.survey, self.adjusted_stations)

    @property
    def stations(self) -> Records[AdjustedStation]:
        """In the order of the file."""
        return self.station_stage.stations
