"""Any result as plain data."""

from __future__ import annotations

from typing import Any

import orjson

from geoadj.commands.check import Check
from geoadj.commands.weights import Weights
from geoadj.fitting.fit import Fit
from geoadj.report.content.check import check_report
from geoadj.report.content.fit import fit_report
from geoadj.report.content.solve import net_report
from geoadj.report.content.station_tables import weights_report
from geoadj.report.writers.json import json_text
from geoadj.results.adjustment import Adjustment


def as_dict(result: Adjustment | Check | Weights | Fit) -> dict[str, Any]:
    """Exactly what `--format json` prints."""
    if isinstance(result, Adjustment):
        report = net_report(result)
    elif isinstance(result, Check):
        report = check_report(result)
    else:
        report = weights_report(result) if isinstance(result, Weights) else fit_report(result)
    document: dict[str, Any] = orjson.loads("".join(json_text(report.document)))
    return document
