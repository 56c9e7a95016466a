"""The rules that every beam and every satellite of a network must keep, whatever the policy."""

from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.audit import formulas, geometry
from skyshare_core.audit.beam_lists import DARK, CellBeams
from skyshare_core.audit.findings import EXAMPLES, Fault
from skyshare_core.audit.geometry import Clock
from skyshare_core.audit.window_sky import ELEVATION_TOLERANCE_DEG, Span, WindowSky
from skyshare_core.cache import CACHE

LOAD_TOLERANCE = 1e-6
"""In beams."""


@dataclass(frozen=True)
class PlacedBeams:
    """Beams as the audit works with them. Arrays begin with (beams,)."""

    satellite: Ints
    """The index in the constellation, or -1 where it has no such satellite."""
    channel: Ints
    """The index among the downlink's channels. A beam on none of them is put on the first."""
    demand: Floats
    """0 for a beam whose satellite or cell is unknown."""
    up: Floats
    """The normal at the cell's centre, (beams, 3)."""

    def take(self, which: Ints) -> "PlacedBeams":
        return PlacedBeams(self.satellite[which], self.channel[which], self.demand[which], self.up[which])


def place_beams(sky: WindowSky, beams: CellBeams, up: Floats) -> PlacedBeams:
    numbers, first = sky.constellation.numbers, min(sky.channels)
    satellite = np.minimum(np.searchsorted(numbers, beams.satellite), len(numbers) - 1).astype(np.int32)
    satellite[(numbers[satellite] != beams.satellite) | np.isnan(up[:, 0])] = -1
    channel = beams.channel.astype(np.int64) - first
    channel[(channel < 0) | (channel >= len(sky.channels))] = 0
    demand = np.where((satellite >= 0) & (beams.demand > 0), beams.demand, 0.0)
    return PlacedBeams(satellite, channel.astype(np.int8), demand, up)


def beam_faults(sky: WindowSky, span: Span, beams: CellBeams, placed: PlacedBeams) -> list[Fault]:
    """Beams with no such cell, channel or orbit, with an impossible demand, or from a satellite that is too low."""
    is_cell = ~np.isnan(placed.up[:, 0])
    faults = [Fault("cell", f"{cell:x} is not an H3 cell") for cell in beams.cells[~is_cell][:EXAMPLES].tolist()]
    for number in beams.satellite[placed.channel + min(sky.channels) != beams.channel][:EXAMPLES]:
        faults.append(Fault("channel", f"a beam of satellite {number} has no channel of the downlink"))
    for i in np.flatnonzero(~((beams.demand > 0) & (beams.demand <= 1 + LOAD_TOLERANCE)))[:EXAMPLES]:
        faults.append(Fault("beams", f"a beam of cell {int(beams.cells[i]):x} has a demand of {beams.demand[i]:.6g}"))

    # A satellite rises and sets once in a window, so it is lowest in the first slot or the last. The extra row is -1's.
    ends_m = np.full((len(sky.constellation.numbers) + 1, 2, 3), np.nan)
    used = np.flatnonzero(np.bincount(placed.satellite + 1)[1:])
    key = ("audit ends", span.start, span.slots)
    clock = CACHE.get(key, lambda: Clock.of(span.start, np.array([0.5, span.slots - 0.5])))
    ends_m[used] = clock.states([sky.constellation.satrecs[i] for i in used])[0]
    has_orbit = np.isfinite(ends_m).all(axis=(1, 2))[placed.satellite]
    for number in np.unique(beams.satellite[is_cell & ~has_orbit])[:EXAMPLES]:
        faults.append(Fault("orbit", f"satellite {number} has no usable orbit"))
    which = placed.satellite.astype(np.int64)
    lowest_deg = formulas.lowest_elevation_deg(ends_m, which, geometry.surface_m(placed.up), placed.up)
    is_low = has_orbit & (lowest_deg < sky.scenario.min_elevation_deg - ELEVATION_TOLERANCE_DEG)
    for i in np.flatnonzero(is_low)[:EXAMPLES]:
        stands = f"is only {lowest_deg[i]:.2f}° above cell {int(beams.cells[i]):x}"
        faults.append(Fault("elevation", f"satellite {beams.satellite[i]} {stands}"))
    return faults


def spent_beams(sky: WindowSky, placed: PlacedBeams) -> Floats:
    """The beams that each satellite of the constellation spends on each channel, (satellites, channels)."""
    shape = len(sky.constellation.numbers), len(sky.channels)
    column = np.maximum(placed.satellite, 0) * shape[1] + placed.channel
    return np.bincount(column, placed.demand, shape[0] * shape[1]).astype(float).reshape(shape)


def overloads(sky: WindowSky, spent: Floats) -> list[Fault]:
    numbers, beams, channels = sky.constellation.numbers, sky.scenario.beams, list(sky.channels.items())
    over = np.argwhere(spent > np.array([limit for _, limit in channels]) + LOAD_TOLERANCE)
    # A satellite's beams are those of its channels, so one that is over in all is over on a channel too.
    totals = {i: spent[i].sum() for i in over[:, 0].tolist()}
    faults = [
        Fault("beams", f"satellite {numbers[i]} lights {total:.6g} beams, and has {beams}")
        for i, total in totals.items()
        if total > beams + LOAD_TOLERANCE
    ][:EXAMPLES]
    for i, j in over[: EXAMPLES if sky.scenario.channels == "planned" else 0]:
        lights = f"lights {spent[i, j]:.6g} beams on channel {channels[j][0]}"
        faults.append(Fault("beams", f"satellite {numbers[i]} {lights}, and has {channels[j][1]}"))
    return faults


def channel_clashes(sky: WindowSky, beams: CellBeams) -> list[Fault]:
    """Cells with two beams on one channel. `beams` is by rising cell."""
    if sky.scenario.channels != "planned":
        return []
    repeats = np.flatnonzero(beams.cells[1:] == beams.cells[:-1])
    several = np.union1d(repeats, repeats + 1)
    several = several[beams.satellite[several] != DARK]
    several = several[np.lexsort((beams.channel[several], beams.cells[several]))]
    cells, channel = beams.cells[several], beams.channel[several]
    clashes = np.flatnonzero((cells[1:] == cells[:-1]) & (channel[1:] == channel[:-1]))[:EXAMPLES]
    return [Fault("channel", f"cell {int(cells[i]):x} has two beams on channel {channel[i]}") for i in clashes]
