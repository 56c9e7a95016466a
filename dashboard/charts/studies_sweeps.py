"""The charts of the studies that sweep numbers."""

import itertools
from typing import Any

import pandas as pd

from dashboard.charts.studies_lines import (
    EPFD,
    Axis,
    bars,
    cost_axes,
    lines,
    operator_colours,
    plain_label,
    policy_looks,
)
from dashboard.style import theme
from dashboard.style.theme import POLICY_LOOKS, Look
from skyshare_core.scenario import DTBA, POLICY_NAMES, SKYSCHED, TBA, UNPROTECTED
from skyshare_core.studies.errors_study import KINDS, WITH_MARGIN
from skyshare_core.studies.growth_study import ALL_TOGETHER
from skyshare_core.studies.rows import is_network
from skyshare_core.studies.runner import Outcome

_DIAMETER = Axis("diameter_m", "Dish diameter (m)")
_OTHER_COLOURS = ("#E69F00", "#56B4E9", "#009E73", "#D55E00", "#CC79A7", "#8C8C8C")  # Okabe and Ito's
_DASHES = ("solid", "dashed", "dotted", "dotdash")


def latitude(outcome: Outcome, dark: bool) -> list[Any]:
    return _cost_and_epfd(outcome, Axis("lat_deg", "Latitude (°)"), dark)


def diameter(outcome: Outcome, dark: bool) -> list[Any]:
    return _cost_and_epfd(outcome, _DIAMETER, dark)


def threshold(outcome: Outcome, dark: bool) -> list[Any]:
    x, full = Axis("threshold_jy", "Threshold (Jy)", "log"), _protecting(outcome.extra_tables["full_service"])
    charts = _costs(outcome.table, x, dark) if len(outcome.table) else []
    if len(full):
        charts.append(
            bars(
                full[full.policy != UNPROTECTED],
                EPFD,
                "Least EPFD found with no cell given up",
                dark,
                _threshold_jy(outcome),
            )
        )
    return charts


def sensitivity(outcome: Outcome, dark: bool) -> list[Any]:
    """Three cuts through the table, at the dish nearest the scenario's, the fewest cells and the longest time."""
    table, y = _protecting(outcome.table), Axis("sensitivity_jy", "Faintest source (Jy)", "log")
    own_m = outcome.request.scenario.observations[0].diameter_m
    size_m = min(table.diameter_m, key=lambda each: abs(each - own_m))
    cells, time_s = table.unserved_limit.min(), table.integration_s.max()
    dish, fewest, longest = table.diameter_m == size_m, table.unserved_limit == cells, table.integration_s == time_s
    noise = table[dish & fewest & (table.policy == SKYSCHED)]
    thermal = ("Thermal noise", noise.integration_s, noise.thermal_jy)
    time, given_up = (
        Axis("integration_s", "Integration time (s)", "log"),
        Axis("unserved_limit", "Cells that may be given up"),
    )
    return [
        lines(table[dish & fewest], time, y, f"{size_m:g} m dish, {cells:g} cells given up", dark, limit=thermal),
        lines(table[fewest & longest], _DIAMETER, y, f"{time_s:,g} s, {cells:g} cells given up", dark),
        lines(table[dish & longest], given_up, y, f"{size_m:g} m dish, {time_s:,g} s", dark),
        *_costs(table[dish & longest], given_up, dark, verdicts=False),
    ]


def tba(outcome: Outcome, dark: bool) -> list[Any]:
    table, options = outcome.table, outcome.request.options
    angles = [_angles(*pair) for pair in zip(table.tba_inner_deg, table.tba_outer_deg, strict=True)]
    table = table.assign(series=pd.Series(angles, table.index).where(table.policy == TBA, SKYSCHED))
    pairs = [(inner, outer) for inner in options["inner_deg"] for outer in options["outer_deg"] if inner <= outer]
    styles = zip(pairs, itertools.cycle(_OTHER_COLOURS), itertools.cycle(_DASHES))
    looks = {_angles(*pair): Look(_angles(*pair), colour, dash, "square") for pair, colour, dash in styles}
    looks[SKYSCHED] = POLICY_LOOKS[SKYSCHED]
    # Drawn against the zone, not the cells: where other channels are free, a zone may cost no cell at all.
    zone, charts = Axis("tba_zone_km", "Exclusion zone (km)"), []
    for size_m, own in table.groupby("diameter_m"):
        title, limit = f"{size_m:g} m dish, by inner/outer angle", _limit(outcome, own.tba_zone_km)
        charts.append(lines(own, zone, EPFD, f"{title}: EPFD", dark, by="series", looks=looks, limit=limit))
        charts += [
            lines(own, zone, y, f"{title}: {y.label.lower()}", dark, by="series", looks=looks) for y in cost_axes(table)
        ]
    return charts


