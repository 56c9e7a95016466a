"""How the cells of a map are coloured. A cell's shade is an index into the palette, so an update is a byte a cell."""

import math
from typing import NamedTuple

import numpy as np

from dashboard import theme
from skyshare_core.analysis.cell_map import Service
from skyshare_core.arrays import Floats, Ints
from skyshare_core.planning.plan import SERVED, UNSERVED_FOR_PROTECTION

COLOURINGS = {
    "status": "Service",
    "contribution": "Interference",
    "satellite": "Satellite",
    "channel": "Channel",
    "demand": "Demand",
}

GIVEN_UP, NO_BEAM, FIRST_SERVED = range(3)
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
    always_served, colour = "#2B4A43" if dark else "#CDE9DF", theme.POLICY_LOOKS[policy].colour
    return Palette(colour, no_beam, (always_served, f"{colour}59"))  # a pale shade for cells given up at other times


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
        served = service.ever_unserved.astype(int)
    cases = [service.status == SERVED, service.status == UNSERVED_FOR_PROTECTION]
    return np.select(cases, [FIRST_SERVED + served, GIVEN_UP], NO_BEAM).astype(np.uint8)
