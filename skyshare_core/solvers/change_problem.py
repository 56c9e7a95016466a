"""The problem of changing a schedule as little as possible, as plain arrays.

A request is one beam that a cell asks for. It is kept, moved to another satellite or channel, or lost. A move costs
`move_cost` and a loss 1, times the request's share of its cell and its window's share of the slots.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from skyshare_core.arrays import Bools, Floats, Ints


class Options(NamedTuple):
    """The i-th of some requests may use the satellites `rows[first[i] : first[i + 1]]`, its own among them."""

    first: Ints
    rows: Ints
    jy: Floats
    """What a whole beam adds to each telescope's mean before its channel's factor, float32 (telescopes, pairs)."""


@dataclass(frozen=True)
class ChangeWindow:
    telescopes: Ints
    """Those that listen in this window. The arrays below have a row for each of them."""
    rows: Ints
    """Each request's satellite before any change, int32. It is under 0 for one that has none, and never gets one."""
    channels: Ints
    room: Floats
    """The beams that each satellite then has left on each channel, (satellites, channels)."""
    may_change: Bools
    kept_jy: Floats
    """What each request then adds to each telescope's mean, float32 (telescopes, requests)."""
    factors: Floats
    """(telescopes, channels)."""
    options: Callable[[Ints], Options]
    """Prices these requests' satellites. It is slow, so it is asked only about those that may be worth changing."""


@dataclass(frozen=True)
class ChangeProblem:
    demand: Floats
    """In beams, (requests,)."""
    share: Floats
    """One over the number of its cell's requests. They lie together, and no two of them may use one channel."""
    beam: Ints
    """Each request's number within its cell."""
    move_cost: float
    slots: Ints
    """(windows,)."""
    observed: Floats
    """The part of each telescope's observation that falls in each window, (telescopes, windows)."""
    window: Callable[[int], ChangeWindow]
