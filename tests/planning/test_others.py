"""Other operators: OneWeb's level and orbits, muting, and what is left for Starlink."""

from datetime import timedelta

import numpy as np
import pytest
from sgp4.api import SatrecArray
from skyfield.framelib import itrs
from skyfield.sgp4lib import TEME

from skyshare_core import Scenario, run
from skyshare_core.analysis.uncertainty import trial_means_jy
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.planning.others import others_jy
from skyshare_core.scenario.other_fleets import other_fleets
from tests.reference.plain_epfd import TIMESCALE, elevation_deg
from tests.reference.plain_schedule import oneweb_means_jy
from tests.scenarios import METHANOL, START, brief, with_real_oneweb

SHELL = "[[operator.shell]]\naltitude_km = 900\ninclination_deg = 55\nsatellites = 400\n"
TWO_MORE = DataFile(
    "two.toml",
    f"""[[operator]]
name = "Steered"
freq_low_ghz = 11.7
freq_high_ghz = 12.7
channel_mhz = 250
beams = "steered"
beam_count = 6
pfd_db = -160
{SHELL}
[[operator]]
name = "Even"
freq_low_ghz = 10.7
freq_high_ghz = 11.2
beams = "isotropic"
eirp_dbw_per_hz = -55
{SHELL}""".encode(),
)


def oneweb_of(scenario):
    return other_fleets(scenario, START)[0].constellation


@pytest.mark.slow
def test_oneweb_gives_the_check_values(reference):
    cheap = {"background_load": 0, "roi_km": 25, "baseline": "none", "other_policy": "uncoordinated"}
    (result,) = run(with_real_oneweb(reference).replace(**cheap)).observations
    assert result.operators["OneWeb"].mean_jy == pytest.approx(0.1033, rel=0.01)
    plain_jy = oneweb_means_jy(oneweb_of(result.scenario), result.observation)
    assert (sum(plain_jy.values()), plain_jy[48051]) == pytest.approx((0.1033, 0.0532), rel=0.01)
    assert result.operators["OneWeb"].mean_jy == pytest.approx(sum(plain_jy.values()), rel=2e-3)


def test_the_modelled_oneweb_has_as_many_satellites_in_sight_as_the_real_one():
    def in_sight(constellation):
        counts, lat_deg = [], np.array([0.0, 40, 60, 79])
        for step in range(48):
            time = TIMESCALE.from_datetime(START + timedelta(minutes=29 * step))
            teme_km = SatrecArray(constellation.satrecs).sgp4(np.array([time.ut1]), np.zeros(1))[1][:, 0]
            itrs_km = teme_km @ TEME.rotation_at(time) @ itrs.rotation_at(time).T
            counts.append((elevation_deg(itrs_km, lat_deg, 0 * lat_deg) > 0).sum(axis=0))
        return np.mean(counts, axis=0)

    model, real = oneweb_of(Scenario(other_operators="oneweb")), oneweb_of(with_real_oneweb(Scenario()))
    assert model.modelled and not real.modelled
    np.testing.assert_allclose(in_sight(model), in_sight(real), rtol=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("band", [{}, METHANOL], ids=["whole downlink", "one channel"])
def test_muting_keeps_the_share_and_the_orders_say_how(band):
    result = run(brief(other_operators="oneweb", other_share=0.02, window_s=4, channels="planned", beams=8, **band))
    (each,) = result.observations
    oneweb, constellation = each.operators["OneWeb"], oneweb_of(result.scenario)
    assert result.met and each.policies["tba"].met
    assert 0.7 * 0.008 < oneweb.mean_jy <= 0.008 < oneweb.unmuted_jy
    for orders, mean_jy in ((result.orders, oneweb.mean_jy), (None, oneweb.unmuted_jy)):
        assert sum(oneweb_means_jy(constellation, each.observation, orders).values()) == pytest.approx(
            mean_jy, rel=0.01
        )
    muted = result.orders[result.orders.order == "mute"]
    assert (muted.end_utc - muted.start_utc).dt.total_seconds().sum() / 6 == pytest.approx(oneweb.muted_beams)
    epfd = result.epfd
    np.testing.assert_allclose(epfd.total_jy, epfd.scheduled_jy + epfd.background_jy + epfd.others_jy)


def test_no_beam_is_muted_for_the_unprotected_policy():
    (result,) = run(brief(other_operators="oneweb", other_share=0.02, baseline="none")).observations
    assert result.audits["none"].others_jy.mean() == pytest.approx(result.operators["OneWeb"].unmuted_jy)


def test_an_uncoordinated_operator_alone_over_the_limit_costs_starlink_nothing():
    settings = {"assumptions": "realistic", "other_policy": "uncoordinated", "threshold_jy": 0.005, "roi_km": None}
    (result,) = run(brief(cell_resolution=4, beams=14, **settings)).observations
    assert result.operators["OneWeb"].mean_jy > 0.005 and result.operators["OneWeb"].muted_beams == 0
    for figures in result.policies.values():
        assert not figures.met and "OneWeb alone" in figures.reason
        assert figures.displaced == figures.withheld_beams == 0


@pytest.mark.slow
@pytest.mark.parametrize("start", ["08:00", "09:00", "10:00", "11:00"])
def test_what_little_an_uncoordinated_operator_leaves_is_not_overspent(start):
    settings = {"other_operators": "oneweb", "other_policy": "uncoordinated", "channels": "planned", "beams": 8}
    scenario = brief(start=f"2026-01-22T{start}Z", baseline="none", duration_s=3, **settings)
    theirs_jy = run(scenario).observations[0].operators["OneWeb"].mean_jy
    assert run(scenario.replace(threshold_jy=1.01 * theirs_jy)).met


def test_steered_and_isotropic_operators_divide_the_share():
    (result,) = run(brief(other_operators=TWO_MORE, other_share=0.1, channels="planned", beams=8)).observations
    assert result.met
    for operator in result.operators.values():
        assert 0 < operator.mean_jy <= 0.02 < operator.unmuted_jy
    trials_jy = trial_means_jy(result, position_km=0, pointing_deg=0, draws=1, seed=0)
    for policy, figures in result.policies.items():
        assert trials_jy[policy][0] == pytest.approx(figures.mean_jy, rel=5e-3)


STRICT = {"other_operators": "oneweb", "channels": "planned", "background_load": 0, "threshold_jy": 0.00034}


def test_the_audit_counts_a_satellite_that_is_barely_up_for_one_slot():
    (result,) = run(brief(start="2026-01-22T11:00Z", duration_s=15, baseline="none", **STRICT, **METHANOL)).observations
    assert result.operators["OneWeb"].mean_jy == pytest.approx(others_jy(result.plan.scene, 0), rel=0.01)
    assert result.operators["OneWeb"].mean_jy > 0


def test_the_margin_covers_a_satellite_that_rises_early_or_sets_late():
    scenario = brief(
        start="2026-01-22T14:00Z", duration_s=15, baseline="none", position_error_km=10, **STRICT, **METHANOL
    )
    (result,) = run(scenario).observations
    trials_jy = trial_means_jy(result, position_km=10, pointing_deg=0, draws=20, seed=0, policies=["skysched"])
    assert trials_jy["skysched"].max() <= 0.25 * 0.00034
