"""The manual, the schema and the layering must match the code."""

import json
import re

import jsonschema
import pytest
import yaml
from simulate import ROOT, SAMPLES, sample

import geoadj
from geoadj import cli
from geoadj.read import settings, sheet, survey_file

MANUAL = "".join(path.read_text(encoding="utf-8") for path in sorted((ROOT / "docs").glob("*.md")))
SCHEMA = json.loads((ROOT / "geoadj" / "survey.schema.json").read_text(encoding="utf-8"))
SURVEYS = [path.stem for path in sorted(SAMPLES.glob("*.yaml")) if path.stem != "staked-curve"]


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)[1]


def test_every_command_and_option_is_documented():
    for name, command in cli.cli.commands.items():
        assert f"geoadj {name}" in MANUAL
        assert [o.opts for o in command.params if o.opts[0].startswith("-") and o.opts[0] not in MANUAL] == []


def test_the_readme_shows_real_output(run):
    printed = run("solve", SAMPLES / "hanover.yaml").out.splitlines()
    assert [line for line in block("README.md", "text").splitlines() if line not in printed] == []


def test_the_examples_in_the_manual_run(run, capsys, monkeypatch):
    assert run("weights", "-", stdin=block("docs/stations.md", "yaml")).status == 0
    assert run("fit", "-", stdin=block("docs/fit.md", "yaml")).status == 0
    assert run("convert", "-", stdin=block("docs/spreadsheets.md", "csv")).status == 0
    monkeypatch.chdir(ROOT)
    exec(block("docs/python.md", "python"), {})
    assert capsys.readouterr().out.startswith("7 0.4174")


@pytest.mark.parametrize(
    "text", [*map(sample, SURVEYS), block("docs/survey-file.md", "yaml")], ids=[*SURVEYS, "manual"]
)
def test_schema_and_reader_accept_the_same_files(run, text):
    jsonschema.validate(yaml.safe_load(text), SCHEMA)
    assert len(geoadj.loads(text).observations)
    if "targets" not in text:
        jsonschema.validate(yaml.safe_load(run("convert", "-", stdin=text).out), SCHEMA)


@pytest.mark.parametrize(
    "text", ["station_s: {}", "units: {angle: rad}", "baselines: [{from: A, to: B}]", "points: {A: {x: 1}}"]
)
def test_schema_and_reader_refuse_the_same_files(text):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(yaml.safe_load(text), SCHEMA)
    with pytest.raises(geoadj.InputError):
        geoadj.loads(text)


def test_the_schema_has_the_readers_keys():
    top, parts = SCHEMA["properties"], SCHEMA["$defs"]
    for schema, keys in (
        (SCHEMA, survey_file.TOP_KEYS),
        (parts["station"], survey_file.STATION_KEYS),
        (parts["point"], survey_file.POINT_KEYS),
        (parts["row"], sheet.OBSERVATION_COLUMNS.names),
        (top["surface"], settings.SURFACE_KEYS),
        (top["sigma"], [*settings.SIGMA_KINDS, "centring"]),
    ):
        assert set(schema["properties"]) == set(keys)


def test_each_layer_imports_only_from_those_below():
    layers = ["algebra", "survey", "stations", "solver", "conditions", "quality", "commands", "read", "report", "cli"]
    for level, layer in enumerate(layers):
        paths = [*(ROOT / "geoadj" / layer).rglob("*.py"), *(ROOT / "geoadj").glob(f"{layer}.py")]
        imported = {
            name for path in paths for name in re.findall(r"from geoadj\.(\w+)", path.read_text(encoding="utf-8"))
        }
        assert paths and not imported & set(layers[level + 1 :]), layer
