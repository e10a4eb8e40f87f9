"""The lists of lines from one point to another: baselines, levelling and vectors."""

from __future__ import annotations

import math

from geoadj.axes import AXES
from geoadj.model.builder import Builder
from geoadj.observations.kinds import DISTANCE, LEVELLING, VECTOR
from geoadj.read.measures import VALUE_KEYS, Measures
from geoadj.read.sections.matrices import correlate
from geoadj.read.tree import Entry
from geoadj.read.values import Values, positive


def read_baselines(bases: Builder, values: Values, baselines: Entry) -> None:
    """The key `baselines`. They are errorless, so they have a builder of their own."""
    for entry in baselines.members():
        fields = entry.fields(("from", "to", "length"), ("from", "to", "length"))
        bases.add(DISTANCE, fields["from"].text, fields["to"].text, values.length(fields["length"]), 1.0, entry.place)


def read_levelling(measures: Measures, lines: Entry) -> None:
    """The key `levelling`."""
    keys = ("from", "to", *VALUE_KEYS, *LEVELLING.keys)
    for entry in lines.members():
        fields = entry.fields(keys, ("from", "to", "value"))
        measures.add_fields(LEVELLING, fields["from"].text, fields["to"].text, fields)


def read_vectors(measures: Measures, vectors: Entry) -> None:
    """The key `vectors`."""
    for entry in vectors.members():
        _vector(measures, entry)


def _vector(measures: Measures, entry: Entry) -> None:
    fields = entry.fields(("from", "to", *AXES, "weight", "sigma", "count", "covariance"), ("from", "to"))
    parts = {axis: measures.values.length(fields[name]) for axis, name in enumerate(AXES) if name in fields}
    if not parts:
        raise entry.error("a vector needs `east`, `north` or `height`; add them")
    if "covariance" in fields and not fields.keys().isdisjoint(("sigma", "weight", "count")):
        raise entry.error("a vector takes a covariance, or else a sigma or a weight with its count; remove the others")
    length = math.hypot(*parts.values())
    sigma = 1.0 if "covariance" in fields else measures.sigma(VECTOR, length, fields, entry.place)
    ends = fields["from"].text, fields["to"].text
    count = positive(fields["count"]) if "count" in fields else 1.0
    rows = [
        measures.builder.add(VECTOR, *ends, value, sigma / math.sqrt(count), entry.place, axis=axis, count=count)
        for axis, value in parts.items()
    ]
    if "covariance" in fields:
        correlate(measures, rows, fields["covariance"])
