"""Tunes the three parameters of telescope boresight avoidance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.solvers.knapsack import least_weight

Pick = tuple[int, int]
"""The index of an (inner, outer) pair of angles, and the number of cells in the exclusion zone."""


@dataclass(frozen=True)
class TuningTable:
    """What every triple (inner angle, outer angle, zone) would do in one window.

    Pairs of angles that catch the same satellites share a row."""

    row: Ints
    """Of each pair, (pairs,)."""
    mean_jy: Floats
    """The window's mean EPFD, background included, (rows, zone sizes)."""
    served: Any
    """The cells served, or any other figure that is better when higher, (rows, zone sizes)."""
    withheld: Ints
    """Background beams left dark, (rows,)."""
    share: float
    """The part of the observation that this window is."""
    beams_count: bool = False
    """A withheld beam counts as much as a lost cell. Otherwise withheld beams only break ties."""

    @property
    def kept(self) -> Any:
        """What tuning maximises, (rows, zone sizes)."""
        return self.served - self.withheld[:, None] if self.beams_count else self.served


def tune_fixed(tunings: Sequence[TuningTable], threshold_jy: float, allowed: Bools | None = None) -> Pick:
    """TBA: of the triples that keep the observation's mean within the threshold, the one that serves most cells.

    Ties go to fewer withheld beams, then to less interference. Where no triple keeps it, the quietest is taken.
    `allowed` (pairs, zone sizes) replaces the test of the mean.
    """
    mean_jy = sum(tuning.share * tuning.mean_jy[tuning.row].astype(float) for tuning in tunings)
    served = np.round(sum(tuning.share * tuning.kept[tuning.row] for tuning in tunings), 7)
    withheld = np.round(sum(tuning.share * tuning.withheld[tuning.row] for tuning in tunings), 7)
    assert isinstance(mean_jy, np.ndarray) and isinstance(served, np.ndarray) and isinstance(withheld, np.ndarray)
    if allowed is None:
        allowed = mean_jy <= max(threshold_jy, mean_jy.min())
    pairs, zones = np.nonzero(allowed & (served == served[allowed].max()))
    first = np.lexsort((mean_jy[pairs, zones], withheld[pairs]))[0]
    return int(pairs[first]), int(zones[first])


def tune_dynamic(tunings: Sequence[TuningTable], threshold_jy: float) -> list[Pick]:
    """DTBA: a triple for each window, under the same test and with the same ties as `tune_fixed`."""
    costs_jy = [tuning.share * tuning.mean_jy.astype(float).ravel() for tuning in tunings]
    budget_jy = max(threshold_jy, sum(each.min() for each in costs_jy))
    lost = [tuning.share * (tuning.kept.max() - tuning.kept).ravel() for tuning in tunings]
    fewest = least_weight(lost, costs_jy, budget_jy)
    assert fewest is not None
    # Among the triples that lose no more cells in their window, spend what is left on withholding fewer beams.
    ties = [np.flatnonzero(each <= each[pick]) for each, pick in zip(lost, fewest, strict=True)]
    withheld = [
        tuning.share * tuning.withheld[tie // tuning.served.shape[1]] for tuning, tie in zip(tunings, ties, strict=True)
    ]
    chosen = least_weight(withheld, [each[tie] for each, tie in zip(costs_jy, ties, strict=True)], budget_jy)
    assert chosen is not None
    picks = []
    for tuning, tie, pick in zip(tunings, ties, chosen, strict=True):
        row, zone = divmod(int(tie[pick]), tuning.served.shape[1])
        picks.append((int(np.argmax(tuning.row == row)), zone))
    fixed = [tune_fixed(tunings, threshold_jy)] * len(tunings)
    mean_jy, served = outcome(tunings, fixed)
    return fixed if mean_jy <= threshold_jy and served > outcome(tunings, picks)[1] + 1e-9 else picks


def outcome(tunings: Sequence[TuningTable], picks: Sequence[Pick]) -> tuple[float, float]:
    """The mean EPFD and the mean of `TuningTable.kept` with these triples."""
    places = [(tuning, (tuning.row[pair], zone)) for tuning, (pair, zone) in zip(tunings, picks, strict=True)]
    return (
        sum(tuning.share * float(tuning.mean_jy[at]) for tuning, at in places),
        sum(tuning.share * float(tuning.kept[at]) for tuning, at in places),
    )
