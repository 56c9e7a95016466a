"""Under the network's traffic: which beams make the interference, where SkySched changes them, and what is left."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from skyshare_core.analysis.cell_map import LOST, MOVED, NEW_CHANNEL, observed_windows, states
from skyshare_core.arrays import Floats
from skyshare_core.planning.others import NO_LIMIT_JY, limit_jy
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import SKYSCHED, UNPROTECTED

CHANGES = {"lost": LOST, "moved": MOVED, "new_channel": NEW_CHANNEL}
_FROM_KM = np.array([0, 25, 50, 100, 200, 400, 800, 1600])
_LEVELS_JY = np.logspace(-24, 8, 641)  # beams are tallied by level, so that a long observation needs no more memory


@dataclass(frozen=True)
class Sources:
    """Of the operator's own schedule, by the planner's physics with no margin. Counts are means over the slots."""

    loudest: pd.DataFrame
    """Columns cells and left_jy: the operator's mean if so many of its loudest cells were silent."""
    by_distance: pd.DataFrame
    """A row a ring: from_km, the ring's share of the operator's mean, and SkySched's cells for each of `CHANGES`."""
    served: float
    """All the cells in sight that the operator serves."""
    changed_share: float
    """The part of the operator's mean that comes from the beams which SkySched changes."""


@dataclass(frozen=True)
class LimitSplit:
    """SkySched's audited means."""

    threshold_jy: float
    kept_jy: float
    moved_jy: float
    operators_jy: dict[str, float]
    margin_jy: float
    """How much more the scheduled beams may give within the errors that were planned for."""
    left_jy: float
    """The threshold less what is set aside for the other operators. 0 where they alone break it."""


def interference_sources(result: ObservationResult, stage: Reporter = NO_PROGRESS) -> Sources:
    plan, region, exposure = result.plan, result.plan.region, result.exposure
    ring = np.searchsorted(_FROM_KM, region.distance_km(result.telescope), "right") - 1
    by_level, by_ring = np.zeros((2, len(_LEVELS_JY) + 1)), np.zeros((1 + len(CHANGES), len(_FROM_KM)))
    changed_jy, windows = 0.0, observed_windows(result)
    for done, (w, slots) in enumerate(windows.items()):
        stage.tick(done / len(windows))
        own, state, fraction = plan.service(UNPROTECTED, w), states(result, SKYSCHED, w), exposure.fraction(w)
        served, beams = region.beams(own.rows, own.channels)
        beams_jy = exposure.beam_epfd_jy(w, beams).sum(axis=0, dtype=float) / len(slots)
        level = np.searchsorted(_LEVELS_JY, beams_jy)
        by_level += [
            fraction * np.bincount(level, each, by_level.shape[1]) for each in (region.share[served], beams_jy)
        ]
        tallied = beams_jy, *(region.share[served] * (state[served] == each) for each in CHANGES.values())
        by_ring += [fraction * np.bincount(ring[served], each, len(_FROM_KM)) for each in tallied]
        changed_jy += fraction * beams_jy[np.isin(state[served], list(CHANGES.values()))].sum()
    total_jy = by_ring[0].sum() or 1.0
    by_distance = {"from_km": _FROM_KM, "share": by_ring[0] / total_jy} | dict(
        zip(CHANGES, by_ring[1:].round(9), strict=True)
    )
    return Sources(
        _loudest(*by_level), pd.DataFrame(by_distance), float(by_level[0].sum()), float(changed_jy / total_jy)
    )


def limit_split(result: ObservationResult) -> LimitSplit:
    audit, left_jy = result.audits[SKYSCHED], limit_jy(result.exposure.with_margin())
    return LimitSplit(
        audit.threshold_jy,
        float(audit.background_jy.mean()),
        float(audit.scheduled_jy.mean()),
        {name: figures.mean_jy for name, figures in result.operators.items()},
        result.plan.margin_jy(SKYSCHED, result.telescope),
        0.0 if left_jy == NO_LIMIT_JY else left_jy,
    )


def _loudest(cells: Floats, means_jy: Floats) -> pd.DataFrame:
    """From each level's tally, faintest first."""
    is_used = means_jy > 0
    cells, means_jy = cells[is_used], means_jy[is_used]
    fainter_jy = np.append(0.0, np.cumsum(means_jy))[::-1]
    return pd.DataFrame({"cells": np.append(0.0, np.cumsum(cells[::-1])).round(9), "left_jy": fainter_jy})
