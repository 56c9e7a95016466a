import socket

import pandas as pd
import pytest

from skyshare_core.studies import STUDY_NAMES, executors

SMALL = ("--duration-s", 5, "--roi-km", 50, "--passes", 1)


@pytest.fixture
def study(skyshare, tmp_path):
    return lambda *words: skyshare("study", *words, "--out", tmp_path)


def skip_the_figure(monkeypatch):
    """Drawing it takes longer than these studies do."""
    monkeypatch.setattr("dashboard.charts.studies_charts.study_html", lambda outcome: "")


@pytest.mark.slow
def test_threshold_writes_its_files_and_resumes(study, tmp_path, monkeypatch):
    code, out, err = study("threshold", *SMALL)
    first = (tmp_path / "threshold.csv").read_text()
    table = pd.read_csv(tmp_path / "threshold.csv")
    assert code == 0 and "threshold.html" in out and "Resuming" not in err
    assert list(table.columns[:5]) == ["threshold_jy", "policy", "met", "unserved", "mean_jy"]
    assert (len(table), table.threshold_jy.min(), table.threshold_jy.max()) == (48, 0.05, 5)
    assert (pd.read_csv(tmp_path / "threshold_full_service.csv").unserved == 0).all()

    skip_the_figure(monkeypatch)
    assert "13 of 13 points were already saved" in study("threshold", *SMALL)[2]
    assert (tmp_path / "threshold.csv").read_text() == first
    assert "Resuming" not in study("threshold", *SMALL, "--seed", 1, "--values", 5)[2]


@pytest.mark.slow
def test_the_runs_notes_reach_the_user(study, tmp_path, monkeypatch):
    skip_the_figure(monkeypatch)
    _, _, err = study("threshold", *SMALL, "--values", 1, "--freq-low-ghz", 1.4, "--freq-high-ghz", 1.5)
    note = pd.read_csv(tmp_path / "threshold_passes.csv").notes[0]
    assert (
        f"Note: {note.replace('`leakage_db`', '--leakage-db')}" in err
        and "Note: " not in study("threshold", *SMALL, "--values", 1)[2]
    )


@pytest.mark.slow
def test_a_failed_point_exits_1_and_keeps_its_row(study, tmp_path):
    polaris = ("--ra-deg", 0, "--dec-deg", 89)
    code, _, err = study("latitude", *SMALL, *polaris, "--values", "-40,40", "--lat", 1, "--lon", 2, "--workers", 1)
    table = pd.read_csv(tmp_path / "latitude.csv")
    assert code == 1 and "Failed: lat_deg -40: " in err and "--lat has no effect" in err
    assert table.lat_deg[table.met.notna()].tolist() == [40] * 4
    assert "below the horizon" in table.error.iloc[-1]
    assert "Failed: lat_deg -40" in (tmp_path / "latitude.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing"], "There is no study 'nothing'"),
        (["diameter", "--values", "0"], "--values: Diameters: '0' is not a number from 1 to 600 m."),
        (["sites", "--passes", "2.5"], "--passes: "),
        (["sites", "--workers", 2, "--cluster", "x"], "either --workers or --cluster"),
        (["threshold", *SMALL, "--ra-deg", 0, "--dec-deg", -89], "below the horizon"),
    ],
)
def test_bad_input_exits_2(study, tmp_path, arguments, message):
    code, out, err = study(*arguments)
    assert (code, out) == (2, "") and message in err and not list(tmp_path.glob("*.csv"))


def test_a_cluster_that_is_not_there_is_bad_input(study, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_S", 0.5)
    with socket.socket() as ours:  # bound and not listening, so that nothing else can have the port
        ours.bind(("127.0.0.1", 0))
        code, _, err = study("latitude", "--cluster", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert code == 2 and "--cluster: no Dask scheduler answers" in err


@pytest.mark.parametrize("name", STUDY_NAMES)
def test_help_lists_the_options_of_run(study, name):
    code, out, _ = study(name, "--help")
    assert code == 0 and "--antenna" in out and "--cluster" in out
