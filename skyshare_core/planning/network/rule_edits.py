"""What the rules of boresight avoidance do to a schedule, step by step as the exclusion zone grows."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.planning.network.lot import (
    NO_ROOM,
    Bans,
    Requests,
    Seats,
    banned_channels,
    has_room,
    seat,
    sibling_channels,
)
from skyshare_core.sky.coverage import Coverage, can_serve

STEP, PLACE, ROW, CHANNEL = range(4)
"""The columns of a log of edits. Step 0 is the angles' work, and step n that of shutting the zone's n-th place."""


class Zone(NamedTuple):
    places: Ints
    """Nearest the telescope first."""
    channels: int
    """The set of channels that it shuts."""


@njit(nogil=True, cache=True)
def apply_rules(
    coverage: Coverage,
    requests: Requests,
    bans: Bans,
    seats: Seats,
    candidates: Ints,
    may_change: Bools,
    zone: Zone,
    key: int,
) -> Ints:
    """Change `seats` and `bans.zone` in place, and return the log, (edits, 4).

    Of the `candidates`, each whose beam is banned takes another by lot, in the order given. One that finds no room
    waits for a beam that the zone frees.
    """
    log, count = np.empty((2 * len(candidates) + len(zone.places), 4), np.int32), 0
    for c in candidates:
        if banned_channels(bans, seats.rows[c], c) >> seats.channels[c] & 1:
            _release(requests, seats, c)
            log[count, PLACE] = c
            count += 1
    waiting, waits = np.empty(count, np.int64), 0
    all_channels = (1 << seats.room.shape[1]) - 1
    for edit in range(count):
        c = log[edit, PLACE]
        if bans.zone[c] != all_channels:
            seat(coverage, requests, bans, seats, c, key, False)
            if seats.rows[c] < 0:
                waiting[waits] = c
                waits += 1
        _note(log, edit, 0, seats, c)

    cursor = np.zeros(seats.room.shape, np.int64)  # the waiting places before it are of no use to that beam
    for step, c in enumerate(zone.places):
        if not may_change[c]:
            continue
        bans.zone[c] |= zone.channels
        s, channel = seats.rows[c], seats.channels[c]
        if s < 0 or not zone.channels >> channel & 1:
            continue
        _release(requests, seats, c)
        if bans.zone[c] != all_channels:
            seat(coverage, requests, bans, seats, c, key, False)
        _note(log, count, step + 1, seats, c)
        count += 1
        while cursor[s, channel] < waits:
            other = waiting[cursor[s, channel]]
            if seats.rows[other] < 0 and can_serve(coverage, s, other):
                closed = banned_channels(bans, s, other) | sibling_channels(requests, seats, other)
                if not closed >> channel & 1:
                    if not has_room(seats, s, channel, requests.demand[other]):
                        break
                    seats.rows[other], seats.channels[other] = s, channel
                    seats.room[s, channel] -= requests.demand[other]
                    _note(log, count, step + 1, seats, other)
                    count += 1
            cursor[s, channel] += 1
    return log[:count]


@njit(nogil=True, cache=True)
def running_totals(log: Ints, edit_jy: Floats, kept_jy: Floats, share: Floats, steps: int) -> Floats:
    """The change in EPFD, the cells lost and the cells moved after each step, (3, steps + 1)."""
    totals, last_edit = np.zeros((3, steps + 1)), np.full(len(share), -1, np.int32)
    for edit in range(len(log)):
        step, c = log[edit, STEP], log[edit, PLACE]
        before = last_edit[c]
        totals[0, step] += np.float64(edit_jy[edit]) - np.float64(kept_jy[c] if before < 0 else edit_jy[before])
        totals[1 if log[edit, ROW] < 0 else 2, step] += share[c]
        if before >= 0:
            totals[1 if log[before, ROW] < 0 else 2, step] -= share[c]
        last_edit[c] = edit
    for step in range(steps):
        for figure in range(3):
            totals[figure, step + 1] += totals[figure, step]
    return totals


@register_jitable(_nrt=False, forceinline=True)
def _release(requests: Requests, seats: Seats, c: int) -> None:
    seats.room[seats.rows[c], seats.channels[c]] += requests.demand[c]
    seats.rows[c] = NO_ROOM


@register_jitable(_nrt=False, forceinline=True)
def _note(log: Ints, edit: int, step: int, seats: Seats, c: int) -> None:
    log[edit, STEP], log[edit, PLACE], log[edit, ROW], log[edit, CHANNEL] = step, c, seats.rows[c], seats.channels[c]
