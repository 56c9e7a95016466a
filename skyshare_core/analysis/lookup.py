"""What each policy would do on one fixed RoI, for any threshold or any number of cells given up.

The windows are solved once; each answer is then a look-up in SkySched's frontier or in TBA's menus. These are the
planner's figures, not the audit's, for a telescope that is protected alone.
"""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.pipeline import run
from skyshare_core.planning.baselines import Avoidance, Choices, operator_columns
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.margin import Margin
from skyshare_core.planning.plan import ROUNDING_GUARD, Budget, Rule, WindowPlan
from skyshare_core.planning.progress import QUIET, Stage
from skyshare_core.planning.protection import background_spread_jy, spare_offer, withdrawn_rows
from skyshare_core.planning.region import region_of
from skyshare_core.planning.roi import ANGLES_DEG, window_problem, window_solution
from skyshare_core.planning.scene import Scene
from skyshare_core.planning.targets import Target
from skyshare_core.results.observation import ObservationResult, Roi
from skyshare_core.scheduling import tba
from skyshare_core.scheduling.skysched import Frontier, WindowSolution
from skyshare_core.scheduling.spare import Offer, relight


class Point(NamedTuple):
    met: bool
    unserved: float
    mean_jy: float


def alone(result: ObservationResult, **changes: object) -> Exposure:
    """This telescope in a scene of its own, with no margin, after changes to the scenario's own settings."""
    scene = result._plan.scene
    target = scene.targets[result._index]
    scenario = scene.scenario.replace(observations=[target.observation], **changes)
    return Exposure(Scene(scenario, scene.constellation, [target]), target)


def run_alone(result: ObservationResult, stage: Stage = QUIET) -> ObservationResult:
    """The audited result that this telescope would get if it shared its schedule with no other."""
    if not result.joint_with:
        return result
    scenario = result._plan.scene.scenario.replace(observations=[result.observation])
    return run(scenario, progress=lambda _, fraction: stage.tick(fraction)).observations[0]


def observing(exposure: Exposure, **changes: object) -> Exposure:
    """The same scene and margin, after changes to the observation that leave its pointing alone."""
    target: Target = dataclasses.replace(exposure.target, observation=exposure.target.observation.replace(**changes))
    return Exposure(exposure.scene, target, exposure.margin)


def cautious(exposure: Exposure) -> Exposure:
    """As SkySched prices it: with the scenario's error margin."""
    return Exposure(exposure.scene, exposure.target, Margin.of(exposure.scene.scenario))


@dataclass(frozen=True)
class _Window:
    solution: WindowSolution
    withdrawn: Ints
    withdrawn_columns: Ints
    """The cost-table column of each withdrawn satellite, or -2 where it can serve no cell."""
    background_jy: Floats
    """Outside the RoI, without the withdrawn satellites, (slots,)."""
    offer: Offer
    """With no beam spent in the RoI."""
    operator_served: int
    operator_jy: Floats
    """The unprotected total, (slots,)."""


