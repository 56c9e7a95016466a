"""Whether an antenna that is a table leaks less than the array of `realistic`."""

from functools import cache
from itertools import pairwise

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.inputs.gain_table import GainTable
from skyshare_core.radio.link import from_db
from skyshare_core.radio.tabulated import added_floor
from skyshare_core.scenario import SETTINGS
from skyshare_core.scenario.assumption_sets import ASSUMED_FLOOR_DB

_RINGS_DEG = tuple(pairwise((0, 5, 10, 15, 25, 35, 45, 60, 90)))
"""Each is wider than the array's sidelobes, yet too narrow for one loud lobe to hide a long quiet stretch."""
_ANGLES, _AZIMUTHS = 400, 180
_QUIETER_DB = 1.0


def quiet_table_text(table: GainTable) -> str:
    """Words that follow "The plan assumes", or none. Both have `realistic`'s floor, since the floor is judged apart."""
    floor, found = added_floor(table, from_db(ASSUMED_FLOOR_DB)), []
    for ring_deg in _RINGS_DEG:
        angles_rad = _angles_rad(ring_deg)
        gains = 10 ** (np.interp(np.degrees(angles_rad), table.angles_deg, table.gains_db) / 10) + floor
        found.append((10 * np.log10(_array_mean(ring_deg) / np.average(gains, weights=np.sin(angles_rad))), *ring_deg))
    under_db, low_deg, high_deg = max(found)
    words = f"an antenna {under_db:.0f} dB quieter than the array from {low_deg}° to {high_deg}° off its axis"
    return words if under_db > _QUIETER_DB else ""


def _angles_rad(ring_deg: tuple[int, int]) -> Floats:
    return np.radians(np.linspace(*ring_deg, 2 * _ANGLES + 1)[1::2])


@cache
def _array_mean(ring_deg: tuple[int, int]) -> float:
    """The array's mean gain over the ring, against its peak, for a beam that points straight down."""
    angles_rad, azimuths_rad = _angles_rad(ring_deg), (np.arange(_AZIMUTHS) + 0.5) * np.pi / 2 / _AZIMUTHS
    factors = np.ones((_ANGLES, _AZIMUTHS))
    for name, turn in (("array_along", np.cos), ("array_across", np.sin)):
        half = np.outer(np.sin(angles_rad), turn(azimuths_rad)) / 2
        factors *= (np.sinc(SETTINGS[name].default * half) / np.sinc(half)) ** 2
    gains = np.cos(angles_rad) * (factors.mean(axis=1) + from_db(ASSUMED_FLOOR_DB))
    return float(np.average(gains, weights=np.sin(angles_rad)))
