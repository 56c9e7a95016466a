"""A satellite antenna of the user's own: a table of gain against the angle from the beam's axis."""

from dataclasses import dataclass, field

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.cache import CACHE
from skyshare_core.errors import InputError
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.decoding import decode
from skyshare_core.inputs.gain_columns import GainColumns, read_gain_columns

MAX_GAIN_MIB = 2

_AXIS_DEG = 0.5
"""A row this near the axis may stand for it. That understates the peak, and so overstates every sidelobe."""
_LEAST_REACH_DEG = 60.0
_HELD_FROM = 2 / 3
"""Beyond its last angle, a table holds its highest gain from this share of that angle on."""
_RIPPLE_DB = 1.0
_HIGHEST_DBI = 80.0
_DEEPEST_DB = -100.0
"""A computed null may be -300 dB, and a straight line to that would empty the whole step on either side."""
_NO_VALUE_DB = 900.0
_SAME_DB = 0.01


@dataclass(frozen=True)
class GainTable:
    """Straight lines in dB join the rows. Tables from the same bytes are equal."""

    sha256: str
    angles_deg: Floats = field(compare=False)
    """Rising from 0 to 180."""
    gains_db: Floats = field(compare=False)
    """Against the gain on the axis."""
    notes: tuple[str, ...] = field(compare=False)

    @property
    def lowest_db(self) -> float:
        return float(self.gains_db.min())


def read_gain_table(file: DataFile) -> GainTable:
    try:
        return CACHE.get(("gain table", file.name, file.sha256), lambda: _parse(file))
    except InputError as error:
        raise InputError(str(error), "antenna") from None


def _parse(file: DataFile) -> GainTable:
    columns = read_gain_columns(decode(file, MAX_GAIN_MIB * 2**20), file.name)
    _check_rows(columns, file.name)
    angles, gains = np.array(columns.angles_deg), np.array(columns.gains_db)
    signed = np.where(abs(angles) > 180, angles - np.copysign(360, angles), angles)
    axis = int(np.argmin(abs(signed)))
    if columns.says_down and gains[axis] < gains.mean():
        gains = -gains
    _check_pattern(abs(signed), gains, axis, columns.lines, file.name)

    angles, gains, notes = _folded(signed, np.maximum(gains - gains[axis], _DEEPEST_DB))
    if angles[0] > 0:
        angles, gains = np.append(0.0, angles), np.append(0.0, gains)
    if (last_deg := angles[-1]) < 180:
        from_deg = _HELD_FROM * last_deg
        held_db = max(gains[angles >= from_deg].max(), np.interp(from_deg, angles, gains))
        angles = np.append(angles, [(last_deg + min(last_deg + 0.01, 180)) / 2, 180])
        gains = np.append(gains, [held_db, held_db])
        if last_deg < 179:
            notes.append(
                f"the table ends at {last_deg:g}°. Beyond, the gain is taken to be its highest from {from_deg:.0f}° "
                f"on, {-held_db:.1f} dB under the peak."
            )
    return GainTable(file.sha256, angles, gains, tuple(f"{file.name}: {note}" for note in notes))


def _check_rows(columns: GainColumns, name: str) -> None:
    seen: dict[float, tuple[int, float]] = {}
    for line, angle, gain in zip(columns.lines, columns.angles_deg, columns.gains_db, strict=True):
        if abs(angle) > 360:
            raise InputError(f"{name}, line {line}: {angle:g} is not an angle in degrees, from -360 to 360.")
        if abs(gain) >= _NO_VALUE_DB:
            raise InputError(f"{name}, line {line}: {gain:g} is no gain in dB. Is it a ratio, or a mark for no value?")
        first_line, first_gain = seen.setdefault(angle, (line, gain))
        if abs(gain - first_gain) > _SAME_DB:
            raise InputError(
                f"{name}, line {line}: the gain at {angle:g}° is {gain:g}, but line {first_line} gives {first_gain:g}. "
                "Keep one cut of the pattern. For a step, give two angles a little apart."
            )


def _check_pattern(off_axis_deg: Floats, gains: Floats, axis: int, lines: list[int], name: str) -> None:
    last, peak = int(off_axis_deg.argmax()), int(gains.argmax())
    if off_axis_deg[axis] > _AXIS_DEG:
        raise InputError(
            f"{name}, line {lines[axis]}: the angle nearest the beam's axis is {off_axis_deg[axis]:g}°. "
            "Add a row for 0°, since every gain counts against that one."
        )
    if off_axis_deg[last] < _LEAST_REACH_DEG:
        radians = "If the angles are in radians, convert them. Otherwise add" if off_axis_deg[last] < 6.3 else "Add"
        raise InputError(
            f"{name}, line {lines[last]}: the table ends at {off_axis_deg[last]:g}°, and must reach "
            f"{_LEAST_REACH_DEG:g}°, since most beams point far from the telescope. {radians} a row for 180° with the "
            "gain that holds beyond."
        )
    if gains[peak] > gains[axis] + _RIPPLE_DB:
        raise InputError(
            f"{name}, line {lines[peak]}: the gain at {off_axis_deg[peak]:g}° is above that at 0°. Angles must count "
            "from the beam's axis. If the values are dB under the peak, head their column 'dB down'."
        )
    if gains[peak] > _HIGHEST_DBI or (0 <= gains.min() < gains[peak] <= 1.001):
        raise InputError(
            f"{name}, line {lines[peak]}: gains from {gains.min():g} to {gains[peak]:g} look like ratios. "
            "Give them in dBi, or in dB against the peak."
        )


def _folded(signed_deg: Floats, gains: Floats) -> tuple[Floats, Floats, list[str]]:
    """A cut through the axis has two sides, and the telescope may be on either, so the higher counts."""
    angles, sides = np.unique(abs(signed_deg)), []
    for is_on_side in (signed_deg >= 0, signed_deg <= 0):
        if is_on_side.any():
            own, which = np.unique(abs(signed_deg[is_on_side]), return_inverse=True)
            highest = np.full(len(own), -np.inf)
            np.maximum.at(highest, which, gains[is_on_side])
            sides.append(np.interp(angles, own, highest, left=np.nan, right=np.nan))
    higher = np.fmax.reduce(sides)
    apart_db = (higher - np.fmin.reduce(sides)).max()
    note = f"the two sides of the cut differ by up to {apart_db:.1f} dB. The higher is used at each angle."
    return angles, higher, [note] if apart_db >= 0.1 else []
