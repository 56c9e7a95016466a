"""The operator's schedule, with each policy's changes to it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.planning import plan
from skyshare_core.planning.boresight import Rules
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.network import least_change
from skyshare_core.planning.network.least_change import LeastChange
from skyshare_core.planning.network.lot import NO_ROOM, OUT_OF_SIGHT
from skyshare_core.planning.network.network_scene import NetworkScene
from skyshare_core.planning.network.network_today import REDRAWN_KM, draws_jy
from skyshare_core.planning.network.operator_schedule import NO_CHANGES, Changes, operator_schedule
from skyshare_core.planning.network.pricing import mean_jy
from skyshare_core.planning.network.rule_book import RuleBook
from skyshare_core.planning.network.rule_tuning import quietest_dynamic, quietest_fixed
from skyshare_core.planning.plan import BeamGroups, Cost, Obstacle, Plan, Roi, Service
from skyshare_core.planning.region import Region
from skyshare_core.planning.today import DRAWS, LevelsToday
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.radio.beams import Beams, satellite_flux_jy
from skyshare_core.radio.link import beam_capacity_mbps
from skyshare_core.scenario import DTBA, SKYSCHED, TBA, UNPROTECTED
from skyshare_core.sky import earth

MOVE, LOSE = "move", "lose"
"""SkySched's orders: serve this cell from another satellite or channel, or not at all."""


