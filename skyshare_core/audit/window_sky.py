"""Where one fleet's satellites are in a window, and how well each telescope hears them."""

import math
from collections.abc import Sequence
from datetime import datetime
from typing import Protocol

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.audit import formulas
from skyshare_core.audit.geometry import Clock
from skyshare_core.audit.listener import Listener, Orbits, View
from skyshare_core.audit.risen import risen
from skyshare_core.cache import CACHE
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.scenario import Observation, Scenario

ELEVATION_TOLERANCE_DEG = 1e-4  # result files round positions to 10 cm
_GRAZING_DEG = 0.5  # a satellite this far under the horizon at three moments of a window may be up between them


class Span(Protocol):
    """A window."""

    @property
    def start(self) -> datetime: ...

    @property
    def slots(self) -> int: ...


class WindowSky:
    """`steps` samples a slot."""

    def __init__(
        self, scenario: Scenario, constellation: Constellation, observations: Sequence[Observation], steps: int
    ) -> None:
        self.scenario, self.constellation, self.observations = scenario, constellation, tuple(observations)
        self.start = min(each.start for each in observations if each.start)
        self.steps = steps
        self.antenna = formulas.antenna_settings(scenario)
        self.channels = formulas.channels(scenario)
        self.listeners = [Listener(scenario, observation, 1 / steps) for observation in observations]

    def audible(self, span: Span, k: int) -> Ints:
        """The satellites that may be above telescope k's horizon at some moment of the window."""
        return risen(self.constellation, [self.observations[k]], span.start, span.slots, -_GRAZING_DEG)[0]

    def by_slot(self, samples: Floats) -> Floats:
        """The mean of each slot's samples, which are along the last axis."""
        return samples.reshape(*samples.shape[:-1], -1, self.steps).mean(axis=-1)

    def first_slot(self, k: int, origin: datetime) -> int:
        start = self.observations[k].start
        assert start
        return math.floor((start - origin).total_seconds() + 0.5)

    def observing(self, span: Span) -> list[int]:
        durations_s = enumerate(observation.duration_s for observation in self.observations)
        return [k for k, duration_s in durations_s if -duration_s < self.first_slot(k, span.start) < span.slots]

    def clock(self, span: Span) -> Clock:
        offsets_s = (np.arange(span.slots * self.steps) + 0.5) / self.steps
        key = ("audit clock", span.start, span.slots, self.steps)
        return CACHE.get(key, lambda: Clock.of(span.start, offsets_s))

    def orbits(self, span: Span, listed: Ints) -> Orbits:
        when = self.constellation.key, span.start, span.slots, self.steps

        def states(index: Ints) -> Floats:
            return np.array(self.clock(span).states([self.constellation.satrecs[i] for i in index]))

        def propagate() -> Orbits:
            # The satellites that are up are in several lists, so they are propagated once for all of them.
            observing = [self.observations[k] for k in self.observing(span)]
            numbers = risen(self.constellation, observing, span.start, span.slots)[0]
            up, index = (np.flatnonzero(np.isin(self.constellation.numbers, each)) for each in (numbers, listed))
            shared = CACHE.get(("audit states", when, up.tobytes()), lambda: states(up), evict_first=True)
            is_up, found = np.isin(index, up), np.empty((2, len(index), *shared.shape[2:]))
            found[:, is_up], found[:, ~is_up] = shared[:, np.searchsorted(up, index[is_up])], states(index[~is_up])
            placed = np.isfinite(found[0]).all(axis=(1, 2))
            satrecs = [self.constellation.satrecs[i] for i in index[placed]]
            return Orbits(when, self.constellation.numbers[index[placed]], satrecs, found[0, placed], found[1, placed])

        return CACHE.get(("audit orbits", when, listed.tobytes()), propagate, evict_first=True)

    def view(self, span: Span, orbits: Orbits, k: int) -> View:
        listener = self.listeners[k]
        key = ("audit view", orbits.key, listener.aim)
        return CACHE.get(key, lambda: listener.view(self.clock(span), orbits), evict_first=True)

    def response(self, span: Span, listed: Ints, k: int) -> Floats:
        """share × G_rx / G_rx,max, (satellites of the orbits, times)."""
        listener, orbits = self.listeners[k], self.orbits(span, listed)
        return listener.share * CACHE.get(
            ("audit response", orbits.key, listener.aim, listener.wavelengths),
            lambda: listener.response(self.clock(span), orbits, self.view(span, orbits, k)),
            evict_first=True,
        )
