"""The lists of lines from one point to another: baselines, levelling and vectors."""

from __future__ import annotations

import math

from geoadj.axes import AXES
from geoadj.model.builder import Builder
from geoadj.observations.kinds import DISTANCE, LEVELLING, VECTOR
from geoadj.read.measures import Measures
from geoadj.read.sections.matrices import correlate
from geoadj.read.tree import Entry
from geoadj.read.values import Values


def read_baselines(bases: Builder, values: Values, baselines: Entry) -> None:
    """The key `baselines`. They are errorless, so they have a builder of their own."""
    for entry in baselines.members():
        fields = entry.fields(("from", "to", "length"), ("from", "to", "length"))
        bases.add(DISTANCE, fields["from"].text, fields["to"].text, values.length(fields["length"]), 1.0, entry.place)


def read_levelling(measures: Measures, lines: Entry) -> None:
    """The key `levelling`."""
    keys = ("from", "to", "value", *LEVELLING.keys, "weight", "sigma")
    for entry in lines.members():
        fields = entry.fields(keys, ("from", "to", "value"))
        measures.add_fields(LEVELLING, fields["from"].text, fields["to"].text, fields)


def read_vectors(measures: Measures, vectors: Entry) -> None:
    """The key `vectors`."""
    for entry in vectors.members():
        _vector(measures, entry)


def _vector(measures: Measures, entry: Entry) -> None:
    fields = entry.fields(("from", "to", *AXES, "weight", "sigma", "covariance"), ("from", "to"))
    parts = {axis: measures.values.length(fields[name]) for axis, name in enumerate(AXES) if name in fields}
    if not parts:
        raise entry.error("a vector needs `east`, `north` or `height`; add them")
    if "covariance" in fields and ("sigma" in fields or "weight" in fields):
        raise entry.error("a vector takes a covariance, a sigma or a weight; remove all but one")
    length = math.hypot(*parts.values())
    sigma = 1.0 if "covariance" in fields else measures.sigma(VECTOR, length, fields, entry.place)
    ends = fields["from"].text, fields["to"].text
    rows = [measures.builder.add(VECTOR, *ends, value, sigma, entry.place, axis=axis) for axis, value in parts.items()]
    if "covariance" in fields:
        correlate(measures, rows, fields["covariance"])
