"""Scenarios that several tests and the benchmarks share."""

from datetime import UTC, datetime, timedelta

from skyshare_core import Scenario
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.pipeline import scene_of
from skyshare_core.planning.paper.roi_exposure import RoiExposure
from skyshare_core.planning.paper.roi_scene import region_of
from skyshare_core.planning.targets import settle_all
from tests.shared_data import REFERENCE_SET, shared_file

START = datetime(2026, 1, 22, 8, tzinfo=UTC)
METHANOL = {"freq_low_ghz": 12.1766, "freq_high_ghz": 12.1806}  # in channel 6
STRADDLING = {"freq_low_ghz": 12.198, "freq_high_ghz": 12.202}  # half in channel 6 and half in channel 7


def reference_scenario():
    """A 30 m dish at 40° N, 80° W, as satellite 65911 crosses its main beam."""
    return Scenario(elements=shared_file(REFERENCE_SET), start="2026-01-22T08:03:04Z", ra_deg=162.210, dec_deg=40.138)


def modelled_scenario():
    """The same dish under the modelled constellation, as a satellite crosses its main beam 29.6 s in."""
    return Scenario(start="2026-01-22T08:00:11Z", ra_deg=162.15, dec_deg=39.96)


def brief(**settings):
    """A close pass of a few seconds over a small RoI, which is cheap to run."""
    return Scenario(**{"duration_s": 6, "roi_km": 75, "baseline": "tba"} | settings)


def coarse_network(**settings):
    """A close pass of two short windows under `realistic`, with a seventh of the cells and a fifth of the beams."""
    cheap = {"assumptions": "realistic", "cell_resolution": 4, "beams": 14, "duration_s": 4, "window_s": 2}
    return Scenario(**cheap | settings)


def with_real_oneweb(scenario):
    """Under the realistic assumptions, with OneWeb's orbits of the reference day."""
    return scenario.replace(assumptions="realistic", other_elements=shared_file("elements/oneweb_gp_2026-01-22.tle"))


def close_passes(count):
    """The default scenario on the real elements, at close passes spread over a day."""
    elements = shared_file(REFERENCE_SET)
    return [Scenario(elements=elements, start=START + timedelta(days=i / count)) for i in range(count)]


def exposure_of(scenario):
    elements = load_elements(scenario.elements)
    (target,) = settle_all(scenario, elements)
    return RoiExposure(scene_of(scenario, elements, [target]), target)


def region_around(exposure, radius_km):
    return region_of(exposure.scene.scenario, ((exposure.target.pointing.place, radius_km),))
