"""What every setting of boresight avoidance would do to the operator's schedule, window by window."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.boresight import ByHand, Rules, TbaRule, angle_pairs, with_rule
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.network.lot import Bans, Seats
from skyshare_core.planning.network.network_scene import NetworkScene
from skyshare_core.planning.network.operator_schedule import Changes, lot_key, operator_schedule, requests_of
from skyshare_core.planning.network.pricing import Prices, may_change
from skyshare_core.planning.network.rule_edits import CHANNEL, PLACE, ROW, Zone, apply_rules, running_totals
from skyshare_core.progress import Reporter
from skyshare_core.radio.channels import HEARD_SHARE
from skyshare_core.solvers.tba_tuning import Pick, TuningTable

_ZONE_STEP = 0.005
"""A zone grows cell by cell, and then by this share of its size."""
_FINE_WINDOWS = 300  # a longer observation has coarser steps, so that its tables fit in memory
_EDIT_DRAW = 1


@dataclass(frozen=True)
class RuleChoices:
    """The triples open to one telescope, and what each would do in the windows in which it observes."""

    pairs: tuple[tuple[float, float], ...]
    """(inner, outer) in degrees."""
    zone_cells: Ints
    zones_km: Floats
    is_complete: bool
    """No larger zone is open to it."""
    windows: list[int]
    tunings: list[TuningTable]
    """Their `served` is minus the objective, so that tuning minimises that."""
    lost: list[Floats]
    """For each window, (its table's rows, zone sizes)."""

    def rule(self, pick: Pick) -> TbaRule:
        return TbaRule(*self.pairs[pick[0]], int(self.zone_cells[pick[1]]), float(self.zones_km[pick[1]]))


class RuleBook:
    """Prices and applies the rules for the telescopes of one scene. `k` is a telescope's index.

    The rules touch only the channels that a telescope hears, at `least_share` of the loudest or more. Where that spares
    some channels, their angles have no limit, which makes them frequency avoidance.
    """

    def __init__(self, scene: NetworkScene, exposures: Sequence[Exposure], least_share: float = HEARD_SHARE) -> None:
        self.scene, self.exposures = scene, exposures
        self.idle: Rules = (None,) * len(exposures)
        heard = (scene.classes.heard_by(k, least_share)[scene.classes.of_channel] for k in range(len(exposures)))
        self.heard = tuple(sum(1 << int(channel) for channel in np.flatnonzero(each)) for each in heard)
        """The channels that each telescope's rules touch, as bits."""

    def choices(self, k: int, by_hand: ByHand, most_cells: int, rules: Sequence[Rules], stage: Reporter) -> RuleChoices:
        """What telescope k may choose from, with zones of up to so many cells, given the others' `rules` by window."""
        scene, exposure = self.scene, self.exposures[k]
        pairs = angle_pairs(*by_hand[:2], whole_sky=len(scene.classes) > 1)
        ends, radii_km = self._zones(k)
        windows = [w for w in range(len(scene.windows)) if exposure.fraction(w)]
        if by_hand[2] is None:
            sizes = _zone_sizes(min(most_cells, len(ends) - 1), _ZONE_STEP * max(len(windows) / _FINE_WINDOWS, 1))
            zones_km = radii_km[sizes]
        else:
            sizes, zones_km = np.searchsorted(radii_km[1:], [by_hand[2]], "right"), np.array([by_hand[2]])
        telescopes = tuple(
            (each.target.pointing, each.target.observation.roi_km, each.target.observation.phi_deg)
            for each in self.exposures
        )
        settings = telescopes, self.heard, scene.scenario.tba_steer_km, k, pairs, sizes.tobytes()

        def tuning(index: int) -> tuple[TuningTable, Floats]:
            w = windows[index]
            prices, others = Prices(scene, exposure, w), with_rule(rules[w], k, None)
            row, (total_jy, lost, moved) = CACHE.get(
                ("rule table", prices.key, settings, others),
                lambda: self._table(k, w, prices, others, pairs, ends[sizes]),
                evict_last=True,
            )
            objective, share = lost + moved / scene.scenario.moves_per_lost_cell, exposure.fraction(w)
            return TuningTable(row, total_jy / share, -objective, np.zeros(len(lost), np.int64), share), lost

        tunings, lost = zip(*stage.each(tuning, len(windows)), strict=True)
        is_complete = by_hand[2] is not None or sizes[-1] == len(ends) - 1
        return RuleChoices(pairs, sizes, zones_km, is_complete, windows, list(tunings), list(lost))

    def changes(self, w: int, rules: Rules) -> Changes:
        before = operator_schedule(self.scene, w)
        seats, ruling = before.copy(), [k for k, rule in enumerate(rules) if rule]
        if ruling:
            self.edit(w, seats, rules, ruling[-1], may_change(self.scene, self.exposures, w))
        return Changes.between(before, seats, rules)

    def edit(self, w: int, seats: Seats, rules: Rules, k: int, allowed: Bools, order: Ints | None = None) -> Ints:
        """Apply the rules to the `allowed` places of `seats`, growing telescope k's zone last. Returns the log.

        `order` lists the places that the angles and the other zones might catch, if the caller knows them.
        """
        scene, satellites = self.scene, len(seats.room)
        dark, zone, steered, near = np.zeros(satellites, np.int32), np.zeros(len(seats.rows), np.int32), [], []
        for telescope, rule in enumerate(rules):
            if rule:
                closest_deg, heard = self.exposures[telescope].closest_deg(w), np.int32(self.heard[telescope])
                dark |= heard * (closest_deg < rule.inner_deg)
                steered.append(heard * (closest_deg < rule.outer_deg))
                near.append(self._is_near(telescope))
                if telescope != k:
                    zone[self._zone(telescope, rule)] |= heard
        if order is None:
            order = self._far_first(k, allowed)
        own = rules[k]
        assert own
        bans, growing = Bans(dark, np.array(steered), np.array(near), zone), Zone(self._zone(k, own), self.heard[k])
        return apply_rules(
            scene.coverage(w), requests_of(scene), bans, seats, order, allowed, growing, lot_key(scene, w, _EDIT_DRAW)
        )

    def _table(
        self, k: int, w: int, prices: Prices, others: Rules, pairs: tuple[tuple[float, float], ...], steps: Ints
    ) -> tuple[Ints, Floats]:
        """Each pair's row; and the EPFD, the cells lost and the cells moved, (3, rows, zone sizes)."""
        scene, closest_deg = self.scene, self.exposures[k].closest_deg(w)
        before, kept_jy, allowed = operator_schedule(scene, w), prices.kept_jy(), may_change(scene, self.exposures, w)
        # Pairs of angles that catch the same satellites share a row.
        caught = np.searchsorted(np.sort(closest_deg), np.array(pairs))
        _, firsts, row = np.unique(caught, axis=0, return_index=True, return_inverse=True)
        zone_cells, order = int(np.searchsorted(self._zones(k)[0], steps[-1])), self._far_first(k, allowed)
        if not any(others):
            order = order[closest_deg[before.rows[order]] < max(outer for _, outer in pairs)]
        table = np.empty((3, len(firsts), len(steps)))
        for index, first in enumerate(firsts):
            rules = with_rule(others, k, TbaRule(*pairs[int(first)], zone_cells, 0.0))
            log = self.edit(w, before.copy(), rules, k, allowed, order)
            edit_jy = prices.beams_jy(log[:, PLACE], log[:, ROW], log[:, CHANNEL])
            table[:, index] = running_totals(log, edit_jy, kept_jy, scene.region.share, int(steps[-1]))[:, steps]
        table[0] += kept_jy.sum(dtype=float)
        return row, np.maximum(table, 0)

    def _far_first(self, k: int, allowed: Bools) -> Ints:
        """Far cells have the first pick of the free beams, since the zone may yet take the near ones."""
        order = self.scene.nearest_first(k)[::-1]
        return order[allowed[order]]

    def _zones(self, k: int) -> tuple[Ints, Floats]:
        """For a zone of 0, 1, 2, ... cells: how many places it holds, and its radius in km."""
        region, limit_km = self.scene.region, self.scene.targets[k].observation.roi_km

        def find() -> tuple[Ints, Floats]:
            nearest = self.scene.nearest_first(k)
            opens_cell = np.flatnonzero(region.beam[nearest] == 0)
            radii_km = np.maximum.accumulate(region.distance_km(k)[nearest[opens_cell]])
            return np.append(opens_cell, len(nearest)), np.append(0.0, radii_km)

        ends, radii_km = CACHE.get(("zones", region.key, k), find)
        count = np.searchsorted(radii_km, limit_km or np.inf, "right")
        return ends[:count], radii_km[:count]

    def _zone(self, k: int, rule: TbaRule) -> Ints:
        ends = self._zones(k)[0]
        return self.scene.nearest_first(k)[: ends[min(rule.zone_cells, len(ends) - 1)]]

    def _is_near(self, k: int) -> Bools:
        region, steer_km = self.scene.region, self.scene.scenario.tba_steer_km
        return CACHE.get(("steered from", region.key, k, steer_km), lambda: region.distance_km(k) < steer_km)


def _zone_sizes(most_cells: int, step: float) -> Ints:
    growing = np.exp(np.arange(0, np.log(most_cells + 1), step)).astype(np.int64)
    return np.unique(np.concatenate([[0], growing[growing < most_cells], [most_cells]]))
