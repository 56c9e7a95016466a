"""Why the RoI is what it is: the background outside each candidate, the budget's split, and one beam's reach."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from skyshare_core.analysis.what_if import alone
from skyshare_core.arrays import Floats
from skyshare_core.planning.boresight import ANGLES_DEG
from skyshare_core.planning.limits import too_large
from skyshare_core.planning.others import NO_LIMIT_JY, limit_jy
from skyshare_core.planning.paper.paper_plan import PaperPlan
from skyshare_core.planning.paper.roi import Survey, search_radii_km, survey_background
from skyshare_core.progress import NO_PROGRESS, Reporter
from skyshare_core.radio import receiver
from skyshare_core.radio.transmitter import beam_flux_jy
from skyshare_core.results.observation_result import ObservationResult
from skyshare_core.scenario import SKYSCHED
from skyshare_core.sky.cells import expected_count

_EARTH_KM = 6371.0
_USUAL_ALTITUDE_KM = 550.0
_AZIMUTHS = 90
_MAP_POINTS = 160
_MAIN_LOBE = 0.1


@dataclass(frozen=True)
class BudgetSplit:
    """The first two are the planner's shares of the threshold; the others are the audit's means for SkySched."""

    reserve_jy: float
    roi_jy: float
    background_jy: float
    scheduled_jy: float
    threshold_jy: float
    operators_jy: dict[str, float]
    left_jy: float
    """The threshold less what is set aside for the other operators. 0 where they alone break it."""


@dataclass(frozen=True)
class InterferenceMap:
    theta_deg: Floats
    """At the satellite, between its beam and the telescope."""
    phi_deg: Floats
    """At the telescope, between its pointing and the satellite."""
    epfd_jy: Floats
    """Of one beam, (phi, theta)."""
    theta_edge_deg: float
    """Where the satellite's main lobe has fallen to a tenth."""
    phi_edge_deg: float
    altitude_km: float


def background_survey(result: ObservationResult, stage: Reporter = NO_PROGRESS) -> Survey:
    """The RoI search's own table, with any pair that was set by hand."""
    exposure, by_hand_deg = alone(result).exposures[0].with_margin(), result.observation.phi_deg
    scene = exposure.scene
    allowed_km = (
        km for km in search_radii_km(scene) if not too_large(scene, expected_count(km, scene.scenario.cell_resolution))
    )
    angles_deg = sorted({*ANGLES_DEG, by_hand_deg or 0})
    return survey_background(exposure, tuple(sorted({*allowed_km, result.roi.radius_km})), tuple(angles_deg), stage)


def background_table(result: ObservationResult, stage: Reporter = NO_PROGRESS) -> pd.DataFrame:
    """Columns radius_km, phi_deg, cells (roughly), peak_jy, mean_jy, chosen."""
    survey, resolution = background_survey(result, stage), result.scenario.cell_resolution
    table = pd.MultiIndex.from_product([survey.radii_km, survey.angles_deg], names=["radius_km", "phi_deg"])
    frame = table.to_frame(index=False)
    return frame.assign(
        cells=[expected_count(km, resolution) for km in frame.radius_km],
        peak_jy=survey.background_jy.max(axis=2).ravel(),
        mean_jy=survey.background_jy.mean(axis=2).ravel(),
        chosen=(frame.radius_km == result.roi.radius_km) & np.isclose(frame.phi_deg, result.roi.phi_deg),
    )


def budget_split(result: ObservationResult) -> BudgetSplit:
    assert isinstance(result.plan, PaperPlan)
    audit, reserve_jy = result.audits[SKYSCHED], result.roi.reserve_jy
    used_jy = float(audit.background_jy.mean()), float(audit.scheduled_jy.mean())
    others_jy = {name: figures.mean_jy for name, figures in result.operators.items()}
    roi_jy, left_jy = result.plan.skysched.budgets[result.telescope].roi_jy, limit_jy(result.exposure.with_margin())
    if left_jy == NO_LIMIT_JY:
        reserve_jy = roi_jy = left_jy = 0.0
    return BudgetSplit(reserve_jy, roi_jy, *used_jy, audit.threshold_jy, others_jy, left_jy)


def interference_map(result: ObservationResult) -> InterferenceMap:
    """One beam from a satellite straight above the telescope, at the median altitude of those in the scene.

    The array's pattern is not round, so each θ is a mean over the directions in which the beam may be steered.
    """
    exposure = result.exposure
    scene, aperture = exposure.scene, exposure.aperture_wavelengths
    radii_km = np.linalg.norm(scene.tracks(0).itrs_km[:, 0], axis=1)
    orbit_km = float(np.median(radii_km)) if len(radii_km) else _EARTH_KM + _USUAL_ALTITUDE_KM
    widest_rad = math.asin(_EARTH_KM / orbit_km * math.cos(math.radians(scene.scenario.min_elevation_deg)))
    theta = np.geomspace(widest_rad / 300, widest_rad, _MAP_POINTS)[:, None]
    azimuth = (np.arange(_AZIMUTHS) + 0.5) * 2 * np.pi / _AZIMUTHS
    range_km = orbit_km * np.cos(theta) - np.sqrt(_EARTH_KM**2 - (orbit_km * np.sin(theta)) ** 2)
    aside_km, height_km = range_km * np.sin(theta), orbit_km - range_km * np.cos(theta)
    points_km = np.reshape(
        np.broadcast_arrays(aside_km * np.cos(azimuth), aside_km * np.sin(azimuth), height_km), (3, -1)
    )
    satellite = np.array([[[0.0, 0.0, orbit_km]]]), np.array([[[1.0, 0.0, 0.0]]])
    beams = np.zeros(points_km.shape[1], np.int64), points_km
    flux_jy = beam_flux_jy(scene.operator.transmitter, *satellite, np.array([0.0, 0.0, _EARTH_KM]), *beams)
    flux_jy = flux_jy.reshape(_MAP_POINTS, _AZIMUTHS).mean(axis=1)

    phi_deg = np.geomspace(min(math.degrees(1 / aperture) / 20, 1.0), 90, _MAP_POINTS)
    gain, theta_deg = 10 ** (receiver.gain_dbi(phi_deg, aperture) / 10), np.degrees(theta[:, 0])
    edges_deg = _edge_deg(theta_deg, flux_jy), _edge_deg(phi_deg, gain)
    return InterferenceMap(
        theta_deg, phi_deg, exposure.scale * np.outer(gain, flux_jy), *edges_deg, orbit_km - _EARTH_KM
    )


def _edge_deg(angles_deg: Floats, level: Floats) -> float:
    below = np.flatnonzero(level < _MAIN_LOBE * level[0])
    return float(angles_deg[below[0] if len(below) else -1])
