"""The day study's runs. Each row is one policy's part of a plain run, at one sampled observation and limit."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from skyshare_core.pipeline import run
from skyshare_core.progress import Progress
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import Scenario
from skyshare_core.studies.day_sample import Aim
from skyshare_core.studies.rows import policy_label, verdict_columns
from skyshare_core.studies.study import NOTE_SEPARATOR, Row

SCOUT, MAIN = "scout", "as given"
"""A point's `case`, unless it is one of those that the answer rests on."""
COSTS = ("displaced", "moved", "withheld_beams", "lost_mbps")
TODAY = ("unprotected", "tba_as_deployed")
_DRAWS = 10
"""Of the operator's lot, for today's levels. A run takes more, but here the samples do the averaging."""


def run_aimed(scenario: Scenario, aim: Aim, limit_jy: float, progress: Progress | None = None) -> ObservationResult:
    aimed = scenario.replace(ra_deg=aim.ra_deg, dec_deg=aim.dec_deg, threshold_jy=limit_jy)
    return run(aimed, progress=progress).observations[0]


def day_rows(
    scenario: Scenario, aims: Sequence[Aim], limits_jy: Sequence[float], mapped_jy: Sequence[float]
) -> list[Row]:
    """For the limits in `mapped_jy`, each policy's first row has the cells that it loses, summed over all the aims."""
    rows, lost = [], defaultdict[tuple[float, str], Counter[str]](Counter)
    for aim in aims:
        for limit_jy in limits_jy:
            result = run_aimed(scenario, aim, limit_jy)
            rows += rows_with_today(scenario, aim, result)
            for policy in result.policies if limit_jy in mapped_jy else ():
                lost[limit_jy, policy].update(_time_lost(result, policy))
    for row in rows:
        if (cells := lost.pop((row["threshold_jy"], row["policy"]), None)) is not None:
            row["lost_cells"] = " ".join(f"{cell}:{share:.6g}" for cell, share in cells.items())
    return rows


def case_rows(scenario: Scenario, aims: Sequence[Aim]) -> list[Row]:
    """At the scenario's own limit alone."""
    limit_jy = scenario.observations[0].threshold_jy
    return [row for aim in aims for row in _rows(scenario, aim, run_aimed(scenario, aim, limit_jy))]


def rows_with_today(scenario: Scenario, aim: Aim, result: ObservationResult) -> list[Row]:
    today: Row = {"notes": NOTE_SEPARATOR.join(result.notes)}
    levels = result.plan.today(result.telescope, _DRAWS)
    today |= {f"{name}_over": round(1 - getattr(levels, name).share_within, 9) for name in TODAY}
    today["level_jy"] = levels.unprotected.median_jy
    return [row | today for row in _rows(scenario, aim, result)]


def _rows(scenario: Scenario, aim: Aim, result: ObservationResult) -> list[Row]:
    asked, limit_jy = scenario.observations[0], result.observation.threshold_jy
    return [
        {"start_utc": asked.model_dump(mode="json")["start"], **aim._asdict(), "threshold_jy": limit_jy}
        | {"policy": policy, "mean_jy": figures.mean_jy}
        | {name: getattr(figures, name) for name in COSTS}
        | verdict_columns(result, policy, figures.met)
        | {"label": policy_label(result, policy), "traffic": scenario.traffic}
        | {"is_own_limit": limit_jy == asked.threshold_jy, "name": asked.id, "diameter_m": asked.diameter_m}
        for policy, figures in result.policies.items()
    ]


def _time_lost(result: ObservationResult, policy: str) -> dict[str, float]:
    """The share of the observation for which each cell is lost. A cell with several beams counts each by its share."""
    plan, region = result.plan, result.plan.region
    shares, lost = np.zeros(len(region.cells)), defaultdict[str, float](float)
    for w, share in enumerate(plan.window_shares(result.telescope)):
        shares[plan.lost(policy, w)] += share
    places = np.flatnonzero(shares)
    for cell, share in zip(region.cells.take(places).names, (shares * region.share)[places].tolist(), strict=True):
        lost[cell] += share
    return lost
