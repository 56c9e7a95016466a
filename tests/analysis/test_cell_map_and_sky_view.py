"""What feeds the Overview and Sky tabs, against the audit, the result tables, H3 and Skyfield."""

import h3
import numpy as np
import pytest
from skyfield.api import EarthSatellite, load, wgs84

from skyshare_core import Scenario, run
from skyshare_core.analysis.cell_map import (
    KEPT,
    LOST,
    NO_BEAM,
    busiest_slot,
    corners_deg,
    observed_windows,
    window_service,
)
from skyshare_core.analysis.series import close_passes, epfd_series
from skyshare_core.analysis.sky_view import sky_view
from skyshare_core.scenario import POLICY_NAMES, Observation

POLICIES = tuple(POLICY_NAMES)


@pytest.fixture(scope="module")
def tight():
    """SkySched gives up cells, demand is mixed, and the last window is short."""
    return run(Scenario(threshold_jy=0.3, roi_km=100, phi_deg=8, duration_s=20, window_s=8, demand="mixed"))


@pytest.fixture(scope="module")
def staggered():
    """The second observation begins in the middle of a window of their joint plan."""
    aim = {"ra_deg": 30, "dec_deg": -33, "duration_s": 12, "roi_km": 75, "phi_deg": 8, "threshold_jy": 5}
    first = Observation(site="parkes", start="2026-01-22T08:00:00Z", **aim)
    second = Observation(site="mopra", start="2026-01-22T08:00:07Z", **aim)
    return run(Scenario(observations=[first, second], window_s=5))


@pytest.fixture(params=["tight", "staggered"])
def case(request):
    result = request.getfixturevalue(request.param)
    return result, result.observations[-1]


def whole_region(focus, policies, slot):
    return window_service(focus, policies, slot, np.arange(len(focus.plan.region.cells)))


def audited(result, focus, policy):
    return result.epfd[(result.epfd.observation == focus.id) & (result.epfd.policy == policy)]


def test_windows_are_counted_from_the_observations_own_start(staggered):
    assert observed_windows(staggered.observations[1]) == {1: range(3), 2: range(3, 8), 3: range(8, 12)}


def test_contributions_add_up_to_the_audits_scheduled_epfd(case):
    result, focus = case
    for slots in observed_windows(focus).values():
        window = whole_region(focus, POLICIES, slots[-1])
        assert window.slots == slots
        for policy, service in window.policies.items():
            expected = audited(result, focus, policy).scheduled_jy.iloc[list(slots)].mean()
            assert service.contribution_jy.sum() == pytest.approx(expected, rel=0.02)


def test_cells_agree_with_the_schedule_table(tight):
    (focus,) = tight.observations
    rows = tight.schedule[tight.schedule.policy == "skysched"]
    lost = rows[rows.status == "unserved"]
    assert len(lost)
    slot = busiest_slot(focus, ("skysched", "tba"))
    now = rows[(rows.start_utc - focus.observation.start).dt.total_seconds() == slot]
    window = whole_region(focus, ["skysched"], slot)
    service, names = window.policies["skysched"], np.array([h3.int_to_str(cell) for cell in window.ids.tolist()])
    assert list(names) == list(now.cell)
    assert [
        {KEPT: "served", LOST: "unserved", NO_BEAM: "unserved_by_capacity"}[each] for each in service.state
    ] == list(now.status)
    assert list(service.satellite) == list(now.satellite.fillna(-1))
    assert set(names[service.ever_unserved]) == set(lost.cell)
    assert (now.status == "unserved").sum() == lost.groupby("start_utc").size().max()
    assert np.isnan(service.elevation_deg[service.satellite < 0]).all()


