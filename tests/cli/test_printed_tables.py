import re

from skyshare_core import Scenario, run
from skyshare_core.cli import terminal
from skyshare_core.cli.options import flag_of
from skyshare_core.formatting import count_text
from skyshare_core.results.notes import ADVICE
from tests.ods.schedules import feed_bytes, record

QUICK = "--roi-km", 25, "--phi-deg", 8


def test_a_schedules_table_fits_80_columns_with_no_word_broken(skyshare, tmp_path, monkeypatch):
    monkeypatch.setattr(terminal, "_PIPE_WIDTH", 80)
    scans = record(0, 2, "effelsberg", {"src_id": "PKS 0537-441"}, dec_deg=80), record(60, 2, dec_deg=-80)
    (feed := tmp_path / "feed.json").write_bytes(feed_bytes(*scans))
    _, out, _ = skyshare("run", "--ods", feed, *QUICK, "--threshold-jy", 99)
    table = out.partition("The costs are")[0]
    for whole in ("effelsberg", "PKS 0537-441", "2026-01-22", "SkySched", "DTBA", "beams", "doubts", "horizon"):
        assert whole in table
    assert len(table.strip().splitlines()) == 4 + 2 * len(scans)


def test_advice_says_that_it_is_untried(skyshare, tmp_path):
    (feed := tmp_path / "feed.json").write_bytes(feed_bytes(record(0, 2)))
    for source in (("--duration-s", 2), ("--ods", feed)):
        code, out, _ = skyshare("run", *source, *QUICK, "--threshold-jy", 1e-6)
        assert code == 1 and f"{ADVICE}, though no run has tried it:" in out


def test_a_network_costs_cells_lost_and_moved_at_an_assumed_load(skyshare, monkeypatch):
    monkeypatch.setattr(terminal, "_PIPE_WIDTH", 80)
    settings = {"assumptions": "realistic", "duration_s": 2, "cell_resolution": 4, "diameter_m": 12, "load": 0.7}
    _, out, _ = skyshare("run", *(word for name, value in settings.items() for word in (flag_of(name), value)))
    tba = run(Scenario(**settings)).observations[0].policies["tba"]
    (row,) = (line.split() for line in out.splitlines() if line.split()[:2] == ["TBA", "yes"])
    assert row[-3:] == [count_text(each) for each in (tba.displaced, tba.lost_mbps, tba.moved)] and tba.displaced
    words = " ".join(out.split())
    assert "an assumed load of 0.7" in words and not re.search("withh|reserved|region", words, re.I)
