"""The command line: options and exit codes. Heavy modules are imported by the command that needs them."""

from __future__ import annotations

import gc
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

import geoadj
from geoadj import examples, terminal
from geoadj.errors import GeoadjError, SourceLine, suggest
from geoadj.options import (
    CLOSURE_CONFIDENCE,
    CONFIDENCES,
    FIT_METHODS,
    LEVELLING_LIMITS,
    METHODS,
    NEEDS,
    NOTATIONS,
    PRECISIONS,
    STATION_WEIGHTS,
    within,
)
from geoadj.progress import announce
from geoadj.read.arguments import column_order
from geoadj.report.output import is_input, write_file

if TYPE_CHECKING:
    from geoadj.report.tables import Report

FAILED_TEST, INTERRUPTED = 3, 130
_TABLES = ("table", "json", "csv", "excel-csv", "excel-csv-semicolon")
_DRAWINGS = ("svg", "geojson", "dxf")
_Command = TypeVar("_Command", bound=Callable[..., Any])


def _together(*options: Callable[[_Command], _Command]) -> Callable[[_Command], _Command]:
    def apply(command: _Command) -> _Command:
        for option in reversed(options):
            command = option(command)
        return command

    return apply


def _input_options(survey: bool = True, files: Sequence[str] = ("file",)) -> Callable[[_Command], _Command]:
    options = [
        _together(*(click.argument(name, type=click.Path(allow_dash=True, readable=False)) for name in files)),
        click.option("--encoding", metavar="NAME", help="The input's encoding, where the file does not mark it."),
        click.option("--points", type=click.Path(readable=False), metavar="TABLE", help="A CSV or workbook of points."),
        click.option(
            "--point-columns",
            metavar="PNEZD",
            callback=_column_order,
            help="The order of a table of points with no headings: point, north, east, height, description.",
        ),
        click.option(
            "--angle-unit", type=click.Choice(NOTATIONS), help="The notation of a CSV's angles.  [default: dms]"
        ),
    ]
    return _together(*(options if survey else options[:2]))


def _column_order(_: click.Context, __: click.Parameter, letters: str | None) -> str | None:
    try:
        return column_order(letters)
    except ValueError as error:
        raise click.BadParameter(str(error)) from error


def _output_options(*more: str) -> Callable[[_Command], _Command]:
    return _together(
        click.option(
            "--format", "form", type=click.Choice([*_TABLES, "html", *more]), help="[default: from -o, else table]"
        ),
        click.option(
            "-o",
            "--output",
            type=click.Path(dir_okay=False, readable=False),
            metavar="PATH",
            help="Write to a file; its suffix sets the format.",
        ),
        click.option("--table", metavar="NAME", help="Give only this table, in full."),
    )


def _number(bounds: tuple[float, float]) -> Callable[[click.Context, click.Parameter, float | None], float | None]:
    """The library's own check; click's range lets NaN through."""

    def checked(_: click.Context, __: click.Parameter, value: float | None) -> float | None:
        try:
            return None if value is None else within("it", value, bounds)
        except ValueError as error:
            raise click.BadParameter(str(error)) from error

    return checked


