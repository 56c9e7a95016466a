"""`skyshare audit` on results with the network's traffic, and the same files recomputed without the engine."""

import json
from datetime import timedelta

import pandas as pd
import pytest

from skyshare_core import Observation, run
from tests.audit.small_networks import small_network, town_demand
from tests.cli.fleets import EPOCH, fleet, nudged, polar_fleet, save
from tests.cli.test_audit import WAYS_WITH_COLUMNS, assert_reproduced, edit, put
from tests.inputs.saved import ANY_CSV_FILE
from tests.reference.plain_schedule import lost_and_moved, most_beams, read_result, starlink_mean_jy
from tests.scenarios import METHANOL

TABLES = ("schedule.csv", "background.csv")
FEW_ROWS = {"cell_resolution": 3, "beams": 14}  # reading the files is most of an audit


def saved_run(folder, **settings):
    """The demand and the orbits lie beside the result."""
    others = {"other_operators": "oneweb", "other_elements": save(polar_fleet(), folder / "oneweb.csv")}
    result = run(small_network(folder, demand=town_demand(folder), **FEW_ROWS | others | settings))
    assert result.met and set(result.orders.order) == {"move", "lose", "mute"}
    result.save(folder, with_background=True)
    return result, folder


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return saved_run(tmp_path_factory.mktemp("none"), duration_s=2, window_s=1)


@pytest.fixture(scope="module")
def saved_with_tba(tmp_path_factory):
    """No row is the operator's own, so its schedule is SkySched's with the orders undone."""
    return saved_run(tmp_path_factory.mktemp("tba"), duration_s=2, baseline="tba")


@pytest.fixture
def whole(saved, copy_of):
    return copy_of(saved[1])


