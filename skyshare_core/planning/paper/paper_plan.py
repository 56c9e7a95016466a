"""The paper's problem with each policy's answer."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from skyshare_core.arrays import Floats, Ints
from skyshare_core.planning.boresight import ANGLES_DEG, Rules
from skyshare_core.planning.paper import service
from skyshare_core.planning.paper.paper_today import SERVED_KM, draws_jy
from skyshare_core.planning.paper.policies import POLICIES
from skyshare_core.planning.paper.policies.skysched import frontier
from skyshare_core.planning.paper.problem import PolicyPlan, Problem, WindowPlan
from skyshare_core.planning.paper.roi import RADII_KM, RoiChoice
from skyshare_core.planning.paper.roi_exposure import RoiExposure
from skyshare_core.planning.plan import BeamGroups, Cost, Obstacle, Plan, Roi, Service
from skyshare_core.planning.today import DRAWS, LevelsToday
from skyshare_core.radio.beams import NO_BEAMS, Beams
from skyshare_core.scenario import SKYSCHED, TBA
from skyshare_core.sky.earth import surface_lat_lon_deg

WITHDRAW = "withdraw"
"""Outside the RoI, this satellite lights none of its default beams: only those that its `LIGHT` rows give."""
LIGHT = "light"
USE_CHANNEL = "use_channel"
"""This default beam takes this channel. The satellite's other beams take the channels that are heard least."""
WITHHOLD = "withhold"
"""This default beam stays dark."""

_FRONTIER_EXACT_POINTS = 3000
_FRONTIER_TAIL_POINTS = 500


