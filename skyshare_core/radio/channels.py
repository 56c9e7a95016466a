"""The downlink's channels, and how loudly each telescope hears each of them.

Inside the engine a channel is an index from 0. Unless channels are planned there is only one, which stands for all.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.radio.link import band_overlap
from skyshare_core.scenario import Observation, Scenario
from skyshare_core.scenario.scenario import KU_BAND_GHZ

HEARD_SHARE = 0.01
"""Of the loudest channel. What a channel only leaks into the band is seldom a reason to avoid it."""


@dataclass(frozen=True)
class ChannelPlan:
    beams: tuple[int, ...]
    """How many beams a satellite has on each channel."""
    first_number: int
    """The number by which files know the lowest channel. 0 where channels are not planned."""

    @classmethod
    def of(cls, scenario: Scenario) -> "ChannelPlan":
        if scenario.channels != "planned":
            return cls((scenario.beams,), 0)
        count, below = len(channel_edges_ghz(scenario)) - 1, scenario.downlink_low_ghz - KU_BAND_GHZ[0]
        skipped = below * 1000 / scenario.channel_mhz
        is_on_grid = (
            abs(skipped - round(skipped)) < 1e-6 and skipped >= 0 and scenario.downlink_low_ghz < KU_BAND_GHZ[1]
        )
        beams = tuple(scenario.beams // count + (index < scenario.beams % count) for index in range(count))
        return cls(beams, round(skipped) + 1 if is_on_grid else 1)

    @property
    def is_planned(self) -> bool:
        return bool(self.first_number)

    def in_turn(self, channels: Sequence[int], demand: float = 1.0) -> Ints:
        """A channel for each cell of this demand that fits on these channels of one satellite, taking them in turn."""
        seats = np.array([(self.beams[channel] + 1e-9) // demand for channel in channels])
        return np.array(channels)[np.nonzero(np.arange(seats.max())[:, None] < seats)[1]]


def channel_edges_ghz(scenario: Scenario) -> Floats:
    low, high = scenario.downlink_low_ghz, scenario.downlink_high_ghz
    return np.linspace(low, high, round((high - low) * 1000 / scenario.channel_mhz) + 1).round(9)


def channel_factors(observation: Observation, scenario: Scenario) -> tuple[float, ...]:
    """What a beam on each channel adds to the observed band's mean, against the mean over the channels."""
    band, count = band_overlap(observation, scenario), len(ChannelPlan.of(scenario).beams)
    if count == 1 or not band.share:
        return (1.0,) * count
    edges, (low, high) = channel_edges_ghz(scenario), np.array(scenario.as_averaged(observation).bands_ghz).T
    overlap_ghz = np.clip(high, edges[:-1, None], edges[1:, None]) - np.clip(low, edges[:-1, None], edges[1:, None])
    shares = overlap_ghz.sum(axis=1) * 1e9 / band.observed_hz + band.leaked_share
    return tuple((shares / band.share).round(9).tolist())


@dataclass(frozen=True)
class ChannelClasses:
    """The channels, grouped so that no telescope can tell those of one class apart. The quietest class comes first."""

    plan: ChannelPlan
    members: tuple[tuple[int, ...], ...]
    factors: tuple[tuple[float, ...], ...]
    """For each class, each telescope's `channel_factors` value."""

    @classmethod
    def of(cls, scenario: Scenario, observations: Sequence[Observation]) -> "ChannelClasses":
        grouped: dict[tuple[float, ...], list[int]] = {}
        for channel, factors in enumerate(
            zip(*(channel_factors(each, scenario) for each in observations), strict=True)
        ):
            grouped.setdefault(factors, []).append(channel)
        order = tuple(sorted(grouped, key=sum))
        return cls(ChannelPlan.of(scenario), tuple(tuple(grouped[factors]) for factors in order), order)

    def __len__(self) -> int:
        return len(self.members)

    @cached_property
    def of_channel(self) -> Ints:
        """Each channel's class."""
        pairs = sorted((channel, index) for index, channels in enumerate(self.members) for channel in channels)
        return np.array([index for _, index in pairs])

    @cached_property
    def beams(self) -> Ints:
        """How many beams a satellite has in each class."""
        return np.bincount(self.of_channel, self.plan.beams).astype(np.int64)

    def heard_by(self, k: int, least_share: float = HEARD_SHARE) -> Bools:
        """Which classes telescope k hears, at this share of the loudest or more."""
        factors = np.array(self.factors)[:, k]
        return factors / factors.max() >= least_share

    def faint_shares(self) -> list[float]:
        """Each share under `HEARD_SHARE` at which some telescope picks up some class, highest first."""
        shares = np.array(self.factors) / np.max(self.factors, axis=0)
        return np.unique(shares[(shares > 0) & (shares < HEARD_SHARE)])[::-1].tolist()

    def quotas(self, counts: Ints, times: int = 1) -> Ints:
        """Divide each satellite's count of beams among the classes, the quietest first, (satellites, classes)."""
        room = times * self.beams
        return np.clip(counts[:, None] - (np.cumsum(room) - room), 0, room)

    def deal(self, rows: Ints, classes: Ints, demand: float = 1.0) -> Ints:
        """A channel for each beam, given its satellite and its class, so that no channel has more than it can take."""
        channels = np.zeros(len(rows), np.int8)
        for index in np.flatnonzero(np.bincount(classes)) if self.plan.is_planned else ():
            own, turn = np.flatnonzero(classes == index), self.plan.in_turn(self.members[index], demand)
            channels[own] = turn[(rank_within(rows[own]) + rows[own]) % len(turn)]  # each satellite starts elsewhere
        return channels


def rank_within(groups: Ints, values: Floats | None = None) -> Ints:
    """Each item's place in its group, from 0: by rising value, or else in the order given."""
    # Complex numbers sort by their real parts first, and three times as fast as `np.lexsort` does.
    keys = groups if values is None else np.column_stack((groups, values)).astype(float).view(complex).ravel()
    order, places, rank = np.argsort(keys, kind="stable"), np.arange(len(groups)), np.empty(len(groups), np.int64)
    opens_group = np.diff(groups[order], prepend=0) != 0
    rank[order] = places - np.maximum.accumulate(places * opens_group)
    return rank
