"""How the cells of a map are coloured. A cell's shade is an index into the palette, so an update is a byte a cell."""

import math
from typing import NamedTuple

import numpy as np

from dashboard.style import theme
from skyshare_core.analysis.cell_map import LOST, MOVED, NEW_CHANNEL, NO_BEAM, Service
from skyshare_core.arrays import Floats, Ints

COLOURINGS = {
    "status": "Service",
    "contribution": "Interference",
    "satellite": "Satellite",
    "channel": "Channel",
    "demand": "Demand",
}

GIVEN_UP, LACKS_BEAM, FIRST_SERVED = range(3)
DEMAND_STEPS = (0.2, 0.4, 0.6, 0.8)
_DECADES = 6
_SERVED_COLOURS = {
    "contribution": ("#FFFBE0", "#FFF0A8", "#FED976", "#FEB24C", "#FD8D3C", "#E8452C", "#A50F26"),
    "satellite": (
        *("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99"),
        *("#BBCC33", "#AA88CC", "#DDAA33", "#CCEEDD", "#CC6677"),
    ),
    "channel": theme.CHANNEL_COLOURS,
    "demand": ("#F1EEF9", "#D4CFEA", "#B3A9D8", "#9180C4", "#7257AE"),
}


class Palette(NamedTuple):
    given_up: str
    no_beam: str
    served: tuple[str, ...]


def palette(colouring: str, policy: str, dark: bool) -> Palette:
    no_beam = "#8A9099" if dark else "#6E747C"
    if colouring != "status":
        return Palette("#000000" if dark else theme.ink(dark), no_beam, _SERVED_COLOURS[colouring])
    kept, colour = "#2B4A43" if dark else "#CDE9DF", theme.POLICY_LOOKS[policy].colour
    lost_at_other_times = f"{colour}59"
    return Palette(colour, no_beam, (kept, lost_at_other_times, theme.MOVED_COLOUR, theme.NEW_CHANNEL_COLOUR))


def decade_edges_jy(threshold_jy: float) -> Floats:
    """The steps between the colours of interference. They follow the threshold, so that windows compare."""
    return 10.0 ** (math.ceil(math.log10(threshold_jy)) + np.arange(-_DECADES, 0))


def shades(colouring: str, service: Service, demand: Floats, threshold_jy: float) -> Ints:
    """Each cell's index into the palette's colours, counted in the order of its fields."""
    served: Ints
    if colouring == "contribution":
        served = np.searchsorted(decade_edges_jy(threshold_jy), service.contribution_jy)
    elif colouring == "satellite":
        served = service.satellite % len(_SERVED_COLOURS[colouring])
    elif colouring == "channel":
        served = (service.channel - 1) % len(theme.CHANNEL_COLOURS)
    elif colouring == "demand":
        served = np.searchsorted(DEMAND_STEPS, demand)
    else:
        served = np.select([service.state == NEW_CHANNEL, service.state == MOVED, service.ever_unserved], [3, 2, 1], 0)
    cases = [service.state == LOST, service.state == NO_BEAM]
    return np.select(cases, [GIVEN_UP, LACKS_BEAM], FIRST_SERVED + served).astype(np.uint8)
