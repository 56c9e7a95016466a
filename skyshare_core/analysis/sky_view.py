"""The satellites over one telescope for about a minute, and what each adds to its EPFD."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from skyshare_core.analysis.cell_map import observed_windows
from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.others import OtherSystem, muted_beams, other_systems
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.sky import earth

STRETCH_S = 60


@dataclass(frozen=True)
class SkyView:
    """Arrays are (satellites, slots) unless marked. Angles are NaN while a satellite is below the horizon."""

    slots: range
    """Of the observation."""
    horizon_deg: float
    numbers: Ints
    """(satellites,)."""
    fleet: Ints
    """(satellites,): 0 for the scheduled operator's, and from 1 for those of `operators`."""
    operators: tuple[str, ...]
    """The other operators' names."""
    azimuth_deg: Floats
    elevation_deg: Floats
    phi_deg: Floats
    """From the boresight."""
    bearing_deg: Floats
    """Around the boresight: 0 is north and 90 east, carried there from the zenith."""
    closest_deg: Floats
    """(satellites,), between samples too."""
    epfd_jy: dict[str, Floats]
    """By policy: all of a satellite's beams."""
    rules_deg: dict[str, Floats]
    """By policy, (slots, rules): TBA's and DTBA's inner and outer angles, and φ_TH under the paper's traffic."""
    boresight: Floats
    """Unit vectors east, north and up, (slots, 3)."""

    def strongest(self, policy: str, count: int) -> pd.DataFrame:
        """The satellites that add most under `policy`: their `row`, `closest_deg` and each policy's mean in Jy."""
        means_jy = {name: epfd_jy.mean(axis=1) for name, epfd_jy in self.epfd_jy.items()}
        rows = np.argsort(-means_jy[policy], kind="stable")[:count]
        rows = rows[means_jy[policy][rows] > 0]
        facts = {
            "row": rows,
            "satellite": self.numbers[rows],
            "fleet": self.fleet[rows],
            "closest_deg": self.closest_deg[rows],
        }
        return pd.DataFrame(facts | {name: mean_jy[rows] for name, mean_jy in means_jy.items()})

    def ring(self, slot: int, angle_deg: float) -> tuple[Floats, Floats]:
        """Azimuths and elevations of the circle this far from the boresight, in a slot of the observation."""
        boresight, bearing = self.boresight[slot - self.slots.start], np.linspace(0, 2 * np.pi, 91)[:, None]
        east, north = _axes_at(boresight)
        angle = np.radians(angle_deg)
        return _azimuth_elevation_deg(
            np.cos(angle) * boresight + np.sin(angle) * (np.sin(bearing) * east + np.cos(bearing) * north)
        )