@dataclass(frozen=True)
class PaperPlan(Problem, Plan):
    policies: Mapping[str, PolicyPlan]

    @staticmethod
    def answering(problem: Problem, policies: Mapping[str, PolicyPlan]) -> "PaperPlan":
        return PaperPlan(problem.scene, problem.region, problem.exposures, problem.choices, policies)

    @property
    def skysched(self) -> PolicyPlan:
        return self.policies[SKYSCHED]

    def service(self, policy: str, w: int) -> Service:
        window = self.policies[policy].windows[w]
        return Service(window.rows, window.channels, service.cell_status(self, w, window))

    def lost(self, policy: str, w: int) -> Ints:
        return service.lost_cells(self, w, self.policies[policy].windows[w])

    def moved(self, policy: str, w: int) -> Ints:
        return service.moved_cells(self, w, self.policies[policy].windows[w])

    def listed(self, w: int) -> Ints:
        return np.arange(len(self.region.cells))

    def background(self, policy: str, w: int) -> tuple[Beams, None]:
        window = self.policies[policy].windows[w]
        return Beams.join(self.default_beams(w, window)[0], window.replacements), None

    def orders(self, w: int) -> Iterator[tuple[str, dict[str, Any]]]:
        window, numbers = self.skysched.windows[w], self.scene.tracks(w).numbers

        def located(beams: Beams) -> dict[str, Any]:
            lat_deg, lon_deg = np.round(surface_lat_lon_deg(beams.points_km), 6)
            return {"satellite": numbers[beams.rows], "lat_deg": lat_deg, "lon_deg": lon_deg, "channel": beams.channel}

        yield WITHDRAW, {"satellite": numbers[window.withdrawn]}
        yield LIGHT, located(window.replacements)
        if window.outside_rule:
            lit, withheld = self.default_beams(w, window)
            yield USE_CHANNEL, located(lit.take(self.scene.classes.of_channel[lit.channel] > 0))
            yield WITHHOLD, located(withheld)

    def satellite_jy(self, policy: str, k: int, w: int) -> Floats:
        return self.epfd_jy(k, w, self.policies[policy].windows[w])

    def beam_groups(self, policies: Sequence[str], w: int) -> BeamGroups:
        """Each policy's own beams, then the default beams that each leaves lit by a rule, and lastly all of those.

        A rule, such as which beams take the heard channels, is applied to a new draw on the predicted orbits.
        """
        scene, circles, count = self.scene, self.region.circles, len(policies)
        windows, tracks = [self.policies[policy].windows[w] for policy in policies], self.scene.tracks(w)
        commanded = [window.commanded(self.region) for window in windows]

        def groups(drawn: Beams | None) -> list[Beams]:
            ruled = [self.default_beams(w, each, drawn)[0] if _has_a_rule(each) else NO_BEAMS for each in windows]
            return [*commanded, *ruled, scene.default_beams(w, circles) if drawn is None else drawn]

        def redrawn(seed: int) -> list[Beams]:
            background = replace(scene.operator.background, seed=seed)
            return groups(background.draw(tracks, scene.windows[w], scene.risen(w), circles))

        is_lit = np.zeros((count, 2 * count + 1, len(tracks.numbers)), bool)
        for i, window in enumerate(windows):
            is_lit[i, [i, count + i if _has_a_rule(window) else -1]] = True
            is_lit[i, -1, window.withdrawn] = False
        return BeamGroups(groups(None), is_lit, redrawn)

    def rules(self, policy: str, w: int) -> Rules:
        return self.policies[policy].windows[w].rules

    def angles_deg(self, policy: str, k: int, w: int) -> tuple[float, ...]:
        return POLICIES[policy].angles_deg(self, self.policies[policy], k, w)

    def cost(self, policy: str, k: int) -> Cost:
        return service.cost_in_roi(self, self.policies[policy].windows, k)

    def whole_cost(self, policy: str) -> Cost:
        return service.cost_in_all_rois(self, self.policies[policy].windows)

    def roi(self, k: int, background_jy: float) -> Roi:
        choice, cells = self.choices[k], len(self.region.members(k))
        return Roi(choice.radius_km, choice.phi_deg, cells, self.skysched.budgets[k].reserve_jy, choice.passed)

    def facts(self, policy: str, k: int) -> dict[str, Any]:
        return POLICIES[policy].facts(self.policies[policy], k)

    def notes(self, k: int) -> tuple[str, ...]:
        choice, asked_deg = self.choices[k], self.scene.targets[k].observation.phi_deg
        notes = [*choice.notes, *self.region.notes]
        if asked_deg is not None and choice.phi_deg > asked_deg + 1e-6:
            notes.append(f"The error margin widened the boresight angle from {asked_deg:g}° to {choice.phi_deg:g}°.")
        if TBA in self.policies and (self.scene.scenario.tba_zone_km or 0) > choice.radius_km:
            notes.append(
                f"TBA's exclusion zone is cut to the RoI's {choice.radius_km:,g} km. Set a larger RoI to widen it."
            )
        return tuple(notes)

    def obstacle(self, k: int, others_jy: float) -> Obstacle | None:
        observation, remedies = self.scene.targets[k].observation, []
        if self.skysched.budgets[k].background_jy + others_jy < observation.threshold_jy:
            return None
        if observation.phi_deg is not None and observation.phi_deg < ANGLES_DEG[-1]:
            remedies.append("a wider boresight angle")
        if observation.roi_km and observation.roi_km < RADII_KM[-1]:
            remedies.append("a larger region")
        elif not observation.roi_km and self.scene.scenario.max_roi_km < RADII_KM[-1]:
            remedies.append(f"a larger limit on the region's radius (up to {RADII_KM[-1]:,} km)")
        return Obstacle(f"Beams beyond the {self.choices[k].radius_km:,g} km region (RoI)", tuple(remedies))

    def frontier(self, k: int) -> dict[str, Floats]:
        """As if the telescope were alone. Every point at first, where the curve is steep, then a geometric sample."""
        unserved, roi_jy = frontier(self.alone(k)).curve()
        keep = np.arange(min(len(unserved), _FRONTIER_EXACT_POINTS))
        keep = np.union1d(keep, np.geomspace(len(keep), len(unserved), _FRONTIER_TAIL_POINTS).round().astype(int) - 1)
        return {"unserved": unserved[keep], "roi_jy": roi_jy[keep], "moved": np.full(len(keep), np.nan)}

    def today(self, k: int, draws: int = DRAWS) -> LevelsToday:
        target = self.scene.targets[k]
        exposure = RoiExposure(self.scene.of_targets([target]), target)
        return LevelsToday.of(SERVED_KM, draws_jy(exposure, draws), target.observation.threshold_jy)

    def leaking(self, k: int) -> "PaperPlan":
        target = self.scene.targets[k]
        choice = RoiChoice(target.observation.roi_km or SERVED_KM, target.observation.phi_deg or 0.0, True, ())
        scene = self.scene.of_targets([target], leakage_db=0, other_policy="uncoordinated")
        problem = Problem.of(scene, [choice]).widened()
        return PaperPlan.answering(problem, {key: POLICIES[key].quietest([problem], 0)[0] for key in self.policies})

    def lacks_demand(self, k: int) -> bool:
        return service.lacks_demand(self.scene.scenario, self.region.circles[k], len(self.region.members(k)))


def _has_a_rule(window: WindowPlan) -> bool:
    """Whether the policy does more to the default beams than to switch off whole satellites."""
    return bool(window.outside_rule) or (window.classes_off is not None and not window.classes_off.all())
