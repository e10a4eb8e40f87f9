"""Array idioms against the same work on Python's lists, or by numpy."""

import numpy as np
import pytest

from geoadj.algebra.cycles import by_step
from geoadj.algebra.ragged import Ragged
from geoadj.arrays import is_among, sorted_set

RANDOM = np.random.default_rng(0)
LISTS = [RANDOM.integers(6, size=RANDOM.integers(1, 9)).tolist() for _ in range(200)]


def from_least(values):
    first = values.index(min(values))
    return values[first:] + values[:first]


@pytest.mark.parametrize("lists", [LISTS, []], ids=["many", "none"])
@pytest.mark.parametrize(
    ("together", "alone"),
    [
        (lambda all_: all_.rotated(-1), lambda one: one[-1:] + one[:-1]),
        (Ragged.from_least, from_least),
        (Ragged.distinct, lambda one: list(dict.fromkeys(one))),
        (Ragged.commonest_first, lambda one: sorted(set(one), key=lambda value: (-one.count(value), value))),
        (lambda all_: all_.translated(np.arange(6) ** 2), lambda one: [value**2 for value in one]),
        (
            lambda all_: all_.translated(np.arange(12).reshape(6, 2)),
            lambda one: [2 * value + end for value in one for end in (0, 1)],
        ),
    ],
    ids=["rotated", "from least", "distinct", "commonest first", "translated", "translated to rows"],
)
def test_as_each_list_alone(lists, together, alone):
    assert together(Ragged.of(lists)).lists() == list(map(alone, lists))


def test_empty_lists_keep_their_places():
    assert Ragged.of([[], [2, 2], []]).distinct().rotated(1).lists() == [[], [2], []]


def test_a_table_by_step():
    assert by_step(np.array([10, 11, 12]), np.array([20, 21, 22]))[[0, 2, ~0, ~2]].tolist() == [10, 12, 20, 22]


@pytest.mark.parametrize("size", [0, 1, 50])
def test_sets_as_numpy_has_them(size):
    values, others = RANDOM.integers(-20, 20, 60), RANDOM.integers(-20, 20, size)
    assert sorted_set(others).tolist() == np.unique(others).tolist()
    assert is_among(values, others).tolist() == np.isin(values, others).tolist()