def scaling(outcome: Outcome, dark: bool) -> list[Any]:
    table = outcome.table.assign(series=outcome.table.policy + " " + outcome.table.demand)
    even, cells, nearness = "uniform", "Cells in the region", "Served (% of the most possible)"
    if is_network(table):
        even, cells, nearness = "land", "Cells that may change", "Least possible / cost found (%)"
    solvers = {SKYSCHED: ("SkySched", POLICY_LOOKS[SKYSCHED].colour), "milp": ("Exact solver", _OTHER_COLOURS[0])}
    looks = {
        f"{policy} {demand}": Look(f"{name}, {demand}", colour, dash, marker)
        for policy, (name, colour) in solvers.items()
        for demand, dash, marker in ((even, "solid", "circle"), ("mixed", "dashed", "square"))
    }
    x, limit_s = Axis("cells", cells, "log"), outcome.request.options["time_limit_s"]
    time, share = Axis("cpu_s", "CPU time (s)", "log"), Axis("optimum_pct", nearness)
    return [
        lines(
            table,
            x,
            time,
            f"Time to solve; the exact solver (MILP) stops at {limit_s:g} s",
            dark,
            by="series",
            looks=looks,
        ),
        lines(table, x, share, "How near the optimum", dark, by="series", looks=looks),
        *(lines(table, x, y, y.label, dark, by="series", looks=looks) for y in cost_axes(table) if is_network(table)),
    ]


def errors(outcome: Outcome, dark: bool) -> list[Any]:
    table = _protecting(outcome.table)
    looks = policy_looks(table, POLICY_LOOKS | {WITH_MARGIN: Look("", _OTHER_COLOURS[2], "solid", "diamond")})
    broken = Axis("violations_pct", "Draws over the threshold (%)")
    cuts = [
        (table[table.varies == kind], Axis(setting, f"{kind.capitalize()} error, RMS ({unit.strip()})"), kind)
        for kind, (setting, unit) in KINDS.items()
    ]
    return [
        lines(own, x, y, title.format(kind), dark, looks=looks)
        for y, title in (
            (broken, "Violations under {} error"),
            *((cost, f"{cost.label}, with and without a margin for {{}} error") for cost in cost_axes(table)),
        )
        for own, x, kind in cuts
        if len(own)
    ]


def growth(outcome: Outcome, dark: bool) -> list[Any]:
    x, table = Axis("growth", "Size of the fleets, as a multiple of the model's"), outcome.table
    operators = outcome.extra_tables["operators"].assign(percent=lambda own: 100 * own.sky_over_limit)
    colours = operator_colours(outcome.request.scenario) | {ALL_TOGETHER: theme.muted(dark)}
    names = operators.operator.unique()
    styles = zip(names, (colours.get(name, theme.ACCENT_COLOUR) for name in names), itertools.cycle(_DASHES))
    by_operator: dict[str, Any] = {
        "by": "operator",
        "looks": {name: Look(plain_label(name), colour, dash, "circle") for name, colour, dash in styles},
    }
    median, over = Axis("sky_median_jy", "Mean EPFD (Jy)", "log"), Axis("percent", "Pointings over the threshold (%)")
    limit = _limit(outcome, table.growth)
    charts = [
        lines(operators, x, median, "Unprotected: the median over the sky", dark, limit=limit, **by_operator),
        lines(operators, x, over, "Unprotected: how much of the sky is spoilt", dark, **by_operator),
        *_costs(table, x, dark),
    ]
    if table.others_jy.any() or table.muted_beams.any():
        muted = Axis("muted_beams", "Beams muted", "count")
        others = table[table.policy == SKYSCHED].assign(label="The other operators")
        charts.append(lines(others, x, muted, "What the other operators give up", dark))
    return charts


def _costs(table: pd.DataFrame, x: Axis, dark: bool, verdicts: bool = True) -> list[Any]:
    return [
        lines(_protecting(table), x, y, f"What protection costs: {y.label.lower()}", dark, verdicts=verdicts)
        for y in cost_axes(table)
    ]


def _cost_and_epfd(outcome: Outcome, x: Axis, dark: bool) -> list[Any]:
    """The unprotected line is the median of many draws, and its band holds 9 draws in 10."""
    table = outcome.table
    ours = table[table.policy == SKYSCHED]
    unprotected = ours.assign(
        policy=UNPROTECTED,
        label=POLICY_NAMES[UNPROTECTED],
        mean_jy=ours.unprotected_jy,
        mean_jy_min=ours.unprotected_low_jy,
        mean_jy_max=ours.unprotected_high_jy,
    )
    levels = pd.concat([table[table.policy != UNPROTECTED], unprotected], ignore_index=True)
    limit = _limit(outcome, table[x.column])
    return [*_costs(table, x, dark), lines(levels, x, EPFD, "What the telescope receives", dark, limit=limit)]


def _protecting(table: pd.DataFrame) -> pd.DataFrame:
    """Leaves out the unprotected policy where a better baseline is there: its zeros would hide the others'."""
    return table[table.policy != UNPROTECTED] if table.policy.isin([TBA, DTBA]).any() else table


def _threshold_jy(outcome: Outcome) -> float:
    return outcome.request.scenario.observations[0].threshold_jy


def _limit(outcome: Outcome, xs: pd.Series) -> tuple[str, Any, Any]:
    return "Threshold", (xs.min(), xs.max()), [_threshold_jy(outcome)] * 2


def _angles(inner_deg: float, outer_deg: float) -> str:
    return f"{inner_deg:g}/{outer_deg:g}°"
