"""The network's demand, and the operator's own schedule."""

import h3
import numpy as np
import pytest

from skyshare_core import InputError, Scenario, run
from skyshare_core.cache import CACHE
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.pipeline import scene_of
from skyshare_core.planning.network.lot import NO_ROOM, OUT_OF_SIGHT
from skyshare_core.planning.network.operator_schedule import operator_schedule
from skyshare_core.planning.network.supply import satellites_per_km2
from skyshare_core.planning.targets import settle_all
from skyshare_core.sky.visibility import elevation_deg
from tests.scenarios import START, coarse_network

BEAMS_A_CELL = {0: 0.271, 20: 0.308, 40: 0.553, 50: 0.474, 55: 0.328, 60: 0.123, 70: 0.099, 79: 0.073}
"""From a separate implementation, for the reference set with 70 beams."""


def scene_for(scenario):
    elements = load_elements(scenario.elements)
    return scene_of(scenario, elements, settle_all(scenario, elements))


def in_sight(scene, places):
    """Whether each satellite can serve each of these places throughout the first window, by brute force."""
    itrs_km, up = scene.tracks(0).itrs_km, scene.region.up[:, places]
    return np.min([elevation_deg(itrs_km[:, slot, None], up) for slot in range(itrs_km.shape[1])], axis=0) >= 25


def test_the_supply_is_that_of_a_separate_implementation(close_pass):
    fleet, lat_deg = load_elements(close_pass.elements).at(START), np.array(list(BEAMS_A_CELL))
    for sign in (1, -1):
        supply = 70 * h3.average_hexagon_area(5) * satellites_per_km2(fleet, 25, sign * lat_deg)
        assert supply == pytest.approx(list(BEAMS_A_CELL.values()), rel=0.05)


@pytest.mark.parametrize("settings", [{"load": 0.4}, {"demand_level": 0.5}, {"background_load": 0.5}], ids=str)
def test_a_cell_on_land_asks_for_the_load_times_the_supply(settings):
    region = scene_for(Scenario(assumptions="realistic", duration_s=1, **settings)).region
    demand = dict(zip(region.cells.names, region.demand, strict=True))
    assert demand[h3.latlng_to_cell(40, -80, 5)] == pytest.approx(0.4 * BEAMS_A_CELL[40], rel=0.05)
    assert h3.latlng_to_cell(35, -65, 5) not in demand


def test_mixed_demand_keeps_the_load():
    uniform, mixed = (scene_for(coarse_network(demand=each)).region.demand for each in ("uniform", "mixed"))
    assert mixed.sum() == pytest.approx(uniform.sum(), rel=0.02) and (mixed < uniform / 5).mean() > 0.05


def test_a_file_speaks_only_for_its_own_ground_and_may_ask_for_several_beams():
    town, crowd, far = (h3.latlng_to_cell(*place, 5) for place in ((40, -80), (41, -82), (35, -90)))
    neighbour = next(each for each in h3.cell_to_children(h3.cell_to_parent(town, 3), 5) if each != town)
    file = DataFile("towns.csv", f"cell,beams\n{town},2.4\n{crowd},20\n".encode())
    scene = scene_for(Scenario(assumptions="realistic", duration_s=1, demand=file))
    names, (rows, channels, _) = np.array(scene.region.cells.names), operator_schedule(scene, 0)
    assert scene.region.demand[names == town] == pytest.approx([0.8] * 3)
    assert neighbour not in names and far in names
    assert (rows[names == crowd] >= 0).all() and sorted(channels[names == crowd]) == list(range(7))
    assert "capped at 7 beams" in scene.region.notes[-1]


@pytest.mark.parametrize("settings", [{}, {"load": 1, "demand": "uniform"}, {"channels": "spread"}], ids=str)
def test_the_operator_serves_every_cell_in_sight_that_it_has_room_for(settings):
    scene = scene_for(coarse_network(**settings))
    (rows, channels, room), demand = operator_schedule(scene, 0), scene.region.demand
    spent = np.zeros_like(room)
    np.add.at(spent, (rows[rows >= 0], channels[rows >= 0]), demand[rows >= 0])
    assert (room >= -1e-9).all() and (spent + room <= np.array(scene.classes.plan.beams) + 1e-9).all()

    sample = np.random.default_rng(0).choice(len(rows), 600, replace=False)
    serves, own = in_sight(scene, sample), rows[sample]
    assert np.array_equal(serves[scene.risen(0)].any(axis=0), own != OUT_OF_SIGHT)
    assert serves[own[own >= 0], np.flatnonzero(own >= 0)].all()
    assert not (serves & (room.max(axis=1)[:, None] >= demand[sample]))[:, own == NO_ROOM].any()
    assert (own == NO_ROOM).any() or "load" not in settings


def test_a_satellite_below_the_horizon_is_as_busy_as_one_above_it():
    scene = scene_for(coarse_network(demand="uniform", load=0.6))
    rows, _, room = operator_schedule(scene, 0)
    busy, below = 1 - room.sum(axis=1) / scene.scenario.beams, np.setdiff1d(rows[rows >= 0], scene.risen(0))
    assert len(below) > 100
    assert [busy[scene.risen(0)].mean(), busy[below].mean()] == pytest.approx([0.6, 0.6], abs=0.05)


def test_the_lot_favours_no_satellite_and_the_other_choice_takes_the_highest():
    ranks = {}
    for choice in ("lot", "highest-elevation"):
        scene = scene_for(coarse_network(load=0.05, duration_s=1, default_policy=choice))
        rows = operator_schedule(scene, 0).rows
        places = np.flatnonzero(rows >= 0)[::10]
        height_deg = elevation_deg(scene.tracks(0).itrs_km[:, :1], scene.region.up[:, places])
        higher = (height_deg > height_deg[rows[places], np.arange(len(places))]).sum(axis=0)
        ranks[choice] = np.mean(higher / ((height_deg >= 25).sum(axis=0) - 1))
    assert ranks == pytest.approx({"lot": 0.5, "highest-elevation": 0}, abs=0.03)


def test_the_schedule_knows_nothing_of_dish_pointing_band_or_limit():
    aimed = coarse_network(start=START, ra_deg=160, dec_deg=40)
    first = operator_schedule(scene_for(aimed), 0)
    other = aimed.replace(diameter_m=13, ra_deg=100, freq_low_ghz=12, threshold_jy=3)
    assert operator_schedule(scene_for(other), 0) is first
    CACHE.clear()
    assert np.array_equal(operator_schedule(scene_for(other), 0).rows, first.rows)
    assert not np.array_equal(operator_schedule(scene_for(aimed.replace(seed=1)), 0).rows, first.rows)


def test_too_much_ground_is_refused_by_name():
    telescopes = [{"site": site, "duration_s": 1} for site in ("effelsberg", "medicina", "torun")]
    with pytest.raises(InputError, match="Choose larger cells") as refusal:
        run(Scenario(assumptions="realistic", cell_resolution=6, observations=telescopes))
    assert refusal.value.field == "cell_resolution"
