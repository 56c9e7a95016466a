"""Each policy's quietest schedule for a number of cells given up, whatever the threshold, audited like any other."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from skyshare_core.analysis.lookup import cautious
from skyshare_core.arrays import Floats, Ints
from skyshare_core.planning.baselines import Avoidance, operator_columns
from skyshare_core.planning.plan import Plan, Rule, WindowPlan
from skyshare_core.planning.protection import frontier, withdrawn_rows
from skyshare_core.planning.roi import ANGLES_DEG
from skyshare_core.radio.background import Beams
from skyshare_core.results.observation import ObservationResult
from skyshare_core.scheduling.tba import Pick
from skyshare_core.studies.passes import audited


def quietest(results: Sequence[ObservationResult], unserved: float) -> list[ObservationResult]:
    """For passes on one RoI. No pass gives up more than `unserved` cells on average, and TBA holds one triple."""
    policies = results[0].policies
    menus = [_Menus(result._plan) for result in results] if policies.keys() & {"tba", "dtba"} else []
    if menus:
        allowed = np.all([each.mean_lost() <= unserved + 1e-9 for each in menus], axis=0)
        mean_jy = np.where(allowed, sum(sum(each.costs_jy) for each in menus), np.inf)
        triple = divmod(int(mean_jy.argmin()), mean_jy.shape[1])
    redone = []
    for number, result in enumerate(map(_widened, results)):
        plans = dict(result._plan.policies, skysched=_skysched(result._plan, unserved))
        if "tba" in plans:
            plans["tba"] = menus[number].apply([triple] * len(plans["tba"]))
        if "dtba" in plans:
            plans["dtba"] = menus[number].apply(menus[number].best_picks(unserved))
        redone.append(audited(result, plans))
    return redone


def with_columns(plan: Plan, columns: Sequence[Ints]) -> list[WindowPlan]:
    """SkySched's windows with other assignments. The satellites that it withdraws light nothing outside the RoI."""
    scene, region, windows = plan.scene, plan.region, []
    for w, window in enumerate(plan.policies["skysched"]):
        rows = scene.rows(w, region, columns[w])
        default = scene.default_counts(w, region.circles)
        load = np.bincount(rows[rows >= 0], region.demand[rows >= 0], minlength=len(default))
        spare = np.minimum(default, np.floor(scene.scenario.beams - load + 1e-9))[window.replaced]
        most = max(window.most_served, int((rows >= 0).sum()))
        windows.append(
            dataclasses.replace(window, rows=rows, most_served=most, extra=Beams.join(), withheld=int(spare.sum()))
        )
    return windows


def _widened(result: ObservationResult) -> ObservationResult:
    """TBA may use its widest angles to be quiet, so φ_TH is as wide, unless it was set by hand."""
    plan = result._plan
    if result.observation.phi_deg is not None:
        return result
    phi_deg, exposure = max(result.roi.phi_deg, ANGLES_DEG[-1]), cautious(plan.exposures[0])
    windows = [
        dataclasses.replace(window, replaced=withdrawn_rows([exposure], [phi_deg], w))
        for w, window in enumerate(plan.policies["skysched"])
    ]
    choices, policies = (dataclasses.replace(plan.choices[0], phi_deg=phi_deg),), plan.policies | {"skysched": windows}
    return dataclasses.replace(result, _plan=dataclasses.replace(plan, choices=choices, policies=policies))


def _skysched(plan: Plan, unserved: float) -> list[WindowPlan]:
    steps = frontier(cautious(plan.exposures[0]), plan.region)
    given_up, roi_jy = steps.curve()
    budget_jy = float(roi_jy[np.searchsorted(given_up, unserved + 1e-9, side="right") - 1])
    return with_columns(plan, steps.schedule(budget_jy * (1 + 1e-9)).assignments)  # so that rounding drops no cell


class _Menus:
    """For each window of one pass, what every triple loses in cells and adds to the mean, (pairs, zone sizes)."""

    def __init__(self, plan: Plan) -> None:
        self._region, self._avoidance = plan.region, Avoidance(plan.exposures, plan.region)
        self._choices = self._avoidance.choices(0, dynamic=True)
        self._slots = [window.slots for window in plan.scene.windows]
        most = [int((operator_columns(plan.scene, plan.region, w) >= 0).sum()) for w in self._choices.windows]
        menus = self._choices.menus
        self._lost = [np.maximum(served - menu.served[menu.row], 0) for served, menu in zip(most, menus, strict=True)]
        self.costs_jy = [menu.share * menu.mean_jy[menu.row].astype(float) for menu in menus]

    def mean_lost(self) -> Floats:
        return np.average(self._lost, axis=0, weights=self._slots)

    def best_picks(self, unserved: float) -> list[Pick]:
        weights = [(lost * slots).ravel() for lost, slots in zip(self._lost, self._slots, strict=True)]
        picks = knapsack(weights, [each.ravel() for each in self.costs_jy], int(unserved * sum(self._slots) + 1e-6))
        return [divmod(pick, len(self._choices.zones)) for pick in picks]

    def apply(self, picks: Sequence[Pick]) -> list[WindowPlan]:
        edges_km = np.append(0.0, np.sort(self._region.distance_km(0)))
        rules = [(Rule(*self._choices.pairs[pair], zone, float(edges_km[zone])),) for pair, zone in picks]
        return [self._avoidance.apply(rules, w) for w in range(len(picks))]


def knapsack(weights: Sequence[Ints], costs: Sequence[Floats], limit: int) -> list[int]:
    """One option from each group, at the least total cost within the limit. Each group has one of weight 0."""
    total_weight, total_cost, steps = np.zeros(1, np.int64), np.zeros(1), []
    for weight, cost in zip(weights, costs, strict=True):
        options = _unbeaten(weight, cost, limit)
        sums = np.add.outer(total_weight, weight[options]).ravel(), np.add.outer(total_cost, cost[options]).ravel()
        kept = _unbeaten(*sums, limit)
        total_weight, total_cost = sums[0][kept], sums[1][kept]
        steps.append((kept // len(options), options[kept % len(options)]))
    state, picks = len(total_cost) - 1, []
    for earlier, option in reversed(steps):
        picks.append(int(option[state]))
        state = earlier[state]
    return picks[::-1]


def _unbeaten(weight: Ints, cost: Floats, limit: int) -> Ints:
    """The indices, by rising weight, of those within the limit that cost less than every lighter one."""
    within = np.flatnonzero(weight <= limit)
    order = within[np.lexsort((cost[within], weight[within]))]
    return order[cost[order] < np.append(np.inf, np.minimum.accumulate(cost[order])[:-1])]
