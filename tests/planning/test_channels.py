"""Planned channels, against an integer program, a plain recomputation and beams that are spread."""

from datetime import timedelta

import numpy as np
import pytest

from skyshare_core import Observation, Scenario, run
from skyshare_core.analysis.what_if import alone
from skyshare_core.planning.paper.roi_exposure import RoiExposure
from skyshare_core.solvers.table import Table
from skyshare_core.solvers.window import JointWindow
from tests.reference import milp
from tests.reference.plain_schedule import channel_share, starlink_mean_jy
from tests.reference.planned import least_epfd
from tests.scenarios import METHANOL, START, STRADDLING, brief


def small_problem(seed, telescopes, demand):
    """A handful of satellites with one beam a channel, and bands that leave one channel unheard."""
    rng = np.random.default_rng(seed)
    when = {"start": START + timedelta(minutes=7 * seed), "duration_s": 3, "ra_deg": 140, "dec_deg": 20}
    dishes = [
        Observation(
            lat_deg=40 + 0.1 * k,
            lon_deg=-80,
            roi_km=45,
            freq_low_ghz=rng.uniform(10.7, 10.95),
            freq_high_ghz=rng.uniform(12.2, 12.45),
            **when,
        )
        for k in range(telescopes)
    ]
    radio = {"channels": "planned", "beams": 8, "min_elevation_deg": 58, "background_load": 0}
    scenario = Scenario(observations=dishes, window_s=2, baseline="none", seed=seed, **radio, **demand)
    free = run(scenario.replace(threshold_jy=1e5)).observations
    assert all(each.skysched.mean_jy > 0 for each in free)  # with no limit on a channel, it would be 0
    return scenario.replace(
        observations=[
            each.observation.replace(threshold_jy=each.skysched.mean_jy * rng.uniform(0.05, 0.4)) for each in free
        ]
    )


def by_channel(plan, w):
    """The window with a column for each satellite and channel, priced from the costs of beams that are spread."""
    scene, tables = plan.scene.of_targets(plan.scene.targets, channels="spread"), []
    for target in scene.targets:
        share, spread_jy = (
            channel_share(target.observation, range(1, 9)),
            RoiExposure(scene, target).cost_jy(w, plan.region).dense(),
        )
        barred = np.isinf(spread_jy)[..., None]
        cost_jy = np.where(barred, np.inf, np.where(barred, 0, spread_jy[..., None]) * share / share.mean())
        tables.append(cost_jy.reshape(len(cost_jy), -1))
    return JointWindow(
        Table.of(np.array(tables)), scene.windows[w].slots, plan.region.demand, np.ones(tables[0].shape[1])
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("telescopes", "demand", "share"),
    [(1, {}, 1), (1, {"demand_level": 0.6}, 1), (1, {"demand": "mixed"}, 0.99), (2, {}, 0.99)],
    ids=str,
)
def test_it_reaches_the_integer_program_over_cells_satellites_and_channels(seed, telescopes, demand, share):
    result = run(small_problem(seed, telescopes, demand))
    plan = result.observations[0].plan
    windows = [by_channel(plan, w) for w in range(2)]
    budgets_jy = np.array([0.999 * each.observation.threshold_jy for each in result.observations])
    optimum = milp.most_slots(windows, budgets_jy)
    served = sum(
        window.slots * (own.rows >= 0).sum() for window, own in zip(windows, plan.skysched.windows, strict=True)
    )
    assert result.met
    assert share * optimum <= served <= optimum
    assert optimum < 3 * len(plan.region.cells)


def test_a_band_that_covers_every_channel_alike_equals_spread_beams():
    scenario = Scenario(duration_s=6, threshold_jy=1, baseline="none")
    spread, planned = (run(scenario.replace(channels=each)).observations[0] for each in ("spread", "planned"))
    assert spread.roi.passed and planned.roi == spread.roi
    for policy, figures in planned.policies.items():
        assert figures.mean_jy == pytest.approx(spread.policies[policy].mean_jy, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("band", [METHANOL, STRADDLING], ids=["one channel", "two channels"])
def test_a_line_costs_a_twentieth_of_what_frequency_avoidance_does(reference, band):
    settings = {"assumptions": "realistic", "other_operators": "none", "threshold_jy": 0.04, "baseline": "tba"}
    ours, theirs = run(reference.replace(**settings, **band)).observations[0].policies.values()
    assert ours.met and theirs.met
    assert 20 * (ours.displaced + ours.withheld_beams) <= theirs.displaced + theirs.withheld_beams


@pytest.fixture(scope="module")
def straddling():
    settings = {"assumptions": "realistic", "other_operators": "none", "threshold_jy": 0.002, "demand": "mixed"}
    return run(brief(traffic="paper", beams=17, window_s=4, freq_low_ghz=12.1, freq_high_ghz=12.25, **settings))


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["skysched", "tba"])
def test_the_tables_give_the_audited_mean_by_a_plain_recomputation(straddling, policy):
    figures = straddling.observations[0].policies[policy]
    assert figures.met
    assert starlink_mean_jy(straddling, policy) == pytest.approx(figures.mean_jy, rel=0.01)


def test_no_channel_carries_more_beams_than_it_has(straddling):
    for table in (straddling.schedule, straddling.background.assign(demand=1)):
        load = table.groupby(["channel", "policy", "start_utc", "satellite"]).demand.sum().groupby("channel").max()
        assert all(beams <= (3 if channel <= 4 else 2) + 1e-6 for channel, beams in load.items())
        assert set(load.index) <= set(range(2, 9))


def test_the_orders_hold_every_heard_beam_outside_the_roi(straddling):
    orders, background = straddling.orders, straddling.background.query("policy == 'skysched'")
    columns = ["start_utc", "satellite", "lat_deg", "lon_deg", "channel"]
    ordered, lit = (
        set(table[table.channel.isin([6, 7])][columns].itertuples(index=False))
        for table in (orders[orders.order.isin(["light", "use_channel"])], background)
    )
    assert lit and ordered == lit
    withheld = orders[orders.order == "withhold"]
    assert len(withheld) and withheld.merge(background, on=columns[:4]).empty


def test_frequency_avoidance_covers_a_channel_that_the_band_barely_touches():
    band = {"freq_low_ghz": 12.0, "freq_high_ghz": 12.201}
    (result,) = run(brief(channels="planned", beams=16, threshold_jy=0.01, **band)).observations
    assert result.met and result.policies["tba"].met


@pytest.mark.parametrize("settings", [{}, {"channels": "planned", "sidelobe_floor_db": -45}], ids=str)
def test_the_required_rejection_just_meets_the_threshold(settings):
    scenario = brief(freq_low_ghz=10.6, freq_high_ghz=10.7, threshold_jy=1e-3, duration_s=3, **settings)
    (unknown,) = run(scenario.replace(baseline="all")).observations
    assert unknown.verdict_text == "Not assessed"
    needed_db = {policy: figures.required_rejection_db for policy, figures in unknown.policies.items()}
    assert needed_db["skysched"] <= needed_db["dtba"] <= needed_db["tba"] < needed_db["none"]
    for policy in ("skysched", "tba", "none"):
        (leaking,) = run(scenario.replace(leakage_db=needed_db[policy] + 0.02, baseline="all")).observations
        assert leaking.policies[policy].required_rejection_db is None
        assert least_epfd(alone(leaking), 0)[policy] == pytest.approx(1e-3, rel=0.01)
        if policy == "none":
            assert leaking.policies[policy].met
            assert leaking.policies[policy].mean_jy == pytest.approx(1e-3, rel=0.01)
