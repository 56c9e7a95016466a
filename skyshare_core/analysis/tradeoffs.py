"""Service against interference, for one observation on its fixed RoI.

These are the planner's figures, for the scenario's policies, were this telescope protected alone. With an error margin,
SkySched's EPFD is the margin's worst case. To ask several questions of one result, keep a `Lookup`.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from skyshare_core.analysis.lookup import Lookup, alone
from skyshare_core.planning.progress import QUIET, Stage
from skyshare_core.results.observation import ObservationResult


def threshold_curves(result: ObservationResult, thresholds_jy: Iterable[float], stage: Stage = QUIET) -> pd.DataFrame:
    """Columns threshold_jy, policy, met, unserved, mean_jy: what `run` plans at each threshold with this RoI."""
    lookup = Lookup.of(result, stage)
    return pd.DataFrame([row for threshold_jy in thresholds_jy for row in threshold_rows(lookup, threshold_jy)])


def threshold_rows(lookup: Lookup, threshold_jy: float) -> list[dict[str, object]]:
    return [
        {"threshold_jy": float(threshold_jy), "policy": policy, **lookup.at_threshold(policy, threshold_jy)._asdict()}
        for policy in lookup.policies
    ]


def least_epfd(result: ObservationResult, unserved: float, stage: Stage = QUIET) -> dict[str, float]:
    """Each policy's lowest mean EPFD in Jy, background included, when it may give up this many cells on average.

    The RoI keeps its radius, and each policy's angles are tuned for that aim. Only a φ_TH set by hand binds.
    """
    lookup = Lookup.quietest(alone(result), result.roi, stage)
    return {policy: lookup.least_jy(policy, unserved) for policy in lookup.policies}


def full_service_series(result: ObservationResult, stage: Stage = QUIET) -> pd.DataFrame:
    """Columns policy, slot, total_jy: the schedules behind `least_epfd(result, 0)`."""
    lookup = Lookup.quietest(alone(result), result.roi, stage.part(0, 0.6))
    slots = np.arange(result.observation.duration_s)
    parts = [
        pd.DataFrame({"policy": policy, "slot": slots, "total_jy": lookup.full_service_jy(policy, stage.part(1, 1))})
        for policy in lookup.policies
    ]
    return pd.concat(parts, ignore_index=True)
