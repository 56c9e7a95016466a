"""Turns a plan into the plain beam lists that the audit and the result files take."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from skyshare_core.arrays import Ints
from skyshare_core.audit.auditor import Auditor
from skyshare_core.audit.beam_lists import DARK, BeamList, CellBeams, NetworkBeams, OtherBeams, WindowBeams
from skyshare_core.audit.findings import Audit
from skyshare_core.cache import CACHE
from skyshare_core.planning.boresight import ANGLES_DEG
from skyshare_core.planning.network.network_plan import NetworkPlan
from skyshare_core.planning.network.operator_schedule import operator_schedule, schedule_key
from skyshare_core.planning.others import muted_beams, other_systems
from skyshare_core.planning.paper.paper_plan import PaperPlan
from skyshare_core.planning.plan import Plan
from skyshare_core.planning.scene import Scene
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.radio.beams import Beams
from skyshare_core.sky.earth import surface_lat_lon_deg

_DISTANT_KM = 1500


def listed(scene: Scene, w: int, beams: Beams) -> BeamList:
    """The planner's beams as the audit and the files take them."""
    channel = beams.channel.astype(np.int64) + scene.classes.plan.first_number
    return BeamList(scene.numbers(w)[beams.rows], *surface_lat_lon_deg(beams.points_km), beams.demand, channel)


def other_beams(scene: Scene, w: int, are_muted: bool) -> dict[str, OtherBeams]:
    told = {}
    for system, muted in zip(other_systems(scene), muted_beams(scene), strict=True):
        rows, numbers = (each[muted[w] & are_muted] for each in system.beams(w))
        steered = listed(system.scene, w, system.steered_beams(w)) if system.operator.beams == "steered" else None
        told[system.operator.name] = OtherBeams(system.scene.numbers(w)[rows], numbers, steered)
    return told


def window_beams(plan: Plan, policy: str, w: int) -> Any:
    """All that a policy lights in one window. The audit has rules for each kind of traffic."""
    if isinstance(plan, NetworkPlan):
        return _network_beams(plan, policy, w)
    assert isinstance(plan, PaperPlan)
    return _paper_beams(plan, policy, w)


def _network_beams(plan: NetworkPlan, policy: str, w: int) -> NetworkBeams:
    scene, region, changes = plan.scene, plan.region, plan.changes(policy, w)
    numbers, first_channel = scene.numbers(w), scene.classes.plan.first_number

    def own() -> tuple[Ints, CellBeams]:
        rows, channels, _ = operator_schedule(scene, w)
        served = np.flatnonzero(rows >= 0)
        seats = numbers[rows[served]], channels[served].astype(np.int64) + first_channel
        return served, CellBeams(region.cells.ids[served], region.demand[served], *seats, share=region.share[served])

    served, schedule = _, operator = CACHE.get(("operator's beams", schedule_key(scene, w)), own, evict_first=True)
    if len(changes.places):
        at, satellite, channel = (
            np.searchsorted(served, changes.places),
            operator.satellite.copy(),
            operator.channel.copy(),
        )
        satellite[at], channel[at] = np.append(numbers, DARK)[changes.rows], changes.channels + first_channel
        schedule = replace(operator, satellite=satellite, channel=channel)
    span = scene.windows[w]
    return NetworkBeams(span.start, span.slots, operator, schedule, other_beams(scene, w, plan.mutes_others(policy)))


def _paper_beams(plan: PaperPlan, policy: str, w: int) -> WindowBeams:
    scene, region, window = plan.scene, plan.region, plan.policies[policy].windows[w]
    numbers = scene.numbers(w)
    # The audit recomputes equal lists once. Satellites away from every boresight light the same beams under each
    # policy, and the distant ones among them under every usual radius too.
    near = np.any([exposure.sight(w).closest_deg < ANGLES_DEG[-1] for exposure in plan.exposures], axis=0)
    near[window.withdrawn] = True

    def split() -> tuple[BeamList, BeamList, Beams]:
        default = scene.default_beams(w, region.circles)
        far = np.all([exposure.sight(w).range_km[:, 0] > _DISTANT_KM for exposure in plan.exposures], axis=0)
        kinds = (far & ~near, ~far & ~near, near)
        distant, middle_distance, nearby = (default.take(kind[default.rows]) for kind in kinds)
        return listed(scene, w, distant), listed(scene, w, middle_distance), nearby

    shared: list[BeamList] = []
    nearby = None
    if not window.outside_rule:
        key = ("handover", scene.key(w), scene.operator.background, region.circles, near.tobytes())
        distant, middle_distance, nearby = CACHE.get(key, split, evict_first=True)
        shared = [distant, middle_distance]
    lit, withheld = plan.default_beams(w, window, nearby)
    background = (*shared, listed(scene, w, Beams.join(lit, window.replacements)))
    served, beams = region.beams(window.rows, window.channels)
    orders, span = (numbers[window.withdrawn], numbers[withheld.rows]), scene.windows[w]
    others = other_beams(scene, w, plan.policies[policy].mutes_others)
    roi = tuple((place.lat_deg, place.lon_deg, radius_km) for place, radius_km in region.circles)
    return WindowBeams(
        span.start, span.slots, region.cells.ids[served], listed(scene, w, beams), background, *orders, roi, others
    )


def audit_plan(
    plan: Plan, auditor: Auditor | None = None, stage: Reporter = NO_PROGRESS, policies: Collection[str] = ()
) -> dict[str, list[Audit]]:
    """Each policy's audit at each telescope. Another `auditor` may bring other orbits, antennas or time steps."""
    scene, policies = plan.scene, policies or plan.policies
    judge = auditor or Auditor(
        scene.scenario, scene.operator.constellation, [target.observation for target in scene.targets]
    )
    windows = stage.each(
        lambda w: {policy: judge.window(window_beams(plan, policy, w)) for policy in policies}, len(scene.windows)
    )
    return {policy: judge.verdicts([window[policy] for window in windows]) for policy in policies}
