"""What a catalogue's names say about whose satellites they are, and which objects have no name yet."""

import re

import numpy as np

from skyshare_core.arrays import Bools, Floats

_PLACEHOLDER = re.compile(
    r"(tb[ad]|to be (assigned|determined)|unknown|unidentified|unnamed|analyst)\b.*"
    r"|(.* )?object[ _-]?([a-z]{1,3}|\d+)?|\d{4}-?\d{3}[a-z]{0,3}|[\d\W]*|n/a|none|null"
)
_SAME_INCLINATION_DEG = 0.6
"""A launch goes straight to its shell's inclination, or very near it, since changing that costs too much fuel."""
_HIGHER_KM = 100


def is_placeholder(name: str) -> bool:
    """Whether this name, in lower case, says nothing of the owner: such as "tba - to be assigned", or none at all."""
    return bool(_PLACEHOLDER.fullmatch(name[:80]))


def is_starlink(name: str) -> bool:
    return "starlink" in name and " deb" not in name


def fly_with(orbits: Floats, fleet: Floats) -> Bools:
    """Which orbits could be the fleet's: at one of its inclinations, and no higher, since satellites climb to a shell.

    Both are (satellites, 2): the inclination in degrees, and the apogee's altitude in km.
    """
    inclinations_deg = np.concatenate(([-np.inf], np.sort(fleet[:, 0]), [np.inf]))
    above = np.searchsorted(inclinations_deg, orbits[:, 0])
    away_deg = np.minimum(inclinations_deg[above] - orbits[:, 0], orbits[:, 0] - inclinations_deg[above - 1])
    return (away_deg <= _SAME_INCLINATION_DEG) & (orbits[:, 1] <= fleet[:, 1].max() + _HIGHER_KM)
