"""What to change when a limit is not met. A remedy is offered only after a run with it has met the limit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from skyshare_core.errors import InputError
from skyshare_core.pipeline import run
from skyshare_core.planning.paper.roi import RADII_KM
from skyshare_core.progress import Progress
from skyshare_core.radio.ra769_bands import stricter_level_jy
from skyshare_core.results.observation_result import ObservationResult, PolicyResult
from skyshare_core.results.result import Result
from skyshare_core.results.whole_schedule import over_the_schedule
from skyshare_core.scenario import SKYSCHED, UNPROTECTED, Scenario
from skyshare_core.sky.rise_and_set import daily_path

_HEADROOMS = (1.05, 2, 10)
"""The thresholds to try, as multiples of the level that was reached."""
_LEAST_CLIMB_DEG = 5


@dataclass(frozen=True)
class Remedy:
    title: str
    scenario: Scenario
    """The scenario with the remedy applied."""
    figures: PolicyResult
    """SkySched's, from the run that tried it."""


def working_remedies(result: Result, focus: ObservationResult, progress: Progress | None = None) -> Iterator[Remedy]:
    """Yield each remedy as it is found. It meets this telescope's limit, and breaks no other's that was met."""
    if focus.met:
        return
    k = result.scenario.observation_ids.index(focus.id)
    must_meet = {focus.id, *(each.id for each in result.observations if each.met)}
    for attempts in _ideas(result.scenario, k, focus):
        for title, changes in attempts:
            try:
                scenario = with_changes(result.scenario, k, changes)
                tried = run(scenario.replace(baseline=UNPROTECTED), progress=progress)  # the quickest baseline
            except InputError:  # such as a region over the size limit
                break
            if all(each.met for each in tried.observations if each.id in must_meet):
                yield Remedy(title, scenario, over_the_schedule(tried.observations[k], SKYSCHED))
                break


def _ideas(scenario: Scenario, k: int, focus: ObservationResult) -> Iterator[list[tuple[str, dict[str, Any]]]]:
    """Each idea is a list of (title, settings), mildest first. The ideas that are quick to try come first."""
    asked, pointing = scenario.observations[k], focus.plan.scene.targets[focus.telescope].pointing
    # When other operators alone break the limit, Starlink is planned with none, so the mean says little.
    others_jy = sum(each.mean_jy for each in focus.operators.values())
    reached_jy = others_jy if others_jy >= asked.threshold_jy else max(focus.skysched.mean_jy, asked.threshold_jy)
    limits_jy = [_rounded_up(reached_jy * headroom) for headroom in _HEADROOMS]
    if (enough_jy := _rounded_up(max(focus.skysched.mean_jy, reached_jy) * _HEADROOMS[0])) > limits_jy[-1]:
        limits_jy.append(enough_jy)

    def relaxed(limit_jy: float) -> str:
        is_lenient = stricter_level_jy(asked.model_copy(update={"threshold_jy": limit_jy}), scenario)
        return f"Relax the limit to {limit_jy:g} Jy" + (", above RA.769's level" if is_lenient else "")

    yield [(relaxed(limit_jy), {"threshold_jy": limit_jy}) for limit_jy in limits_jy]

    if focus.operators and scenario.other_policy != "share":
        yield [("Have the other operators keep to a share", {"other_policy": "share"})]
    path = daily_path(pointing) if asked.ra_deg is not None else None
    if path and path.highest_deg > pointing.elevation_deg().max() + _LEAST_CLIMB_DEG:
        yield [(f"Observe at transit, {path.transit:%H:%M} UTC", {"start": path.start_at_transit(asked.duration_s)})]
    if asked.roi_km is not None or asked.phi_deg is not None:
        title = "Let SkySched change any cell" if scenario.is_network else "Let SkySched choose the region"
        yield [(title, {"roi_km": None, "phi_deg": None})]
    elif not scenario.is_network and focus.roi.radius_km == scenario.max_roi_km < RADII_KM[-1]:
        yield [(f"Allow a region of up to {RADII_KM[-1]:,} km", {"max_roi_km": RADII_KM[-1]})]


def with_changes(scenario: Scenario, k: int, changes: dict[str, Any]) -> Scenario:
    """An observation's settings change only for the k-th."""
    observations = list(scenario.observations)
    changed = scenario.replace(observations=[observations[k]]).replace(**changes)
    observations[k] = changed.observations[0]
    return changed.replace(observations=observations)


def _rounded_up(value: float) -> float:
    """To two digits."""
    power = math.floor(math.log10(value)) - 1
    return float(f"{math.ceil(value / 10**power)}e{power}")
