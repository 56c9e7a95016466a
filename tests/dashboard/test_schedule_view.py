import pytest

from dashboard.charts.schedule_charts import MAX_SITES, bars_of
from dashboard.state.session import Session
from dashboard.views.schedule_list import pending_row
from dashboard.views.schedule_tab import Schedule
from skyshare_core.ods.records import read_ods
from tests.ods.schedules import QUICK, ods_file, record

TAB = 3


@pytest.fixture
def view():
    made = Schedule(Session(tab=TAB))
    made.session.load(QUICK.replace(site="gbt", duration_s=15))
    made.load(ods_file(record(0, 15), record(5, 15, dec_deg=60), record(freq_low_ghz=1, freq_high_ghz=2)))
    return made


def verdicts(view):
    return [row["verdict"] for row in view._list.rows]


def test_verdicts_go_when_a_setting_changes_and_return_in_sight(view):
    assert verdicts(view) == ["doubtful", "doubtful", "out_of_band"]
    assert [row["label"] for row in view._list.rows] == ["Met, with doubts"] * 2 + ["Not assessed"]
    assert "modelled orbits" in view._list.rows[0]["remark"]
    view.session.tab = 0
    view.session.change(site="effelsberg")
    assert verdicts(view) == ["doubtful", "doubtful", "out_of_band"]
    view.session.change(threshold_jy=0.001)
    assert verdicts(view) == ["pending"] * 3
    view.open(1)
    assert view.session.observation.site == "effelsberg"
    view.session.tab = TAB
    assert verdicts(view) == ["not_met", "not_met", "out_of_band"]


def test_only_a_scheduled_record_opens_and_brings_its_partner(view):
    for number in (3, 99, "1", [1]):
        view.open(number)
    assert view.session.tab == TAB
    view.open(2)
    shown = view.session.shown
    assert (view.session.tab, shown.focus.observation.dec_deg, len(shown.focus.joint_with)) == (0, 60, 1)
    assert float(view._list.rows[1]["mean"]) == pytest.approx(shown.focus.policies["skysched"].mean_jy, rel=5e-3)


def test_a_bad_diameter_or_an_empty_file_leaves_no_verdict(view):
    view._diameter.value = "wide"
    assert "Dish diameter must be a number" in view._heading.object and set(verdicts(view)) == {"pending"}
    view._diameter.value = ""
    view.load(ods_file())
    assert "holds no records" in view._heading.object and not verdicts(view)


def test_a_schedule_with_nothing_in_band_claims_no_limit_met(view):
    view.load(ods_file(*(record(at, freq_low_ghz=1, freq_high_ghz=2) for at in (0, 100))))
    heading = view._heading.object
    assert "none of the 2 scans" in heading and "in their bands" in heading and "meets the limit" not in heading


def test_bars_that_overlap_at_a_site_are_stacked_and_lanes_are_bounded():
    others = [record(fields={"site_id": f"site {k}"}) for k in range(30)]
    bars = bars_of([pending_row(each) for each in read_ods(ods_file(record(0, 30), record(10), *others, {}))])
    assert len(bars) == 32 and bars.bottom.min() > -MAX_SITES
    assert bars.bottom[0] >= bars.top[1] and bars.end_ms[0] - bars.start_ms[0] == 30_000


def test_a_row_gives_the_name_the_band_the_slew_and_the_baseline(view):
    view.load(ods_file(record(0, 20, fields={"site_id": "GBT", "slew_sec": 5})))
    (row,) = view._list.rows
    assert (row["site"], row["band"]) == ("Green Bank Telescope", "10.7-12.7 GHz")
    assert (row["length"], row["slew"]) == ("15 s", "after 5 s of slewing")
    view.session.change(baseline="tba")
    (row,) = view._list.rows
    view.open(1)
    tba = view.session.shown.focus.policies["tba"]
    shown = [float(each.replace(",", "")) for each in row["baseline"].split(" / ")]
    assert view._list.baseline == "TBA" and shown == pytest.approx([tba.displaced, tba.withheld_beams], rel=0.02)