@dataclass(frozen=True)
class _Output:
    form: str
    path: Path | None
    table: str | None = None

    @classmethod
    def of(cls, form: str | None, output: str | None, table: str | None, *more: str) -> _Output:
        path = None if output in (None, "-") else Path(str(output))
        if form is None and path:
            suffixes = {"": "table", ".txt": "table", ".htm": "html"} | {
                f".{name}": name for name in ("json", "csv", "html", *more)
            }
            if (form := suffixes.get(path.suffix.lower())) is None:
                raise click.UsageError(
                    f"the suffix of {path} names no format here; use one of "
                    f"{' '.join(suffixes).strip()}, or give --format"
                )
        if table and form not in (None, *_TABLES):
            raise click.UsageError(f"--table goes with the formats {', '.join(_TABLES)}")
        return cls(form or "table", path, table)

    def write(self, parts: Iterable[str], sources: Sequence[str]) -> None:
        if self.path is None:
            if self.form != "table":
                terminal.print_as_utf8()
            with terminal.printing():
                sys.stdout.writelines(parts)
        elif is_input(self.path, sources):
            raise GeoadjError("the output would overwrite the input; give -o another name", SourceLine(str(self.path)))
        else:
            with terminal.showing_progress():
                announce(f"writing {self.path.name}")
                write_file(self.path, parts)

    def report(
        self, report: Report, result: geoadj.Adjustment | geoadj.Check | geoadj.Comparison | None = None
    ) -> None:
        from geoadj.report.formats import rendered

        tables = {table.name: table for table in report.tables}
        if self.table is not None and self.table.lower() not in tables:
            raise click.UsageError(f"there is no table '{self.table}'; {suggest(self.table, tables)}")
        only = tables[self.table.lower()] if self.table else None
        terminal.say(report.warnings)
        if self.form == "table" and self.path is None and sys.stdout.isatty():
            from geoadj.report.writers.terminal import show_on_terminal

            with terminal.printing():
                show_on_terminal(report, only, sys.stdout)
        else:
            self.write(rendered(self.form, report, only, result), list(report.sources))


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(geoadj.__version__, prog_name="geoadj")
def cli() -> None:
    """Adjust survey networks by least squares, with a name for every closure.

    FILE is a survey file (YAML), a CSV or workbook of observations, or GNU Gama's XML; - is standard input.
    Exit status: 0 done, 1 the input cannot be used, 2 wrong usage, 3 a closure or a test fails.

    \b
    Example:
      geoadj example hanover | geoadj solve -
    """


@cli.command()
@click.option("--method", type=click.Choice(METHODS), default="auto", show_default=True, help="How to adjust.")
@click.option("--without", multiple=True, metavar="STATION", help="Leave a station out, and show what it was worth.")
@click.option("--side", "sides", nargs=2, multiple=True, metavar="A B", help="Also derive this side.")
@click.option(
    "--station-weights",
    type=click.Choice(STATION_WEIGHTS),
    help="How stations observed in sets enter the net.  [default: rigorous; budget if the file has `errors`]",
)
@click.option("--steps", is_flag=True, help="Show the worksheet: coefficients, normal equations, correlates.")
@click.option("--reject", is_flag=True, help="Remove the worst suspect, one at a time, and list each.")
@click.option("--strict", is_flag=True, help="Exit with 3 if a test fails.")
@click.option(
    "--confidence", type=float, callback=_number(CONFIDENCES), help="Of the tests and ellipses.  [default: 0.95]"
)
@click.option(
    "--precision",
    type=click.Choice(PRECISIONS),
    help="Scale mean errors by the one found; never; or only if it is tested too large.  [default: found]",
)
@click.option("--local", is_flag=True, help="Put a net with no control on assumed coordinates.")
@click.option("--estimate-sigmas", is_flag=True, help="Find each kind's sigma from the net, and adjust with it.")
@_input_options()
@_output_options(*_DRAWINGS)
def solve(
    file: str,
    method: str,
    without: tuple[str, ...],
    sides: tuple[tuple[str, str], ...],
    station_weights: str | None,
    steps: bool,
    reject: bool,
    strict: bool,
    confidence: float | None,
    precision: str | None,
    local: bool,
    estimate_sigmas: bool,
    form: str | None,
    output: str | None,
    table: str | None,
    **reading: Any,
) -> int:
    """Adjust a net.

    \b
    Examples:
      geoadj solve net.yaml
      geoadj solve net.yaml --side A B --without C
      geoadj solve observations.csv --points points.csv -o report.html
    """
    out = _Output.of(form, output, table, *_DRAWINGS)
    if steps and method == "elements":
        raise click.UsageError("--steps shows the correlates, so it does not go with --method elements")
    from geoadj.report.content.solve import net_report

    with terminal.showing_progress():
        survey = geoadj.load(file, **reading)
        method = "correlates" if steps and method == "auto" else method
        result = geoadj.solve(
            survey,
            method,
            without=without,
            sides=sides,
            station_weights=station_weights,
            reject=reject,
            confidence=confidence,
            precision=precision,
            local=local,
            estimate_sigmas=estimate_sigmas,
        )
    out.report(net_report(result, steps), result)
    return FAILED_TEST if strict and not result.passed else 0


@cli.command()
@_input_options()
@_output_options()
def weights(file: str, form: str | None, output: str | None, table: str | None, **reading: Any) -> None:
    """Adjust stations, and give Helmert's direction weights.

    \b
    Example:
      geoadj example lautern | geoadj weights -
    """
    out = _Output.of(form, output, table)
    from geoadj.report.content.weights import weights_report

    with terminal.showing_progress():
        report = weights_report(geoadj.weights(geoadj.load(file, **reading)))
    out.report(report)


