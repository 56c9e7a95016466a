"""The record of a spot beam, as the planner holds it."""

from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.radio.transmitter import AnyTransmitter, beam_flux_jy
from skyshare_core.sky.earth import Place
from skyshare_core.sky.tracks import Tracks


@dataclass(frozen=True)
class Beams:
    """Beams of one window, as columns. The last axis of every field runs over the beams."""

    rows: Ints
    """The satellite's row in the window's tracks, int64 (beams,)."""
    points_km: Floats
    """Where the beam lands, in ITRS, (3, beams)."""
    demand: Floats
    """The share of a whole beam that is lit, (beams,)."""
    channel: Ints
    """The index of its channel, int8 (beams,)."""

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, which: Ints | Bools) -> "Beams":
        which = np.flatnonzero(which) if which.dtype == bool else which
        return Beams(*(column.take(which, axis=-1) for column in vars(self).values()))

    def by_satellite(self) -> "Beams":
        """The same beams with each satellite's together, which is the order that the kernels are fastest on."""
        return self.take(np.argsort(self.rows, kind="stable"))

    @staticmethod
    def join(*parts: "Beams") -> "Beams":
        columns = zip(*(vars(part).values() for part in (NO_BEAMS, *parts)), strict=True)
        return Beams(*(np.concatenate(column, axis=-1) for column in columns))


NO_BEAMS = Beams(np.empty(0, np.int64), np.empty((3, 0)), np.empty(0), np.empty(0, np.int8))


def satellite_flux_jy(tx: AnyTransmitter, tracks: Tracks, telescope: Place, beams: Beams) -> Floats:
    """The flux at the telescope from each satellite's beams, which must lie together, (satellites, slots)."""
    total_jy = np.zeros(tracks.itrs_km.shape[:2])
    if len(beams):
        satellites = tracks.itrs_km, tracks.inertial_km_per_s
        flux_jy = beam_flux_jy(tx, *satellites, telescope.itrs_km, beams.rows, beams.points_km)
        if (beams.demand != 1).any():
            flux_jy *= beams.demand
        firsts = np.flatnonzero(np.diff(beams.rows, prepend=-1))
        total_jy[beams.rows[firsts]] = np.add.reduceat(flux_jy, firsts, axis=1).T
    return total_jy
