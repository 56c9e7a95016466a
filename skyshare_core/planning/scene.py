"""The satellites over the span of one observation, or of several planned together."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Self

import numpy as np

from skyshare_core.arrays import Ints
from skyshare_core.cache import CACHE
from skyshare_core.inputs.operator_files import OtherOperator
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.planning.targets import Target
from skyshare_core.radio.channels import ChannelClasses
from skyshare_core.radio.operator import Operator
from skyshare_core.scenario import Scenario
from skyshare_core.scenario.other_fleets import other_fleets
from skyshare_core.sky.timeline import covering
from skyshare_core.sky.tracks import Tracks, track


class Scene:
    """Everything is computed a window at a time and kept in the bounded cache, so memory does not grow with duration.

    `w` is always a window's index.
    """

    def __init__(self, scenario: Scenario, constellation: Constellation, targets: Sequence[Target]) -> None:
        self.scenario = scenario
        self.operator = Operator.of(scenario, constellation)
        self.targets = tuple(targets)
        self.classes = ChannelClasses.of(scenario, [target.observation for target in targets])
        self.span = covering([target.pointing.span for target in targets])
        self.windows = self.span.windows(scenario.window_s)
        self.reach = tuple(dict.fromkeys((target.pointing.place, self.reach_km(target)) for target in targets))

    def reach_km(self, target: Target) -> float:
        """How far from this telescope cells are scheduled. The tracks hold every satellite that can serve those."""
        return 0.0

    @cached_property
    def others(self) -> tuple[tuple[OtherOperator, "Scene"], ...]:
        """Each other operator, with its own satellites over the same targets and windows."""
        fleets = other_fleets(self.scenario, self.span.start)
        return tuple((each.operator, Scene(each.scenario, each.constellation, self.targets)) for each in fleets)

    def of_targets(self, targets: Sequence[Target], **changes: object) -> Self:
        """A scene on the same orbits for these targets, after changes to the scenario's own settings."""
        scenario = self.scenario.replace(observations=[target.observation for target in targets], **changes)
        return type(self)(scenario, self.operator.constellation, targets)

    def key(self, w: int) -> Hashable:
        """A cache key for everything that the window's tracks depend on."""
        return self.operator.constellation.key, self.windows[w], self.reach, self.operator.min_elevation_deg

    def slots(self, w: int) -> slice:
        return self.span.slots_of(self.windows[w])

    def tracks(self, w: int) -> Tracks:
        return CACHE.get(
            ("tracks", self.key(w)),
            lambda: track(self.operator.constellation, self.windows[w], self.reach, self.operator.min_elevation_deg),
        )

    def numbers(self, w: int) -> Ints:
        """The satellite of each row. They are cached apart, since a long observation's tracks do not all fit."""
        return CACHE.get(("numbers", self.key(w)), lambda: self.tracks(w).numbers)

    def risen(self, w: int) -> Ints:
        """The rows of the satellites that are above some telescope's horizon in the window."""

        def find() -> Ints:
            itrs_km = self.tracks(w).itrs_km
            risen = np.zeros(len(itrs_km), bool)
            for place, _ in self.reach:
                risen |= ((itrs_km - place.itrs_km) @ place.up > 0).any(axis=1)
            return np.flatnonzero(risen)

        return CACHE.get(("risen", self.key(w)), find)
