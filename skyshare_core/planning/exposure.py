"""What the beams of a scene do to one telescope."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Self

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.cache import CACHE
from skyshare_core.planning.margin import NO_MARGIN, Margin
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.targets import Target
from skyshare_core.radio import receiver
from skyshare_core.radio.background import weighted_sums
from skyshare_core.radio.beams import Beams
from skyshare_core.radio.channels import channel_factors
from skyshare_core.radio.link import band_overlap, wavelength_m
from skyshare_core.radio.transmitter import beam_flux_jy
from skyshare_core.sky.tracks import Tracks


class Exposure:
    """With a margin, every beam is priced at its worst over the error region. `w` is a window's index."""

    def __init__(self, scene: Scene, target: Target, margin: Margin = NO_MARGIN) -> None:
        self.scene = scene
        self.target = target
        self.margin = margin
        self.transmitter = margin.as_priced(scene.operator.transmitter)
        self.band = band_overlap(target.observation, scene.scenario)
        self.aperture_wavelengths = target.observation.diameter_m / wavelength_m(self.band.centre_ghz)
        self.duration_s = target.pointing.span.slots
        self.slots = scene.span.slots_of(target.pointing.span)
        """Those of the scene's slots in which the telescope observes."""
        self.scale = self.band.share / receiver.peak_gain(self.aperture_wavelengths)
        self.factors = np.array(channel_factors(target.observation, scene.scenario))
        """How much more than `scale` a beam on each channel counts."""
        self._channels_key = scene.classes.plan, scene.classes.members, self.factors.tobytes()
        self._telescope_km = target.pointing.place.itrs_km

    def with_margin(self) -> Self:
        """As SkySched prices beams: at their worst over the scenario's error margin."""
        return type(self)(self.scene, self.target, Margin.of(self.scene.scenario))

    def with_lower_horizon(self) -> Self:
        """With the horizon lowered by the margin. Under a strict limit, a satellite that rises early can break it."""
        if not self.margin.position_km:
            return self
        sight, pointing = self.sight(0), self.target.pointing
        lower_deg = float(self.margin.nearer_deg(sight.range_km[~sight.in_view].min(initial=np.inf)))
        lowered = replace(self.target, pointing=replace(pointing, horizon_deg=pointing.horizon_deg - lower_deg))
        return type(self)(self.scene, lowered, self.margin)

    def key(self, w: int) -> Hashable:
        """A cache key for everything that this window's costs depend on."""
        return (
            self._sight_key(w),
            self.transmitter,
            self.aperture_wavelengths,
            self.scale,
            self._channels_key,
        )

    def fraction(self, w: int) -> float:
        """The part of the observation that falls in the window."""
        slots = self.scene.windows[w].slots_of(self.target.pointing.span)
        return (slots.stop - slots.start) / self.duration_s

    def sight(self, w: int) -> receiver.Sightlines:
        scene, pointing = self.scene, self.target.pointing
        return CACHE.get(
            ("sight", scene.key(w), pointing), lambda: receiver.sightlines(scene.tracks(w), scene.windows[w], pointing)
        )

    def closest_deg(self, w: int) -> Floats:
        """Each satellite's nearest approach to the boresight. It outlives the far larger `sight` in the cache."""
        return CACHE.get(("closest", self.scene.key(w), self.target.pointing), lambda: self.sight(w).closest_deg)

    def weight(self, w: int) -> Floats:
        """Turns flux into EPFD: share × G_rx / G_rx,max, (satellites, slots)."""

        def gain() -> Floats:
            tracks, pointing = self.scene.tracks(w), self.target.pointing
            return receiver.slot_gain(tracks, self.sight(w), pointing, self.aperture_wavelengths, self._nearer_deg(w))

        return self.scale * CACHE.get(("gain", self._sight_key(w), self.aperture_wavelengths), gain)

    def beam_epfd_jy(self, w: int, beams: Beams) -> Floats:
        """The EPFD of each beam, (slots, beams)."""
        tracks = self.tracks_for_flux(w)
        flux = self._flux(tracks, beams)
        for offset_km in self.margin.offsets_km[1:]:
            np.maximum(flux, self._flux(tracks.moved(offset_km), beams), out=flux)
        return flux * self.weight(w)[beams.rows].T * (beams.demand * self.factors[beams.channel])

    def audible(self, beams: Beams) -> Beams:
        """The beams that reach the observed band, with their channels' factors folded into their demand."""
        if (self.factors == 1).all():
            return beams
        heard = beams.take(self.factors[beams.channel] > 0)
        return replace(heard, demand=heard.demand * self.factors[heard.channel])

    def background_means_jy(self, w: int, beams: Beams, offset_km: Floats | None = None) -> Floats:
        """What each background beam adds to the mean, (beams,), with each satellite displaced by `offset_km`."""
        tracks, means_jy = self.tracks_for_flux(w), np.zeros(len(beams))
        heard, audible = self.factors[beams.channel] > 0, self.audible(beams)
        flux = self._flux(tracks if offset_km is None else tracks.moved(offset_km), audible)
        means_jy[heard] = weighted_sums(flux, self.weight(w), audible.rows) * audible.demand / self.duration_s
        return means_jy

    def _sight_key(self, w: int) -> Hashable:
        return self.scene.key(w), self.target.pointing, self.margin

    def _nearer_deg(self, w: int) -> Floats:
        return self.margin.nearer_deg(self.sight(w).range_km)

    def tracks_for_flux(self, w: int) -> Tracks:
        scene, pointing = self.scene, self.target.pointing
        return CACHE.get(
            ("tracks for flux", scene.key(w), pointing),
            lambda: receiver.tracks_for_flux(scene.tracks(w), self.sight(w), pointing),
            evict_first=True,
        )

    def _flux(self, tracks: Tracks, beams: Beams) -> Floats:
        satellites = tracks.itrs_km, tracks.inertial_km_per_s
        return beam_flux_jy(self.transmitter, *satellites, self._telescope_km, beams.rows, beams.points_km)
