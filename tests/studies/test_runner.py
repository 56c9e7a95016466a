import dataclasses
import io
import sys

import pandas as pd
import psutil
import pytest

from skyshare_core import InputError, Scenario
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.studies import find_study, saved_points
from skyshare_core.studies.executors import Cluster, Failure, InProcess, Pool, evaluate
from skyshare_core.studies.runner import prepare, run_study
from skyshare_core.studies.saved_points import FolderStore, MemoryStore, point_key
from skyshare_core.studies.study import Option, Point, Study
from tests.studies import toy_work
from tests.studies.finishing import finish_study

TOY = Study(
    "toy",
    "Toy",
    "Squares.",
    (Option("values", (1, 2, 3), "Values", "", int, -10, 10),),
    lambda request: [Point({"x": x}, toy_work.square, request.scenario, {"x": x}) for x in request.options["values"]],
    lambda rows: rows,
)


def toy(values, **settings):
    return prepare(TOY, Scenario(**settings), {"values": values})


def csv_of(outcome):
    return {name: "".join(pieces) for name, pieces in outcome.files().items()}


@pytest.mark.slow
def test_a_pool_reports_each_kind_of_failure_and_keeps_the_rest():
    outcome = finish_study(TOY, toy("3,-1,-2,-3,2"), Pool(2))
    assert outcome.table[["x", "y", "threads"]].to_numpy().tolist() == [[2, 4, 1], [3, 9, 1]]
    failures = {point.labels["x"]: failure for point, failure in outcome.failures}
    assert failures[-1] == Failure("Not a usable x.", bad_input=True)
    assert failures[-2] == Failure("ZeroDivisionError: a bug")
    assert "died twice" in failures[-3].message
    written = pd.read_csv(io.StringIO(csv_of(outcome)["toy.csv"]))
    assert written.x[written.error.notna()].tolist() == [-3, -2, -1] and written.y.count() == 2


@pytest.mark.slow
def test_cancelling_kills_a_worker_in_the_middle_of_its_point(tmp_path):
    marker = tmp_path / "pid"

    def tick():
        if marker.exists() and marker.read_text():
            raise TimeoutError

    with pytest.raises(TimeoutError):
        list(Pool(1).run([Point({}, toy_work.wait_for_ever, Scenario(), {"marker": str(marker)})], tick))
    assert not psutil.pid_exists(int(marker.read_text()))


@pytest.mark.parametrize("on_disk", [True, False])
def test_an_interrupted_study_resumes_and_tries_failed_points_again(tmp_path, on_disk):
    saved, request = FolderStore(tmp_path) if on_disk else MemoryStore(), toy("-1,1,2,3")
    for outcome in run_study(TOY, request, InProcess(), saved):
        if len(outcome.finished) == 3:
            break
    outcomes = list(run_study(TOY, request, InProcess(), saved))
    assert [sorted(each.finished) for each in outcomes] == [[1, 2], [0, 1, 2], [0, 1, 2, 3]]
    assert csv_of(outcomes[-1]) == csv_of(finish_study(TOY, request, InProcess()))


@pytest.mark.parametrize(
    "damage", [lambda text: text[:-5], lambda text: text.replace(b"9", b"8"), lambda _: b"\xff", lambda _: b""]
)
def test_a_damaged_point_is_run_again(tmp_path, damage):
    finish_study(TOY, toy("3"), InProcess(), FolderStore(tmp_path))
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    outcome = finish_study(TOY, toy("3"), InProcess(), FolderStore(tmp_path))
    assert outcome.resumed == 0 and outcome.table.y.tolist() == [9]


def test_memory_is_bounded():
    saved = MemoryStore(most_rows=3)
    for key in "abc":
        saved.save(key, [{}, {}])
    assert [saved.load(key) for key in "abc"] == [None, None, [{}, {}]]


@pytest.mark.slow
def test_the_key_follows_scenario_elements_arguments_and_code(monkeypatch):
    shells = asset_path("starlink_shells.toml").read_bytes()

    def key(x=1, name="a.toml", content=shells, **settings):
        return point_key(Point({}, toy_work.square, Scenario(elements=DataFile(name, content), **settings), {"x": x}))

    keys = [key(), key(x=2), key(seed=1), key(threshold_jy=0.3), key(content=shells + b"\n")]
    assert key(name="moved.toml") == keys[0]
    monkeypatch.setattr(saved_points, "code_hash", lambda: "edited")
    assert len({*keys, key()}) == 6


def test_a_worker_of_another_version_refuses():
    assert "not 0.0.0" in evaluate(Point({}, toy_work.square, Scenario(), {"x": 1}), "0.0.0").message


@pytest.mark.parametrize("text", ["", ",", "1.5", "11", "nan", "1;2", "1," * 101])
def test_bad_values_are_refused(text):
    with pytest.raises(InputError, match="Values: "):
        toy(text)


def test_without_dask_the_cluster_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .*\[cluster\]"):
        finish_study(TOY, toy("1"), Cluster("unused"))


@pytest.mark.slow
def test_a_cluster_with_no_workers_says_so(tmp_path):
    distributed = pytest.importorskip("distributed")
    said, ticks = [], iter(range(100))

    def tick():
        if said or next(ticks, None) is None:
            raise InterruptedError

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path), "processes": False}
    with distributed.LocalCluster(n_workers=0, protocol="tcp", **local) as cluster, pytest.raises(InterruptedError):
        list(Cluster(cluster.scheduler_address, said.append).run(TOY.points(toy("1")), tick))
    assert len(said) == 1 and "has no workers" in said[0]


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_files_as_a_pool(tmp_path):
    distributed = pytest.importorskip("distributed")
    study, marker = find_study("latitude"), tmp_path / "killed"
    small = Scenario(duration_s=2, roi_km=50, baseline="tba", background_load=0.1)
    request = prepare(study, small, {"values": "20,30,40", "passes": 2})

    points = study.points(request)
    arguments = {"marker": str(marker), "work": points[2].work, "arguments": points[2].arguments}
    points[2] = dataclasses.replace(points[2], work=toy_work.die_once, arguments=arguments)

    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        finished = dict(Cluster(cluster.scheduler_address).run(points, lambda: None))
    pooled = finish_study(study, request, Pool(2))
    assert marker.exists() and not pooled.failures
    assert csv_of(dataclasses.replace(pooled, finished=finished)) == csv_of(pooled)
