"""An instrument's scale and constant, against simulated truth, closed formulas and a plain dense adjustment."""

import math
from dataclasses import replace

import pytest
from pytest import approx
from simulate import column, control_mesh, sample, solved, warned

import geoadj


def misread(net, scale=0.0, constant=0.0):
    lengths = ("distance", "slope")
    sights = [replace(s, value=s.value * (1 + scale) + constant) if s.kind in lengths else s for s in net.sights]
    return replace(net, sights=sights)


@pytest.mark.parametrize("written", ["{scale: 20 ppm, constant: -30 mm}", "{scale: 0.00002, constant: -0.03}"])
def test_known_values_reduce_the_lengths_but_no_baseline_or_side(run, written):
    net = replace(control_mesh(3, 9), fixed={"P0": (0, 1)}, rough={"P8": control_mesh(3, 9).truth["P8"][:2]})
    base = f"baselines: [{{from: P1, to: P5, length: {math.dist(net.truth['P1'][:2], net.truth['P5'][:2])}}}]"
    survey = misread(net, 20e-6, -0.03).text(f"{base}\ninstrument: {written}")
    true = solved(net.text(base))
    for result in (solved(survey), solved(run("convert", "-", stdin=survey).out)):
        assert [one["kind"] for one in result["conditions"]] == [one["kind"] for one in true["conditions"]]
        named = [[one for one in net["conditions"] if one["kind"] != "general"] for net in (result, true)]
        assert column(named[0], "share_of_limit") == approx(column(named[1], "share_of_limit"), abs=1e-4)
        assert result["sum_of_squares"] == approx(true["sum_of_squares"], rel=1e-4)
        assert column(result["derived"], "value") == approx(column(true["derived"], "value"), abs=1e-6)
        assert [(one["value"], one["mean_error"]) for one in result["instrument"]] == [
            (approx(20), None),
            (approx(-0.03), None),
        ]


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("{scale: 1.000012}", "may be a factor"),
        ("{scale: 90000 ppm}", "no instrument has"),
        ("{scale: 3 mm}", "not a finite number"),
        ("{constant: -34}", "write the unit"),
        ("{offset: 1 mm}", "offset"),
    ],
)
def test_values_that_are_refused(written, message):
    with pytest.raises(geoadj.InputError, match=message):
        geoadj.loads(f"{sample('traverse')}instrument: {written}")


def test_a_bare_count_of_ppm_gets_a_warning():
    result = solved(sample("traverse") + "instrument: {scale: 12}")
    assert result["instrument"][0]["value"] == approx(12)
    assert warned(result, "is read as 12 ppm")