@cli.command()
@click.option(
    "--confidence",
    type=float,
    default=CLOSURE_CONFIDENCE,
    show_default=True,
    callback=_number(CONFIDENCES),
    help="That a sound survey passes all its closures.",
)
@click.option(
    "--levelling-limit",
    type=float,
    metavar="K",
    callback=_number(LEVELLING_LIMITS),
    help="Limit level loops to K mm times the root of their kilometres.",
)
@_input_options()
@_output_options()
def check(
    file: str,
    confidence: float,
    levelling_limit: float | None,
    form: str | None,
    output: str | None,
    table: str | None,
    **reading: Any,
) -> int:
    """List the closures against their limits; exit with 3 if one fails.

    \b
    Example:
      geoadj check levels.yaml --levelling-limit 4
    """
    out = _Output.of(form, output, table)
    from geoadj.report.content.check import check_report

    with terminal.showing_progress():
        result = geoadj.check(geoadj.load(file, **reading), confidence, levelling_limit)
        report = check_report(result)
    out.report(report, result)
    return 0 if report.passed else FAILED_TEST


@cli.command()
@click.option(
    "--need", metavar="LENGTH", help="Bound each point's mean error ellipse, as in 3mm; exit with 3 if missed."
)
@click.option("--need-height", metavar="LENGTH", help="Bound the mean error of each height too.")
@click.option("--thin", is_flag=True, help="Drop the sights that are not needed; -o thin.yaml writes what is left.")
@click.option("--side", "sides", nargs=2, multiple=True, metavar="A B", help="Also derive this side.")
@click.option("--confidence", type=float, callback=_number(CONFIDENCES), help="Of the ellipses.  [default: 0.95]")
@_input_options()
@_output_options(*_DRAWINGS)
def plan(
    file: str,
    need: str | None,
    need_height: str | None,
    thin: bool,
    sides: tuple[tuple[str, str], ...],
    confidence: float | None,
    form: str | None,
    output: str | None,
    table: str | None,
    **reading: Any,
) -> int:
    """Say what a net would give before it is measured.

    \b
    Examples:
      geoadj example site-plan | geoadj plan -
      geoadj plan net.yaml --need 3mm --thin -o thin.yaml
    """
    to_survey_file = Path(output or "").suffix.lower() in (".yaml", ".yml")
    out = _Output.of(form, None if to_survey_file else output, table, *_DRAWINGS)
    if thin and need is None and need_height is None:
        raise click.UsageError("--thin needs a precision to keep; add --need, as in --need 3mm")
    from geoadj.report.content.plan import plan_report
    from geoadj.report.writers.survey_file import yaml_text

    with terminal.showing_progress():
        survey = geoadj.load(file, **reading)
        bounds = _length("--need", need, survey), _length("--need-height", need_height, survey)
        result = geoadj.plan(survey, bounds[0], need_height=bounds[1], thin=thin, sides=sides, confidence=confidence)
    if to_survey_file and result.passed:
        _Output.of("yaml", output, None).write(yaml_text(result.survey), survey.sources)
    elif to_survey_file:
        result.warnings.append(SourceLine(str(output)).say("the plan misses the need, so it is not written"))
    out.report(plan_report(result), result.errorless)
    return 0 if result.passed else FAILED_TEST


def _length(option: str, text: str | None, survey: geoadj.Survey) -> float | None:
    """An option's length, in the survey's unit unless it names another."""
    from geoadj.read.tree import Entry
    from geoadj.read.values import Values

    try:
        return None if text is None else within("it", Values(survey.units).length(Entry(option, text, "", 0)), NEEDS)
    except (GeoadjError, ValueError) as error:
        raise click.BadParameter(str(error), param_hint=option) from error