class Lookup:
    """`exposure` has no margin, and its scene holds one telescope. Only the scenario's policies are answered for."""

    def __init__(self, exposure: Exposure, radius_km: float, phi_deg: float, stage: Stage = QUIET) -> None:
        self._exposure, self._cautious, self._scene = exposure, cautious(exposure), exposure.scene
        self._region = region = region_of(self._scene.scenario, ((exposure.target.pointing.place, radius_km),))
        self.policies, self.cells = self._scene.scenario.policies, len(region.cells)
        self._windows = stage.part(0, 0.6).each(lambda w: self._window(w, phi_deg), len(self._scene.windows))
        self._slots = np.array([window.slots for window in self._scene.windows])
        self._frontier = Frontier(
            [window.solution for window in self._windows], lambda w: window_problem(self._cautious, region, w)
        )
        self._background_jy = np.concatenate([window.background_jy for window in self._windows])
        withdrawn = [window.withdrawn for window in self._windows]
        self._spread_jy = background_spread_jy(self._cautious, region, withdrawn, stage.part(0.6, 0.6))
        self._avoidance, self._choices, self._stage = Avoidance([exposure], region), dict[bool, Choices](), stage

    @classmethod
    def of(cls, result: ObservationResult, stage: Stage = QUIET) -> Self:
        return cls(alone(result), result.roi.radius_km, result.roi.phi_deg, stage)

    @classmethod
    def quietest(cls, exposure: Exposure, roi: Roi, stage: Stage = QUIET) -> Self:
        """For the least EPFD. TBA may then use its widest angles, so φ_TH is as wide, unless it was set by hand."""
        by_hand = exposure.target.observation.phi_deg is not None
        return cls(exposure, roi.radius_km, roi.phi_deg if by_hand else max(roi.phi_deg, ANGLES_DEG[-1]), stage)

    @property
    def background_jy(self) -> float:
        """The mean from outside the RoI, which SkySched cannot lower."""
        return float(self._background_jy.mean())

    def at_threshold(self, policy: str, threshold_jy: float) -> Point:
        """What `run` would plan. Where the threshold is not met, the least that the policy reaches."""
        if policy == "skysched":
            unserved, mean_jy = self._skysched(threshold_jy)
        elif policy == "none":
            unserved, mean_jy = 0.0, float(self.full_service_jy(policy).mean())
        else:
            menus, aim_jy = self._tuning(policy == "dtba").menus, threshold_jy * (1 - ROUNDING_GUARD)
            picks = (
                tba.tune_dynamic(menus, aim_jy) if policy == "dtba" else [tba.tune_fixed(menus, aim_jy)] * len(menus)
            )
            lost = [
                lost[m.row[pair], zone] for lost, m, (pair, zone) in zip(self._lost(menus), menus, picks, strict=True)
            ]
            unserved, mean_jy = float(np.average(lost, weights=self._slots)), tba.outcome(menus, picks)[0]
        return Point(bool(mean_jy <= threshold_jy), unserved, mean_jy)

    def least_jy(self, policy: str, unserved: float) -> float:
        """The lowest mean EPFD with at most this many cells given up, as a mean over slots."""
        if policy == "none":
            return float(self.full_service_jy(policy).mean())
        if policy == "skysched":
            given_up, roi_jy = self._frontier.curve()
            return self.background_jy + float(roi_jy[np.searchsorted(given_up, unserved + 1e-9, side="right") - 1])
        menus = self._tuning(True).menus
        if policy == "tba":
            return tba.outcome(menus, [self._quietest_fixed(unserved)] * len(menus))[0]
        costs_jy = [menu.share * menu.mean_jy.astype(float) for menu in menus]
        return least_total(self._lost(menus), costs_jy, self._slots, int(unserved * self._slots.sum() + 1e-6))

    def full_service_jy(self, policy: str, stage: Stage = QUIET) -> Floats:
        """The total EPFD (slots,) of the policy's quietest schedule that gives up no cell."""
        count = len(self._windows)
        if policy == "none":
            return np.concatenate([window.operator_jy for window in self._windows])
        if policy == "skysched":

            def scheduled_jy(w: int) -> Floats:
                rows = self._scene.rows(w, self._region, self._windows[w].solution.assignment())
                return self._roi_jy(self._cautious, w, rows)

            return self._background_jy + np.concatenate(stage.each(scheduled_jy, count))
        choices = self._tuning(True)
        if policy == "tba":
            picks = [self._quietest_fixed(0)] * count
        else:
            pairs = zip(choices.menus, self._lost(choices.menus), strict=True)
            picks = [_quietest(menu.mean_jy[menu.row], lost[menu.row] == 0) for menu, lost in pairs]
        rules = [(Rule(*choices.pairs[pair], zone, 0.0),) for pair, zone in picks]
        return np.concatenate(stage.each(lambda w: self._total_jy(w, self._avoidance.apply(rules, w)), count))

    def _window(self, w: int, phi_deg: float) -> _Window:
        exposure, region = self._cautious, self._region
        withdrawn = withdrawn_rows([exposure], [phi_deg], w)
        column_of = {row: column for column, row in enumerate(self._scene.visibility(w, region).rows.tolist())}
        operator = self._scene.rows(w, region, operator_columns(self._scene, region, w))
        return _Window(
            window_solution(exposure, region, w),
            withdrawn,
            np.array([column_of.get(row, -2) for row in withdrawn.tolist()], np.int64),
            np.delete(exposure.background_jy(w, region.circles), withdrawn, axis=0).sum(axis=0),
            spare_offer([exposure], region, w, withdrawn, np.full(self.cells, -1))[0],
            int((operator >= 0).sum()),
            self._total_jy(w, WindowPlan(operator, 0)),
        )

    def _skysched(self, threshold_jy: float) -> tuple[float, float]:
        budget_jy = Budget.split(threshold_jy, self._background_jy, self._spread_jy).roi_jy
        schedule, offers = self._frontier.schedule(budget_jy), []
        for window, columns in zip(self._windows, schedule.assignments, strict=True):
            load = (columns == window.withdrawn_columns[:, None]) @ self._region.demand
            free = np.floor(self._scene.scenario.beams - load + 1e-9).astype(int)
            offers.append(dataclasses.replace(window.offer, spare=np.minimum(window.offer.spare, free)))
        lit = relight(offers, np.array([budget_jy - schedule.mean_jy]))
        relit_jy = sum(float(offer.cost_jy[0, points].sum()) for offer, points in zip(offers, lit, strict=True))
        unserved = (schedule.most_slots - schedule.served_slots) / self._exposure.duration_s
        return unserved, self.background_jy + float(schedule.mean_jy) + relit_jy

    def _tuning(self, free: bool) -> Choices:
        """`free` sets aside any of TBA's parameters that were given by hand."""
        scenario = self._scene.scenario
        free |= (scenario.tba_inner_deg, scenario.tba_outer_deg, scenario.tba_zone_km) == (None, None, None)
        if free not in self._choices:
            self._choices[free] = self._avoidance.choices(0, free, None, self._stage.part(0.6, 1))
        return self._choices[free]

    def _lost(self, menus: Sequence[tba.Menu]) -> list[Ints]:
        """For each window, the cells given up, (rows, zone sizes)."""
        return [np.maximum(w.operator_served - menu.served, 0) for w, menu in zip(self._windows, menus, strict=True)]

    def _quietest_fixed(self, unserved: float) -> tba.Pick:
        menus = self._tuning(True).menus
        lost = sum(menu.share * lost[menu.row] for menu, lost in zip(menus, self._lost(menus), strict=True))
        return _quietest(tba.totals(menus)[1], np.asarray(lost) <= unserved + 1e-9)

    def _roi_jy(self, exposure: Exposure, w: int, rows: Ints) -> Floats:
        served, beams = self._region.beams(rows)
        return exposure.beam_epfd_jy(w, beams) @ self._region.demand[served]

    def _total_jy(self, w: int, plan: WindowPlan) -> Floats:
        exposure = self._exposure
        outside_jy = np.delete(exposure.background_jy(w, self._region.circles), plan.replaced, axis=0).sum(axis=0)
        return self._roi_jy(exposure, w, plan.rows) + outside_jy + exposure.beam_epfd_jy(w, plan.extra).sum(axis=1)


