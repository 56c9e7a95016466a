"""The unprotected, TBA and DTBA policies, on SkySched's own region, background draw and cost tables."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from skyshare_core.arrays import Bools, Floats, Ints
from skyshare_core.cache import STAGES
from skyshare_core.planning.exposure import Exposure
from skyshare_core.planning.plan import ROUNDING_GUARD, Rule, WindowPlan
from skyshare_core.planning.progress import QUIET, Stage
from skyshare_core.planning.region import Region
from skyshare_core.planning.roi import ANGLES_DEG
from skyshare_core.planning.scene import Scene
from skyshare_core.radio.background import Beams, stream_keys
from skyshare_core.scheduling import tba
from skyshare_core.scheduling.skysched import Window, solve_window
from skyshare_core.sky.visibility import elevation_deg

Rules = tuple[Rule | None, ...]
"""Each telescope's rule in one window."""

_MAX_ROUNDS = 8


def operator_columns(scene: Scene, region: Region, w: int) -> Ints:
    """The operator's own schedule, as cost-table columns (cells,): as many cells as possible, blind to telescopes."""
    scenario, window = scene.scenario, scene.windows[w]

    def solve() -> Ints:
        visible = scene.visibility(w, region)
        dislike = np.full(visible.serves.shape[::-1], np.inf, np.float32)
        columns, cells = np.nonzero(visible.serves)
        if scenario.default_policy == "lot":
            dislike[cells, columns] = np.random.default_rng(_salt(scene, w)).random(len(cells), np.float32)
        else:
            middle_km = scene.tracks(w).itrs_km[visible.rows, window.slots // 2]
            dislike[cells, columns] = 90 - elevation_deg(middle_km[columns], region.up[:, cells])
        return solve_window(Window(dislike, window.slots, region.demand), scenario.beams).assignment()

    key = ("operator", scene.key(w), region.key, scenario.default_policy, scenario.seed, scenario.beams)
    return STAGES.get(key, solve)


def unprotected(scene: Scene, region: Region, stage: Stage) -> list[WindowPlan]:
    def window(w: int) -> WindowPlan:
        columns = operator_columns(scene, region, w)
        return WindowPlan(scene.rows(w, region, columns), int((columns >= 0).sum()))

    return stage.each(window, len(scene.windows))


@dataclass(frozen=True)
class Choices:
    """The triples open to one telescope, and what each would do in the windows in which it observes."""

    pairs: tuple[tuple[float, float], ...]
    """(inner, outer) in degrees."""
    zones: range
    """The zone sizes, in cells."""
    windows: list[int]
    menus: list[tba.Menu]


class Avoidance:
    """Tunes and applies boresight avoidance for the telescopes of one scene. `k` is a telescope's index."""

    def __init__(self, exposures: Sequence[Exposure], region: Region) -> None:
        self._exposures, self._region, self._scene = exposures, region, exposures[0].scene
        self._distance_km = [region.distance_km(k) for k in range(len(exposures))]
        self._nearest = [np.argsort(each, kind="stable") for each in self._distance_km]
        self._idle: Rules = (None,) * len(exposures)

    def schedule(self, dynamic: bool, stage: Stage) -> list[WindowPlan]:
        """With several telescopes, each is tuned in turn against the others' rules, until all thresholds hold."""
        count, telescopes = len(self._scene.windows), range(len(self._exposures))
        limits_jy = np.array([each.target.observation.threshold_jy for each in self._exposures]) * (1 - ROUNDING_GUARD)
        aims_jy, rules = limits_jy.copy(), [self._idle] * count
        for attempt in range(_MAX_ROUNDS):
            hopeful = np.zeros(len(telescopes), bool)
            part = stage.part(1 - 0.5**attempt, 1 - 0.5 ** (attempt + 1))
            for k in telescopes:
                rules, hopeful[k] = self._tune(
                    k, rules, aims_jy[k], dynamic, part.part(k / len(telescopes), (k + 1) / len(telescopes))
                )
            plans = part.part(1, 1).each(partial(self.apply, rules), count)
            if len(telescopes) == 1:
                break
            # The first round's early telescopes were tuned with no help from the later ones' rules.
            means_jy = np.array([self._mean_jy(k, plans) for k in telescopes])
            over = hopeful & (means_jy > limits_jy)
            if attempt and not over.any():
                break
            if attempt:
                aims_jy[over] *= 0.97 * limits_jy[over] / means_jy[over]
        return plans

    def choices(self, k: int, dynamic: bool, rules: Sequence[Rules] | None = None, stage: Stage = QUIET) -> Choices:
        """Given the other telescopes' `rules` in each window. Parameters set by hand bind TBA, not DTBA."""
        scenario, exposure = self._scene.scenario, self._exposures[k]
        by_hand = (None,) * 3 if dynamic else (scenario.tba_inner_deg, scenario.tba_outer_deg, scenario.tba_zone_km)
        inners, outers = (ANGLES_DEG if angle is None else (angle,) for angle in by_hand[:2])
        if by_hand[1] is None:
            outers = tuple(sorted({*outers, *inners}))
        pairs = tuple((float(inner), float(outer)) for inner in inners for outer in outers if inner <= outer)
        zones = range(len(self._nearest[k]) + 1)
        if by_hand[2] is not None:
            size = int((self._distance_km[k][self._nearest[k]] <= by_hand[2]).sum())
            zones = range(size, size + 1)
        windows = [w for w in range(len(self._scene.windows)) if exposure.share(w)]

        def menu(index: int) -> tba.Menu:
            w = windows[index]
            others = _with(rules[w], k, None) if rules else self._idle
            settings = scenario.default_policy, scenario.beams, scenario.tba_steer_km, self._scene.operator
            pointings = tuple(each.target.pointing for each in self._exposures)
            key = ("menu", exposure.key(w), self._region.key, settings, pointings, k, others, pairs, zones)
            return STAGES.get(key, lambda: self._menu(k, w, others, pairs, zones))

        return Choices(pairs, zones, windows, stage.each(menu, len(windows)))

    def _tune(self, k: int, rules: list[Rules], aim_jy: float, dynamic: bool, stage: Stage) -> tuple[list[Rules], bool]:
        """The rules with telescope k's chosen anew, and whether it expects to reach its aim."""
        choices, tuned = self.choices(k, dynamic, rules, stage), list(rules)
        menus = choices.menus
        picks = tba.tune_dynamic(menus, aim_jy) if dynamic else [tba.tune_fixed(menus, aim_jy)] * len(menus)
        by_hand_km = None if dynamic else self._scene.scenario.tba_zone_km
        for w, (pair, zone) in zip(choices.windows, picks, strict=True):
            size = choices.zones[zone]
            zone_km = float(self._distance_km[k][self._nearest[k][size - 1]]) if size else 0.0
            if by_hand_km is not None:
                zone_km = max(zone_km, min(by_hand_km, self._region.circles[k][1]))
            tuned[w] = _with(rules[w], k, Rule(*choices.pairs[pair], size, zone_km))
        return tuned, tba.outcome(menus, picks)[0] <= aim_jy

    def _menu(self, k: int, w: int, others: Rules, pairs: tuple[tuple[float, float], ...], zones: range) -> tba.Menu:
        exposure, region = self._exposures[k], self._region
        cost_jy, closest_deg = exposure.cost_jy(w, region), exposure.sight(w).closest_deg
        default_jy = exposure.background_jy(w, region.circles).sum(axis=1) / exposure.duration_s
        caught = (closest_deg < np.array(pairs)[..., None]).sum(axis=2)
        _, firsts, row = np.unique(caught, axis=0, return_index=True, return_inverse=True)
        steered_jy: dict[tuple[int, tuple[int, ...]], float] = {}

        means_jy, served, withheld = [], [], []
        for first in firsts:
            rules = _with(others, k, Rule(*pairs[int(first)], zones[-1], 0.0))
            dark, steered = self._caught(w, rules)
            _, roi_jy, cells = self._edit(w, rules, k, dark, steered, cost_jy)
            for item in steered.items() - steered_jy.keys():
                steered_jy[item] = exposure.beam_epfd_jy(w, self._steered_beams(w, *item)).sum() / exposure.duration_s
            outside_jy = np.delete(default_jy, [*dark, *steered]).sum() + sum(steered_jy[i] for i in steered.items())
            means_jy.append((roi_jy[zones.start :] + outside_jy) / exposure.share(w))
            served.append(cells[zones.start :])
            withheld.append(self._withheld(w, dark, steered))
        return tba.Menu(row, np.array(means_jy, np.float32), np.array(served), np.array(withheld), exposure.share(w))

    def _caught(self, w: int, rules: Rules) -> tuple[list[int], dict[int, tuple[int, ...]]]:
        """The rows of the satellites that go dark, and of those that steer away, with the telescopes they avoid."""
        dark: set[int] = set()
        steered: dict[int, tuple[int, ...]] = {}
        for k, rule in enumerate(rules):
            if rule:
                closest_deg = self._exposures[k].sight(w).closest_deg
                dark.update(np.flatnonzero(closest_deg < rule.inner_deg).tolist())
                for row in np.flatnonzero(closest_deg < rule.outer_deg).tolist():
                    steered[row] = (*steered.get(row, ()), k)
        return sorted(dark), {row: avoided for row, avoided in sorted(steered.items()) if row not in dark}

    def _edit(
        self, w: int, rules: Rules, k: int, dark: list[int], steered: dict[int, tuple[int, ...]], cost_jy: Floats
    ) -> tuple[Ints, Floats, Ints]:
        """`tba.edit` under these rules, growing telescope k's zone last."""
        scene, region = self._scene, self._region
        visible = scene.visibility(w, region)
        usable: Bools = visible.serves.copy()
        usable[np.isin(visible.rows, dark)] = False
        for row, avoided in steered.items():
            for telescope in avoided:
                usable[visible.rows == row] &= self._distance_km[telescope] >= scene.scenario.tba_steer_km
        zones = [nearest[: rule.zone_cells if rule else 0] for nearest, rule in zip(self._nearest, rules, strict=True)]
        closed = np.zeros(len(region.cells), bool)
        for zone in zones[:k] + zones[k + 1 :]:
            closed[zone] = True
        base = operator_columns(scene, region, w)
        return tba.edit(base, usable, closed, zones[k], region.demand, scene.scenario.beams, cost_jy, _salt(scene, w))

    def _steered_beams(self, w: int, row: int, avoided: tuple[int, ...]) -> Beams:
        scene, circles = self._scene, self._region.circles
        outside = circles + tuple((circles[k][0], scene.scenario.tba_steer_km) for k in avoided)
        return STAGES.get(
            ("steered", scene.key(w), scene.operator, row, outside),
            lambda: scene.operator.draw(scene.tracks(w), scene.windows[w], np.array([row]), outside),
        )

    def _withheld(self, w: int, dark: list[int], steered: dict[int, tuple[int, ...]]) -> int:
        default = self._scene.default_counts(w, self._region.circles)[[*dark, *steered]].sum()
        return int(default) - sum(len(self._steered_beams(w, *item)) for item in steered.items())

    def apply(self, by_window: Sequence[Rules], w: int) -> WindowPlan:
        """The window's beams under its rules."""
        scene, region, rules = self._scene, self._region, by_window[w]
        dark, steered = self._caught(w, rules)
        free_of_cost = np.zeros(scene.visibility(w, region).serves.shape[::-1], np.float32)
        columns = self._edit(w, rules, len(rules) - 1, dark, steered, free_of_cost)[0]
        return WindowPlan(
            scene.rows(w, region, columns),
            int((operator_columns(scene, region, w) >= 0).sum()),
            np.array([*dark, *steered], np.int64),
            Beams.join(*(self._steered_beams(w, *item) for item in steered.items())),
            self._withheld(w, dark, steered),
            rules,
        )

    def _mean_jy(self, k: int, plans: Sequence[WindowPlan]) -> float:
        exposure, region, total_jy = self._exposures[k], self._region, 0.0
        for w, plan in enumerate(plans):
            if exposure.share(w):
                served, beams = region.beams(plan.rows)
                total_jy += (exposure.beam_epfd_jy(w, beams) * region.demand[served]).sum()
                total_jy += np.delete(exposure.background_jy(w, region.circles), plan.replaced, axis=0).sum()
                total_jy += exposure.beam_epfd_jy(w, plan.extra).sum()
        return total_jy / exposure.duration_s


def _with(rules: Rules, k: int, rule: Rule | None) -> Rules:
    return (*rules[:k], rule, *rules[k + 1 :])


def _salt(scene: Scene, w: int) -> int:
    """Seeds the window's lots. No satellite has the number 0."""
    return int(stream_keys(scene.scenario.seed, scene.windows[w], np.zeros(1, np.int64))[0]) >> 1
