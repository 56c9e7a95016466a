"""Chooses one telescope's radius R and boresight angle φ_TH."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from skyshare_core.arrays import Floats
from skyshare_core.cache import CACHE
from skyshare_core.errors import InputError
from skyshare_core.planning.boresight import ANGLES_DEG
from skyshare_core.planning.limits import too_large
from skyshare_core.planning.others import limit_jy
from skyshare_core.planning.paper.roi_exposure import RoiExposure
from skyshare_core.planning.paper.roi_scene import RoiScene, region_of
from skyshare_core.planning.region import Region
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.sky.cells import expected_count
from skyshare_core.solvers import roi_search
from skyshare_core.solvers.frontier import solve_window
from skyshare_core.solvers.window import Window, WindowSolution
from skyshare_core.threads import parallel_map

RADII_KM = (25, 50, 75, 100, 150, 200, 280, 360, 450, 550, 700, 850, 1000, 1250, 1500, 1750, 2000, 2500, 3000)
_FALLBACK_SLACK = 0.1
_SPARE_CHANNELS_KM = 150


@dataclass(frozen=True)
class Survey:
    """The background for every pair that the search may choose."""

    radii_km: tuple[float, ...]
    angles_deg: tuple[float, ...]
    """Widened by the margin, where there is one."""
    background_jy: Floats
    """(radii, angles, slots)."""


@dataclass(frozen=True)
class RoiChoice:
    radius_km: float
    phi_deg: float
    passed: bool
    notes: tuple[str, ...]


def choose_roi(exposure: RoiExposure, stage: Reporter = NO_PROGRESS) -> RoiChoice:
    """`exposure`'s scene holds this one telescope."""
    scene, observation = exposure.scene, exposure.target.observation
    wanted_km = (observation.roi_km,) if observation.roi_km else search_radii_km(scene)
    radii_km = tuple(km for km in wanted_km if not too_large(scene, _count(scene, km)))
    if not radii_km:
        raise InputError(
            too_large(scene, _count(scene, wanted_km[0])), "roi_km" if observation.roi_km else "duration_s"
        )
    angles_deg = ANGLES_DEG if observation.phi_deg is None else (observation.phi_deg,)
    survey = survey_background(exposure, radii_km, angles_deg, stage.part(0, 0.5))

    def full_service(radius: int, windows: Sequence[int]) -> list[Floats | None]:
        region = region_of(scene.scenario, ((exposure.target.pointing.place, radii_km[radius]),))
        part = stage.part(0.5 + 0.5 * radius / len(radii_km), 0.5 + 0.5 * radius / len(radii_km))
        return parallel_map(lambda w: _full_service_jy(exposure, region, w), windows, part.tick)

    slots = [scene.slots(w) for w in range(len(scene.windows))]
    exact = scene.scenario.demand in ("uniform", "land")
    choice = roi_search.choose(survey.background_jy, limit_jy(exposure), slots, full_service, exact)
    if not choice.passed and scene.classes.plan.is_planned:
        # The loudest beams outside may be withheld instead, so a much larger region is not worth a little less reserve.
        # With channels to spare it is harmful: its cells use up the unheard channels, and then need the heard ones.
        count = (
            max(sum(km <= _SPARE_CHANNELS_KM for km in radii_km), 1)
            if not scene.classes.heard_by(0).all()
            else len(radii_km)
        )
        choice = roi_search.fall_back(survey.background_jy[:count], limit_jy(exposure), _FALLBACK_SLACK)
    notes = []
    if len(radii_km) < len(wanted_km) and not choice.passed:
        notes.append(f"The RoI search stopped at {radii_km[-1]:,g} km: a larger region is over the size limit.")
    return RoiChoice(radii_km[choice.radius], survey.angles_deg[choice.angle], choice.passed, tuple(notes))


def search_radii_km(scene: RoiScene) -> tuple[float, ...]:
    largest_km = scene.scenario.max_roi_km
    return (*(float(km) for km in RADII_KM if km < largest_km), largest_km)


def survey_background(
    exposure: RoiExposure, radii_km: tuple[float, ...], angles_deg: tuple[float, ...], stage: Reporter = NO_PROGRESS
) -> Survey:
    widening_deg = _widening_deg(exposure, stage.part(0, 0))
    angles_deg = tuple(round(angle + widening_deg, 9) for angle in angles_deg)

    def compute(w: int) -> Floats:
        stays = exposure.sight(w).closest_deg >= np.array(angles_deg)[:, None]
        return np.einsum("as,rst->rat", stays.astype(float), exposure.background_by_radius_jy(w, radii_km))

    def window(w: int) -> Floats:
        key = ("survey", exposure.key(w), exposure.scene.operator.background, radii_km, angles_deg)
        return CACHE.get(key, lambda: compute(w))

    return Survey(radii_km, angles_deg, np.concatenate(stage.each(window, len(exposure.scene.windows)), axis=2))


def window_problem(exposure: RoiExposure, region: Region, w: int) -> Window:
    return Window(
        exposure.cost_jy(w, region),
        exposure.scene.windows[w].slots,
        region.demand,
        exposure.scene.columns(w, region).capacity,
    )


def window_solution(exposure: RoiExposure, region: Region, w: int, may_skip: bool = True) -> WindowSolution:
    key = ("solution", exposure.key(w), region.key, exposure.scene.operator.beams, may_skip)
    return CACHE.get(key, lambda: solve_window(window_problem(exposure, region, w), may_skip))


def _count(scene: RoiScene, radius_km: float) -> int:
    return expected_count(radius_km, scene.scenario.cell_resolution)


def _full_service_jy(exposure: RoiExposure, region: Region, w: int) -> Floats | None:
    def compute() -> Floats | None:
        solution = window_solution(exposure, region, w)
        if solution.served < len(region.cells):
            return None
        beams = region.beams(*exposure.scene.columns(w, region).beams(solution.assignment()))[1]
        return exposure.beam_epfd_jy(w, beams).sum(axis=1)

    return CACHE.get(("full service", exposure.key(w), region.key, exposure.scene.operator.beams), compute)


def _widening_deg(exposure: RoiExposure, stage: Reporter) -> float:
    """What the margin adds to φ_TH: the error angle of the nearest satellite that it could bring near the boresight."""
    if not exposure.margin:
        return 0.0

    def window(w: int) -> float:
        sight = exposure.sight(w)
        nearer_deg = exposure.margin.nearer_deg(sight.range_km)
        return float(nearer_deg[sight.least_phi_deg - nearer_deg < ANGLES_DEG[-1]].max(initial=0.0))

    least_deg = float(exposure.margin.nearer_deg(np.array(np.inf)))
    return math.ceil(10 * max(least_deg, *stage.each(window, len(exposure.scene.windows)))) / 10
