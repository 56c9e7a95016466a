"""The telescope's antenna (ITU-R RA.1631), and what it sees of each satellite."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skyshare_core.arrays import Bools, Floats
from skyshare_core.sky import earth
from skyshare_core.sky.pointing import Pointing
from skyshare_core.sky.timeline import Span
from skyshare_core.sky.tracks import Tracks

CLOSE_DEG = 5.0
"""Nearer the boresight than this, gain is averaged over the slot. Farther, it is the same for every dish."""

_MOMENT_FLOOR_DEG = 0.1
_STEPS_A_BEAM = 20
_MIN_STEPS = 64


def peak_gain(aperture_wavelengths: float) -> float:
    """G_max as a ratio, for a dish this many wavelengths across."""
    return (math.pi * aperture_wavelengths) ** 2


def sidelobe_gain_dbi(phi_deg: Floats) -> Floats:
    """RA.1631 beyond the first sidelobe, where the diameter no longer matters."""
    log_phi = np.log10(np.maximum(phi_deg, 1e-9))
    return np.select(
        [phi_deg < 10, phi_deg < 34.1, phi_deg < 80, phi_deg < 120],
        [29 - 25 * log_phi, 34 - 30 * log_phi, -12, -7],
        -12,
    )


def gain_dbi(phi_deg: Floats, aperture_wavelengths: float) -> Floats:
    """The envelope of RA.1631, recommends 1."""
    r = aperture_wavelengths
    peak_dbi, first_lobe_dbi = 20 * math.log10(math.pi * r), 15 * math.log10(r) - 1
    main_beam_deg, first_lobe_deg = 20 / r * math.sqrt(peak_dbi - first_lobe_dbi), 15.85 * r**-0.6
    return np.select(
        [phi_deg < main_beam_deg, phi_deg < first_lobe_deg],
        [peak_dbi - 0.0025 * (r * phi_deg) ** 2, first_lobe_dbi],
        sidelobe_gain_dbi(phi_deg),
    )


@dataclass(frozen=True)
class Sightlines:
    """From one telescope to each satellite of a window. Rows are those of the tracks."""

    in_view: Bools
    """Above the horizon while the telescope observes, (satellites, slots)."""
    phi_deg: Floats
    """From the boresight at the slot's middle, (satellites, slots)."""
    least_phi_deg: Floats
    """The least within the slot, and infinite where not in view, (satellites, slots)."""
    range_km: Floats
    """(satellites, slots)."""
    edge_boresight: Floats
    """At the slots' edges, (slots + 1, 3)."""

    @cached_property
    def closest_deg(self) -> Floats:
        """The closest approach in the window, which every angle rule uses, (satellites,)."""
        return self.least_phi_deg.min(axis=1)


def sightlines(tracks: Tracks, window: Span, pointing: Pointing, edge_boresight: Floats | None = None) -> Sightlines:
    """`edge_boresight` replaces the declared pointing, for a telescope that looks elsewhere."""
    if edge_boresight is None:
        edge_boresight = pointing.boresight_itrs(window.start, np.arange(window.slots + 1.0))
    before, after = edge_boresight[:-1], edge_boresight[1:]
    sight_km, velocity = tracks.itrs_km - pointing.place.itrs_km, tracks.ground_km_per_s
    direction = earth.unit(sight_km)
    observing = np.zeros(window.slots, bool)
    observing[window.slots_of(pointing.span)] = True
    in_view = (direction @ pointing.place.up > math.sin(math.radians(pointing.horizon_deg))) & observing

    # Over a second the offset from the boresight moves in a straight line, whose nearest point is known.
    first = earth.unit(sight_km - velocity / 2) - before
    change = earth.unit(sight_km + velocity / 2) - after - first
    speed_sq = np.maximum(np.einsum("sti,sti->st", change, change), 1e-30)
    when = np.clip(-np.einsum("sti,sti->st", first, change) / speed_sq, 0, 1)[..., None]
    least_deg = _phi_deg(sight_km, velocity, before, after, when)
    phi_deg = earth.angle_deg(direction, earth.unit(before + after))
    range_km = np.einsum("sti,sti->st", sight_km, direction)
    return Sightlines(in_view, phi_deg, np.where(in_view, least_deg, np.inf), range_km, edge_boresight)


