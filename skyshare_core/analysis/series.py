"""The audited EPFD against time, and the close passes behind its peaks."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skyshare_core.analysis.cell_map import observed_windows
from skyshare_core.arrays import Floats
from skyshare_core.radio.receiver import CLOSE_DEG
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import SKYSCHED


@dataclass(frozen=True)
class Series:
    """Arrays are (slots,)."""

    time_s: Floats
    """The slots' middles, from the observation's start."""
    threshold_jy: float
    total_jy: dict[str, Floats]
    background_jy: Floats
    """The part of SkySched's total that comes from the beams that it leaves as the operator chose them."""
    passes: pd.DataFrame
    """As from `close_passes`."""
    operators_jy: dict[str, Floats]
    """Each other operator's part of SkySched's total, by name."""

    @property
    def background_share(self) -> float:
        return self._share(self.background_jy)

    @property
    def operator_shares(self) -> dict[str, float]:
        return {name: self._share(part_jy) for name, part_jy in self.operators_jy.items()}

    def _share(self, part_jy: Floats) -> float:
        total_jy = self.total_jy[SKYSCHED].sum()
        return float(part_jy.sum() / total_jy) if total_jy else 0.0


def epfd_series(result: ObservationResult) -> Series:
    observation, audits = result.observation, result.audits
    total_jy = {policy: audit.total_jy for policy, audit in audits.items()}
    time_s = np.arange(observation.duration_s) + 0.5
    own = audits[SKYSCHED]
    operators_jy = {name: lit_jy for name, (lit_jy, _) in own.operators_jy.items()}
    return Series(time_s, observation.threshold_jy, total_jy, own.background_jy, close_passes(result), operators_jy)


def close_passes(result: ObservationResult) -> pd.DataFrame:
    """`satellite`, `time_s` (the slot's middle) and `angle_deg` of each approach within `CLOSE_DEG`, in time order."""
    scene, exposure = result.plan.scene, result.exposure
    parts = []
    for w in observed_windows(result):
        least_deg = exposure.sight(w).least_phi_deg
        rows, slots = np.nonzero(least_deg < CLOSE_DEG)
        time_s = slots + scene.slots(w).start - exposure.slots.start + 0.5
        parts.append((scene.tracks(w).numbers[rows], time_s, least_deg[rows, slots]))
    columns = map(np.concatenate, zip(*parts, strict=True))
    near = pd.DataFrame(dict(zip(("satellite", "time_s", "angle_deg"), columns, strict=True)))
    near = near.sort_values(["satellite", "time_s"])
    # A satellite may come round again in a long observation.
    approach = ((near["satellite"].diff() != 0) | (near["time_s"].diff() > 1)).cumsum()
    return near.loc[near.groupby(approach)["angle_deg"].idxmin()].sort_values("time_s", ignore_index=True)
