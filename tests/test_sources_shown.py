"""Figures that the sources print beside their results: excesses, zero shifts, the steps to a weight, error budgets."""

import re

from pytest import approx
from simulate import sample, solved

HANOVER = sample("hanover")
GAUSS_EXCESSES = {  # art. 24
    frozenset(names.split(", ")): float(excess) for names, excess in re.findall(r"\[(.*)\], excess: (.*)}", HANOVER)
}


def excesses(conditions):
    return {frozenset(one["stations"]): one["excess"] for one in conditions if one["kind"] == "triangle"}


def test_given_excesses_are_shown_as_given(run):
    for command in ("solve", "check"):
        conditions = run(command, "-", "--format", "json", stdin=HANOVER).json["conditions"]
        found = excesses(conditions)
        assert len(found) == 5 and found == approx({key: GAUSS_EXCESSES[key] for key in found}, abs=1e-3)
        assert [one["excess"] for one in conditions if one["kind"] == "side"] == [None, None]
    assert re.search(r"Falkenberg, Wulfsode, Wilsede +1\.957 +-1\.481", run("solve", "-", stdin=HANOVER).out)


def test_computed_excesses_are_those_that_gauss_prints():
    computed = re.sub(r"excesses:.*\n(  - .*\n)+", "surface: {latitude: 53}\n", HANOVER)
    found = excesses(solved(computed)["conditions"])
    assert len(found) == 5 and found == approx({key: GAUSS_EXCESSES[key] for key in found}, abs=2e-3)


def test_a_plane_net_has_no_excess():
    assert "excess" not in solved(re.sub(r"excesses:.*\n(  - .*\n)+", "", HANOVER))["conditions"][0]
