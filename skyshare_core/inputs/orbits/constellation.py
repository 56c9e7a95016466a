"""The satellites of one run."""

from dataclasses import dataclass, field

import numpy as np
from sgp4.api import Satrec

from skyshare_core.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Constellation:
    """One element set a satellite, in rising order of catalogue number, so that file order never matters."""

    key: str
    """Equal for equal satellites: what caches know this constellation by."""
    source: str
    """For people: a file's name, or what the model is."""
    sha256: str
    modelled: bool
    numbers: Ints = field(repr=False)
    """Catalogue numbers, int64 (satellites,). `Satrec.satnum` cannot hold the long ones."""
    satrecs: tuple[Satrec, ...] = field(repr=False)
    age_days: float | None = None
    """The observation's time less the median epoch. None for a model, which does not age."""
    notes: tuple[str, ...] = ()
    """What was left out or assumed, and warnings, as sentences for the user."""
    stale_sets: int = 0
    """How many element sets are over three days from the observation."""
    named_otherwise: int = 0
    """How many satellites have a name that is not Starlink's."""
    unnamed_orbits: Floats = field(default_factory=lambda: np.empty((0, 2)), repr=False)
    """The inclination in degrees and apogee in km of each real satellite that has no name, or only a placeholder."""
    unnamed_left_out: int = 0
    """How many objects with no name the user's filter left out, though they fly with the fleet."""
    is_tle: bool = False

    @property
    def description(self) -> str:
        """The source with its number of satellites, so that a reader can tell at once if it is the wrong file."""
        return f"{self.source}, {len(self.numbers):,} satellite{'' if len(self.numbers) == 1 else 's'}"
