"""The paper's way from targets to a plan: choose each RoI, then schedule their union under each policy."""

from collections.abc import Sequence

from skyshare_core.inputs.orbits.elements import Elements, load_elements
from skyshare_core.planning.limits import check_group
from skyshare_core.planning.paper.paper_plan import PaperPlan
from skyshare_core.planning.paper.paper_today import SERVED_KM
from skyshare_core.planning.paper.policies import POLICIES
from skyshare_core.planning.paper.policies.tba import Tba
from skyshare_core.planning.paper.problem import Problem
from skyshare_core.planning.paper.roi import RoiChoice, choose_roi
from skyshare_core.planning.paper.roi_exposure import RoiExposure
from skyshare_core.planning.paper.roi_scene import RoiScene
from skyshare_core.planning.paper.shared_rois import with_reserves_capped
from skyshare_core.planning.plan import Plan
from skyshare_core.planning.targets import Target, settle_all
from skyshare_core.planning.traffic import Traffic, constellation_of
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.scenario import SKYSCHED, TBA, UNPROTECTED, Scenario


class PaperTraffic(Traffic):
    def scene(self, scenario: Scenario, elements: Elements, targets: Sequence[Target]) -> RoiScene:
        return RoiScene(scenario, constellation_of(scenario, elements, targets), targets)

    def plan(
        self, scenario: Scenario, elements: Elements, targets: Sequence[Target], stage: Reporter = NO_PROGRESS
    ) -> PaperPlan:
        scene = self.scene(scenario, elements, targets)
        check_group(scene)
        searching = stage.part(0, 0.4, "Choosing the region of interest")
        alone = [self._exposure_alone(scenario, elements, target) for target in targets]
        choices = [choose_roi(exposure, searching.share(k, len(targets))) for k, exposure in enumerate(alone)]
        problem = Problem.of(scene, choices)
        check_group(scene, len(problem.region.cells))
        if len(targets) > 1:
            problem = with_reserves_capped(problem, alone, searching.part(1, 1))
        plans = {SKYSCHED: POLICIES[SKYSCHED].schedule(problem, stage.part(0.4, 0.7, "Scheduling"))}
        baselines, tuning = scenario.policies[1:], stage.part(0.7, 1, "Tuning the baselines")
        for index, policy in enumerate(baselines):
            plans[policy] = POLICIES[policy].schedule(problem, tuning.share(index, len(baselines)))
        return PaperPlan.answering(problem, plans)

    def unprotected(self, scenario: Scenario, elements: Elements, target: Target) -> PaperPlan:
        choice = RoiChoice(target.observation.roi_km or SERVED_KM, 0.0, False, ())
        problem = Problem.of(self.scene(scenario, elements, [target]), [choice])
        return PaperPlan.answering(problem, {UNPROTECTED: POLICIES[UNPROTECTED].schedule(problem)})

    def check_alone(self, scenario: Scenario, elements: Elements, target: Target, stage: Reporter) -> None:
        choose_roi(self._exposure_alone(scenario, elements, target), stage)

    def comparable(self, scenarios: Sequence[Scenario]) -> list[Scenario]:
        """All get the largest radius that any would choose."""
        if len(scenarios) == 1 or scenarios[0].observations[0].roi_km:
            return list(scenarios)
        elements = load_elements(scenarios[0].elements)
        exposures = [self._exposure_alone(each, elements, settle_all(each, elements)[0]) for each in scenarios]
        radius_km = max(choose_roi(exposure).radius_km for exposure in exposures)
        return [each.replace(roi_km=radius_km) for each in scenarios]

    def with_one_rule(self, passes: Sequence[PaperPlan]) -> list[Plan]:
        pairs = zip(passes, Tba().schedule_passes(passes), strict=True)
        return [PaperPlan.answering(plan, {**plan.policies, TBA: common}) for plan, common in pairs]

    def quietest(self, passes: Sequence[PaperPlan], unserved: float, stage: Reporter = NO_PROGRESS) -> list[Plan]:
        problems = [plan.widened() for plan in passes]
        found = {key: POLICIES[key].quietest(problems, unserved, stage) for key in passes[0].policies}
        return [PaperPlan.answering(each, {key: found[key][i] for key in found}) for i, each in enumerate(problems)]

    def _exposure_alone(self, scenario: Scenario, elements: Elements, target: Target) -> RoiExposure:
        return RoiExposure(self.scene(scenario, elements, [target]), target).with_margin()