@pytest.fixture(params=["saved", "saved_with_tba"])
def either(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(params=["with background", "without"])
def folder(request, either, copy_of):
    folder = copy_of(either[1])
    if request.param == "without":
        (folder / "background.csv").unlink()
    return folder


def findings(skyshare, folder, *flags):
    """The exit code, SkySched's finding and the notes."""
    code, out, err = skyshare("audit", folder, "--json", *flags)
    return code, json.loads(out)["findings"][0], " ".join(err.split())


def assert_fails(skyshare, folder, words, *flags):
    code, own, _ = findings(skyshare, folder, *flags)
    assert code == 1 and own["verdict_text"] == "Not met"
    assert any(words in fault for fault in own["faults"]), own["faults"]


def codes(finding):
    return [doubt["code"] for doubt in finding["doubts"]]


def first(folder, name, query):
    return pd.read_csv(folder / name, dtype=str, keep_default_na=False).query(query).iloc[0]


def forget_the_orbits(folder):
    path = folder / "summary.json"
    summary = json.loads(path.read_text())
    summary["scenario"]["elements"]["source"] = "gone.csv"
    path.write_text(json.dumps(summary))


def test_the_files_give_every_policys_saved_mean_and_cost(skyshare, either, folder):
    code, out, err = skyshare("audit", folder, "--json", "--strict")
    assert_reproduced(out, either[0])
    (result,) = either[0].observations
    for each in json.loads(out)["findings"]:
        figures = result.policies[each["policy"]]
        assert not each["differs"] and not each["faults"]
        assert (each["lost"], each["moved"]) == pytest.approx((figures.unserved, figures.moved))
        assert codes(each) == [doubt.code for doubt in result.doubts]
    assert code == bool(result.doubts) and ("drawn again" in err) != (folder / "background.csv").exists()


@pytest.mark.parametrize("way", WAYS_WITH_COLUMNS)
def test_the_files_are_read_however_they_were_saved(skyshare, saved, whole, way):
    (whole / "background.csv").unlink()
    for path in (whole / "schedule.csv", whole / "orders.csv"):
        path.write_bytes(ANY_CSV_FILE[way](path.read_text()))
    code, own, _ = findings(skyshare, whole)
    assert code == 0 and not own["differs"] and own["moved"] > 0


def test_a_spreadsheet_may_sort_the_rows_and_round_the_demand(skyshare, folder):
    for name in ("schedule.csv", "orders.csv"):
        table = pd.read_csv(folder / name, dtype=str).astype({"demand": float})
        table.sample(frac=1, random_state=0).to_csv(folder / name, index=False, float_format="%.9g")
    code, own, _ = findings(skyshare, folder)
    assert code == 0 and not own["differs"]


@pytest.mark.parametrize("words", ["beams, and has 14", "on channel 2, and has 2"])
def test_a_beam_that_is_spent_twice_fails(skyshare, whole, words):
    def spend_twice(table):
        number, other = table.satellite.value_counts().index[:2]
        if "channel" in words:
            table.loc[(table.satellite == number) & (table.channel == "3"), "channel"] = "2"
        else:
            table.loc[table.satellite == other, "satellite"] = number

    edit(whole / "background.csv", spend_twice)
    assert_fails(skyshare, whole, words)


def test_a_row_that_is_listed_twice_fails(skyshare, folder):
    edit(folder / "schedule.csv", lambda table: pd.concat([table, table.query("change == 'kept'").head(1)]))
    assert_fails(skyshare, folder, "is listed twice")


def test_a_cell_that_vanishes_from_a_policy_fails(skyshare, whole):
    edit(whole / "background.csv", lambda table: table.drop(100))
    assert_fails(skyshare, whole, "neither served nor ordered dark")


@pytest.mark.slow
def test_a_cell_that_vanishes_from_every_policy_fails(skyshare, either, copy_of, tmp_path):
    folder = copy_of(either[1])
    cell = first(folder, "background.csv", "lat_deg.str.startswith('35.')").cell
    edit(folder / "background.csv", lambda table: table[table.cell != cell])
    assert_fails(skyshare, folder, f"cell {cell} is left out")
    assert_fails(skyshare, folder, f"cell {cell} is left out", "--elements", save(nudged(fleet()), tmp_path / "a.csv"))


def test_a_loss_that_passes_for_a_lack_of_room_fails(skyshare, saved_with_tba, copy_of):
    folder = copy_of(saved_with_tba[1])
    edit(folder / "orders.csv", lambda table: table.query("order != 'lose'"))
    edit(folder / "schedule.csv", lambda table: table.replace("unserved", "unserved_by_capacity"))
    assert_fails(skyshare, folder, "is left out of the operator's schedule")


def test_a_thinned_demand_fails(skyshare, whole):
    edit(whole / "background.csv", lambda table: table.assign(demand=table.demand.astype(float) * 0.9))
    assert_fails(skyshare, whole, "of the demand that the audit expects")


@pytest.mark.slow
def test_a_move_to_a_satellite_that_is_too_low_fails(skyshare, either, folder):
    cell = first(folder, "orders.csv", "order == 'move' and lat_deg.str.startswith('4')").cell
    low = str(either[0].background.sort_values("lat_deg").satellite.iloc[0])

    def move(table):
        is_move = table.get("order", table.get("change")).isin(["move", "moved"])
        table.loc[is_move & (table.cell == cell) & (table.policy == "skysched"), "satellite"] = low

    edit(folder / "schedule.csv", move)
    edit(folder / "orders.csv", move)
    assert_fails(skyshare, folder, f"above cell {cell}")


@pytest.mark.slow
@pytest.mark.parametrize("order", ["lose", "mute"])
def test_a_plan_fails_without_one_kind_of_order(skyshare, folder, order):
    edit(folder / "orders.csv", lambda table: table[table.order != order])
    code, own, _ = findings(skyshare, folder)
    assert code == 1 and any("has no order" in fault for fault in own["faults"]) == (order == "lose")


def test_a_move_with_no_order_fails(skyshare, whole):
    edit(whole / "orders.csv", lambda table: table.drop(table.index[table.order == "move"][0]))
    assert_fails(skyshare, whole, "has no order, although the schedule changes it")


@pytest.mark.parametrize(
    "change", [{"satellite": 70_000}, {"channel": ""}, {"from_satellite": 70_000}, {"demand": 0.001}], ids=str
)
def test_an_altered_order_fails(skyshare, saved, whole, change):
    put(whole / "orders.csv", int((saved[0].orders.order == "move").argmax()), **change)
    assert_fails(skyshare, whole, "not the schedule's change")


def test_an_order_that_is_given_twice_or_for_nothing_fails(skyshare, whole):
    kept = first(whole, "background.csv", "policy == 'skysched'")[["cell", "lat_deg", "lon_deg"]]
    edit(whole / "orders.csv", lambda table: pd.concat([table, table.head(1), table.head(1).assign(**kept)]))
    assert_fails(skyshare, whole, "has two orders")
    assert_fails(skyshare, whole, "although the schedule does not change it")


@pytest.mark.slow
@pytest.mark.parametrize("figure", ["moved", "displaced", "unserved"])
def test_a_cost_that_is_not_the_saved_one_is_reported(skyshare, whole, figure):
    summary = json.loads((whole / "summary.json").read_text())
    summary["observations"][0]["policies"]["skysched"][figure] -= 0.25
    (whole / "summary.json").write_text(json.dumps(summary))
    code, out, _ = skyshare("audit", whole)
    assert code == 0 and f"{figure} is" in " ".join(out.split()) and "PASSED, but the cost" in out
    assert findings(skyshare, whole)[1]["differs"]


def test_with_no_orders_the_operators_schedule_is_drawn_again(skyshare, saved_with_tba, copy_of):
    folder = copy_of(saved_with_tba[1])
    (folder / "orders.csv").unlink()
    _, own, notes = findings(skyshare, folder)
    assert "no orders.csv" in notes and not own["faults"] and own["moved"] == pytest.approx(own["saved_moved"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "order", "values", "message"),
    [
        ("schedule.csv", "", {"status": "fine"}, "status: 'fine' is not one of"),
        ("schedule.csv", "", {"beam": "0.5"}, "beam: '0.5' is not a whole number"),
        ("background.csv", "", {"cell": ""}, "cell: '' is not an H3 cell"),
        ("background.csv", "", {"demand": "2"}, "demand: 2 is not between"),
        ("background.csv", "", {"lat_deg": "-12.5"}, "lat_deg: this is not the centre of the row's cell"),
        ("orders.csv", "move", {"order": "withhold"}, "order: 'withhold' is not one of move, lose, mute"),
        ("orders.csv", "move", {"cell": ""}, "cell: an order to move or lose needs one"),
        ("orders.csv", "move", {"demand": ""}, "demand: this order needs one"),
        ("orders.csv", "move", {"from_satellite": "x"}, "from_satellite:"),
        ("orders.csv", "lose", {"satellite": "5"}, "satellite: an order to lose names the one that stops"),
    ],
)
def test_a_bad_value_is_named(skyshare, saved, whole, name, order, values, message):
    row = int((saved[0].orders.order == order).argmax()) if order else 3
    put(whole / name, row, **values)
    code, _, err = skyshare("audit", whole)
    assert code == 2 and f"{name}, line {row + 2}, {message}" in err


@pytest.mark.slow
@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("share", [0, 0.4, 0.95])
def test_a_file_cut_short_cannot_pass(skyshare, whole, name, share):
    edit(whole / name, lambda table: table.head(int(share * len(table))))
    code, out, err = skyshare("audit", whole)
    assert (code == 2 and "cut short" in err) or (code == 1 and "operator's schedule" in " ".join(out.split()))


def test_without_its_demand_file_a_result_is_in_doubt_or_cannot_be_audited(skyshare, whole):
    summary = json.loads((whole / "summary.json").read_text())
    summary["scenario"]["demand"]["source"] = "gone.csv"
    (whole / "summary.json").write_text(json.dumps(summary))
    code, own, _ = findings(skyshare, whole)
    assert code == 0 and not own["differs"] and "unverified_beams" in codes(own)
    (whole / "background.csv").unlink()
    code, _, err = skyshare("audit", whole)
    assert code == 2 and "demand file is needed" in err


@pytest.mark.slow
def test_newer_orbits_move_the_mean_a_little_and_the_cost_not_at_all(skyshare, folder, tmp_path):
    _, own, notes = findings(skyshare, folder, "--elements", save(nudged(fleet()), tmp_path / "a.csv"))
    assert not (own["differs"] or own["faults"]) and "unverified_beams" not in codes(own)
    assert 1e-6 < abs(own["mean_jy"] / own["saved_mean_jy"] - 1) < 0.2
    assert "below the service limit" in notes


@pytest.mark.slow
@pytest.mark.parametrize("has_own_orbits", [True, False])
def test_satellites_that_the_plan_did_not_know_light_their_share(skyshare, whole, tmp_path, has_own_orbits):
    if not has_own_orbits:
        forget_the_orbits(whole)
    grown = pd.concat([fleet(), fleet(12, 20, first=80_000, inclination_deg=43)])
    code, own, notes = findings(skyshare, whole, "--elements", save(grown, tmp_path / "a.csv"))
    assert code == 1 and not own["faults"] and own["mean_jy"] > 1.2 * own["saved_mean_jy"]
    assert "The plan did not know" in notes


@pytest.mark.slow
def test_a_stand_in_for_the_unlisted_cells_is_never_called_protected(skyshare, folder, tmp_path):
    forget_the_orbits(folder)
    assert skyshare("audit", folder)[0] == 2
    _, own, notes = findings(skyshare, folder, "--elements", save(nudged(fleet()), tmp_path / "a.csv"))
    is_stand_in = not (folder / "background.csv").exists()
    assert ("unverified_beams" in codes(own)) == ("stands in" in notes) == is_stand_in
    assert not own["faults"] and own["moved"] == pytest.approx(own["saved_moved"])
    assert own["mean_jy"] == pytest.approx(own["saved_mean_jy"], rel=0.5)


def test_missing_cells_are_a_doubt_when_only_other_orbits_are_at_hand(skyshare, whole, tmp_path):
    forget_the_orbits(whole)
    edit(whole / "background.csv", lambda table: table[table.lat_deg.astype(float) > 35])
    _, own, notes = findings(skyshare, whole, "--elements", save(nudged(fleet()), tmp_path / "a.csv"))
    assert "unverified_beams" in codes(own) and "is left out" in notes


def test_the_orbits_of_another_fleet_are_refused(skyshare, whole, tmp_path):
    code, _, err = skyshare("audit", whole, "--elements", save(fleet(first=10_000), tmp_path / "a.csv"))
    assert code == 2 and "not the orbits of this schedule" in err


@pytest.mark.slow
def test_a_result_that_changes_nothing_is_audited(skyshare, tmp_path):
    result = run(small_network(tmp_path, lat_deg=30, lon_deg=-45, threshold_jy=1e5))
    result.save(tmp_path)
    assert result.observations[0].roi.radius_km == 0 and result.orders.empty
    code, out, _ = skyshare("audit", tmp_path, "--json")
    assert code == 0
    assert_reproduced(out, result)


def two_telescopes(folder):
    shared = {"duration_s": 3, "threshold_jy": 0.005, "ra_deg": 0, "dec_deg": 89}
    later = Observation(id="b", lat_deg=43, lon_deg=-72, start=EPOCH + timedelta(seconds=1), **shared)
    return {"observations": [Observation(start=EPOCH, **shared), later]}


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        lambda folder: {"threshold_jy": 0.0003, **METHANOL},
        lambda folder: {"demand": town_demand(folder), "load": 1},
        two_telescopes,
    ],
    ids=["a narrow band", "several beams a cell", "two telescopes"],
)
def test_the_files_alone_bear_out_every_figure_without_the_engine(skyshare, tmp_path, settings):
    run(small_network(tmp_path, baseline="all", **FEW_ROWS | settings(tmp_path))).save(tmp_path, with_background=True)
    plain = read_result(tmp_path, tmp_path / "own.csv")
    for policy in ("skysched", "tba", "dtba", "none"):
        in_all, on_a_channel = most_beams(plain, policy)
        assert 10 < in_all <= 14 + 1e-6 and 1.8 < on_a_channel <= 2 + 1e-6
        for k, each in enumerate(plain.observations):
            figures = each.policies[policy]
            assert lost_and_moved(plain, policy, k) == pytest.approx((figures["unserved"], figures["moved"]))
            assert (figures["unserved"] + figures["moved"] > 0) == (policy != "none")
            assert starlink_mean_jy(plain, policy, k) == pytest.approx(figures["mean_jy"], rel=5e-3)
    (tmp_path / "background.csv").unlink()
    assert not any(
        each["differs"] or each["faults"] for each in json.loads(skyshare("audit", tmp_path, "--json")[1])["findings"]
    )
