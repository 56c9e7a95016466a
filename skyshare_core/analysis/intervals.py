"""Estimates from random trials, with 95 % confidence intervals."""

import math
from typing import NamedTuple

import numpy as np

from skyshare_core.arrays import Floats, Ints

_Z = 1.959964
_STUDENT_T = (12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228)  # 1 to 10 degrees of freedom


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def proportion(share: float, trials: int) -> Estimate:
    """Wilson's interval, which unlike the normal one stays honest at 0 and 1."""
    spread = _Z**2 / trials
    centre, half = share + spread / 2, math.sqrt(spread * (share * (1 - share) + spread / 4))
    low, high = (centre - half) / (1 + spread), (centre + half) / (1 + spread)
    return Estimate(share, low if share > 0 else 0.0, high if share < 1 else 1.0)


def mean(samples: Floats) -> Estimate:
    """Student's interval for a quantity that cannot be negative. One sample gives NaN for its ends."""
    value, freedom = float(np.mean(samples)), len(samples) - 1
    if not freedom:
        return Estimate(value, math.nan, math.nan)
    t = _STUDENT_T[freedom - 1] if freedom <= len(_STUDENT_T) else _Z + 2.372 / freedom + 3.08 / freedom**2
    half = t * float(np.std(samples, ddof=1)) / math.sqrt(len(samples))
    return Estimate(value, max(value - half, 0.0), value + half)


def mean_share(shares: Floats) -> Estimate:
    """From trials that each give a share of many correlated cases. Where they show no spread, each counts as one."""
    if np.ptp(shares) == 0:
        return proportion(float(shares[0]), len(shares))
    value, low, high = mean(shares)
    return Estimate(value, low, min(high, 1.0))


def grouped_mean(samples: Floats, groups: Ints) -> Estimate:
    """The mean of all the samples. Those of one group are not independent, so the interval counts the groups."""
    group, value = np.unique(groups, return_inverse=True)[1], float(np.mean(samples))
    excess = np.bincount(group, samples - value)
    return mean(value + excess * len(excess) / len(samples))._replace(value=value)


def exceeded_level(samples: Floats, share: float, trials: int) -> Estimate:
    """The least sample that at most this share exceed. Its ends are the levels at the ends of that share's interval."""
    _, rarest, commonest = proportion(share, trials)
    ranked = np.sort(samples)[::-1]
    return Estimate(*(float(ranked[int(each * len(ranked) + 1e-9)]) for each in (share, commonest, rarest)))
