"""Telescope boresight avoidance: TBA holds one triple of parameters throughout, and DTBA picks one for each window."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.planning.boresight import TUNED, ByHand, Rules, TbaRule, set_by_hand, with_rule
from skyshare_core.planning.others import limit_jy
from skyshare_core.planning.paper.policies.avoidance import Avoidance, Choices
from skyshare_core.planning.paper.policies.policy import Policy
from skyshare_core.planning.paper.policies.unprotected import most_served
from skyshare_core.planning.paper.problem import PolicyPlan, Problem
from skyshare_core.planning.plan import ROUNDING_GUARD
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.scenario import Scenario
from skyshare_core.solvers import tba_tuning
from skyshare_core.solvers.knapsack import knapsack
from skyshare_core.solvers.tba_tuning import Pick, TuningTable

_MAX_ROUNDS = 8


class _BoresightAvoidance(Policy):
    def by_hand(self, scenario: Scenario) -> ByHand:
        return TUNED

    @abstractmethod
    def _tune(self, tunings: Sequence[TuningTable], aim_jy: float) -> list[Pick]:
        """The triple for each window."""

    def schedule(self, problem: Problem, stage: Reporter = NO_PROGRESS) -> PolicyPlan:
        """With planned channels, angles reach the whole sky if some channels are spared, or if nothing less meets.

        Channels that barely reach the band are left alone, unless the threshold cannot be met that way.
        """
        classes = problem.scene.classes
        plan, is_met = self._schedule(problem, Avoidance(problem, len(classes) > 1), stage)
        if not is_met and classes.plan.is_planned and len(classes) == 1:
            plan, _ = self._schedule(problem, Avoidance(problem, whole_sky=True), stage.part(1, 1))
        for least_share in classes.faint_shares():
            if not is_met:
                plan, is_met = self._schedule(problem, Avoidance(problem, True, least_share), stage.part(1, 1))
        return plan

    def _schedule(self, problem: Problem, avoidance: Avoidance, stage: Reporter) -> tuple[PolicyPlan, bool]:
        """With several telescopes, each is tuned in turn against the others' rules, until all thresholds hold."""
        count, telescopes = len(problem.scene.windows), len(problem.exposures)
        limits_jy = np.array([limit_jy(exposure) for exposure in problem.exposures]) * (1 - ROUNDING_GUARD)
        aims_jy, within_aim = limits_jy.copy(), np.zeros(telescopes, bool)
        rules: list[Rules] = [(None,) * telescopes] * count
        for attempt in range(_MAX_ROUNDS):
            part = stage.part(1 - 0.5**attempt, 1 - 0.5 ** (attempt + 1))
            for k in range(telescopes):
                choices = avoidance.choices(k, self.by_hand(problem.scene.scenario), rules, part.share(k, telescopes))
                picks = self._tune(choices.tunings, aims_jy[k])
                within_aim[k] = tba_tuning.outcome(choices.tunings, picks)[0] <= aims_jy[k]
                for w, pick in zip(choices.windows, picks, strict=True):
                    rules[w] = with_rule(rules[w], k, choices.rule(pick))
            windows = part.part(1, 1).each(partial(avoidance.apply, rules), count)
            if telescopes == 1:
                break
            if not attempt:  # the first round's early telescopes were tuned with no help from the later ones' rules
                continue
            means_jy = np.array([problem.series_jy(k, windows).mean() for k in range(telescopes)])
            over = within_aim & (means_jy > limits_jy)
            if not over.any():
                break
            aims_jy[over] *= 0.97 * limits_jy[over] / means_jy[over]
        return PolicyPlan(windows), bool(within_aim.all())

    def angles_deg(self, problem: Problem, plan: PolicyPlan, k: int, w: int) -> tuple[float, ...]:
        rule = plan.windows[w].rules[k]
        return (rule.inner_deg, rule.outer_deg) if rule else ()


