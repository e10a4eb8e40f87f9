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
from geoadj.read.sections import points, setups, stations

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
    printed = capsys.readouterr().out.splitlines()
    assert [printed[0], printed[-1]] == re.findall(r"print\(.*# (.*)", block("docs/python.md", "python"))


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
        (parts["station"], stations.STATION_KEYS),
        (parts["point"], points.POINT_KEYS),
        (parts["row"], sheet.OBSERVATION_COLUMNS.names),
        (top["surface"], settings.SURFACE_KEYS),
        (top["sigma"], [*settings.SIGMA_KINDS, *settings.SETUP_SIGMAS]),
        (parts["setup"], setups.SETUP_KEYS),
        (parts["shot"], setups.SHOT_KEYS),
    ):
        assert set(schema["properties"]) == set(keys)


def test_each_row_of_the_house_imports_only_from_those_above():
    page = (ROOT / "docs" / "design.md").read_text(encoding="utf-8")
    cells = re.findall(r"^\| (`.*?) \|", page.partition("## The house")[2].partition("\n## ")[0], re.MULTILINE)
    row_of = {name: row for row, cell in enumerate(cells) for name in re.findall(r"`(\w+)/?`", cell)}
    for path in (ROOT / "geoadj").rglob("*.py"):
        home = path.relative_to(ROOT / "geoadj").parts[0].removesuffix(".py")
        if not home.startswith("__"):
            text = path.read_text(encoding="utf-8")
            imported = re.findall(r"from geoadj\.(\w+)", text)
            imported += re.findall(r"\b[a-z]\w*", " ".join(re.findall(r"from geoadj import (.*)", text)))
            assert [name for name in imported if row_of[name] > row_of[home]] == [], path
