"""What a beam adds to one telescope's mean EPFD, and which beams a policy may change for it."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.network.network_scene import NetworkScene
from skyshare_core.planning.network.operator_schedule import Changes, operator_schedule, schedule_key
from skyshare_core.radio.transmitter import pair_flux_jy
from skyshare_core.sky.tracks import Tracks


class Prices:
    """For one telescope in one window. With a margin in the exposure, each beam is priced at its worst."""

    def __init__(self, scene: NetworkScene, exposure: Exposure, w: int) -> None:
        self._scene, self._exposure, self._w = scene, exposure, w
        self.key: Hashable = schedule_key(scene, w), exposure.key(w)

    @cached_property
    def _weight(self) -> Floats:
        return self._exposure.weight(self._w) / self._exposure.duration_s

    @cached_property
    def _tracks(self) -> Tracks:
        return self._exposure.tracks_for_flux(self._w)

    def whole_beams_jy(self, places: Ints, rows: Ints) -> Floats:
        """Of a fully lit beam from each row to each place, before its channel's factor. float32."""
        tracks, exposure = self._tracks, self._exposure
        where = tracks.itrs_km, tracks.inertial_km_per_s, exposure.target.pointing.place.itrs_km
        pairs = rows, places, self._scene.region.itrs_km
        return pair_flux_jy(exposure.transmitter, *where, self._weight, *pairs, exposure.margin.offsets_km)

    def beams_jy(self, places: Ints, rows: Ints, channels: Ints) -> Floats:
        """Of these places' own demand. A row under 0 gives 0."""
        factors = self._exposure.factors[channels]
        whole_jy = self.whole_beams_jy(places, np.where(factors > 0, rows, -1))
        return (whole_jy * factors * self._scene.region.demand[places]).astype(np.float32)

    def kept_jy(self) -> Floats:
        """Of each place's beam in the operator's schedule."""

        def price() -> Floats:
            rows, channels, _ = operator_schedule(self._scene, self._w)
            return self.beams_jy(np.arange(len(rows)), rows, channels)

        return CACHE.get(("kept", self.key), price)

    def total_jy(self, changes: Changes) -> float:
        """Of the whole schedule after these changes."""
        beams_jy = self.kept_jy().astype(float)
        beams_jy[changes.places] = self.beams_jy(changes.places, changes.rows, changes.channels)
        return float(beams_jy.sum())


def mean_jy(scene: NetworkScene, exposure: Exposure, changes: Sequence[Changes]) -> float:
    """What the scheduled operator adds to this telescope's mean, given each window's changes."""
    return sum(Prices(scene, exposure, w).total_jy(each) for w, each in enumerate(changes) if exposure.fraction(w))


def may_change(scene: NetworkScene, exposures: Sequence[Exposure], w: int) -> Bools:
    """The served places that a policy may touch. A telescope's `roi_km` and `phi_deg` limit them, if given."""
    rows = operator_schedule(scene, w).rows
    allowed = np.zeros(len(rows), bool)
    for k, exposure in enumerate(exposures):
        observation = exposure.target.observation
        if not exposure.fraction(w):
            continue
        if observation.roi_km is None and observation.phi_deg is None:
            return rows >= 0
        if observation.roi_km is not None:
            allowed |= scene.region.distance_km(k) <= observation.roi_km
        if observation.phi_deg is not None:
            allowed |= np.isin(rows, np.flatnonzero(exposure.closest_deg(w) < observation.phi_deg))
    return allowed & (rows >= 0)
