"""What the maps, the towns and the Region tab make of a network, against its orders and its audit."""

from types import SimpleNamespace

import h3
import numpy as np
import pandas as pd
import pytest

from skyshare_core import Scenario, run
from skyshare_core.analysis.cell_map import KEPT, LOST, MOVED, NEW_CHANNEL, window_service
from skyshare_core.analysis.interference_sources import interference_sources, limit_split
from skyshare_core.analysis.map_area import map_area
from skyshare_core.analysis.remedies import working_remedies
from skyshare_core.analysis.robustness import assess
from skyshare_core.analysis.towns import towns_losing_service
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.planning.margin import Margin
from skyshare_core.text.robustness_text import answer_text, sections
from tests.scenarios import METHANOL

NETWORK = Scenario(assumptions="realistic", duration_s=3, window_s=2, baseline="tba")
COARSE = NETWORK.replace(cell_resolution=4, beams=21)
PAIR = ("skysched", "tba")


def mapped(scenario):
    """With the first window's maps, and SkySched's orders for that window by cell."""
    result = run(scenario)
    (focus,) = result.observations
    area = map_area(focus, PAIR)
    window = window_service(focus, PAIR, 0, area.always)
    orders = pd.concat([pd.DataFrame(columns).assign(order=order) for order, columns in focus.plan.orders(0)])
    names = np.array([h3.int_to_str(cell) for cell in window.ids.tolist()])
    return SimpleNamespace(focus=focus, area=area, window=window, orders=orders.set_index("cell"), names=names)


def distance_km(focus, name):
    return h3.great_circle_distance((focus.observation.lat_deg, focus.observation.lon_deg), h3.cell_to_latlng(name))


@pytest.fixture(scope="module")
def small_dish():
    return mapped(NETWORK.replace(diameter_m=12))


def test_the_map_holds_every_order_and_a_small_part_of_the_ground(small_dish):
    service, names, orders = small_dish.window.policies["skysched"], small_dish.names, small_dish.orders
    is_changed = service.state != KEPT
    ordered = orders.loc[names[is_changed]]
    assert len(ordered) == len(orders) and set(ordered.order) == {"move", "lose"}
    assert list(service.state[is_changed] == LOST) == list(ordered.order == "lose")
    assert list(service.was_satellite[is_changed]) == list(ordered.from_satellite)
    assert list(service.satellite[is_changed]) == list(ordered.satellite.where(ordered.order == "move", -1))
    assert (service.was_satellite[~is_changed] == -1).all()
    assert (service.lost, service.moved) == ((orders.order == "lose").sum(), (orders.order == "move").sum())
    assert len(names) < len(small_dish.focus.plan.region.cells) / 5


def test_the_maps_open_on_the_losses_of_either_policy(small_dish):
    lost = small_dish.names[small_dish.window.policies["tba"].state == LOST]
    farthest_km = max(distance_km(small_dish.focus, name) for name in lost)
    assert 150 < farthest_km < small_dish.area.telescopes[0].radius_km < 1.6 * farthest_km
    assert map_area(small_dish.focus, ["skysched"]).telescopes[0].radius_km == 150


def test_the_towns_are_those_of_the_lost_cells(small_dish):
    focus, world = small_dish.focus, pd.read_csv(asset_path("towns.csv.gz"), keep_default_na=False)
    lost = {name for w in range(2) for name in focus.plan.region.cells.take(focus.plan.lost("tba", w)).names}
    expected = [town.name for town in world.itertuples() if h3.latlng_to_cell(town.lat_deg, town.lon_deg, 5) in lost]
    assert towns_losing_service(focus, "tba") == expected and "Pittsburgh" in expected


@pytest.mark.slow
def test_leaving_the_observed_channel_differs_from_a_move(small_dish):
    line = mapped(COARSE.replace(threshold_jy=0.04, **METHANOL))
    for service in line.window.policies.values():
        retuned = service.state == NEW_CHANNEL
        assert retuned.any() and set(service.was_channel[retuned]) == {6} and 6 not in service.channel[retuned]
    assert not np.array_equal(*(each.state for each in line.window.policies.values()))
    whole_band = small_dish.window.policies["skysched"]
    moved = whole_band.state == MOVED
    assert moved.sum() > 0.9 * whole_band.moved and (whole_band.satellite != whole_band.was_satellite)[moved].all()


def test_a_cell_with_several_beams_is_one_hexagon_and_counts_by_the_share_that_it_loses():
    home = h3.latlng_to_cell(40, -80, 4)
    crowded = mapped(COARSE.replace(demand=DataFile("town.csv", f"h3,beams\n{home},3\n".encode()), threshold_jy=0.02))
    (k,) = np.flatnonzero(crowded.names == home)
    service, orders = crowded.window.policies["skysched"], crowded.orders
    lost = orders.index[orders.order == "lose"]
    assert crowded.window.demand[k] == pytest.approx(3) and home in lost and service.state[k] == LOST
    assert service.lost == pytest.approx((lost != home).sum() + (lost == home).sum() / 3)


def test_the_sources_add_up_to_the_audit_and_the_costs(small_dish):
    focus = small_dish.focus
    sources, split = interference_sources(focus), limit_split(focus)
    unprotected = run(focus.scenario.replace(baseline="none")).observations[0].audits["none"]
    own_jy, rings, curve = unprotected.mean_jy - unprotected.others_jy.mean(), sources.by_distance, sources.loudest
    assert curve.left_jy.iloc[0] == pytest.approx(own_jy, rel=0.02) and curve.left_jy.is_monotonic_decreasing
    assert sources.changed_share == pytest.approx(1 - split.kept_jy / own_jy, abs=1e-3)
    assert np.interp(focus.skysched.moved + focus.skysched.displaced, curve.cells, curve.left_jy) < 1.02 * split.kept_jy
    assert rings.lost.sum() == pytest.approx(focus.skysched.displaced) and rings.share.sum() == pytest.approx(1)
    assert (rings.moved + rings.new_channel).sum() == pytest.approx(focus.skysched.moved)
    assert split.kept_jy + split.moved_jy + split.operators_jy["OneWeb"] == pytest.approx(focus.skysched.mean_jy)
    assert 0 < split.margin_jy < 0.4 - focus.skysched.mean_jy


@pytest.mark.slow
@pytest.mark.parametrize(
    ("errors", "cases", "condition"),
    [
        (Margin(10, 0), ["position"], "If the satellites are 10 km off, Sky"),
        (Margin(10, 1), ["position", "pointing", "together"], "10 km off and the dish points 1° off, Sky"),
        (Margin(), ["exact"], "If the prediction is exact, Sky"),
    ],
)
def test_an_operator_knows_its_own_beams_so_no_trial_redraws_them(coarse, errors, cases, condition):
    found = assess(coarse, errors, trials=1)
    assert [case.name for case in found.cases] == cases and condition in answer_text(found)
    assert "redrawn" not in str(sections(found, PAIR))


@pytest.fixture(scope="module")
def coarse():
    return run(COARSE).observations[0]


def test_the_remedy_for_too_few_changes_is_to_allow_any():
    result = run(COARSE.replace(roi_km=25, threshold_jy=0.1, max_roi_km=25))
    remedies = list(working_remedies(result, result.observations[0]))
    assert remedies[-1].title == "Let SkySched change any cell" and remedies[-1].figures.met
    assert all(each.scenario.max_roi_km == 25 for each in remedies)