@cli.command()
@click.option("--stable", multiple=True, metavar="NAME", help="A point of the stable group, which is then not sought.")
@click.option("--skip", multiple=True, metavar="NAME", help="Do not compare this point.")
@click.option("--reject", is_flag=True, help="First remove each epoch's suspects, and list them.")
@click.option("--strict", is_flag=True, help="Exit with 3 if anything moved.")
@click.option("--confidence", type=float, callback=_number(CONFIDENCES), help="Of all tests together.  [default: 0.95]")
@click.option(
    "--precision",
    type=click.Choice(PRECISIONS),
    help="Test at the mean error found; at the stated sigmas; or at the first if too large.  [default: found]",
)
@_input_options(files=("before", "after"))
@_output_options("svg")
def compare(
    before: str,
    after: str,
    stable: tuple[str, ...],
    skip: tuple[str, ...],
    reject: bool,
    strict: bool,
    confidence: float | None,
    precision: str | None,
    form: str | None,
    output: str | None,
    table: str | None,
    **reading: Any,
) -> int:
    """Say which points moved between two epochs.

    \b
    Examples:
      geoadj compare spring.yaml autumn.yaml -o report.html
      geoadj compare spring.yaml autumn.yaml --stable P1 --stable P2 --strict
    """
    out = _Output.of(form, output, table, "svg")
    if before == after == "-":
        raise click.UsageError("only one of the epochs can come from standard input")
    if set(stable) & set(skip):
        raise click.UsageError("--stable and --skip name the same point")
    from geoadj.report.content.compare import compare_report

    with terminal.showing_progress():
        epochs = geoadj.load(before, **reading), geoadj.load(after, **reading)
        result = geoadj.compare(
            *epochs, stable=stable, skip=skip, reject=reject, confidence=confidence, precision=precision
        )
    out.report(compare_report(result), result)
    return FAILED_TEST if strict and not result.passed else 0


@cli.command()
@click.option("--method", type=click.Choice(FIT_METHODS), default="rigorous", show_default=True, help="How to fit.")
@_input_options(survey=False)
@_output_options()
def fit(file: str, method: str, encoding: str | None, form: str | None, output: str | None, table: str | None) -> None:
    """Adjust by equations that you write.

    \b
    Example:
      geoadj example staked-curve | geoadj fit - --method weigel
    """
    out = _Output.of(form, output, table)
    from geoadj.report.content.fit import fit_report

    with terminal.showing_progress():
        report = fit_report(geoadj.fit(geoadj.load_equations(file, encoding=encoding), method))
    out.report(report)


@cli.command()
@_input_options()
@click.option(
    "-o", "--output", type=click.Path(dir_okay=False, readable=False), metavar="PATH", help="Write to a file."
)
def convert(file: str, output: str | None, **reading: Any) -> None:
    """Write any survey as YAML.

    \b
    Example:
      geoadj convert net.gkf -o net.yaml
    """
    from geoadj.report.writers.survey_file import yaml_text

    survey = geoadj.load(file, **reading)
    terminal.say(survey.warnings)
    _Output.of("yaml", output, None).write(yaml_text(survey), survey.sources)


@cli.command()
@click.argument(
    "name", required=False, shell_complete=lambda _, __, start: [n for n in examples.samples() if n.startswith(start)]
)
def example(name: str | None) -> None:
    """List the samples, or print one.

    \b
    Example:
      geoadj example hanover > net.yaml
    """
    samples = examples.samples()
    if name is None:
        _print("".join(f"{key:<20}{examples.summary(path)}\n" for key, path in samples.items()))
    elif path := samples.get(Path(name).stem.lower()):
        _print(path.read_text(encoding="utf-8"))
    else:
        raise click.UsageError(f"there is no sample '{name}'; {suggest(name, samples)}")


@cli.command()
def schema() -> None:
    """Print the JSON Schema of the survey file, for editors.

    \b
    Example:
      geoadj schema > survey.schema.json
    """
    _print(examples.SCHEMA.read_text(encoding="utf-8"))


def _print(text: str) -> None:
    terminal.print_as_utf8()
    with terminal.printing():
        sys.stdout.write(text)


def run(arguments: Sequence[str] | None = None) -> int:
    """The exit status of one command."""
    try:
        return int(cli.main(arguments, "geoadj", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except GeoadjError as error:
        terminal.say([*error.warnings, str(error)])
    except MemoryError:
        terminal.say(["there is not enough memory for this job; split it, or use --method elements"])
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
    return 1


def main() -> None:
    # The fronts are too small to gain from threads, and a large survey makes millions of objects but no garbage.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    terminal.forgive_encodings()
    status = run()
    gc.freeze()  # spares the collection at exit
    sys.exit(status)
