"""An antenna that is given as a table, in the form that the planner's kernels read."""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from skyshare_core.arrays import Floats
from skyshare_core.cache import CACHE
from skyshare_core.inputs.gain_table import GainTable
from skyshare_core.radio.link import from_db

_STEPS = 2**14
_STRAIGHT = 5e-5
"""The error that a straight line may have within a step. Planning stays twenty times as far under the threshold."""
_LOW_ORBIT_KM = 350.0
"""Moving a satellite by d changes the angle between two points on the ground by up to about d / altitude of itself."""


class TabulatedTransmitter(NamedTuple):
    """A type of its own, so that the kernels of the built-in patterns are compiled without it."""

    flux_jy: float
    full_power_km2: float
    floor: float
    """The part of the sidelobe floor that the table does not hold already."""
    angles_rad: Floats
    log_gains: Floats
    """Natural logarithms, against the axis."""
    steps: Floats
    """(steps, 2): the gain as a ratio, and its rise, over even steps of sin(angle / 2). Reading these is several times
    as fast as reading the rows. The gain is negative where the pattern bends too much, and the rows must be read."""
    fingerprint: int

    @classmethod
    def of(cls, table: GainTable, flux_jy: float, full_power_km2: float, floor: float) -> "TabulatedTransmitter":
        lines = _lines(np.radians(table.angles_deg), table.gains_db * math.log(10) / 10)
        return cls(flux_jy, full_power_km2, added_floor(table, floor), *lines, int(table.sha256[:15], 16))

    def with_wide_lobes(self, step_km: float) -> "TabulatedTransmitter":
        """For pricing at positions `step_km` apart: each sidelobe's top is made too wide to hide between two."""

        def widened() -> tuple[Floats, Floats, Floats]:
            return _lines(*_widened(self.angles_rad, self.log_gains, step_km / _LOW_ORBIT_KM))

        lines = CACHE.get(("wide lobes", self.fingerprint, step_km), widened)
        return type(self)(self.flux_jy, self.full_power_km2, self.floor, *lines, hash((self.fingerprint, step_km)))

    # Transmitters are parts of cache keys, which arrays cannot be.
    def __hash__(self) -> int:
        return hash((self.flux_jy, self.full_power_km2, self.floor, self.fingerprint))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, TabulatedTransmitter) and (*self[:3], self[-1]) == (*other[:3], other[-1])

    def __ne__(self, other: object) -> bool:
        return not self == other


def added_floor(table: GainTable, floor: float) -> float:
    """A table's lowest gain is a floor that it holds already, so only the rest of `floor` is added. Both are ratios."""
    return max(floor - from_db(table.lowest_db), 0.0)


def _lines(angles_rad: Floats, log_gains: Floats) -> tuple[Floats, Floats, Floats]:
    """A transmitter's `angles_rad`, `log_gains` and `steps`."""
    angles_rad, rows = np.unique(angles_rad, return_index=True)
    log_gains = log_gains[rows]

    def exact(places: Floats) -> Floats:
        return np.exp(np.interp(2 * np.arcsin(np.minimum(places / _STEPS, 1)), angles_rad, log_gains))

    edges = np.arange(_STEPS + 2.0)
    ratios, tried = exact(edges), np.append(edges[:-1] + 0.5, _STEPS * np.sin(angles_rad / 2))
    steps = np.stack([ratios[:-1], np.diff(ratios)], axis=1)
    is_bent = abs(np.interp(tried, edges, ratios) / exact(tried) - 1) > _STRAIGHT
    steps[tried[is_bent].astype(int), 0] = -1
    return angles_rad, log_gains, steps


def _widened(angles_rad: Floats, log_gains: Floats, share: float) -> tuple[Floats, Floats]:
    """Each local peak gets a flat top at least `share` of its angle wide. A table with no sidelobes stays as it is."""
    changes = np.flatnonzero(np.diff(log_gains))
    rises = log_gains[changes + 1] > log_gains[changes]
    peaks = np.flatnonzero(rises[:-1] & ~rises[1:])
    firsts, lasts = changes[peaks] + 1, changes[peaks + 1]
    middle_rad = (angles_rad[firsts] + angles_rad[lasts]) / 2
    edges_rad = np.clip(np.outer(middle_rad, [1 - share / 2, 1 + share / 2]), 0, math.pi)
    finer_rad = np.union1d(angles_rad, edges_rad)
    raised = np.interp(finer_rad, angles_rad, log_gains)
    for (low, high), top in zip(np.searchsorted(finer_rad, edges_rad), log_gains[firsts], strict=True):
        raised[low : high + 1] = np.maximum(raised[low : high + 1], top)
    return finer_rad, raised


@register_jitable(forceinline=True)
def step_place(cosine: float) -> float:
    """Where the off-axis angle with this cosine lies among a transmitter's `steps`."""
    return _STEPS * math.sqrt(min(max(0.5 - 0.5 * cosine, 0.0), 1.0))


@register_jitable(error_model="numpy")
def add_gains(tx: TabulatedTransmitter, places: Floats, levels: Floats, totals: Floats, count: int) -> None:
    """Add to each total its level times the gain at its `step_place`, floor included."""
    steps, angles_rad, log_gains = tx.steps, tx.angles_rad, tx.log_gains
    for i in range(count):
        step = min(np.uint32(places[i]), np.uint32(_STEPS))
        if steps[step, 0] >= 0:
            ratio = steps[step, 0] + steps[step, 1] * (places[i] - step)
        else:
            angle_rad, row, beyond = 2 * math.asin(places[i] / _STEPS), 0, len(angles_rad) - 1
            while beyond - row > 1:
                middle = (row + beyond) // 2
                row, beyond = (middle, beyond) if angles_rad[middle] <= angle_rad else (row, middle)
            part = (angle_rad - angles_rad[row]) / (angles_rad[beyond] - angles_rad[row])
            ratio = math.exp(log_gains[row] + part * (log_gains[beyond] - log_gains[row]))
        totals[i] += levels[i] * (ratio + tx.floor)
