"""The faintest detectable source as the telescope integrates, and what giving up cells gains."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from skyshare_core.radio.sensitivity import sensitivity_jy, thermal_noise_jy
from skyshare_core.scenario import SKYSCHED, Observation

_ROOM = 30
"""The times reach this factor beyond the first and the last takeover."""
_LONGEST_S = 1e7


def takeover_s(observation: Observation, floor_jy: float) -> float:
    """When the noise has fallen to the floor. 0 if it is under it from the first sample, and infinite with no floor."""
    if not floor_jy:
        return math.inf
    time_s = float(thermal_noise_jy(observation, np.ones(1))[0] / floor_jy) ** 2
    return time_s if time_s >= _sample_s(observation) else 0.0


def against_time(observation: Observation, floors_jy: Mapping[str, float]) -> pd.DataFrame:
    """Columns policy, integration_s, thermal_jy, sensitivity_jy, and the policy's takeover_s.

    The times span the observation's duration and every takeover, and include each of those.
    """
    takeovers_s = {policy: takeover_s(observation, floor_jy) for policy, floor_jy in floors_jy.items()}
    marked_s = [observation.duration_s, *(each for each in takeovers_s.values() if 0 < each <= _LONGEST_S)]
    start_s = max(min(1, *takeovers_s.values()) / _ROOM, _sample_s(observation))
    times_s = np.union1d(np.geomspace(start_s, _ROOM * max(marked_s), 80), marked_s)
    shared = {"integration_s": times_s, "thermal_jy": thermal_noise_jy(observation, times_s)}
    parts = [
        pd.DataFrame({"policy": policy, **shared}).assign(
            sensitivity_jy=sensitivity_jy(observation, times_s, floor_jy), takeover_s=takeovers_s[policy]
        )
        for policy, floor_jy in floors_jy.items()
    ]
    return pd.concat(parts, ignore_index=True)


def first_cells_buy(limits: pd.DataFrame) -> tuple[pd.Series | None, pd.Series | None]:
    """Two of SkySched's rows in a sweep's table of limits, each None if no run is like that.

    The first sees faintest with no cell lost. The second loses the fewest cells to see fainter still.
    """
    met = limits[(limits.policy == SKYSCHED) & limits.met].sort_values(["displaced", "sensitivity_jy"])
    free = met[met.displaced == 0]
    paid = met[(met.displaced > 0) & (met.sensitivity_jy < min(free.sensitivity_jy, default=math.inf))]
    return free.iloc[0] if len(free) else None, paid.iloc[0] if len(paid) else None


def _sample_s(observation: Observation) -> float:
    """The radiometer equation holds for no shorter time than one over the bandwidth."""
    return 1e-9 / sum(high - low for low, high in observation.bands_ghz)
