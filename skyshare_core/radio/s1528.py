"""The satellite antenna of ITU-R S.1528 §1.2, as the planner's kernels work it out."""

import math
from typing import Protocol

from numba.extending import register_jitable

from skyshare_core.arrays import Floats

_MAIN_LOBE_WIDTHS, _PLATEAU_WIDTHS = 2.58, 6.32
_FAST = {"contract", "reassoc", "arcp", "nsz"}


class Antenna(Protocol):
    """The part of a `Transmitter` that this pattern reads."""

    @property
    def peak_dbi(self) -> float: ...
    @property
    def half_beam_rad(self) -> float: ...
    @property
    def sidelobe_db(self) -> float: ...


@register_jitable(error_model="numpy")
def s1528_ratio(tx: Antenna, psi_rad: float) -> float:
    """The gain at this angle off the beam's axis, relative to the peak."""
    widths = psi_rad / tx.half_beam_rad
    if psi_rad > math.pi / 2:
        return 10 ** ((max(0.0, 15 + tx.sidelobe_db + tx.peak_dbi / 4) - tx.peak_dbi) / 10)
    if widths <= _MAIN_LOBE_WIDTHS:
        return 10 ** (-0.3 * widths**1.5)
    fall = min(1.0, _PLATEAU_WIDTHS / widths)
    return max(10 ** (tx.sidelobe_db / 10) * fall * fall * math.sqrt(fall), 10 ** (-tx.peak_dbi / 10))


@register_jitable(error_model="numpy", fastmath=_FAST)
def add_s1528_gains(tx: Antenna, versines: Floats, levels: Floats, totals: Floats, count: int) -> None:
    """Add each level × `s1528_ratio` to its total. A versine is one minus the cosine of the angle off the axis.

    Nearly every point is in the sidelobes, whose loop vectorises. The few in the main lobe have a loop of their own.
    """
    main_lobe = 1 - math.cos(min(_MAIN_LOBE_WIDTHS * tx.half_beam_rad, math.pi / 2))
    plateau_rad2, near = (_PLATEAU_WIDTHS * tx.half_beam_rad) ** 2, 10 ** (tx.sidelobe_db / 10)
    far, behind, in_main_lobe = 10 ** (-tx.peak_dbi / 10), s1528_ratio(tx, math.pi), 0
    for i in range(count):
        versine = versines[i]
        fall2 = plateau_rad2 / max(_angle_rad2(min(versine, 1.0)), plateau_rad2)
        gain = behind if versine > 1 else max(near * fall2 * math.sqrt(math.sqrt(fall2)), far)
        totals[i] += 0.0 if versine <= main_lobe else levels[i] * gain
        in_main_lobe += versine <= main_lobe
    for i in range(count if in_main_lobe else 0):
        if versines[i] <= main_lobe:
            totals[i] += levels[i] * s1528_ratio(tx, 2 * math.asin(math.sqrt(versines[i] / 2)))


@register_jitable(forceinline=True, fastmath=_FAST)
def _angle_rad2(v: float) -> float:
    """The square of the angle whose versine is v ≤ 1, to 2e-10, by a Chebyshev fit: `acos` does not vectorise."""
    tail = -0.004497701061650746 + v * (0.005697975877079774 + v * (-0.0032044646795839067 + v * 0.000979492694816806))
    middle = 0.01039978806485145 + v * (0.0027669756406474098 + v * (0.004494386444713943 + v * tail))
    head = 0.3333332823167252 + v * (0.08889091017945137 + v * (0.02854045419490992 + v * middle))
    return v * (2.000000000211209 + v * head)
