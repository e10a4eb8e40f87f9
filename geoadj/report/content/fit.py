"""The report of `fit`."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse

from geoadj.algebra.dual import scale_rows
from geoadj.arrays import Flags, Ints
from geoadj.errors import counted
from geoadj.fitting.fit import Fit
from geoadj.report.content.columns import checksums, heading, pairs
from geoadj.report.tables import Column, Report, Style, Table, each, lookup, numbers, summary, text

_VALUE, _ERROR = "z.10g", ".4g"


def _row_column(row: Ints) -> Column:
    rows = row.tolist()
    return each("row", "row", lambda at: rows[at] or None, numeric=True, blank=not row.any(), optional=True)


def fit_report(fit: Fit) -> Report:
    system, problem, style = fit.system, fit.system.problem, Style(fit.system.problem.units)

    def angular(names: list[str]) -> Flags:
        return np.array([name in problem.angles for name in names], bool)

    is_angle = angular(system.names)
    observations = [
        text("name", "name", system.names),
        _row_column(system.row_of_observation),
        style.whole("observed", "observed", system.observed, is_angle, _VALUE),
        style.small("correction", "correction", fit.correction, is_angle, signed=True, length_spec=_ERROR),
        style.whole("adjusted", "adjusted", system.observed + fit.correction, is_angle, _VALUE),
        style.small("sigma", "sigma", system.sigma, is_angle, length_spec=_ERROR),
    ]

    names, root = list(problem.unknowns), np.sqrt(fit.cofactors.diagonal())
    correlation = fit.cofactors / np.where(root > 0, root, np.nan) / np.where(root > 0, root, np.nan)[:, None]
    unknowns = [
        text("name", "unknown", names),
        style.whole("value", "value", fit.unknowns, angular(names), _VALUE),
        style.small("mean_error", "mean error", fit.scale * root, angular(names), length_spec=_ERROR),
        style.whole("ordinary", "with ordinary weights", fit.ordinary_unknowns, angular(names), _VALUE),
        each(
            "correlations",
            "correlations" * (len(names) > 1),
            lambda at: correlation[at].tolist(),
            lambda row: " ".join(f"{c:+z.3f}" for c in row),
        ),
    ]

    # A sum of angles closes in seconds; any other equation in whatever unit it has.
    in_seconds = np.array(
        [e.arithmetic and all(name in problem.angles for name in e.names) for e in problem.equations]
    )[system.equation]
    unit, kept = Style.small_unit(in_seconds), fit.kept
    terms = sparse.csr_array(
        scale_rows(fit.conditions.terms, 1 / unit) @ sparse.diags_array(Style.small_unit(is_angle))
    )
    conditions = [
        lookup("kind", "", ["equation"], 0 * kept),
        numbers("equation", "no.", system.equation[kept] + 1, "d"),
        _row_column(system.row[kept]),
        lookup("formula", "equation", [equation.text for equation in problem.equations], system.equation[kept]),
        style.small(
            "misclosure",
            "misclosure",
            fit.conditions.misclosure[kept],
            in_seconds[kept],
            signed=True,
            length_spec=_ERROR,
        ),
        numbers("correlate", "correlate", (fit.correlates * unit)[kept], "+z.5g"),
        each("terms", "", pairs(terms[kept])),
    ]

    in_rows = kept[system.row[kept] > 0]
    weight, ordinary = (fit.weight * unit**2)[in_rows], (fit.ordinary_weight * unit**2)[in_rows]
    rows = [
        numbers("row", "row", system.row[in_rows], "d"),
        numbers(
            "equation", "equation" * (len(np.unique(system.equation[in_rows])) > 1), system.equation[in_rows] + 1, "d"
        ),
        style.small(
            "misclosure",
            "misclosure",
            fit.conditions.misclosure[in_rows],
            in_seconds[in_rows],
            signed=True,
            length_spec=_ERROR,
        ),
        numbers("ordinary_weight", "ordinary weight", ordinary, ".5g"),
        numbers("weight", "propagated weight", weight, ".5g"),
        numbers("", "ordinary, first = 1", ordinary / ordinary[:1], ".3f"),
        numbers("", "propagated, first = 1", weight / weight[:1], ".3f"),
    ]

    wanted = list(problem.derive)
    derived = [
        text("name", "name", wanted),
        text("formula", "formula", [formula.text for formula in problem.derive.values()]),
        style.whole("value", "value", fit.derived, angular(wanted), _VALUE),
        numbers(
            "weight",
            "weight",
            Style.small_unit(angular(wanted)) ** 2 / np.where(fit.derived_variance > 0, fit.derived_variance, np.nan),
            ".5g",
        ),
        style.small(
            "mean_error", "mean error", fit.scale * np.sqrt(fit.derived_variance), angular(wanted), length_spec=_ERROR
        ),
    ]

    worst = np.argsort(-np.abs(fit.correction) / (system.sigma + 1e-300), kind="stable")
    note = "The ordinary weight counts only the quantity that stands alone on one side; the propagated one counts all."
    tables = {
        "conditions": Table("conditions", "Conditions", len(kept), conditions),
        "rows": Table(
            "rows",
            "Weights of the rows",
            len(in_rows),
            rows,
            note,
            np.argsort(-np.abs(fit.conditions.misclosure * np.sqrt(fit.weight))[in_rows]),
        ),
        "observations": Table("observations", "Corrections", len(system.names), observations, "", worst),
        "unknowns": Table("unknowns", "Unknowns", len(names), unknowns),
        "derived": Table("derived", "Derived quantities", len(wanted), derived),
    }
    squares = fit.squares
    document = heading(problem) | {
        "method": fit.method,
        "warnings": fit.warnings,
        "redundancy": squares.redundancy,
        "sum_of_squares": squares.sum_of_squares,
        "mean_error": squares.mean_error,
        "mean_error_uncertainty": squares.uncertainty,
        "iterations": fit.iterations,
        **tables,
    }
    items = [
        ("redundancy", f"{squares.redundancy:,}"),
        ("sum of squares", f"{squares.sum_of_squares:.4f}"),
        (
            "mean error",
            f"{squares.mean_error:.4f} ± {squares.uncertainty:.4f} times the sigmas"
            if squares.redundancy
            else "undefined",
        ),
        ("method", fit.method),
    ]
    if len(in_rows) == len(kept):  # the table of rows says it all
        tables["conditions"] = replace(tables["conditions"], title="")
    verdict = f"Converged in {counted(fit.iterations, 'iteration')}"
    main = "unknowns" if names else "observations"
    return Report(
        problem.title,
        verdict,
        True,
        [*tables.values(), summary(items)],
        document,
        main,
        fit.warnings,
        checksums(problem),
    )