def test_a_pentagon_and_its_neighbours_keep_their_corners():
    lat_deg, lon_deg = h3.cell_to_latlng(h3.get_pentagons(5)[1])
    result = run(Scenario(lat_deg=lat_deg, lon_deg=lon_deg, roi_km=40, phi_deg=5, duration_s=1, baseline="none"))
    cells = result.observations[0].plan.region.cells
    assert h3.is_pentagon(cells.names[0])
    for name, corners in zip(cells.names, corners_deg(cells.ids), strict=True):
        assert h3.latlng_to_cell(*corners.mean(axis=0), 5) == name
        assert len(np.unique(corners, axis=0)) == 6 - h3.is_pentagon(name)


def test_satellites_add_up_to_the_audits_total(case):
    result, focus = case
    view = sky_view(focus, POLICIES, 0)
    for policy in POLICIES:
        total_jy = audited(result, focus, policy).total_jy
        np.testing.assert_allclose(view.epfd_jy[policy].sum(axis=0), total_jy, rtol=0.03)
        np.testing.assert_array_equal(epfd_series(focus).total_jy[policy], total_jy)
    strongest = view.strongest("tba", 3)
    assert list(strongest.tba) == sorted(view.epfd_jy["tba"].mean(axis=1), reverse=True)[:3]


def test_directions_agree_with_skyfield(staggered):
    focus = staggered.observations[1]
    observation, constellation = focus.observation, focus.constellation
    view, service = sky_view(focus, ["skysched"], 0), whole_region(focus, ["skysched"], 5).policies["skysched"]
    scale = load.timescale(builtin=True)
    when = scale.from_datetime(observation.start) + 5.5 / 86_400

    def altaz(number, *place):
        satellite = EarthSatellite.from_satrec(constellation.satrecs[constellation.numbers.searchsorted(number)], scale)
        return [angle.degrees for angle in (satellite - wgs84.latlon(*place)).at(when).altaz()[:2]]

    for row in np.flatnonzero(np.isfinite(view.elevation_deg[:, 5]))[::40]:
        expected = altaz(view.numbers[row], observation.lat_deg, observation.lon_deg, observation.height_m)
        assert [view.elevation_deg[row, 5], view.azimuth_deg[row, 5]] == pytest.approx(expected, abs=0.02)
    cell = np.flatnonzero(service.satellite >= 0)[-1]
    centre = h3.cell_to_latlng(focus.plan.region.cells.names[cell])
    assert service.elevation_deg[cell] == pytest.approx(altaz(service.satellite[cell], *centre)[0], abs=0.02)


def test_a_ring_through_a_satellite_meets_it_at_its_bearing():
    aim = {"ra_deg": 120, "dec_deg": 10, "start": "2026-01-22T08:00Z"}
    view = sky_view(run(Scenario(duration_s=1, roi_km=25, phi_deg=5, **aim)).observations[0], ["skysched"], 0)
    row = np.nanargmin(abs(view.phi_deg[:, 0] - 12))
    azimuth_deg, elevation_deg = view.ring(0, view.phi_deg[row, 0])
    point = round(view.bearing_deg[row, 0] % 360 / 4)
    assert elevation_deg[point] == pytest.approx(view.elevation_deg[row, 0], abs=0.5)
    assert azimuth_deg[point] == pytest.approx(view.azimuth_deg[row, 0], abs=1)


def test_a_long_observation_is_shown_a_minute_at_a_time():
    focus = run(Scenario(duration_s=70, roi_km=25, phi_deg=5, background_load=0.02, baseline="none")).observations[0]
    assert [sky_view(focus, ["none"], slot).slots for slot in (59, 60)] == [range(60), range(60, 70)]


def test_the_pass_that_the_observation_is_centred_on_is_marked_once(default_result):
    wanted = default_result.summary()["observations"][0]["close_pass"]
    passes = close_passes(default_result.observations[0])
    (found,) = passes[passes.satellite == wanted["satellite"]].itertuples()
    assert found.time_s == pytest.approx(30, abs=1)
    assert found.angle_deg == pytest.approx(wanted["zenith_angle_deg"], abs=0.02)
