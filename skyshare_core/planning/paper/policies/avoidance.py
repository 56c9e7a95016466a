"""What the rules of boresight avoidance do to the operator's schedule, window by window."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.cache import CACHE
from skyshare_core.planning.boresight import ANGLES_DEG, WHOLE_SKY_DEG, ByHand, Rules, TbaRule, angle_pairs, with_rule
from skyshare_core.planning.paper.columns import Columns
from skyshare_core.planning.paper.policies.unprotected import lot_seed, most_served, operator_columns
from skyshare_core.planning.paper.problem import Problem, WindowPlan
from skyshare_core.planning.paper.roi import window_problem
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.radio.beams import Beams
from skyshare_core.radio.channels import HEARD_SHARE
from skyshare_core.solvers import tba_edit, tba_tuning
from skyshare_core.solvers.window import Window, beam_costs


@dataclass(frozen=True)
class Choices:
    """The triples open to one telescope, and what each would do in the windows in which it observes."""

    pairs: tuple[tuple[float, float], ...]
    """(inner, outer) in degrees."""
    zones: range
    """The zone sizes, in cells."""
    windows: list[int]
    tunings: list[tba_tuning.TuningTable]
    zones_km: Floats
    """The radius of a zone of 0, 1, 2, ... cells."""

    def rule(self, pick: tba_tuning.Pick) -> TbaRule:
        pair, size = self.pairs[pick[0]], self.zones[pick[1]]
        return TbaRule(*pair, size, float(self.zones_km[size]))


@dataclass(frozen=True)
class _Caught:
    """What one window's rules do to each satellite's classes of channels. Masks are (satellites, classes)."""

    dark: Bools
    steered: dict[tuple[int, ...], Bools]
    """By the telescopes that the beams keep away from."""

    @property
    def changed(self) -> Bools:
        return np.any([self.dark, *self.steered.values()], axis=0)


class Avoidance:
    """Prices and applies the rules for the telescopes of one problem. `k` is a telescope's index.

    The rules touch only the channels that a telescope hears, at `least_share` of the loudest or more. With `whole_sky`
    their angles have no limit, which makes them frequency avoidance, and a withheld beam counts as much as a lost cell.
    """

    def __init__(self, problem: Problem, whole_sky: bool = False, least_share: float = HEARD_SHARE) -> None:
        self._exposures, self._region, self._scene = problem.exposures, problem.region, problem.scene
        self._whole_sky, telescopes = whole_sky, range(len(problem.exposures))
        self._distance_km = [problem.region.distance_km(k) for k in telescopes]
        self._nearest = [np.argsort(each, kind="stable") for each in self._distance_km]
        self._heard = [problem.scene.classes.heard_by(k, least_share) for k in telescopes]
        self._idle: Rules = (None,) * len(telescopes)
        scenario = problem.scene.scenario
        widest_deg = max(ANGLES_DEG[-1], scenario.tba_inner_deg or 0, scenario.tba_outer_deg or 0)
        self._widest_deg = WHOLE_SKY_DEG if whole_sky else widest_deg

    def choices(
        self, k: int, by_hand: ByHand, rules: Sequence[Rules] | None = None, stage: Reporter = NO_PROGRESS
    ) -> Choices:
        """What telescope k may choose from, given the other telescopes' `rules` in each window."""
        scene, exposure, pairs = self._scene, self._exposures[k], angle_pairs(*by_hand[:2], self._whole_sky)
        zones = range(len(self._nearest[k]) + 1)
        if by_hand[2] is not None:
            size = int((self._distance_km[k][self._nearest[k]] <= by_hand[2]).sum())
            zones = range(size, size + 1)
        windows = [w for w in range(len(scene.windows)) if exposure.fraction(w)]
        pointings = tuple(each.target.pointing for each in self._exposures)
        settings = scene.operator.default_policy, scene.operator.background, scene.scenario.tba_steer_km, scene.classes
        reach = self._whole_sky, np.array(self._heard).tobytes()

        def tuning(index: int) -> tba_tuning.TuningTable:
            w = windows[index]
            others = with_rule(rules[w], k, None) if rules else self._idle
            key = ("tuning", exposure.key(w), self._region.key, settings, pointings, k, others, pairs, zones)
            return CACHE.get((*key, reach), lambda: self._tuning_table(k, w, others, pairs, zones))

        zones_km = np.append(0.0, self._distance_km[k][self._nearest[k]])
        if by_hand[2] is not None:
            zones_km = np.maximum(zones_km, min(by_hand[2], self._region.circles[k][1]))
        return Choices(pairs, zones, windows, stage.each(tuning, len(windows)), zones_km)

    def apply(self, by_window: Sequence[Rules], w: int) -> WindowPlan:
        """The window's beams under its rules."""
        scene, region, rules = self._scene, self._region, by_window[w]
        caught, columns = self._caught(w, rules), scene.columns(w, region)
        visible = scene.visibility(w, region)
        no_cost = columns.table(visible, np.zeros(len(visible.column), np.float32))
        window = Window(no_cost, scene.windows[w].slots, region.demand, columns.capacity)
        assignment = self._edit(w, window, np.zeros(len(region.cells)), columns, rules, len(rules) - 1, caught)[0]
        steered = Beams.join(*(self._steered_beams(w, *item) for item in caught.steered.items())).by_satellite()
        withdrawn = np.flatnonzero(caught.changed.any(axis=1))
        withheld = int(self._default_counts(w)[caught.changed].sum()) - len(steered)
        most = most_served(scene, region, w)
        return WindowPlan(
            *columns.beams(assignment), most, withdrawn, steered, withheld, rules, caught.changed[withdrawn]
        )

    def _tuning_table(
        self, k: int, w: int, others: Rules, pairs: tuple[tuple[float, float], ...], zones: range
    ) -> tba_tuning.TuningTable:
        exposure, region, columns = self._exposures[k], self._region, self._scene.columns(w, self._region)
        window, default_counts = window_problem(exposure, region, w), self._default_counts(w)
        default_jy = exposure.background_jy(w, region.circles).sum(axis=2).T / exposure.duration_s
        base_jy = beam_costs(window.cost, region.demand, operator_columns(self._scene, region, w))
        inside = (exposure.sight(w).closest_deg < np.array(pairs)[..., None]).sum(axis=2)
        _, firsts, row = np.unique(inside, axis=0, return_index=True, return_inverse=True)

        @cache
        def steering(avoided: tuple[int, ...]) -> tuple[Floats, Floats]:
            """What steered beams add to the mean, and how many they are, (satellites, classes)."""
            beams, count = self._steerable_beams(w, avoided), len(self._scene.classes)
            owner = beams.rows * count + self._scene.classes.of_channel[beams.channel]
            means_jy = exposure.background_means_jy(w, beams)
            summed_jy, counts = (np.bincount(owner, each, default_jy.size) for each in (means_jy, beams.demand))
            return summed_jy.reshape(-1, count).astype(float), counts.reshape(-1, count).astype(float)

        means_jy, served, withheld = [], [], []
        for first in firsts:
            rules = with_rule(others, k, TbaRule(*pairs[int(first)], zones[-1], 0.0))
            caught = self._caught(w, rules)
            _, roi_jy, cells = self._edit(w, window, base_jy, columns, rules, k, caught)
            steered_jy, steered = (
                sum(steering(avoided)[part][mask].sum() for avoided, mask in caught.steered.items()) for part in (0, 1)
            )
            outside_jy = default_jy[~caught.changed].sum() + steered_jy
            means_jy.append((roi_jy[zones.start :] + outside_jy) / exposure.fraction(w))
            served.append(cells[zones.start :])
            withheld.append(round(default_counts[caught.changed].sum() - steered))
        tables = np.array(means_jy, np.float32), np.array(served), np.array(withheld)
        return tba_tuning.TuningTable(row, *tables, exposure.fraction(w), self._whole_sky)

    def _caught(self, w: int, rules: Rules) -> _Caught:
        dark = np.zeros((len(self._scene.tracks(w).numbers), len(self._scene.classes)), bool)
        groups: dict[tuple[int, ...], Bools] = {(): ~dark}
        for k, rule in enumerate(rules):
            if rule:
                closest_deg = self._exposures[k].sight(w).closest_deg[:, None]
                dark = dark | (closest_deg < rule.inner_deg) & self._heard[k]
                steers = (closest_deg < rule.outer_deg) & self._heard[k]
                split = [
                    pair for key, mask in groups.items() for pair in ((key, mask & ~steers), ((*key, k), mask & steers))
                ]
                groups = {key: mask for key, mask in split if mask.any()}
        return _Caught(dark, {key: mask & ~dark for key, mask in groups.items() if key})

    def _edit(
        self, w: int, window: Window, base_jy: Floats, columns: Columns, rules: Rules, k: int, caught: _Caught
    ) -> tuple[Ints, Floats, Ints]:
        """`tba_edit.edit` under these rules, growing telescope k's zone last."""
        scene, region, own_class = self._scene, self._region, self._scene.classes.of_channel[columns.channel]
        # A column is left alone (0), dark (1) or steered in one of several ways; and it has a class of channels.
        action = caught.dark.astype(np.int64)
        allowed = np.ones((2 + len(caught.steered), len(scene.classes), len(region.cells)), bool)
        allowed[1] = False
        for index, (avoided, mask) in enumerate(caught.steered.items(), 2):
            action[mask] = index
            for telescope in avoided:
                allowed[index] &= self._distance_km[telescope] >= scene.scenario.tba_steer_km
        zones = [nearest[: rule.zone_cells if rule else 0] for nearest, rule in zip(self._nearest, rules, strict=True)]
        for telescope, zone in enumerate(zones):
            if telescope != k:
                allowed[:, self._heard[telescope]] &= np.bincount(zone, minlength=len(region.cells)) == 0
        permits = tba_edit.Permits(
            scene.visibility(w, region).serves,
            action[columns.rows, own_class] * len(scene.classes) + own_class,
            allowed.reshape(len(allowed) * len(scene.classes), len(region.cells)),
            ~self._heard[k][own_class],
        )
        return tba_edit.edit(window, operator_columns(scene, region, w), base_jy, permits, zones[k], lot_seed(scene, w))

    def _steerable_beams(self, w: int, avoided: tuple[int, ...]) -> Beams:
        """What every satellite that could be caught would light, if it kept away from these telescopes."""
        scene, circles, background = self._scene, self._region.circles, self._scene.operator.background
        outside = circles + tuple((circles[k][0], scene.scenario.tba_steer_km) for k in avoided)
        rows = np.flatnonzero(self._exposures[avoided[0]].sight(w).closest_deg < self._widest_deg)
        key = ("steered", scene.key(w), background, rows.tobytes(), outside)
        draw = partial(background.draw, scene.tracks(w), scene.windows[w], rows, outside)
        return CACHE.get(key, draw, evict_first=self._whole_sky)

    def _steered_beams(self, w: int, avoided: tuple[int, ...], mask: Bools) -> Beams:
        beams = self._steerable_beams(w, avoided)
        return beams.take(mask[beams.rows, self._scene.classes.of_channel[beams.channel]])

    def _default_counts(self, w: int) -> Ints:
        classes = self._scene.classes
        return self._scene.default_counts(w, self._region.circles) @ (
            classes.of_channel[:, None] == np.arange(len(classes))
        )
