"""The paper's claims, how we measure each, and the rule by which ours agrees or differs."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from skyshare_core.formatting import count_text, flux_text
from skyshare_core.scenario import DTBA, SKYSCHED, TBA
from skyshare_core.studies.compare import paired, reduction_pct
from skyshare_core.studies.runner import Outcome

RATIO = 1.25
DB_APART = 1.0
HIGHEST_POWER = 3.0

RULE = (
    "A reduction is judged by what it leaves: 95.4 % leaves seven times as much as 99.3 %. That remainder, or a flux, "
    f"agrees within a factor of {RATIO:g} of the paper's, and a gain within {DB_APART:g} dB. These limits cut both "
    'ways: a better figure than the paper\'s differs too. A bound ("over 99 %", "no violations") agrees if it holds. '
    f"Time counts as polynomial if it grows no faster than cells to the power {HIGHEST_POWER:g}. A comparison in which "
    "either policy misses the threshold differs."
)


@dataclass(frozen=True)
class Sample:
    """One study, cut down to what the claims need."""

    study: str
    options: Mapping[str, Any]
    settings: Mapping[str, Any] = field(default_factory=dict)


SAMPLES = {
    "sites": Sample("sites", {"passes": 1}, {"baseline": TBA}),
    "window_15": Sample("threshold", {"values": "0.4", "passes": 3}),
    "window_1": Sample("threshold", {"values": "0.4", "passes": 3}, {"window_s": 1}),
    "latitude": Sample("latitude", {"values": "60", "passes": 3}),
    "large": Sample("diameter", {"values": "35,40,60,100", "passes": 3}),
    "small": Sample("diameter", {"values": "10", "passes": 1}),
    "sensitivity": Sample("sensitivity", {"values": "30,60", "given_up": "0,5", "integration_s": "1000", "passes": 3}),
    "tba": Sample("tba", {"inner_deg": "0.5", "outer_deg": "13.6", "zone_km": "0,100,200", "passes": 1}),
    "scaling": Sample("scaling", {"values": "50,100,200", "time_limit_s": 60, "passes": 1}),
    "errors": Sample("errors", {"position_km": "30", "pointing_deg": "2,6,12", "draws": 20, "passes": 3}),
}

Reading = tuple[str, bool]
"""Our value in words, and whether it agrees."""


@dataclass(frozen=True)
class Claim:
    sample: str
    what: str
    paper: str
    read: Callable[[Outcome], Reading]
    reason: str
    """The likely cause of a difference."""


def percent(ours: float, paper: float, detail: str) -> Reading:
    if math.isnan(ours):
        return f"no reduction to give ({detail})", False
    return f"{ours:.2f} % ({detail})", 1 / RATIO <= (100 - ours) / (100 - paper) <= RATIO


def _sites(outcome: Outcome) -> Reading:
    row = outcome.extra_tables["summary"].set_index("baseline").loc[TBA].to_dict()
    detail = f"median {row['median_reduction_pct']:.1f} %; both meet the threshold at {row['sites_both_met']} of "
    return percent(row["pooled_reduction_pct"], 90.68, f"{detail}{row['sites']} sites")


def _full_service(paper: float, outcome: Outcome) -> Reading:
    jy = outcome.extra_tables["full_service"].set_index("policy").mean_jy
    return percent(
        reduction_pct(jy[SKYSCHED], jy[TBA]), paper, f"{flux_text(jy[SKYSCHED])} against {flux_text(jy[TBA])} Jy"
    )


def _fewer(key: str, baseline: str, paper: float, outcome: Outcome) -> Reading:
    row = paired(outcome.table, key, baseline).iloc[0]
    if not row.both_met:
        return f"{'the baseline' if row.ours_met else 'SkySched'} does not meet the threshold", False
    return percent(row.reduction_pct, paper, f"{count_text(row.ours)} against {count_text(row.theirs)} cells")


def _large_dishes(outcome: Outcome) -> Reading:
    ours = outcome.table[outcome.table.policy == SKYSCHED]
    full = int((ours.met & (ours.unserved == 0)).sum())
    return f"at {full} of {len(ours)} diameters", full == len(ours)


def _sensitivity_row(outcome: Outcome, policy: str, diameter_m: float, cells: float) -> pd.Series:
    table = outcome.table
    return table[(table.policy == policy) & (table.diameter_m == diameter_m) & (table.unserved_limit == cells)].iloc[0]


def _floor(policy: str, paper_jy: float, outcome: Outcome) -> Reading:
    ours_jy = _sensitivity_row(outcome, policy, 30, 0).sensitivity_jy
    return f"{flux_text(ours_jy)} Jy", 1 / RATIO <= ours_jy / paper_jy <= RATIO


def _gain(diameter_m: float, cells: float, paper_db: float, outcome: Outcome) -> Reading:
    ours_db = _sensitivity_row(outcome, TBA, diameter_m, cells).gain_db
    return f"{ours_db:.2f} dB", abs(ours_db - paper_db) <= DB_APART


def _diminishing(outcome: Outcome) -> Reading:
    """What a cell buys in the zone's last step, as a share of what it buys in the first; the worst dish counts."""
    shares = []
    for _, own in outcome.table[outcome.table.policy == TBA].groupby("diameter_m"):
        saving_jy = -np.diff(own.mean_jy) / np.diff(own.unserved)
        shares.append(saving_jy[-1] / saving_jy[0])
    return f"an outer cell buys at most {100 * max(shares):.0f} % of what an inner one does", max(shares) < 1


