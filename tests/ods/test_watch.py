"""The rolling horizon, judged from its published files alone."""

import json
import random
from datetime import timedelta
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from h3 import cell_to_latlng

from skyshare_core import InputError, run_ods
from skyshare_core.audit.auditor import Auditor
from skyshare_core.audit.beam_lists import BeamList, WindowBeams
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.inputs.orbits.elements import load_elements
from skyshare_core.inputs.times import parse_utc
from skyshare_core.ods import watch as watching
from skyshare_core.ods.feed import ID_VARIABLE, SECRET_VARIABLE, open_feed
from skyshare_core.ods.records import read_ods
from skyshare_core.ods.watch import Watch, WatchOptions
from skyshare_core.ods.watch_folder import WatchFolder
from skyshare_core.results.handover import audit_plan
from tests.cli.fleets import nudged, polar_fleet, save
from tests.ods.schedules import (
    CLIENT,
    NETWORK,
    QUICK,
    SECRET,
    SOUTH,
    T0,
    Clock,
    at,
    feed_bytes,
    ods_file,
    record,
    service,
)


class Rig:
    """A watch on a feed file, with a clock that stands still between rounds."""

    def __init__(self, folder):
        self.out, self.path, self.clock, self.lines = folder / "out", folder / "feed.json", Clock(), []
        self.start()

    def start(self, scenario=QUICK, feed=None, **options):
        feed = feed or open_feed(str(self.path))
        self.watch = Watch(
            feed, WatchFolder(self.out), scenario, WatchOptions(**options), self.lines.append, self.clock
        )

    def step(self, seconds, *records):
        self.clock.seconds = seconds
        if records:
            self.path.write_bytes(feed_bytes(*records))
        self.watch.step()
        return self.status["records"]

    @property
    def status(self):
        return json.loads((self.out / "status.json").read_text())

    @property
    def spans(self):
        ends = [(parse_utc(plan["start_utc"]), parse_utc(plan["end_utc"])) for plan in self.status["plans"]]
        return sorted(tuple((when - T0).total_seconds() for when in pair) for pair in ends)

    def in_force(self, name):
        parts = []
        for plan in self.status["plans"]:
            rows = pd.read_csv(self.out / plan["folder"] / name, parse_dates=["start_utc", "end_utc"])
            end = pd.Timestamp(plan["end_utc"])
            rows = rows[(rows.policy == "skysched") & (rows.start_utc < end)]
            parts.append(rows.assign(end_utc=rows.end_utc.clip(upper=end)))
        return pd.concat(parts)

    def reaudit(self, *records):
        """The stitched beams, audited for the whole of each record."""
        observations = [each.observation for each in read_ods(ods_file(*records))]
        auditor = Auditor(QUICK, load_elements("modelled").at(T0), observations)
        windows, background = [], self.in_force("background.csv").groupby("start_utc")
        orders, circle = (
            self.in_force("orders.csv"),
            (observations[0].lat_deg, observations[0].lon_deg, QUICK.max_roi_km),
        )
        for (start, end), rows in self.in_force("schedule.csv").groupby(["start_utc", "end_utc"]):
            assert not windows or windows[-1].start + timedelta(seconds=windows[-1].slots) == start
            rows, far = rows.dropna(subset="satellite"), background.get_group(start)
            lat_deg, lon_deg = np.array([cell_to_latlng(cell) for cell in rows.cell]).reshape(-1, 2).T
            scheduled = beam_list(rows, lat_deg, lon_deg, rows.demand.to_numpy())
            outside = beam_list(far, far.lat_deg.to_numpy(), far.lon_deg.to_numpy(), np.ones(len(far)))
            cells = np.array([int(cell, 16) for cell in rows.cell])
            withdrawn = orders.satellite[(orders.start_utc == start) & (orders.order == "withdraw")].to_numpy(np.int64)
            beams = cells, scheduled, (outside,), withdrawn, withdrawn[:0], (circle,)
            windows.append(WindowBeams(start.to_pydatetime(), (end - start).seconds, *beams))
        return auditor.verdicts([auditor.window(window) for window in windows])


