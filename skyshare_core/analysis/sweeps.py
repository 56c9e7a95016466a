"""One result run again with one setting changed. Every point is a whole audited run."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
import pandas as pd

from skyshare_core.analysis.free_limit import APART, COARSE_JY, NONE_IS_FREE, Search, search_from, search_stage
from skyshare_core.errors import InputError
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.pipeline import run_group
from skyshare_core.planning.targets import settle_all
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.radio.sensitivity import sensitivity_jy
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.results.whole_schedule import over_the_schedule
from skyshare_core.scenario import SETTINGS, SKYSCHED, UNPROTECTED, Observation, Scenario

THRESHOLD, WINDOW, DIAMETER, LOAD = "threshold_jy", "window_s", "diameter_m", "load"

_STRICTER, _LOOSER = 2, 3  # a stricter limit takes a much slower run
_WINDOWS_S = (1, 5, 15, 30, 60)
_DIAMETERS_M = (15.0, 30.0, 60.0, 100.0)
_LOADS = (0.5, 0.65, 0.8, 0.9, 0.95)  # a full network is slow to plan
_LOADS_APART = 1.025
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
Points = Mapping[float, Point | InputError]
"""By the setting's value. An error says why a run refuses that value."""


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

    def values(self, points: Points) -> list[float]:
        """The values to run, as far as these points tell. Limits go on until they show where cells are first lost."""
        return list(dict.fromkeys(self._nearby + (search.tried_jy if (search := self.search(points)) else [])))

    def search(self, points: Points) -> Search | None:
        """For the strictest limit that loses no cell, if the limit is what is swept."""
        if self.setting != THRESHOLD:
            return None
        return search_from(self.current, {limit_jy: _is_free(point) for limit_jy, point in points.items()})

    def strictest_free_jy(self, stage: Reporter = NO_PROGRESS) -> float:
        """Makes only the runs of that search."""
        is_free: dict[float, bool] = {}
        while limit_jy := (search := search_from(self.current, is_free)).next_jy:
            is_free[limit_jy] = _is_free(self.run_at(limit_jy, search_stage(stage, len(is_free), limit_jy)))
        if not search.free_jy:
            raise InputError(NONE_IS_FREE)
        return search.free_jy

    @property
    def _nearby(self) -> list[float]:
        """The current value, then the others from the nearest to the farthest."""
        spec, now = SETTINGS[self.setting], self.current
        duration_s = self.scenario.observations[self._index].duration_s
        offered: dict[str, tuple[float, ...]] = {
            THRESHOLD: COARSE_JY,
            WINDOW: tuple(each for each in _WINDOWS_S if each <= duration_s),
            DIAMETER: _DIAMETERS_M,
            LOAD: _LOADS,
        }
        allowed = [each for each in offered[self.setting] if (spec.low or 0) <= each <= (spec.high or math.inf)]
        apart = _LOADS_APART if self.setting == LOAD else APART
        below = [each for each in allowed if each < now / apart]
        above = [each for each in allowed if each > now * apart]
        if self.setting == THRESHOLD:
            below, above = below[-_STRICTER:], above[:_LOOSER]
        return sorted([now, *above, *below], key=lambda each: round(abs(math.log(each / now)), 6))

    def is_same_curve(self, other: "Sweep") -> bool:
        """Whether the two differ only in the current value, so that each one's points hold for the other."""
        is_alike = (self.id, self.setting) == (other.id, other.setting)
        return is_alike and self.scenario_at(self.current) == other.scenario_at(self.current)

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

    def table(self, points: Points) -> pd.DataFrame:
        """Columns value, policy, known and those of `Outcome`, by rising value. What is not yet known is NaN."""
        unknown = Outcome(False, *[math.nan] * 7)
        known = {value: point for value, point in points.items() if not isinstance(point, InputError)}
        rows = [
            {"value": value, "policy": policy, "known": value in known}
            | asdict(known[value][policy] if value in known else unknown)
            for value in sorted(self.values(points))
            for policy in self.policies
        ]
        return pd.DataFrame(rows)

    @property
    def _index(self) -> int:
        return self.scenario.observation_ids.index(self.id)


def _faintest_jy(observation: Observation, mean_jy: float) -> float:
    return float(sensitivity_jy(observation, np.array([float(observation.duration_s)]), mean_jy)[0])


def _is_free(point: Point | InputError) -> bool:
    return not isinstance(point, InputError) and point[SKYSCHED].met and not point[SKYSCHED].displaced
