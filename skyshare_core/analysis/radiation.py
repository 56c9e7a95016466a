"""What a plan's beams lay on a telescope, before its own gain: the part that does not depend on the pointing."""

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.planning.plan import WindowPlan
from skyshare_core.planning.region import Region
from skyshare_core.radio.background import Beams
from skyshare_core.radio.transmitter import Transmitter, beam_flux_jy
from skyshare_core.sky.earth import Place
from skyshare_core.sky.orbits import Tracks


def commanded(region: Region, window: WindowPlan) -> tuple[Beams, Floats]:
    """The beams that a policy itself places, by satellite, and the share of a whole beam that each is."""
    served, scheduled = region.beams(window.rows)
    beams = Beams.join(scheduled, window.extra)
    order = np.argsort(beams.rows, kind="stable")
    return beams.take(order), np.append(region.demand[served], np.ones(len(window.extra)))[order]


def satellite_flux_jy(
    tx: Transmitter, tracks: Tracks, telescope: Place, beams: Beams, demand: Floats | None = None
) -> Floats:
    """Summed by satellite, (satellites, slots). Each satellite's beams must lie together."""
    total_jy = np.zeros(tracks.itrs_km.shape[:2])
    if len(beams):
        satellites = tracks.itrs_km, tracks.inertial_km_per_s
        flux_jy = beam_flux_jy(tx, *satellites, telescope.itrs_km, beams.rows, beams.points_km)
        firsts = np.flatnonzero(np.diff(beams.rows, prepend=-1))
        if demand is not None and (demand != 1).any():
            flux_jy *= demand
        total_jy[beams.rows[firsts]] = np.add.reduceat(flux_jy, firsts, axis=1).T
    return total_jy
