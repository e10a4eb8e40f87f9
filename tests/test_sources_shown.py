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


def test_the_zero_shift_is_the_mean_turn_of_the_sets_in_one_simultaneous_adjustment():
    """From the stations' adjustment to the net's, each reading changes by its set's turn and its angle's correction."""
    staged, together = solved(sample("sets")), solved(sample("sets") + "sets_together: true")
    for station in staged["stations"]:
        own = [one for one in together["observations"] if one["at"] == station["name"]]
        means = {one["to"]: one["correction"] for one in staged["observations"] if one["at"] == station["name"]}
        first = station["directions"][0]["to"]
        turns = [
            in_net["correction"] - reading["residual"] - (means[reading["to"]] - means[first])
            for in_net, reading in zip(own, station["readings"], strict=True)
        ]
        assert station["zero_shift"] == approx(np.mean(turns), abs=1e-5) and abs(np.mean(turns)) > 1e-3


def test_the_zero_shift_meets_section_79_under_single_weights_too(run):
    result = solved(sample("sets"), station_weights="helmert")
    for station in result["stations"]:
        corrections = np.array([one["correction"] for one in result["observations"] if one["at"] == station["name"]])
        pointings = np.array(column(station["directions"], "count"))
        assert station["zero_shift"] * pointings.sum() + pointings @ (corrections - corrections[0]) == approx(0)
    assert "zero shift" in run("solve", SAMPLES / "sets.yaml").out
    assert "zero shift" not in run("weights", SAMPLES / "sets.yaml").out
