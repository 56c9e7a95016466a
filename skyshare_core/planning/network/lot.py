"""How the operator gives a cell its beam: by lot, among the satellites and then the channels that have room."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.sky.coverage import Coverage, can_serve, elevation_sine

NO_ROOM, OUT_OF_SIGHT = -1, -2
"""In place of a satellite's row."""

_GUESSES = 6
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_TOLERANCE = 1e-9


class Requests(NamedTuple):
    """The beams that cells ask for, as in a `Region`."""

    cell: Ints
    beam: Ints
    demand: Floats


class Seats(NamedTuple):
    """A schedule. Kernels change it in place."""

    rows: Ints
    """Each request's satellite, int32. It is under 0 for one that has none."""
    channels: Ints
    room: Floats
    """The beams that each satellite has left on each channel, (satellites, channels)."""

    def copy(self) -> "Seats":
        return Seats(self.rows.copy(), self.channels.copy(), self.room.copy())


class Bans(NamedTuple):
    """What boresight avoidance forbids. A set of channels is a number with a bit for each."""

    dark: Ints
    """The channels that each satellite may not use at all."""
    steered: Ints
    """Those that it may not use near a telescope, (telescopes, satellites)."""
    is_near: Bools
    """(telescopes, requests)."""
    zone: Ints
    """The channels on which each request may not be served."""

    @staticmethod
    def none(satellites: int, requests: int) -> "Bans":
        no_telescope = np.zeros((0, satellites), np.int32), np.zeros((0, requests), bool)
        return Bans(np.zeros(satellites, np.int32), *no_telescope, np.zeros(requests, np.int32))


@njit(nogil=True, cache=True)
def seat_all(
    coverage: Coverage, requests: Requests, bans: Bans, seats: Seats, order: Ints, key: int, highest: bool
) -> None:
    """Give each request of `order` a beam in turn, or `NO_ROOM`. `highest` takes the highest satellite with room."""
    for c in order:
        seat(coverage, requests, bans, seats, c, key, highest)


@register_jitable(_nrt=False, forceinline=True)
def banned_channels(bans: Bans, s: int, c: int) -> int:
    banned = bans.dark[s] | bans.zone[c]
    for k in range(len(bans.steered)):
        if bans.is_near[k, c]:
            banned |= bans.steered[k, s]
    return banned


@register_jitable(_nrt=False, forceinline=True)
def sibling_channels(requests: Requests, seats: Seats, c: int) -> int:
    """The channels of the cell's other beams. It may have only one beam on each, where channels are planned."""
    taken, other = 0, c - requests.beam[c]
    while seats.room.shape[1] > 1 and other < len(requests.cell) and requests.cell[other] == requests.cell[c]:
        if other != c and seats.rows[other] >= 0:
            taken |= 1 << seats.channels[other]
        other += 1
    return taken


@register_jitable(_nrt=False, forceinline=True)
def has_room(seats: Seats, s: int, channel: int, demand: float) -> bool:
    return seats.room[s, channel] + _TOLERANCE >= demand


@register_jitable(_nrt=False, forceinline=True)
def seat(coverage: Coverage, requests: Requests, bans: Bans, seats: Seats, c: int, key: int, highest: bool) -> None:
    """The lot depends on the key and the cell, and not on the cell's place in any list."""
    first, last = coverage.first[coverage.tile[c]], coverage.first[coverage.tile[c] + 1]
    state = _mix(np.uint64(key) ^ requests.cell[c]) + np.uint64(requests.beam[c])
    demand, taken, chosen, channels = requests.demand[c], sibling_channels(requests, seats, c), NO_ROOM, 0
    # Guessing until a satellite fits is the same lot as a draw from all that fit, and far quicker.
    for _ in range(0 if highest or first == last else _GUESSES):
        state = _mix(state)
        s = coverage.near[first + _below(state, last - first)]
        if can_serve(coverage, s, c):
            channels = _channels_with_room(seats, s, demand) & ~(taken | banned_channels(bans, s, c))
            if channels:
                chosen = s
                break
    if chosen == NO_ROOM:
        best = -1.0
        for pair in range(first, last):
            s = coverage.near[pair]
            usable = _channels_with_room(seats, s, demand) & ~(taken | banned_channels(bans, s, c))
            if usable and can_serve(coverage, s, c):
                state = _mix(state)
                rank = elevation_sine(coverage, s, c) if highest else float(state >> np.uint64(11))
                if rank > best:
                    best, chosen, channels = rank, s, usable
    seats.rows[c] = chosen
    if chosen != NO_ROOM:
        seats.channels[c] = _one_of(channels, seats.room.shape[1], _mix(state))
        seats.room[chosen, seats.channels[c]] -= demand


@register_jitable(_nrt=False, forceinline=True)
def _channels_with_room(seats: Seats, s: int, demand: float) -> int:
    channels = 0
    for channel in range(seats.room.shape[1]):
        channels |= has_room(seats, s, channel, demand) << channel
    return channels


@register_jitable(forceinline=True)
def _one_of(channels: int, width: int, bits: np.uint64) -> int:
    count = 0
    for channel in range(width):
        count += channels >> channel & 1
    skipped, found = _below(bits, count), 0
    for channel in range(width):
        skipped -= channels >> channel & 1
        found += skipped >= 0
    return found


@register_jitable(forceinline=True)
def _below(bits: np.uint64, count: int) -> int:
    return int((bits >> np.uint64(32)) * np.uint64(count) >> np.uint64(32))


@register_jitable(forceinline=True)
def _mix(state: np.uint64) -> np.uint64:
    """SplitMix64."""
    z = state + _GOLDEN
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))
