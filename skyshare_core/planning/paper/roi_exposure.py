"""What an RoI's beams, and those outside it, do to one telescope: the cost tables and the background.

The satellites' side of each product is cached apart from the dish's. A new diameter or band only weighs it anew.
"""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.paper.roi_scene import RoiScene
from skyshare_core.planning.region import Region
from skyshare_core.radio import receiver
from skyshare_core.radio.background import Background, Circles, ranked_sum_for_radii, sum_for_radii, weighted_sums
from skyshare_core.radio.beams import Beams
from skyshare_core.radio.transmitter import weighted_flux_jy
from skyshare_core.solvers.table import Table

_MAIN_BEAM_DEG = 0.1
_USUAL_RADIUS_KM = 360.0


@dataclass(frozen=True)
class _ClosePass:
    """The slots in which one satellite is near the boresight."""

    row: int
    slots: Ints
    places: Ints
    """Those of its pairs in the table, (cells that it may serve,)."""
    flux_jy: Floats
    """(slots, those cells)."""


@dataclass(frozen=True)
class _Patterns:
    """The satellites' side of a cost table, which is the same for every dish and band."""

    far: Floats
    """Σ flux × sidelobe gain over the slots away from the boresight, for each pair of cell and satellite."""
    close: list[_ClosePass]


