"""TBA and DTBA as version 0.1 tuned them, which held every window to the threshold.

A result of that version with no background.csv does not say which satellites its baselines darkened. Auditing it means
tuning them that way again.
"""

from collections.abc import Sequence

import numpy as np

from skyshare_core.planning.paper.policies.policy import Policy
from skyshare_core.planning.paper.policies.tba import DynamicTba, Tba
from skyshare_core.scenario import DTBA, TBA
from skyshare_core.solvers.tba_tuning import Pick, TuningTable, outcome, tune_fixed


class _Tba(Tba):
    def _tune(self, tunings: Sequence[TuningTable], aim_jy: float) -> list[Pick]:
        return _fixed(tunings, aim_jy)


class _DynamicTba(DynamicTba):
    def _tune(self, tunings: Sequence[TuningTable], aim_jy: float) -> list[Pick]:
        def under(limit_jy: float) -> list[Pick]:
            return [tune_fixed([tuning], limit_jy * tuning.share) for tuning in tunings]

        if outcome(tunings, picks := under(aim_jy))[0] <= aim_jy or outcome(tunings, picks := under(0))[0] > aim_jy:
            return picks
        low_jy, high_jy = 0.0, aim_jy
        for _ in range(12):
            middle_jy = (low_jy + high_jy) / 2
            if outcome(tunings, trial := under(middle_jy))[0] <= aim_jy:
                low_jy, picks = middle_jy, trial
            else:
                high_jy = middle_jy
        mean_jy, served = outcome(tunings, fixed := _fixed(tunings, aim_jy))
        return fixed if mean_jy <= aim_jy and served > outcome(tunings, picks)[1] else picks


def _fixed(tunings: Sequence[TuningTable], aim_jy: float) -> list[Pick]:
    allowed = np.max([tuning.mean_jy[tuning.row] for tuning in tunings], axis=0) <= aim_jy
    return [tune_fixed(tunings, aim_jy, allowed if allowed.any() else None)] * len(tunings)


FIRST_RELEASE_BASELINES: dict[str, Policy] = {TBA: _Tba(), DTBA: _DynamicTba()}
