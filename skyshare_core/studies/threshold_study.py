"""Ever stricter thresholds at one telescope, and the least EPFD that each policy reaches with every cell served."""

import pandas as pd

from skyshare_core.formatting import flux_text
from skyshare_core.scenario import POLICY_NAMES, SKYSCHED, UNPROTECTED, Scenario
from skyshare_core.studies.compare import baselines_in, cost_text, reduction_pct, sweep_findings, with_reductions
from skyshare_core.studies.pass_sample import PASSES, pass_rows, quietest_results, run_passes
from skyshare_core.studies.rows import TODAY_LEVELS, is_network, over_passes, quietest_row, today_columns
from skyshare_core.studies.study import Option, Point, Request, Row, Study

_THRESHOLDS_JY = (0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 1.0, 1.5, 2.5, 5.0)


def full_service_rows(scenario: Scenario, passes: int) -> list[Row]:
    """Each policy's least EPFD with every cell served. `met` and any RoI are for the scenario's own threshold."""
    results = quietest_results(run_passes(scenario, passes), 0)
    return [quietest_row(result, policy) | today_columns(result) for result in results for policy in result.policies]


def _points(request: Request) -> list[Point]:
    scenario, passes = request.scenario, {"passes": request.options["passes"]}
    without_today = passes | {"with_today": False}  # it is the same at every threshold, so one point computes it
    swept = [
        Point({"threshold_jy": jy}, pass_rows, scenario.replace(threshold_jy=jy), without_today, 1 / jy)
        for jy in request.options["values"]
    ]
    labels = {"threshold_jy": scenario.observations[0].threshold_jy, "full_service": True}
    return [*swept, Point(labels, full_service_rows, scenario, passes, 0)]


def _part(rows: pd.DataFrame, full_service: bool) -> pd.DataFrame:
    marked = rows.reindex(columns=["full_service"]).full_service.notna()
    dropped = ["full_service", "unprotected_holds", *([] if full_service else TODAY_LEVELS)]
    return rows[marked == full_service].drop(columns=dropped, errors="ignore")


def least_at_full_service(rows: pd.DataFrame) -> pd.DataFrame:
    """Each policy's quietest schedule that gives up no cell, the swept ones included.

    Under the paper's traffic each threshold has a region of its own, so a swept schedule may be the quietest. Counting
    those, the least never lies above a threshold that the sweep meets with no cell given up.
    """
    least, swept = over_passes(_part(rows, True)), over_passes(_part(rows, False))
    if least.empty or swept.empty:
        return least
    rivals = swept[(swept.unserved == 0) & (swept.policy != UNPROTECTED)]
    both = pd.concat([least, rivals.assign(**{name: least[name].iloc[0] for name in TODAY_LEVELS})], ignore_index=True)
    return both.loc[both.groupby("policy", sort=False).mean_jy.idxmin()].reset_index(drop=True)


def _full_service_findings(table: pd.DataFrame) -> list[str]:
    by_policy = {row["policy"]: row for row in table.to_dict("records")}
    ours, sentences = by_policy[SKYSCHED], []
    for policy in (SKYSCHED, *baselines_in(table)):
        row = by_policy[policy]
        region = "" if is_network(table) else f" on a region of {row['roi_km']:,.0f} km,"
        text = (
            f"At full service, {POLICY_NAMES[policy]}'s least mean EPFD in this study is "
            f"{flux_text(row['mean_jy'])} Jy,{region} with {cost_text(row)}."
        )
        if policy != SKYSCHED and pd.notna(share := reduction_pct(ours["mean_jy"], row["mean_jy"])):
            text += f" SkySched's is {abs(share):.0f} % {'lower' if share >= 0 else 'higher'}."
        sentences.append(text)
    median, low, high, deployed = (flux_text(ours[name]) for name in TODAY_LEVELS)
    today = f"With no protection the median pass gives {median} Jy ({low} to {high} in 9 draws of 10)."
    return [*sentences, f"{today} TBA as deployed gives {deployed} Jy."]


STUDY = Study(
    "threshold",
    "Threshold",
    "What each policy costs as the threshold tightens, and its least EPFD at full service.",
    (Option("values", _THRESHOLDS_JY, "Thresholds", "The limits to try.", float, 1e-9, 1e6, "Jy"), PASSES),
    _points,
    lambda rows: with_reductions(over_passes(_part(rows, False)), "threshold_jy"),
    lambda table: sweep_findings(table, "threshold_jy", " Jy"),
    {"passes": lambda rows: _part(rows, False), "full_service": least_at_full_service},
    {"full_service": _full_service_findings},
    shares_work=lambda request: request.scenario.observations[0].roi_km is not None,
)
