from skyshare_core.cli import terminal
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