def beam_list(rows, lat_deg, lon_deg, demand):
    return BeamList(rows.satellite.to_numpy(np.int64), lat_deg, lon_deg, demand, np.zeros(len(rows), np.int64))


@pytest.fixture
def rig(tmp_path):
    return Rig(tmp_path)


def verdicts(entries):
    return [entry["verdict"] for entry in entries]


def test_a_record_is_planned_once_before_it_starts_as_run_would(rig):
    assert verdicts(rig.step(-400, record())) == ["waiting"] and not rig.spans
    (entry,) = rig.step(-290)
    assert entry["verdict"] == "protected"
    assert entry["mean_jy"] == pytest.approx(run_ods(ods_file(record()), QUICK).verdicts.mean_jy[0])
    plans = rig.status["plans"]
    for seconds in (-100, 10, 100):
        assert rig.step(seconds) == [entry] and rig.status["plans"] == plans
    assert not rig.step(4000) and not rig.spans
    assert json.loads((rig.out / "history.jsonl").read_text().splitlines()[0]) == {"record": entry}


def test_a_plan_from_before_doubts_stays_in_force_but_is_not_called_protected(rig):
    rig.step(-60, record(0, 2))
    plans, path = rig.status["plans"], next(rig.out.glob("plans/*/ledger.json"))
    ledger = json.loads(path.read_text())
    del ledger["spendings"][0]["doubts"]
    path.write_text(json.dumps(ledger))
    rig.start()
    (entry,) = rig.step(-50)
    assert rig.status["plans"] == plans
    assert (entry["verdict"], entry["verdict_text"], entry["doubts"]) == (
        "protected",
        "Met, with doubts",
        ["ideal_model"],
    )


@pytest.mark.slow
def test_sub_bands_take_planned_channels_and_a_band_of_another_operator_is_planned(rig):
    scenario = NETWORK.replace(other_operators="oneweb")
    parts = record(0, 2, diameter_m=12, subbands_ghz=((11.0, 11.1), (12.5, 12.6), (13, 14)))
    channel_1 = record(10, 2, freq_low_ghz=10.75, freq_high_ghz=10.8)
    rig.start(scenario)
    entries = rig.step(-60, parts, channel_1)
    assert verdicts(entries) == ["protected"] * 2 and entries[1]["mean_jy"] > 0
    plain = run_ods(ods_file(parts, channel_1), scenario).verdicts
    assert [each["mean_jy"] for each in entries] == pytest.approx(list(plain.mean_jy))
    changes = rig.in_force("orders.csv").query("order != 'mute'")
    assert len(changes) and set(changes.from_channel) <= {2, 8}
    plans = rig.status["plans"]
    assert rig.step(-50) == entries and rig.status["plans"] == plans
    assert json.loads((rig.out / plans[0]["folder"] / "summary.json").read_text())["observations"][0]["today"] is None


def test_another_operators_new_orbits_are_used_unless_they_are_cut_short(rig, tmp_path):
    orbits, path = polar_fleet(epoch=T0), tmp_path / "oneweb.csv"
    rig.start(QUICK.replace(other_operators="oneweb", other_elements=save(orbits, path), roi_km=40))
    (first,), plans = rig.step(-60, record(0, 2)), rig.status["plans"]
    save(orbits.head(100), path)
    assert rig.step(-50) == [first] and rig.status["plans"] == plans and "and held 648" in rig.lines[-1]
    save(nudged(orbits), path)
    assert rig.step(-40)[0]["mean_jy"] != first["mean_jy"] and rig.status["plans"] != plans