class Tba(_BoresightAvoidance):
    def by_hand(self, scenario: Scenario) -> ByHand:
        return set_by_hand(scenario)

    def _tune(self, tunings: Sequence[TuningTable], aim_jy: float) -> list[Pick]:
        return [tba_tuning.tune_fixed(tunings, aim_jy)] * len(tunings)

    def schedule_passes(self, passes: Sequence[Problem]) -> list[PolicyPlan]:
        """One triple for several passes of one telescope and region, as an operator who cannot retune would choose."""
        if any(problem.region.circles != passes[0].region.circles or len(problem.exposures) > 1 for problem in passes):
            raise ValueError("The passes must be of one telescope alone, and share one RoI radius.")
        scene = passes[0].scene
        aims_jy = [limit_jy(each.exposures[0]) * (1 - ROUNDING_GUARD) for each in passes]
        for whole_sky in dict.fromkeys((len(scene.classes) > 1, scene.classes.plan.is_planned)):
            options = [_Options(problem, self.by_hand(scene.scenario), NO_PROGRESS, whole_sky) for problem in passes]
            tunings = [
                replace(tuning, share=tuning.share / len(passes)) for each in options for tuning in each.choices.tunings
            ]
            # Each pass is an observation of its own, so a quiet one cannot make up for a loud one.
            worst = np.max([np.sum(each.costs_jy(), 0) / aim for each, aim in zip(options, aims_jy, strict=True)], 0)
            pick = tba_tuning.tune_fixed(tunings, np.inf, worst <= max(worst.min(), 1))
            if worst[pick] <= 1:
                break
        return [each.apply([pick] * len(each.slots)) for each in options]

    def quietest(self, passes: Sequence[Problem], unserved: float, stage: Reporter = NO_PROGRESS) -> list[PolicyPlan]:
        options = [_Options(problem, TUNED, stage) for problem in passes]
        allowed = np.all([np.average(each.lost(), 0, each.slots) <= unserved + 1e-9 for each in options], axis=0)
        mean_jy = np.where(allowed, sum(sum(each.costs_jy()) for each in options), np.inf)
        pick = divmod(int(mean_jy.argmin()), mean_jy.shape[1])
        return [each.apply([pick] * len(each.slots)) for each in options]

    def facts(self, plan: PolicyPlan, k: int) -> dict[str, Any]:
        return asdict(fixed_rule(plan, k))


class DynamicTba(_BoresightAvoidance):
    def _tune(self, tunings: Sequence[TuningTable], aim_jy: float) -> list[Pick]:
        return tba_tuning.tune_dynamic(tunings, aim_jy)

    def quietest(self, passes: Sequence[Problem], unserved: float, stage: Reporter = NO_PROGRESS) -> list[PolicyPlan]:
        plans = []
        for options in (_Options(problem, TUNED, stage) for problem in passes):
            lost_slots = [(lost * slots).ravel() for lost, slots in zip(options.lost(), options.slots, strict=True)]
            costs_jy = [each.ravel() for each in options.costs_jy()]
            picks = knapsack(lost_slots, costs_jy, int(unserved * sum(options.slots) + 1e-6))
            plans.append(options.apply([divmod(pick, len(options.choices.zones)) for pick in picks]))
        return plans

    def facts(self, plan: PolicyPlan, k: int) -> dict[str, Any]:
        return {"widest_deg": max(rule.outer_deg for window in plan.windows if (rule := window.rules[k]))}


def fixed_rule(plan: PolicyPlan, k: int) -> TbaRule:
    """The one triple that a TBA plan holds for telescope k."""
    return next(rule for window in plan.windows if (rule := window.rules[k]))


class _Options:
    """What every triple would do in each window of a problem with one telescope. Tables are (pairs, zone sizes)."""

    def __init__(self, problem: Problem, by_hand: ByHand, stage: Reporter, whole_sky: bool = False) -> None:
        self._problem, self._avoidance = problem, Avoidance(problem, whole_sky)
        self.choices: Choices = self._avoidance.choices(0, by_hand, None, stage)
        self.slots = [window.slots for window in problem.scene.windows]

    def lost(self) -> list[Ints]:
        """The cells given up."""
        scene, region, tunings = self._problem.scene, self._problem.region, self.choices.tunings
        return [
            np.maximum(most_served(scene, region, w) - tuning.served[tuning.row], 0) for w, tuning in enumerate(tunings)
        ]

    def costs_jy(self) -> list[Floats]:
        """What the window adds to the observation's mean."""
        return [tuning.share * tuning.mean_jy[tuning.row].astype(float) for tuning in self.choices.tunings]

    def apply(self, picks: Sequence[Pick]) -> PolicyPlan:
        rules = [(self.choices.rule(pick),) for pick in picks]
        return PolicyPlan(NO_PROGRESS.each(partial(self._avoidance.apply, rules), len(rules)))
