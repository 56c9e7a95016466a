"""One strip that shows the downlink's channels, the protected band and the observed band."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from markupsafe import Markup

from dashboard.style import theme
from dashboard.style.markup import macros
from skyshare_core import Observation, Scenario

PROTECTED_GHZ = (10.6, 10.7)

_MAX_CHANNELS = 16
_LEFT_PX, _RIGHT_PX = 56, 6
"""The room on either side of the bands. The name of the protected band stands on the left."""
_LEAST_PX = 3


@dataclass(frozen=True)
class Block:
    x: float
    width: float
    label: str = ""
    tip: str = ""
    colour: str = ""


def band_text(observation: Observation) -> str:
    """Such as "10.6-10.7 GHz", or "4 MHz at 12.1786 GHz" for a narrow band."""
    low, high = observation.bands_ghz[0][0], observation.bands_ghz[-1][1]
    if high - low < 0.05:
        return f"{(high - low) * 1000:.3g} MHz at {(low + high) / 2:g} GHz"
    return f"{low:g}-{high:g} GHz"


def band_strip(observation: Observation, scenario: Scenario, width_px: int) -> Markup:
    """An observed band that lies beyond the strip is drawn at its edge."""
    low, high = scenario.satellite_band_ghz
    protected_ghz = PROTECTED_GHZ[1] - PROTECTED_GHZ[0]
    px_per_ghz = (width_px - _LEFT_PX - _RIGHT_PX) / (high - low + protected_ghz)
    low_px = _LEFT_PX + protected_ghz * px_per_ghz

    def block(first_ghz: float, last_ghz: float, **words: str) -> Block:
        left, right = np.clip(low_px + (np.array([first_ghz, last_ghz]) - low) * px_per_ghz, 0, width_px).tolist()
        return Block(round(min(left, width_px - _LEAST_PX), 1), round(max(right - left, _LEAST_PX), 1), **words)

    count = round((high - low) * 1000 / scenario.channel_mhz)
    edges = np.linspace(low, high, count + 1 if count <= _MAX_CHANNELS else 2).tolist()
    channels = []
    for index, (first, last) in enumerate(pairwise(edges)):
        is_used = count > _MAX_CHANNELS or scenario.downlink_low_ghz < (first + last) / 2 < scenario.downlink_high_ghz
        colour = theme.CHANNEL_COLOURS[index % len(theme.CHANNEL_COLOURS)] if is_used else ""
        tip = f"{first:g}-{last:g} GHz{'' if is_used else ', which Starlink leaves empty'}"
        channels.append(
            block(first, last, label=str(index + 1) if count <= _MAX_CHANNELS else "", tip=tip, colour=colour)
        )

    protected = (
        block(*PROTECTED_GHZ, tip="10.6-10.7 GHz, the band that regulators protect")
        if low == PROTECTED_GHZ[1]
        else None
    )
    label = f"Observed: {band_text(observation)}"
    observed = [block(*band, label="" if k else label) for k, band in enumerate(observation.bands_ghz)]
    description = f"{label}. Starlink's downlink: {scenario.downlink_low_ghz:g}-{scenario.downlink_high_ghz:g} GHz."
    return macros("band").strip(width_px, channels, protected, observed, (low, high), description)