@pytest.mark.slow
def test_an_extended_record_keeps_its_past_and_its_whole_mean(rig):
    """The budget binds for this dish, so a replan that forgot the past would get a different one."""
    scenario = QUICK.replace(roi_km=150, phi_deg=8, threshold_jy=0.3, background_load=1)
    rig.start(scenario, with_background=True)
    rig.step(-20, record(0, 45, diameter_m=30))
    before = rig.in_force("schedule.csv")
    longer = record(0, 60, diameter_m=30)
    (entry,) = rig.step(18, longer)

    assert rig.spans == [(0, 30), (30, 60)]
    after = rig.in_force("schedule.csv")
    assert after[after.start_utc < at(30)].equals(before[before.start_utc < at(30)]) and after.satellite.isna().any()
    (audit,) = rig.reaudit(longer)
    assert entry["verdict"] == "protected" and not audit.faults and audit.mean_jy <= 0.3
    assert entry["mean_jy"] == pytest.approx(audit.mean_jy, rel=1e-4)
    summary = json.loads((rig.out / rig.status["plans"][1]["folder"] / "summary.json").read_text())
    left_jy = (0.3 * 60 - audit.total_jy[:30].sum()) / 30
    assert (
        summary["observations"][0]["threshold_jy"] == pytest.approx(left_jy, rel=1e-4) != pytest.approx(0.3, rel=0.01)
    )


@pytest.mark.slow
def test_a_long_drifting_record_rolls_forward_through_restarts(rig):
    long = record(0.4, 100, ra_rate_deg_per_s=0.05, dec_rate_deg_per_s=-0.03)
    seen = []
    for seconds in range(-20, 100, 10):
        rig.start(ahead_s=20, with_background=True)
        (entry,) = rig.step(seconds, long)
        seen.append(entry["verdict"])
        assert rig.spans[-1][1] >= min(seconds + 20, 100)
    assert (seen[0], seen[-1], set(seen)) == ("under_way", "protected", {"under_way", "protected"})
    assert len(rig.spans) > 2 and entry["mean_jy"] == pytest.approx(rig.reaudit(long)[0].mean_jy, rel=1e-3)


@pytest.mark.slow
def test_a_new_neighbour_joins_the_future_and_a_distant_one_does_not(rig):
    rig.start(with_background=True)
    first, neighbour = record(0, 45), record(20.5, 30, dec_deg=60)
    rig.step(-20, first)
    entries = rig.step(5, first, neighbour)
    assert verdicts(entries) == ["protected"] * 2 and rig.spans == [(0, 15), (15, 51)]
    for entry, audit in zip(entries, rig.reaudit(first, neighbour), strict=True):
        assert audit.met and entry["mean_jy"] == pytest.approx(audit.mean_jy, rel=1e-3)
    plans = rig.status["plans"]
    rig.step(6, first, neighbour, record(20, 15, "parkes", **SOUTH))
    assert rig.status["plans"][:2] == plans and len(rig.spans) == 3


@pytest.mark.slow
def test_a_new_pointing_is_charged_for_the_beams_that_could_not_change(rig):
    rig.start(with_background=True)
    old, new = record(0, 45), record(0, 45, ra_deg=200, dec_deg=20)
    rig.step(-20, old)
    rig.step(7, new)
    rig.start()
    (entry,) = rig.step(8)
    as_old, as_new = rig.reaudit(old, new)
    assert entry["mean_jy"] == pytest.approx(np.r_[as_old.total_jy[:7], as_new.total_jy[7:]].mean(), rel=1e-4)


def test_a_new_pointing_is_charged_for_the_networks_beams_that_could_not_change(rig):
    scenario = NETWORK.replace(window_s=10)
    old, new = record(0, 10, diameter_m=12), record(0, 10, diameter_m=12, ra_deg=200, dec_deg=20)
    rig.start(scenario)
    (before,) = rig.step(-20, old)
    (after,) = rig.step(4, new)
    planned, (repointed,) = run_ods(ods_file(old), scenario).records[0].result, read_ods(ods_file(new))
    (as_new,) = audit_plan(planned.plan, Auditor(scenario, planned.constellation, [repointed.observation]))["skysched"]
    stitched_jy = np.r_[planned.audits["skysched"].total_jy[:4], as_new.total_jy[4:]].mean()
    assert rig.spans == [(0, 10)] and after["mean_jy"] == pytest.approx(stitched_jy) != before["mean_jy"]