def sidelobe_gain(sight: Sightlines, nearer_deg: Floats) -> Floats:
    """Gain as a ratio, (satellites, slots), with each satellite moved `nearer_deg` toward the boresight.

    It holds only beyond `CLOSE_DEG`; `slot_gain` holds everywhere.
    """
    phi_deg = np.maximum(sight.phi_deg - nearer_deg, CLOSE_DEG)
    level_dbi = sidelobe_gain_dbi(phi_deg)
    if nearer_deg.any():  # the envelope steps up again at 80°, so the worst case may lie outward
        level_dbi = np.maximum(level_dbi, sidelobe_gain_dbi(np.clip(100, phi_deg, sight.phi_deg + nearer_deg)))
    return np.where(sight.in_view, 10 ** (level_dbi / 10), 0.0)


def is_close(sight: Sightlines, nearer_deg: Floats) -> Bools:
    """Whether each satellite comes within `CLOSE_DEG` in each slot."""
    return sight.least_phi_deg - nearer_deg < CLOSE_DEG


def slot_gain(
    tracks: Tracks, sight: Sightlines, pointing: Pointing, aperture_wavelengths: float, nearer_deg: Floats
) -> Floats:
    """Gain as a ratio, (satellites, slots). A pass through the main beam lasts far less than a slot."""
    gain = sidelobe_gain(sight, nearer_deg)
    beam_deg = math.degrees(1 / aperture_wavelengths)
    rows, slots = np.nonzero(is_close(sight, nearer_deg))
    velocities = tracks.ground_km_per_s[rows, slots]
    for row, slot, velocity in zip(rows, slots, velocities, strict=True):
        sight_km = tracks.itrs_km[row, slot] - pointing.place.itrs_km
        before, after = sight.edge_boresight[slot : slot + 2]
        sweep_deg = math.degrees(np.linalg.norm(velocity) / sight.range_km[row, slot] + np.linalg.norm(after - before))
        # Gain changes over a beamwidth, or over the distance from the boresight if that is more.
        scale_deg = max(beam_deg, (sight.least_phi_deg[row, slot] - nearer_deg[row, slot]) / 10)
        steps = max(_MIN_STEPS, math.ceil(_STEPS_A_BEAM * sweep_deg / scale_deg))
        when = (np.arange(steps)[:, None] + 0.5) / steps
        phi_deg = np.maximum(_phi_deg(sight_km, velocity, before, after, when) - nearer_deg[row, slot], 0)
        gain[row, slot] = np.mean(10 ** (gain_dbi(phi_deg, aperture_wavelengths) / 10))
    return gain


def tracks_for_flux(tracks: Tracks, sight: Sightlines, pointing: Pointing) -> Tracks:
    """The tracks at which to take each satellite's flux. Use these, not the slots' middles, beside `slot_gain`.

    A close pass reaches the telescope almost wholly in one moment of its slot, and the satellite's sidelobes shift
    within a second. That moment is the mean time weighted by the sidelobe law φ^-2.5, for every dish.
    """
    rows, slots = np.nonzero(sight.least_phi_deg < CLOSE_DEG)
    itrs_km, velocity = tracks.itrs_km.copy(), tracks.ground_km_per_s[rows, slots]
    when = (np.arange(_MIN_STEPS) + 0.5) / _MIN_STEPS
    before, after = sight.edge_boresight[slots], sight.edge_boresight[slots + 1]
    phi_deg = _phi_deg(itrs_km[rows, slots] - pointing.place.itrs_km, velocity, before, after, when[:, None, None])
    weight = np.maximum(phi_deg, _MOMENT_FLOOR_DEG) ** -2.5
    itrs_km[rows, slots] += velocity * (when @ weight / weight.sum(axis=0) - 0.5)[:, None]
    return Tracks(tracks.numbers, itrs_km, tracks.inertial_km_per_s)


def _phi_deg(sight_km: Floats, velocity: Floats, before: Floats, after: Floats, when: Floats) -> Floats:
    """The angle from the boresight at the fraction `when` of a slot."""
    return earth.angle_deg(earth.unit(sight_km + (when - 0.5) * velocity), earth.unit(before + when * (after - before)))