def sky_view(result: ObservationResult, policies: Sequence[str], slot: int) -> SkyView:
    """For the run of whole windows, at least `STRETCH_S` long where there is that much, that holds the slot."""
    plan, k, scene, exposure = result.plan, result.telescope, result.plan.scene, result.exposure
    pointing, every = exposure.target.pointing, list(observed_windows(result).items())
    count = -(-STRETCH_S // scene.scenario.window_s)
    first = next(index for index, (_, slots) in enumerate(every) if slot in slots) // count * count
    windows = dict(every if result.observation.duration_s <= STRETCH_S else every[first : first + count])
    slots = range(min(each.start for each in windows.values()), max(each.stop for each in windows.values()))

    def scheduled_jy(w: int) -> Floats:
        return np.stack([plan.satellite_jy(policy, k, w) for policy in policies], axis=1)

    def other_jy(system: OtherSystem, muted: list[Bools], w: int) -> Floats:
        beams_jy = system.epfd_jy(system.exposure(k), w)
        lit = np.stack([~(muted[w] & plan.mutes_others(policy)) for policy in policies], axis=1)
        summed_jy = np.zeros((len(system.scene.tracks(w).numbers), len(policies), beams_jy.shape[1]))
        np.add.at(summed_jy, system.beams(w)[0], lit[..., None] * beams_jy[:, None])
        return summed_jy

    systems, fleets = other_systems(scene), [_fleet(exposure, windows, slots, len(policies), scheduled_jy)]
    for system, muted in zip(systems, muted_beams(scene), strict=True):
        fleets.append(_fleet(system.exposure(k), windows, slots, len(policies), partial(other_jy, system, muted)))
    numbers, direction, closest_deg, epfd_jy = map(np.concatenate, zip(*fleets, strict=True))

    local = _local_axes(pointing.place).T
    direction = direction @ local
    boresight = pointing.boresight_itrs(pointing.span.start, np.array(slots) + 0.5) @ local
    across, along = (np.einsum("sti,ti->st", direction, axis) for axis in _axes_at(boresight))
    rules_deg = {
        policy: np.array([plan.angles_deg(policy, k, w) for w, own in windows.items() for _ in own])
        for policy in policies
    }
    return SkyView(
        slots,
        pointing.horizon_deg,
        numbers,
        np.repeat(np.arange(len(fleets)), [len(each[0]) for each in fleets]),
        tuple(system.operator.name for system in systems),
        *_azimuth_elevation_deg(direction),
        earth.angle_deg(direction, boresight),
        np.degrees(np.arctan2(across, along)),
        closest_deg,
        {policy: epfd_jy[:, index] for index, policy in enumerate(policies)},
        rules_deg,
        boresight,
    )


def _fleet(
    exposure: Exposure, windows: dict[int, range], slots: range, policies: int, window_jy: Callable[[int], Floats]
) -> tuple[Ints, Floats, Floats, Floats]:
    """One operator's satellites in sight: their numbers, directions in ITRS, closest approaches and EPFD.

    The EPFD is (satellites, policies, slots), as `window_jy` gives it for all the satellites of one window.
    """
    scene, pointing = exposure.scene, exposure.target.pointing
    in_view = {w: np.flatnonzero(exposure.sight(w).in_view.any(axis=1)) for w in windows}
    numbers = np.unique(np.concatenate([scene.tracks(w).numbers[rows] for w, rows in in_view.items()]))
    direction, closest_deg = np.full((len(numbers), len(slots), 3), np.nan), np.full(len(numbers), np.inf)
    epfd_jy = np.zeros((len(numbers), policies, len(slots)))
    for w, rows in in_view.items():
        tracks, sight, observed = scene.tracks(w), exposure.sight(w), scene.windows[w].slots_of(pointing.span)
        owners = np.searchsorted(numbers, tracks.numbers[rows])
        into = slice(windows[w].start - slots.start, windows[w].stop - slots.start)
        seen = earth.unit(tracks.itrs_km[rows, observed] - pointing.place.itrs_km)
        direction[owners, into] = np.where(sight.in_view[rows, observed][..., None], seen, np.nan)
        closest_deg[owners] = np.minimum(closest_deg[owners], sight.closest_deg[rows])
        epfd_jy[owners, :, into] = window_jy(w)[rows, :, observed]
    return numbers, direction, closest_deg, epfd_jy


def _local_axes(place: earth.Place) -> Floats:
    """Rows east, north and up, in ITRS."""
    lon = np.radians(place.lon_deg)
    east = np.array([-np.sin(lon), np.cos(lon), 0.0])
    return np.array([east, np.cross(place.up, east), place.up])


def _axes_at(direction: Floats) -> tuple[Floats, Floats]:
    """East and north, turned as the zenith is when it tilts to `direction` (..., 3). Steady even at the zenith."""
    x, y, z = np.moveaxis(direction, -1, 0)
    east = np.stack([1 - x * x / (1 + z), -x * y / (1 + z), -x], axis=-1)
    return east, np.cross(direction, east)


def _azimuth_elevation_deg(local: Floats) -> tuple[Floats, Floats]:
    x, y, z = np.moveaxis(local, -1, 0)
    return np.degrees(np.arctan2(x, y)) % 360, np.degrees(np.arctan2(z, np.hypot(x, y)))