def test_a_pointing_that_changed_during_a_restart_leaves_unknown_seconds(rig):
    rig.step(-20, record(0, 45))
    rig.start()
    (entry,) = rig.step(7, record(0, 45, ra_deg=200))
    assert (entry["verdict"], entry["planned_s"]) == ("partial", 37)


def test_a_budget_that_is_already_gone_is_not_met(rig):
    (first,) = rig.step(-20, record(0, 45))
    rig.start(QUICK.replace(threshold_jy=first["mean_jy"] / 4))
    (entry,) = rig.step(20)
    assert entry["verdict"] == "not_met" and entry["mean_jy"] > entry["threshold_jy"]
    assert rig.spans == [(0, 30), (30, 45)]


def test_a_late_record_is_never_called_protected(rig):
    (entry,) = rig.step(10, record(-500), record(0, 45))
    assert (entry["verdict"], entry["planned_s"], rig.spans) == ("partial", 30, [(15, 45)])
    assert "15 of its 45 s" in entry["reason"]


def test_a_plan_that_is_ready_too_late_is_made_again(rig, monkeypatch):
    rig.step(-20, record(0, 60))
    schedule = watching.schedule_targets

    def slow(*arguments):
        rig.clock.seconds += 10
        return schedule(*arguments)

    monkeypatch.setattr(watching, "schedule_targets", slow)
    assert verdicts(rig.step(8, record(0, 70))) == ["protected"]
    assert rig.spans == [(0, 45), (45, 70)] and len(list((rig.out / "plans").iterdir())) == 2


def test_records_are_followed_when_reordered_moved_or_withdrawn(rig):
    one, two, later = record(0, 30), record(0, 30, dec_deg=60), record(60, 15)
    ids = [entry["id"] for entry in rig.step(-20, one, two, later)]
    plans = rig.status["plans"]
    assert verdicts(rig.step(-19, two, one)) == ["protected", "protected", "withdrawn"]
    assert rig.status["plans"] == plans[:1] and not (rig.out / plans[1]["folder"]).exists()
    entries = {entry["id"]: entry for entry in rig.step(5, record(2, 30, dec_deg=60))}
    assert verdicts(entries[id] for id in ids) == ["withdrawn", "protected", "withdrawn"]
    assert rig.spans == [(0, 15), (15, 32)]


def test_a_service_that_fails_in_every_way_changes_no_plan(rig):
    with service(feed_bytes(record(), record(100, 15))) as server:
        rig.start(feed=open_feed(server.url, {ID_VARIABLE: CLIENT, SECRET_VARIABLE: SECRET}), ahead_s=60)
        rig.step(-30)
        plans, damaged = rig.status["plans"], record(fields={"src_dec_j2000_deg": SECRET})
        for body in (b"", b'{"ods_data": []}', b'{"ods_data": [{', b"<html>", b"[7]", b"\xff\x00\x01"):
            server.feed, server.token = body, None
            assert verdicts(rig.step(-25))[:2] == ["protected", "waiting"] and rig.status["plans"] == plans
        server.feed = feed_bytes(damaged, record(100, 15))
        assert verdicts(rig.step(-20)) == ["protected", "waiting", "invalid"]
        assert SECRET not in json.dumps(rig.status) + "".join(rig.lines)
        server.replies["/ods_data/"] = lambda handler: handler.reply(503)
        rig.start(feed=open_feed(server.url, {ID_VARIABLE: CLIENT, SECRET_VARIABLE: SECRET}), ahead_s=60)
        assert verdicts(rig.step(50)) == ["protected", "protected"] and "503" in rig.status["feed"]["problem"]