class RoiExposure(Exposure):
    scene: RoiScene

    def cost_jy(self, w: int, region: Region) -> Table:
        """What a whole beam adds to the observation's mean."""
        key = ("patterns", self._sight_key(w), self.transmitter, region.key)
        patterns, columns = CACHE.get(key, lambda: self._patterns(w, region)), self.scene.columns(w, region)
        cost_jy, weight = patterns.far * np.float32(self.scale / self.duration_s), self.weight(w) / self.duration_s
        for close in patterns.close:
            cost_jy[close.places] += np.einsum("p,pc->c", weight[close.row, close.slots], close.flux_jy)
        table = columns.table(self.scene.visibility(w, region), cost_jy)
        if (self.factors == 1).all():
            return table
        return table.with_values(table.values * self.factors[columns.channel].astype(np.float32)[table.column])

    def loudness(self, w: int, beams: Beams) -> Floats:
        """Ranks a satellite's beams by what they would add to the mean on one channel. It ignores the dish's size."""
        return self._loudness(w, beams, self._flux(self.tracks_for_flux(w), beams))

    def satellite_epfd_jy(self, w: int, beams: Beams) -> Floats:
        """The EPFD of background beams, summed by satellite, (satellites, slots)."""
        return self._flux_by_class(w, beams).sum(axis=0) * self.weight(w)

    def background_jy(self, w: int, outside: Circles, other: Background | None = None) -> Floats:
        """The EPFD of each satellite's default beams outside the circles, (classes of channels, satellites, slots).

        `other` draws them in place of the operator's own background.
        """
        scene, key = self.scene, (self._draw_key(w), other)

        def flux(satellites: Bools) -> Floats:
            if other:
                rows = scene.risen(w)[satellites[scene.risen(w)]]
                return self._flux_by_class(w, other.draw(scene.tracks(w), scene.windows[w], rows, outside))
            beams = scene.default_beams(w, outside)
            return self._flux_by_class(w, beams.take(satellites[beams.rows]))

        def summed() -> Floats:
            # Most satellites are so far away that every usual radius can share their part.
            usual = tuple((place, max(radius_km, _USUAL_RADIUS_KM)) for place, radius_km in outside)
            far = scene.operator.background.is_clear_of(scene.tracks(w), usual)
            return flux(~far) + CACHE.get(("far background", key, far.tobytes()), lambda: flux(far), evict_first=True)

        return CACHE.get(("background", key, outside), summed, evict_first=bool(other)) * self.weight(w)

    def background_by_radius_jy(self, w: int, radii_km: tuple[float, ...]) -> Floats:
        """The EPFD of the default beams outside each of the rising radii, (radii, satellites, slots).

        Each satellite gives the channels that the telescope hears to its quietest beams.
        """
        scene, tracks = self.scene, self.scene.tracks(w)
        ranking = self.margin if len(scene.classes) > 1 else None

        def summed() -> Floats:
            where = scene.windows[w], scene.risen(w), self.target.pointing.place, radii_km
            beams, radius_range = scene.operator.background.draw_for_radii(tracks, *where)
            flux = self._flux(self.tracks_for_flux(w), beams)
            common = flux, beams.rows, radius_range, len(radii_km), len(tracks.numbers)
            if ranking is None:
                return sum_for_radii(*common)
            loudest_first = np.argsort(-self._loudness(w, beams, flux))
            return ranked_sum_for_radii(
                *common, loudest_first, np.sort(np.repeat(self.factors, scene.classes.plan.beams))
            )

        key = ("background by radius", self._draw_key(w), radii_km, ranking)
        return CACHE.get(key, summed, evict_first=True) * self.weight(w)

    def _draw_key(self, w: int) -> Hashable:
        operator = self.scene.operator
        return self.scene.key(w), self.target.pointing, self.transmitter, operator.background, self._channels_key

    def _loudness(self, w: int, beams: Beams, flux: Floats) -> Floats:
        def gain() -> Floats:
            sight = self.sight(w)
            phi_deg = np.clip(sight.least_phi_deg - self._nearer_deg(w), _MAIN_BEAM_DEG, 180)
            return np.where(sight.in_view, 10 ** (receiver.sidelobe_gain_dbi(phi_deg) / 10), 0.0)

        return weighted_sums(flux, CACHE.get(("ranking gain", self._sight_key(w)), gain), beams.rows)

    def _flux_by_class(self, w: int, beams: Beams) -> Floats:
        tracks, classes, heard = self.tracks_for_flux(w), self.scene.classes, self.audible(beams)
        flux = self._flux(tracks, heard)
        if heard is not beams:
            flux *= heard.demand
        own_class = classes.of_channel[heard.channel][:, None] + np.array([0, 1])
        return sum_for_radii(flux, heard.rows, own_class, len(classes), len(tracks.numbers))

    def _patterns(self, w: int, region: Region) -> _Patterns:
        tracks, visible, sight = self.tracks_for_flux(w), self.scene.visibility(w, region), self.sight(w)
        nearer_deg = self._nearer_deg(w)
        close = receiver.is_close(sight, nearer_deg)[visible.rows]
        gain = np.where(close, 0.0, receiver.sidelobe_gain(sight, nearer_deg)[visible.rows])
        itrs_km, velocity = tracks.itrs_km[visible.rows], tracks.inertial_km_per_s[visible.rows]
        tx, offsets_km = self.transmitter, self.margin.offsets_km
        where = itrs_km, velocity, self._telescope_km
        far = weighted_flux_jy(tx, *where, gain, region.itrs_km, visible.serves, offsets_km)
        pairs, passes = Table(visible.first, visible.column, far, len(visible.rows)), []
        for column in np.flatnonzero(close.any(axis=1)):
            slots, cells = np.flatnonzero(close[column]), np.flatnonzero(visible.serves[column])
            # Each slot is laid out as a satellite with one slot.
            moments = itrs_km[column, slots][:, None], velocity[column, slots][:, None], self._telescope_km
            points_km, serves = region.itrs_km.take(cells, axis=1), np.ones((len(slots), len(cells)), bool)
            flux_jy = weighted_flux_jy(tx, *moments, np.ones((len(slots), 1)), points_km, serves, offsets_km)
            places = pairs.places(cells, np.full(len(cells), column))
            passes.append(_ClosePass(visible.rows[column], slots, places, flux_jy.reshape(len(cells), -1).T.copy()))
        return _Patterns(far, passes)