@dataclass(frozen=True, eq=False)
class NetworkPlan(Plan):
    scene: NetworkScene
    region: Region
    exposures: tuple[Exposure, ...]
    policies: Mapping[str, Sequence[Changes]]
    """Each window's changes."""
    search: LeastChange | None = None
    """What SkySched's solver found, in a plan that has that policy."""

    @staticmethod
    def unchanged(scene: NetworkScene) -> "NetworkPlan":
        exposures = tuple(Exposure(scene, target) for target in scene.targets)
        return NetworkPlan(scene, scene.region, exposures, {UNPROTECTED: [NO_CHANGES] * len(scene.windows)})

    @staticmethod
    def quietest(scenes: Sequence[NetworkScene], unserved: float, stage: Reporter = NO_PROGRESS) -> list["NetworkPlan"]:
        """For passes of one telescope. TBA holds one triple on all of them."""
        bare, wanted = [NetworkPlan.unchanged(scene) for scene in scenes], scenes[0].scenario.policies
        books, plans = [RuleBook(each.scene, each.exposures) for each in bare], []
        fixed = quietest_fixed(books, unserved) if TBA in wanted else [[]] * len(books)
        for each, book, tba in zip(bare, books, fixed, strict=True):
            search = least_change.quietest(each.scene, each.exposures[0], unserved, stage)
            dtba = quietest_dynamic(book, unserved) if DTBA in wanted else []
            found = {SKYSCHED: search.changes, TBA: tba, DTBA: dtba, **each.policies}
            plans.append(
                NetworkPlan(each.scene, each.region, each.exposures, {key: found[key] for key in wanted}, search)
            )
        return plans

    def changes(self, policy: str, w: int) -> Changes:
        """The policy `none` may be asked for in any plan."""
        return NO_CHANGES if policy == UNPROTECTED else self.policies[policy][w]

    def service(self, policy: str, w: int) -> Service:
        (rows, channels, _), changes = operator_schedule(self.scene, w), self.changes(policy, w)
        status = np.full(len(rows), plan.SERVED, np.int8)
        status[rows == NO_ROOM], status[rows == OUT_OF_SIGHT] = plan.UNSERVED_BY_CAPACITY, plan.OUT_OF_SIGHT
        status[self.lost(policy, w)] = plan.UNSERVED_FOR_PROTECTION
        rows, channels = np.maximum(rows, -1), channels.copy()
        rows[changes.places], channels[changes.places] = changes.rows, changes.channels
        return Service(rows, channels, status)

    def lost(self, policy: str, w: int) -> Ints:
        changes = self.changes(policy, w)
        return changes.places[changes.rows < 0]

    def moved(self, policy: str, w: int) -> Ints:
        changes = self.changes(policy, w)
        return changes.places[changes.rows >= 0]

    def listed(self, w: int) -> Ints:
        """Those that a policy changes, those near a telescope, and those with no room. A cell is listed whole."""
        rows = operator_schedule(self.scene, w).rows
        is_listed = self._is_changed(tuple(self.policies), w) | (rows == NO_ROOM) | self._is_near & (rows >= 0)
        cell = np.arange(len(rows)) - self.region.beam
        return np.flatnonzero(np.bincount(cell, is_listed, len(rows))[cell])

    def background(self, policy: str, w: int) -> tuple[Beams, Ints]:
        rows, channels, _ = operator_schedule(self.scene, w).copy()
        rows[self.listed(w)] = -1
        places, beams = self.region.beams(rows, channels)
        return beams, places

    def orders(self, w: int) -> Iterator[tuple[str, dict[str, Any]]]:
        before, changes = operator_schedule(self.scene, w), self.changes(SKYSCHED, w)
        numbers = self.scene.numbers(w)
        for order, which in ((MOVE, changes.rows >= 0), (LOSE, changes.rows < 0)):
            places = changes.places[which]
            cells, old = self.region.cells.take(places), (numbers[before.rows[places]], before.channels[places])
            new = (numbers[changes.rows[which]], changes.channels[which]) if order == MOVE else old
            names = "satellite", "channel", "from_satellite", "from_channel"
            columns: dict[str, Any] = dict(zip(names, (*new, *old), strict=True))
            columns |= {"lat_deg": cells.lat_deg.round(6), "lon_deg": cells.lon_deg.round(6)}
            yield (
                order,
                columns | {"cell": cells.names, "beam": self.region.beam[places], "demand": self.region.demand[places]},
            )

    def satellite_jy(self, policy: str, k: int, w: int) -> Floats:
        service, exposure = self.service(policy, w), self.exposures[k]
        beams = exposure.audible(self.region.beams(service.rows, service.channels)[1])
        where = self.scene.operator.transmitter, exposure.tracks_for_flux(w), exposure.target.pointing.place
        return satellite_flux_jy(*where, beams) * exposure.weight(w)

    def beam_groups(self, policies: Sequence[str], w: int) -> BeamGroups:
        """Each policy's beams on the cells that any of them changes, and lastly the rest. None is a guess."""
        is_changed, services = self._is_changed(policies, w), [self.service(policy, w) for policy in policies]
        groups = [self.region.beams(np.where(is_changed, each.rows, -1), each.channels)[1] for each in services]
        groups.append(self.region.beams(np.where(is_changed, -1, services[0].rows), services[0].channels)[1])
        is_own = np.column_stack([np.eye(len(policies), dtype=bool), np.ones(len(policies), bool)])
        is_lit = np.repeat(is_own[..., None], len(self.scene.numbers(w)), axis=2)
        return BeamGroups(groups, is_lit, lambda seed: groups)

    def rules(self, policy: str, w: int) -> Rules:
        return self.changes(policy, w).rules

    def angles_deg(self, policy: str, k: int, w: int) -> tuple[float, ...]:
        rules = self.rules(policy, w)
        return (rule.inner_deg, rule.outer_deg) if rules and (rule := rules[k]) else ()

    def cost(self, policy: str, k: int) -> Cost:
        return self._cost(policy, self.window_shares(k))

    def whole_cost(self, policy: str) -> Cost:
        return self._cost(policy, self.window_shares())

    def roi(self, k: int, background_jy: float) -> Roi:
        windows, target = np.flatnonzero(self.window_shares(k)).tolist(), self.scene.targets[k]
        places = np.unique(np.concatenate([self.changes(SKYSCHED, w).places for w in windows]))
        radius_km = float(earth.great_circle_km(target.pointing.place, self.region.up[:, places]).max(initial=0.0))
        passed = not any(len(self.lost(SKYSCHED, w)) for w in windows) and not self.obstacle(k, 0.0)
        cells = len(np.unique(self.region.cells.ids[places]))
        return Roi(round(radius_km, 3), target.observation.phi_deg or 0.0, cells, background_jy, passed)

    def facts(self, policy: str, k: int) -> dict[str, Any]:
        cost = self.whole_cost(policy)
        facts: dict[str, Any] = {"objective": cost.unserved + cost.moved / self.scene.scenario.moves_per_lost_cell}
        if policy == SKYSCHED:
            answer = self._search.answer
            bound, blame = min(answer.bound, facts["objective"]), answer.prices * answer.levels_jy
            share = float(blame[k] / blame.sum()) if blame.any() else 0.0
            return facts | {"lower_bound": bound, "gap_cells": facts["objective"] - bound, "cost_share": share}
        rules = [rule for each in self.policies[policy] if each.rules and (rule := each.rules[k])]
        if policy == DTBA:
            return facts | {"widest_deg": max(rule.outer_deg for rule in rules)}
        return facts | (asdict(rules[0]) if policy == TBA else {})

    def notes(self, k: int) -> tuple[str, ...]:
        return self.region.notes

    def obstacle(self, k: int, others_jy: float) -> Obstacle | None:
        if self._search.answer.levels_jy[k] <= self._search.limits_jy[k]:
            return None
        return Obstacle("The beams that `roi_km` and `phi_deg` keep from changing", ("leaving those two settings out",))

    def frontier(self, k: int) -> dict[str, Floats]:
        level_jy, lost, moved = least_change.curve(self.scene, self.exposures, self._search, k)
        return {"unserved": lost, "roi_jy": level_jy, "moved": moved}

    def today(self, k: int, draws: int = DRAWS) -> LevelsToday:
        return LevelsToday.of(
            REDRAWN_KM, draws_jy(self._alone(k), draws), self.scene.targets[k].observation.threshold_jy
        )

    def leaking(self, k: int) -> "NetworkPlan":
        scene = self.scene.of_targets([self.scene.targets[k]], leakage_db=0, other_policy="uncoordinated")
        return NetworkPlan.quietest([scene], 0)[0]

    def margin_jy(self, policy: str, k: int) -> float:
        if policy != SKYSCHED:
            return 0.0
        predicted_jy = mean_jy(self.scene, self.exposures[k], self.policies[SKYSCHED])
        return max(float(self._search.answer.levels_jy[k]) - predicted_jy, 0.0)

    @property
    def _search(self) -> LeastChange:
        assert self.search, "This plan holds only the operator's schedule."
        return self.search

    @cached_property
    def _is_near(self) -> Bools:
        return np.any([self.region.distance_km(k) <= km for k, (_, km) in enumerate(self.region.circles)], axis=0)

    @cached_property
    def _without_room(self) -> Floats:
        """The cells that the operator found no room for, in each window."""
        windows = range(len(self.scene.windows))
        return np.array([self.region.share[operator_schedule(self.scene, w).rows == NO_ROOM].sum() for w in windows])

    def _alone(self, k: int) -> NetworkScene:
        """What happens today does not depend on what a policy would be allowed to change."""
        target = self.scene.targets[k]
        return self.scene.of_targets(
            [replace(target, observation=target.observation.replace(roi_km=None, phi_deg=None))]
        )

    def _is_changed(self, policies: Sequence[str], w: int) -> Bools:
        is_changed = np.zeros(len(self.region.cells), bool)
        for policy in policies:
            is_changed[self.changes(policy, w).places] = True
        return is_changed

    @cached_property
    def _costs(self) -> dict[tuple[str, bytes], Cost]:
        return {}

    def _cost(self, policy: str, window_shares: Floats) -> Cost:
        if (key := (policy, window_shares.tobytes())) not in self._costs:
            self._costs[key] = self._counted(policy, window_shares)
        return self._costs[key]

    def _counted(self, policy: str, window_shares: Floats) -> Cost:
        region, time_lost, moved = self.region, np.zeros(len(self.region.cells)), 0.0
        for w in np.flatnonzero(window_shares).tolist():
            time_lost[self.lost(policy, w)] += window_shares[w]
            moved += window_shares[w] * region.share[self.moved(policy, w)].sum()
        places = np.flatnonzero(time_lost)
        lost = time_lost[places] * region.share[places]
        cells, km2 = round(float(lost.sum()), 9), float(lost @ region.cells.take(places).areas_km2())
        mbps = float(time_lost[places] @ region.demand[places]) * beam_capacity_mbps(self.scene.scenario)
        return Cost(
            cells,
            km2,
            round(float(window_shares @ self._without_room), 9),
            0.0,
            cells,
            km2,
            round(float(moved), 9),
            mbps,
        )