def _optimal(outcome: Outcome) -> Reading:
    least = outcome.table[outcome.table.policy == SKYSCHED].optimum_pct_min.min()
    return f"at least {least:.2f} %", least > 99


def _polynomial(outcome: Outcome) -> Reading:
    ours = outcome.table[outcome.table.policy == SKYSCHED]
    power = max(np.polyfit(np.log(own.cells), np.log(own.cpu_s), 1)[0] for _, own in ours.groupby("demand"))
    return f"time grows as cells to the power {power:.1f}", power <= HIGHEST_POWER


def _violations(kind: str, holds: Callable[[float], bool], outcome: Outcome) -> Reading:
    table = outcome.table
    worst = table[(table.policy == SKYSCHED) & (table.varies == kind)].violations_pct.max()
    return f"{worst:.0f} % of draws", holds(worst)


_UNKNOWN_TBA = "The paper gives neither its power level nor the operator's default policy, which set TBA's loss."
_SIDELOBES = (
    "The array's sidelobes along its axes are far higher than the round pattern's, and only SkySched avoids them."
)
_FLOORS = "The ratio of the two floors below: `array` raises TBA's, and `symmetric` lowers SkySched's."

CLAIMS = (
    Claim("sites", "Fewer unserved cells than TBA, pooled over the sites", "90.68 %", _sites,
          "The paper does not list its 25 sites. The smallest dishes dominate a sum, and cost TBA most under `array`."),
    Claim("window_1", "Lower mean EPFD than TBA at full service, N_w = 1", "48 %", partial(_full_service, 48), _FLOORS),
    Claim("window_15", "The same at N_w = 15", "41 %", partial(_full_service, 41), _FLOORS),
    Claim("latitude", "Fewer unserved cells than TBA at 60°", "94.85 %",
          partial(_fewer, "lat_deg", TBA, 94.85), _UNKNOWN_TBA),
    Claim("latitude", "The same against DTBA", "92.72 %", partial(_fewer, "lat_deg", DTBA, 92.72), _UNKNOWN_TBA),
    Claim("large", "Full service above 30 m", "at all diameters", _large_dishes,
          "The power level, which the paper omits, moves the diameter at which full service begins."),
    Claim("small", "Fewer unserved cells than TBA at 10 m", "99.33 %", partial(_fewer, "diameter_m", TBA, 99.33),
          "At 10 m, beams outside even the largest RoI take much of the threshold, at our power level."),
    Claim("sensitivity", "SkySched's sensitivity floor, 30 m, full service", "0.264 Jy",
          partial(_floor, SKYSCHED, 0.264),
          "The floor scales with the power level, which the paper omits, and its background follows the RoI's radius."),
    Claim("sensitivity", "TBA's floor", "0.530 Jy", partial(_floor, TBA, 0.530), _SIDELOBES),
    Claim("sensitivity", "Gain over TBA with 5 cells given up", "up to 15 dB", partial(_gain, 30, 5, 15),
          "Our floor includes the background, which giving up cells cannot lower. The paper's RoI is larger (360 km)."),
    Claim("sensitivity", "Gain over TBA at 60 m, full service", "3.38 dB", partial(_gain, 60, 0, 3.38),
          "A 60 m dish needs an RoI of a few cells, so most of either floor is the background that both share."),
    Claim("tba", "Diminishing returns from a larger zone", "yes", _diminishing,
          "Cells near the telescope couple most, under any pattern."),
    Claim("scaling", "Share of the MILP's optimum, uniform and mixed demand", "over 99 %", _optimal,
          "Ours is a share of the MILP's upper bound, which is loose where it runs out of time."),
    Claim("scaling", "Polynomial time", "yes", _polynomial, "A fit to three sizes, whose times are milliseconds."),
    Claim("errors", "Violations up to 12° of pointing error", "none",
          partial(_violations, "pointing", lambda pct: pct == 0),
          "A mispointed dish can land on a satellite outside φ_TH, which lights its beams as usual."),
    Claim("errors", "Violations at 30 km of position error", "over 80 %",
          partial(_violations, "position", lambda pct: pct > 80),
          "At 0.4 Jy our schedules serve every cell with budget to spare, which absorbs most of the error."),
)  # fmt: skip
