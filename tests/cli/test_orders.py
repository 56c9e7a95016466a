"""`skyshare audit` on the paper's traffic with planned channels and other operators, which rest on `orders.csv`."""

import json

import pandas as pd
import pytest

from skyshare_core import Scenario, run
from tests.cli.fleets import EPOCH, fleet, nudged, polar_fleet, save
from tests.cli.test_audit import WAYS_WITH_COLUMNS, assert_reproduced, edit
from tests.inputs.saved import ANY_CSV_FILE

OPERATORS = """
[[operator]]
name = "Fan"
freq_low_ghz = 10.7
freq_high_ghz = 12.7
beams = "fixed"
beam_count = 4
fan_deg = 20
eirp_dbw_per_hz = -62
along_beamwidth_deg = 12
across_beamwidth_deg = 50
floor_db = -25

[[operator]]
name = "Spot"
freq_low_ghz = 11.7
freq_high_ghz = 12.7
beams = "steered"
beam_count = 6
pfd_db = -188
"""


def other_orbits():
    return pd.concat([polar_fleet("FAN", each=12), polar_fleet("SPOT", each=12, first=60_000, inclination_deg=60)])


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A narrow band, and a limit that takes every kind of order."""
    folder = tmp_path_factory.mktemp("orders")
    (folder / "others.toml").write_text(OPERATORS)
    scenario = Scenario(
        assumptions="realistic",
        traffic="paper",
        demand="uniform",
        elements=save(fleet(), folder / "own.csv"),
        other_operators=folder / "others.toml",
        other_elements=save(other_orbits(), folder / "others.csv"),
        start=EPOCH,
        duration_s=4,
        window_s=2,
        freq_low_ghz=12.0,
        freq_high_ghz=12.01,
        threshold_jy=0.0003,
        roi_km=40,
        phi_deg=3,
        beams=21,
        baseline="tba",
    )
    result = run(scenario)
    assert result.met and set(result.orders.order) == {"withdraw", "light", "use_channel", "withhold", "mute"}
    assert set(result.orders.operator.dropna()) == {"Fan", "Spot"}
    result.save(folder, with_background=True)
    return result, folder


@pytest.fixture(params=["with background", "without"])
def folder(request, saved, copy_of):
    folder = copy_of(saved[1])
    if request.param == "without":
        (folder / "background.csv").unlink()
    return folder


def test_the_files_give_every_policys_saved_mean(skyshare, saved, folder):
    code, out, _ = skyshare("audit", folder, "--json")
    assert code == 0 and not any(each["differs"] or each["faults"] for each in json.loads(out)["findings"])
    assert_reproduced(out, saved[0])


@pytest.mark.parametrize("way", WAYS_WITH_COLUMNS)
def test_orders_are_read_however_they_were_saved(skyshare, saved, copy_of, way):
    path = copy_of(saved[1]) / "orders.csv"
    path.write_bytes(ANY_CSV_FILE[way](path.read_text()))
    assert_reproduced(skyshare("audit", path.parent, "--json")[1], saved[0])


@pytest.mark.slow
@pytest.mark.parametrize(
    "rows",
    ["order == 'withdraw'", "order == 'use_channel'", "order == 'withhold'", "operator == 'Fan'", "operator == 'Spot'"],
)
def test_a_plan_fails_without_one_kind_of_order(skyshare, folder, rows):
    edit(folder / "orders.csv", lambda table: table.query(f"not ({rows})"))
    code, out, err = skyshare("audit", folder)
    assert (code == 1 and "FAILED" in out) or (code == 2 and "orders.csv may lack" in err)


@pytest.mark.slow
@pytest.mark.parametrize("change", [{"channel": "2"}, {"channel": ""}, {"lat_deg": "12.5"}])
def test_one_altered_order_fails(skyshare, folder, change):
    def alter(table):
        table.loc[table.index[table.order == "use_channel"][0], list(change)] = list(change.values())

    edit(folder / "orders.csv", alter)
    code, out, _ = skyshare("audit", folder)
    assert code == 1 and "beam rules" in out


@pytest.mark.parametrize(
    ("order", "change", "message"),
    [
        ("mute", {"operator": "Nobody"}, "operator: 'Nobody' is not one of this run's: 'Fan', 'Spot'"),
        ("mute", {"beam": ""}, "beam: a mute order needs one"),
        ("withhold", {"lat_deg": ""}, "lat_deg: this order needs a position"),
        ("withdraw", {"order": "retire"}, "order: 'retire' is not one of"),
        ("withdraw", {"policy": "tba"}, "policy: only skysched has orders"),
    ],
)
def test_a_bad_order_is_named(skyshare, saved, copy_of, order, change, message):
    path = copy_of(saved[1]) / "orders.csv"
    row = int((saved[0].orders.order == order).argmax())
    edit(path, lambda table: table.update(pd.DataFrame(change, [row])))
    code, _, err = skyshare("audit", path.parent)
    assert code == 2 and f"orders.csv, line {row + 2}, {message}" in err


@pytest.mark.slow
def test_newer_orbits_of_everyone_move_the_mean_a_little(skyshare, folder, tmp_path):
    newer = save(nudged(fleet()), tmp_path / "a.csv"), save(nudged(other_orbits()), tmp_path / "b.csv")
    for flags in (("--elements", newer[0]), ("--other-elements", newer[1])):
        found = json.loads(skyshare("audit", folder, *flags, "--json")[1])
        own = found["findings"][0]
        assert not (found["same_elements"] or own["differs"] or own["faults"])
        assert 1e-6 < abs(own["mean_jy"] / own["saved_mean_jy"] - 1) < 0.2


@pytest.mark.slow
def test_withheld_beams_stay_dark_when_the_runs_own_orbits_are_gone(skyshare, saved, tmp_path):
    own = save(fleet(), tmp_path / "own.csv")
    wide = {"freq_low_ghz": 10.7, "freq_high_ghz": 12.7, "threshold_jy": 0.002, "baseline": "none"}
    result = run(saved[0].scenario.replace(elements=own, **wide))
    assert result.met and "withhold" in set(result.orders.order)
    result.save(tmp_path / "out")
    own.unlink()
    out = skyshare("audit", tmp_path / "out", "--elements", save(nudged(fleet()), tmp_path / "new.csv"), "--json")[1]
    assert json.loads(out)["findings"][0]["mean_jy"] == pytest.approx(result.observations[0].skysched.mean_jy, rel=0.1)


def test_orders_for_satellites_that_the_orbits_lack_are_noted(skyshare, saved, tmp_path):
    renumbered = other_orbits().assign(NORAD_CAT_ID=lambda table: table.NORAD_CAT_ID + 1000)
    code, _, err = skyshare("audit", saved[1], "--other-elements", save(renumbered, tmp_path / "b.csv"))
    assert code == 1 and "that the orbits of Fan lack" in err
