"""The worksheet of a side's weight (Gauss, art. 13 and 25)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from geoadj.arrays import Floats
from geoadj.report.content.columns import View, essential, main, numbers, only_if, text
from geoadj.report.content.derived_columns import WeightUnit, significant, weight_units
from geoadj.report.tables import Column, Rank, Table, ranked
from geoadj.results.adjustment import Adjustment

_ROUNDING = 1e-7  # a bracket below this share of the most that it could be is the rounding of zero


def weight_tables(result: Adjustment) -> list[Table]:
    """How each side follows from the observations, and what each condition adds to its weight."""
    rows = result.weight_steps.formulas.array("derived")
    unit = weight_units(result)[rows[0]] if len(rows) else WeightUnit(1.0, "")
    return [_formulas(result, unit), _steps(result, unit)]


def _formulas(result: Adjustment, unit: WeightUnit) -> Table:
    view = View(result.weight_steps.formulas, result.survey)

    def written(terms: list[tuple[int, float]]) -> str:
        return " ".join(f"{value / unit.size:+.5g}·v{row + 1}" for row, value in terms)

    columns = [
        view.number("derived"),
        essential(view.text("stations", "side", ", ".join)),
        essential(view.text("terms", "du = l v", written)),
    ]
    note = (
        f"The change du of the side, in {unit.name}, as it follows from the observations "
        "with no adjustment. --side chooses the side."
    )
    return Table("side_formulas", "Each side from the observations", len(view.records), columns, note)


def _figures(view: View, field: str, title: str, shown: Floats) -> Column:
    return replace(view.number(field, title), cells=numbers(title, shown, "z.5g").cells)


def _steps(result: Adjustment, unit: WeightUnit) -> Table:
    view = View(result.weight_steps.steps, result.survey)
    reciprocal, pivot = view["reciprocal"] / unit.size**2, view["pivot"]
    least = _ROUNDING * np.sqrt(reciprocal * pivot)
    product, reduced = (view[field] / unit.size for field in ("product", "reduced_product"))
    product, reduced = (np.where(np.abs(part) < least, 0.0, part) for part in (product, reduced))
    kinds = result.conditions.array("kind")
    labels = ["none: [ll]" if row is None else f"{row + 1} {kinds[row]}" for row in view["condition"]]
    columns = [
        view.number("derived"),
        essential(view.text("stations", only_if(len(result.weight_steps.formulas) > 1, "side"), ", ".join)),
        view.text("condition"),
        essential(text("condition", labels)),
        _figures(view, "product", "[al]", product),
        *ranked(
            Rank.USUAL,
            _figures(view, "reduced_product", "reduced [al]", reduced),
            _figures(view, "pivot", "reduced [aa]", pivot),
        ),
        main(numbers("taken off", reduced**2 / pivot, ".5g")),
        essential(_figures(view, "reciprocal", f"1/P [{unit.squared}]", reciprocal)),
        essential(replace(text("weight P", [significant(1 / one) for one in reciprocal.tolist()]), numeric=True)),
    ]
    note = (
        "With a the coefficients of a condition, [al] = a Q l. Reduced by the conditions before it, it takes "
        "[al]² / [aa] off 1/P. The last P is the weight of the side."
    )
    return Table("weight_steps", "Weight of each side, condition by condition", len(view.records), columns, note)