def test_a_kill_before_publishing_leaves_the_old_plan_in_force(rig, monkeypatch):
    rig.step(-20, record(0, 45))
    status = rig.status

    def killed(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(WatchFolder, "publish", killed)
        rig.step(5, record(0, 60))
    assert rig.status == status
    rig.start()
    assert verdicts(rig.step(20)) == ["protected"] and rig.spans == [(0, 30), (30, 60)]


@pytest.mark.slow
def test_refreshed_elements_replan_the_future_and_bad_ones_are_ignored(rig, tmp_path):
    path, shells = tmp_path / "orbits.toml", asset_path("starlink_shells.toml").read_text()
    path.write_text(shells)
    rig.start(QUICK.replace(elements=path))
    rig.step(-20, record(0, 45))
    path.write_text("<html>")
    assert verdicts(rig.step(2)) == ["protected"] and rig.spans == [(0, 45)] and "Keeping the orbits" in rig.lines[-1]
    path.write_text(shells[: shells.rindex("[[")])
    assert verdicts(rig.step(5)) == ["protected"] and rig.spans == [(0, 15), (15, 45)]
    summary = json.loads((rig.out / rig.status["plans"][1]["folder"] / "summary.json").read_text())
    assert summary["scenario"]["elements"]["sha256"] == DataFile.read(path).sha256


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_random_changes_never_rewrite_the_past_nor_leave_two_plans_at_once(rig, seed):
    draw, past = random.Random(seed), []
    settings = [{"start_s": draw.randrange(0, 40) + draw.choice([0, 0.3, 0.5]), "dec_deg": dec} for dec in (30, 45, 60)]
    for now in range(-10, 60, 7):
        if draw.random() < 0.3 or now < 0:
            rig.start(QUICK.replace(window_s=5, max_roi_km=50, background_load=0.05), ahead_s=10, lead_s=1)
        draw.choice(settings).update(draw.choice([{"duration_s": draw.randrange(5, 40)}, {"ra_deg": 170 + now / 9}]))
        entries = rig.step(now, *(record(**each) for each in draw.sample(settings, draw.choice([2, 3, 3]))))
        spans = rig.spans
        assert [(start, min(end, now)) for start, end in spans if start < now] == [
            (start, min(end, now)) for start, end in past if start < now
        ]
        assert all(later[0] > earlier[1] - 1 for earlier, later in pairwise(spans))
        for entry in entries:
            if entry["verdict"] == "protected":
                assert entry["planned_s"] == entry["duration_s"] and entry["mean_jy"] <= entry["threshold_jy"]
        rig.step(now)
        assert rig.spans == spans, "a round with no news changes nothing"
        past = spans


def test_the_ledger_keeps_its_stored_keys(rig):
    rig.step(-20, record(0, 5))
    ledger = json.loads((rig.out / rig.status["plans"][0]["folder"] / "ledger.json").read_text())
    assert list(ledger) == ["name", "start", "end", "window_s", "basis", "spendings"]
    assert list(ledger["spendings"][0]) == ["record", "heard", "start", "total_jy", "sound", "reason", "doubts"]


def test_records_that_need_no_plan(rig):
    entries = rig.step(-20, record(0, 40_000, freq_low_ghz=1, freq_high_ghz=2), record(1, **SOUTH))
    assert verdicts(entries) == ["out_of_band", "below_horizon"] and not rig.spans


def test_a_torn_line_of_the_history_does_not_spoil_the_next(tmp_path):
    (tmp_path / "history.jsonl").write_text('{"record": {"id"')
    for id in "ab":
        WatchFolder(tmp_path).archive([{"id": id}], [])
    lines = (tmp_path / "history.jsonl").read_text().splitlines()
    assert [json.loads(line)["record"]["id"] for line in lines[1:]] == ["a", "b"]


def test_a_damaged_folder_and_a_second_watch_are_refused(rig):
    with WatchFolder(rig.out).locked(), pytest.raises(InputError, match="another"), WatchFolder(rig.out).locked():
        pass
    (rig.out / "status.json").write_text('{"format": 1, "records": [{"state": 3}]}')
    with pytest.raises(InputError, match="damaged"):
        rig.start()
