"""The charts of the studies that sweep one number."""

from typing import Any

import pandas as pd

from dashboard.charts.studies_lines import EPFD, UNSERVED, Axis, lines
from skyshare_core.studies.runner import Outcome


def latitude(outcome: Outcome, dark: bool) -> list[Any]:
    return _cost_and_epfd(outcome, Axis("lat_deg", "Latitude (°)"), dark)


def protecting(table: pd.DataFrame) -> pd.DataFrame:
    """No protection gives up nothing, and would only hide the others' zeros."""
    return table[table.policy != "none"]


def threshold_line(outcome: Outcome, x: Axis) -> tuple[str, Any, Any]:
    span = outcome.table[x.column].min(), outcome.table[x.column].max()
    return "Threshold", span, [outcome.request.scenario.observations[0].threshold_jy] * 2


def _cost_and_epfd(outcome: Outcome, x: Axis, dark: bool) -> list[Any]:
    return [
        lines(protecting(outcome.table), x, UNSERVED, "What protection costs", dark, verdicts=True),
        lines(outcome.table, x, EPFD, "What the telescope receives", dark, limit=threshold_line(outcome, x)),
    ]
