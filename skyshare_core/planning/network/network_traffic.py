"""The network's way from targets to a plan: draw the operator's schedule, then let each policy change it."""

from collections.abc import Sequence
from dataclasses import replace

from skyshare_core.inputs.orbits.elements import Elements
from skyshare_core.planning.limits import check_group
from skyshare_core.planning.network.least_change import least_change
from skyshare_core.planning.network.network_plan import NetworkPlan
from skyshare_core.planning.network.network_scene import NetworkScene
from skyshare_core.planning.network.rule_book import RuleBook
from skyshare_core.planning.network.rule_tuning import one_rule, tuned
from skyshare_core.planning.plan import Plan
from skyshare_core.planning.targets import Target
from skyshare_core.planning.traffic import Traffic, constellation_of
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.scenario import DTBA, SKYSCHED, TBA, UNPROTECTED, Scenario


class NetworkTraffic(Traffic):
    def scene(self, scenario: Scenario, elements: Elements, targets: Sequence[Target]) -> NetworkScene:
        return NetworkScene(scenario, constellation_of(scenario, elements, targets), targets)

    def unchanged(self, scenario: Scenario, elements: Elements, targets: Sequence[Target]) -> NetworkPlan:
        """The policy `none` alone, over the ground of all these targets."""
        scene = self.scene(scenario, elements, targets)
        check_group(scene)
        return NetworkPlan.unchanged(scene)

    def plan(
        self, scenario: Scenario, elements: Elements, targets: Sequence[Target], stage: Reporter = NO_PROGRESS
    ) -> NetworkPlan:
        bare = self.unchanged(scenario, elements, targets)
        search = least_change(bare.scene, bare.exposures, stage.part(0, 0.7, "Scheduling"))
        tuning, wanted = stage.part(0.7, 1, "Tuning the baselines"), scenario.policies
        baselines = [policy for policy in wanted if policy in (TBA, DTBA)]
        rules = [
            tuned(bare.scene, bare.exposures, policy == DTBA, tuning.part(0, 0.8).share(index, len(baselines)))
            for index, policy in enumerate(baselines)
        ]
        # One sweep serves both, since a long observation must work each window's orbits out again for every sweep.
        windows = tuning.part(0.8, 1).each(lambda w: [each(w) for each in rules], len(bare.scene.windows))
        found = {policy: [each[index] for each in windows] for index, policy in enumerate(baselines)}
        found |= {SKYSCHED: search.changes, UNPROTECTED: list(bare.policies[UNPROTECTED])}
        policies = {policy: found[policy] for policy in wanted}
        return replace(bare, policies=policies, search=search)

    def unprotected(self, scenario: Scenario, elements: Elements, target: Target) -> NetworkPlan:
        return self.unchanged(scenario, elements, [target])

    def check_alone(self, scenario: Scenario, elements: Elements, target: Target, stage: Reporter) -> None:
        self.unchanged(scenario, elements, [target])

    def with_one_rule(self, passes: Sequence[NetworkPlan]) -> list[Plan]:
        common = one_rule([RuleBook(each.scene, each.exposures) for each in passes])
        return [replace(each, policies={**each.policies, TBA: tba}) for each, tba in zip(passes, common, strict=True)]

    def quietest(self, passes: Sequence[NetworkPlan], unserved: float, stage: Reporter = NO_PROGRESS) -> list[Plan]:
        return list(NetworkPlan.quietest([each.scene for each in passes], unserved, stage))
