"""One result run again with one setting changed. Every point is a whole audited run."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
import pandas as pd

from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.pipeline import run_group
from skyshare_core.planning.targets import settle_all
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.radio.sensitivity import sensitivity_jy
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.results.whole_schedule import over_the_schedule
from skyshare_core.scenario import SETTINGS, UNPROTECTED, Observation, Scenario

THRESHOLD, WINDOW, DIAMETER, LOAD = "threshold_jy", "window_s", "diameter_m", "load"

_ROUND_JY = tuple(float(f"{digit}e{power}") for power in range(-9, 7) for digit in (1, 2, 5))
_STRICTER, _LOOSER = 2, 3  # a stricter limit takes a much slower run
_WINDOWS_S = (1, 5, 15, 30, 60)
_DIAMETERS_M = (15.0, 30.0, 60.0, 100.0)
_LOADS = (0.5, 0.65, 0.8, 0.9, 0.95)  # a full network is slow to plan
_APART, _LOADS_APART = 1.3, 1.025  # a value nearer than this factor to the current one would hide it
_OF_THE_SCENARIO = (WINDOW, LOAD)


@dataclass(frozen=True)
class Outcome:
    """One policy's figures in one run, as the Overview gives them. The costs are those of the whole schedule."""

    met: bool
    displaced: float
    lost_mbps: float
    moved: float
    withheld_beams: float
    mean_jy: float
    sensitivity_jy: float
    """The faintest source after the observation's duration."""
    roi_km: float


Point = Mapping[str, Outcome]
"""By policy."""


@dataclass(frozen=True)
class Sweep:
    """`setting` is THRESHOLD or DIAMETER, which change at the one telescope, or WINDOW or LOAD."""

    scenario: Scenario
    """With the one baseline that is compared."""
    id: str
    group: frozenset[str]
    """The ids of all the observations in its schedule."""
    setting: str
    current: float

    @classmethod
    def of(cls, result: ObservationResult, baseline: str, setting: str) -> Self:
        scenario = result.scenario.replace(baseline=baseline)
        current = getattr(scenario if setting in _OF_THE_SCENARIO else result.observation, setting)
        return cls(scenario, result.id, frozenset((result.id, *result.joint_with)), setting, current)

    @property
    def policies(self) -> tuple[str, ...]:
        """The lack of protection costs nothing, and its level depends on neither the limit nor our schedule."""
        protecting = tuple(each for each in self.scenario.policies if each != UNPROTECTED)
        return (*protecting, UNPROTECTED) if self.setting == DIAMETER else protecting

    @property
    def values(self) -> list[float]:
        """The current value, then the others from the nearest to the farthest."""
        spec, now = SETTINGS[self.setting], self.current
        duration_s = self.scenario.observations[self._index].duration_s
        offered: dict[str, tuple[float, ...]] = {
            THRESHOLD: _ROUND_JY,
            WINDOW: tuple(each for each in _WINDOWS_S if each <= duration_s),
            DIAMETER: _DIAMETERS_M,
            LOAD: _LOADS,
        }
        allowed = [each for each in offered[self.setting] if (spec.low or 0) <= each <= (spec.high or math.inf)]
        apart = _LOADS_APART if self.setting == LOAD else _APART
        below = [each for each in allowed if each < now / apart]
        above = [each for each in allowed if each > now * apart]
        if self.setting == THRESHOLD:
            below, above = below[-_STRICTER:], above[:_LOOSER]
        return sorted([now, *above, *below], key=lambda each: round(abs(math.log(each / now)), 6))

    def scenario_at(self, value: float) -> Scenario:
        if self.setting in _OF_THE_SCENARIO:
            return self.scenario.replace(**{self.setting: value})
        observations = list(self.scenario.observations)
        observations[self._index] = observations[self._index].replace(**{self.setting: value})
        return self.scenario.replace(observations=observations)

    def run_at(self, value: float, stage: Reporter = NO_PROGRESS) -> Point | InputError:
        """The point, or why a run refuses that value."""
        try:
            scenario = self.scenario_at(value)
            elements = load_elements(scenario.elements)
            targets = [each for each in settle_all(scenario, elements) if each.observation.id in self.group]
            results = run_group(scenario, elements, targets, stage)
        except InputError as error:
            return InputError(str(error))  # without its traceback, which would keep the run's arrays alive
        return self.point_of(next(each for each in results if each.id == self.id))

    def point_of(self, result: ObservationResult) -> Point:
        point = {}
        for policy in self.policies:
            if policy == UNPROTECTED:
                level = result.today.unprotected
                met, mean_jy, costs = level.holds, level.median_jy, (0.0, 0.0, 0.0, 0.0)
            else:
                own = over_the_schedule(result, policy)
                met, mean_jy, costs = (
                    own.met,
                    own.mean_jy,
                    (own.displaced, own.lost_mbps, own.moved, own.withheld_beams),
                )
            faintest_jy = _faintest_jy(result.observation, mean_jy)
            point[policy] = Outcome(met, *costs, mean_jy, faintest_jy, result.roi.radius_km)
        return point

    def table(self, points: Mapping[float, Point]) -> pd.DataFrame:
        """Columns value, policy, known and those of `Outcome`, by rising value. What is not yet known is NaN."""
        unknown = Outcome(False, *[math.nan] * 7)
        rows = [
            {"value": value, "policy": policy, "known": value in points}
            | asdict(points[value][policy] if value in points else unknown)
            for value in sorted(self.values)
            for policy in self.policies
        ]
        return pd.DataFrame(rows)

    @property
    def _index(self) -> int:
        return self.scenario.observation_ids.index(self.id)


def _faintest_jy(observation: Observation, mean_jy: float) -> float:
    return float(sensitivity_jy(observation, np.array([float(observation.duration_s)]), mean_jy)[0])
