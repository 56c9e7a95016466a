"""One observation's result."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from skyshare_core.audit.findings import Audit
from skyshare_core.inputs.orbits.constellation import Constellation
from skyshare_core.planning.boresight import TbaRule
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.margin import Margin
from skyshare_core.planning.others import muted_beams, other_systems, others_jy
from skyshare_core.planning.plan import Plan, Roi
from skyshare_core.planning.today import LevelsToday
from skyshare_core.radio.link import is_in_band
from skyshare_core.results.doubts import MARGIN_NOT_KEPT, Doubt, doubts_of, is_near_band, verdict_text
from skyshare_core.results.notes import observation_notes, shortfall
from skyshare_core.results.rejection import required_rejections_db
from skyshare_core.scenario import SKYSCHED, TBA, Observation, Scenario


@dataclass(frozen=True)
class PolicyResult:
    """EPFD figures and `met` are the audit's. Counts are means over the observation's slots.

    Under the network's traffic they cover all the ground, and under the paper's the telescope's own RoI.
    """

    met: bool
    mean_jy: float
    peak_jy: float
    margin_db: float | None
    """How far the mean is under the threshold. None when there is no interference at all."""
    unserved: float
    """Cells given up for a telescope."""
    unserved_km2: float
    unserved_by_capacity: float
    """Cells that would lack a beam even with no telescope."""
    withheld_beams: float
    """Beams kept dark outside the RoI. Only the paper's traffic has any."""
    reason: str
    """Why the threshold is not met, and what may help. Empty when it is met."""
    displaced: float = 0.0
    """Cells lost: `unserved`, or more where the paper's traffic lets a policy move a shortage next to the telescope."""
    displaced_km2: float = 0.0
    required_rejection_db: float | None = None
    """For a band beside the downlink with no `leakage_db`: the value at which the threshold is just met."""
    moved: float = 0.0
    """Cells that are served, but from another satellite or channel than the operator had chosen."""
    lost_mbps: float = 0.0
    """What the `displaced` cells ask for."""


@dataclass(frozen=True)
class OperatorResult:
    """Another operator's part in SkySched's result, as audited."""

    mean_jy: float
    unmuted_jy: float
    """The mean, had it muted nothing."""
    muted_beams: float
    """As a mean over the observation's slots."""
    beams: float
    """All its beams above the horizon, likewise."""
    orbits: str
    satellites: int = 0
    """How many those orbits hold, in sight or not."""


@dataclass(frozen=True, eq=False)
class ObservationResult:
    """One observation's region of interest, and its figures under each policy, by the policy's key."""

    id: str
    observation: Observation
    """As it was run: start, RA and Dec are always set."""
    roi: Roi
    policies: dict[str, PolicyResult]
    notes: tuple[str, ...]
    doubts: tuple[Doubt, ...]
    """Known reasons why a met threshold may not hold at the telescope. Each has a `code` and a `text`."""
    plan: Plan = field(repr=False)
    """Every policy's beams. This and what follows it serve the engine and the dashboard, and are not public API."""
    telescope: int = field(repr=False)
    """This observation's index among the plan's."""
    audits: dict[str, Audit] = field(repr=False)

    @property
    def exposure(self) -> Exposure:
        return self.plan.exposures[self.telescope]

    @property
    def scenario(self) -> Scenario:
        return self.plan.scene.scenario

    @property
    def constellation(self) -> Constellation:
        return self.plan.scene.operator.constellation

    @property
    def skysched(self) -> PolicyResult:
        return self.policies[SKYSCHED]

    @property
    def met(self) -> bool:
        """Whether the audit found SkySched's schedule sound and under the threshold."""
        return self.skysched.met

    @property
    def verdict_text(self) -> str:
        """Protected; Met, with doubts; Not met; or Not assessed."""
        return verdict_text(self.met, is_in_band(self.observation, self.scenario), self.doubts)

    @cached_property
    def operators(self) -> dict[str, OperatorResult]:
        """The other operators, by name."""
        scene, found = self.plan.scene, {}
        fractions = [self.exposure.fraction(w) for w in range(len(scene.windows))]
        for system, muted in zip(other_systems(scene), muted_beams(scene), strict=True):
            mean_jy, unmuted_jy = self.audits[SKYSCHED].operators_jy[system.operator.name].mean(axis=1).tolist()
            count, beams = np.average([(each.sum(), len(each)) for each in muted], axis=0, weights=fractions).tolist()
            constellation = system.scene.operator.constellation
            orbits = constellation.source, len(constellation.numbers)
            found[system.operator.name] = OperatorResult(mean_jy, unmuted_jy, count, beams, *orbits)
        return found

    @cached_property
    def today(self) -> LevelsToday:
        """The levels with no protection and under TBA as deployed, over many draws."""
        return self.plan.today(self.telescope)

    @property
    def joint_with(self) -> tuple[str, ...]:
        """The ids of the other observations that share this one's schedule."""
        return tuple(t.observation.id for t in self.plan.scene.targets if t.observation.id != self.id)


def tba_rule(result: ObservationResult) -> TbaRule | None:
    """The one triple that TBA holds for this telescope, if TBA was run."""
    windows = range(len(result.plan.scene.windows)) if TBA in result.policies else ()
    return next((rule for w in windows if (rule := result.plan.rules(TBA, w)[result.telescope])), None)


def observation_results(plan: Plan, audits: dict[str, list[Audit]]) -> list[ObservationResult]:
    results, scene = [], plan.scene
    for k, target in enumerate(scene.targets):
        own = {policy: each[k] for policy, each in audits.items()}
        roi = plan.roi(k, float(own[SKYSCHED].background_jy.mean()))
        policies = {policy: _policy_result(plan, k, policy, audit) for policy, audit in own.items()}
        if is_near_band(target.observation, scene.scenario):
            for policy, needed_db in required_rejections_db(plan, k, own).items():
                policies[policy] = replace(policies[policy], required_rejection_db=needed_db)
        doubts = doubts_of(target, scene, plan.lacks_demand(k), own[SKYSCHED])
        if own[SKYSCHED].met and _misses_margin(plan, k):
            doubts += (MARGIN_NOT_KEPT,)
        said = observation_notes(plan, k), doubts
        results.append(ObservationResult(target.observation.id, target.observation, roi, policies, *said, plan, k, own))
    return results


def _misses_margin(plan: Plan, k: int) -> bool:
    """Whether, at their worst over the error margin, the beams that SkySched cannot change break the threshold."""
    if not (margin := Margin.of(plan.scene.scenario)):
        return False
    worst_jy = others_jy(plan.scene, k, margin)
    return worst_jy >= plan.scene.targets[k].observation.threshold_jy or bool(plan.obstacle(k, worst_jy))


def _policy_result(plan: Plan, k: int, policy: str, audit: Audit) -> PolicyResult:
    return PolicyResult(
        met=audit.met,
        mean_jy=audit.mean_jy,
        peak_jy=float(audit.total_jy.max()),
        margin_db=10 * math.log10(audit.threshold_jy / audit.mean_jy) if audit.mean_jy > 0 else None,
        reason=shortfall(plan, k, policy, audit),
        **vars(plan.cost(policy, k)),
    )