def _quietest(mean_jy: Floats, allowed: np.ndarray) -> tba.Pick:
    pair, zone = np.unravel_index(np.where(allowed, mean_jy, np.inf).argmin(), mean_jy.shape)
    return int(pair), int(zone)


def least_total(lost: Sequence[Ints], costs: Sequence[Floats], slots: Ints, limit: int) -> float:
    """The least summed cost of one option a window, losing at most `limit` cell-slots: a knapsack, solved exactly.

    Each window has an option that loses nothing. All windows but the last are equally long.
    """
    most = sum(int(each.max()) for each in lost[:-1])
    best = np.zeros(min(limit // slots[0], most) + 1)  # by the cell-windows that may be lost so far
    for window_lost, window_costs in zip(lost[:-1], costs, strict=False):
        before, best = best, np.full(len(best), np.inf)
        for count, cost in zip(*_worthwhile(window_lost, window_costs, len(best) - 1), strict=True):
            np.minimum(best[count:], before[: len(best) - count] + cost, out=best[count:])
    counts, last_costs = _worthwhile(lost[-1], costs[-1], limit // slots[-1])
    return float((best[np.minimum((limit - counts * slots[-1]) // slots[0], len(best) - 1)] + last_costs).min())


def _worthwhile(lost: Ints, costs: Floats, most: int) -> tuple[Ints, Floats]:
    """The options that lose at most `most` and cost less than all that lose fewer."""
    least, within = np.full(min(most, int(lost.max())) + 1, np.inf), lost <= most
    np.minimum.at(least, lost[within], costs[within])
    counts = np.flatnonzero(least < np.append(np.inf, np.minimum.accumulate(least)[:-1]))
    return counts, least[counts]
