"""An antenna from a file, against the built-in patterns that it can be a table of."""

import json
import pickle

import numpy as np
import pytest

from dashboard.charts.studies_charts import conditions
from scripts.make_example_antenna import table_text
from skyshare_core import InputError, Scenario, load_scenario, run
from skyshare_core.analysis.recheck import recheck
from skyshare_core.analysis.robustness import assess
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.planning.margin import Margin
from skyshare_core.radio.transmitter import Transmitter, beam_flux_jy
from skyshare_core.results.kinder_settings import kinder_settings
from skyshare_core.results.saved import read_saved
from skyshare_core.studies import find_study
from skyshare_core.studies.executors import InProcess, Pool
from skyshare_core.studies.runner import prepare
from skyshare_core.studies.saved_points import FolderStore, point_key
from skyshare_core.studies.study import Point
from skyshare_core.text.robustness_text import sections
from tests.reference.plain_flux import plain_flux_jy
from tests.scenarios import brief, coarse_network
from tests.studies.finishing import finish_study

EXAMPLE = asset_path("examples/s1528_antenna.csv")
SATELLITE_KM, VELOCITY, TELESCOPE_KM = np.array([[6928.0, 0, 0]]), np.array([[0, 7.6, 0]]), np.array([6378.0, 90, 40])
CELLS_KM = TELESCOPE_KM + np.geomspace(1, 900, 3000)[:, None] * [0, -0.8, 0.6]


def table_of(angles_deg, gains_db):
    rows = "".join(f"{angle:.4f},{gain:.4f}\n" for angle, gain in zip(angles_deg, gains_db, strict=True))
    return DataFile("pattern.csv", rows.encode())


def round_array():
    """`symmetric`, whose nulls are perfect."""
    angles_deg = np.append(np.arange(0, 90.001, 0.01), 180)
    x = np.sin(np.radians(np.minimum(angles_deg, 90))) / np.sqrt(8)
    return table_of(angles_deg, 20 * np.log10(abs(np.sinc(25 * x) * np.sinc(40 * x)) / np.sinc(x) ** 2))


def comb():
    """Thin lobes at -20 dB, a fiftieth of their angle apart, with nothing between them."""
    angles_deg = np.append(0, np.geomspace(1, 180, 2600))
    return table_of(angles_deg, np.append(0, np.where(np.arange(2600) % 10, -90, -20)))


def flux_jy(transmitter, offset_km=0):
    beams = np.zeros(len(CELLS_KM), np.int64), CELLS_KM.T.copy()
    return beam_flux_jy(transmitter, SATELLITE_KM[None] + offset_km, VELOCITY[None], TELESCOPE_KM, *beams)[0]


def test_the_example_is_what_its_script_writes():
    assert EXAMPLE.read_text() == table_text()


@pytest.mark.slow
@pytest.mark.parametrize(("name", "within"), [("s1528", 5e-4), ("symmetric", 2e-2)])
def test_a_table_of_a_pattern_gives_its_plain_formula_with_a_floor(name, within):
    scenario = Scenario(antenna=EXAMPLE if name == "s1528" else round_array(), sidelobe_floor_db=-45, max_eirp_dbw=31)
    expected_jy = plain_flux_jy(name, SATELLITE_KM, VELOCITY, TELESCOPE_KM, CELLS_KM, 31, -45)[0]
    np.testing.assert_allclose(flux_jy(Transmitter.of(scenario)), expected_jy, rtol=within)


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario", [brief(threshold_jy=5), coarse_network(threshold_jy=0.3)], ids=["paper", "network"]
)
def test_a_table_of_s1528_gives_what_s1528_gives(scenario):
    found, expected = (run(scenario.replace(antenna=each)).observations[0] for each in (EXAMPLE, "s1528"))
    assert expected.skysched.displaced + expected.skysched.moved > 0
    assert (found.verdict_text, found.doubts, found.notes) == (expected.verdict_text, expected.doubts, expected.notes)
    for policy, figures in expected.policies.items():
        for name in ("mean_jy", "displaced", "moved"):
            assert getattr(found.policies[policy], name) == pytest.approx(getattr(figures, name), rel=5e-3)


def test_the_audit_of_a_table_with_nulls_follows_the_floor_as_the_array_does():
    scenario = coarse_network(baseline="none", threshold_jy=1e5)
    found, expected = (run(scenario.replace(antenna=each)).observations[0] for each in (round_array(), "symmetric"))
    for floor_db in (-60, -45, -35):
        means_jy = [each.audits["none"].mean_at_floor_jy(floor_db) for each in (found, expected)]
        assert means_jy[0] == pytest.approx(means_jy[1], rel=2e-3)
    assert "dB quieter than the array" in found.doubts[0].text and expected.doubts
    assert any("an even floor was added" in note for note in found.notes)


def test_only_the_part_of_the_floor_that_a_table_lacks_is_added():
    scenario = coarse_network(antenna=table_of([0, 3, 180], [0, -50, -50]), baseline="none", threshold_jy=1e5)
    ideal, low, built = (run(scenario.replace(sidelobe_floor_db=db)).observations[0] for db in (None, -55, -45))
    assert low.skysched.mean_jy == ideal.skysched.mean_jy < built.skysched.mean_jy
    assert ideal.audits["none"].mean_at_floor_jy(-45) == pytest.approx(built.skysched.mean_jy)
    assert built.audits["none"].mean_at_floor_jy(-55) == pytest.approx(ideal.skysched.mean_jy)
    far_jy = [flux_jy(Transmitter.of(each.scenario))[-1] for each in (built, ideal)]
    assert far_jy[0] / far_jy[1] == pytest.approx(10**0.5)
    assert ["floor" in str(each.doubts) for each in (ideal, low, built)] == [True, True, False]
    assert "sidelobe floor" not in str(
        run(scenario.replace(antenna=EXAMPLE, sidelobe_floor_db=None)).observations[0].doubts
    )


def array_mean_db(angles_deg):
    """The built array's gain about its axis, as a mean over the azimuths, from the sum over its elements."""
    sine, turns = np.sin(np.radians(angles_deg))[:, None], np.linspace(0, np.pi / 2, 90)
    along, across = (
        abs(np.exp(1j * np.pi * (sine * turn(turns))[..., None] * np.arange(count)).mean(axis=2)) ** 2
        for turn, count in ((np.cos, 25), (np.sin, 40))
    )
    return 10 * np.log10(np.cos(np.radians(angles_deg)) * ((along * across).mean(axis=1) + 10**-4.5))


@pytest.mark.parametrize("quiet_deg", [None, (1, 5), (5, 13), (15, 40), (30, 45)], ids=str)
def test_a_table_that_is_quieter_than_the_array_anywhere_is_doubted(modelled, quiet_deg):
    angles_deg = np.arange(0, 85, 0.25)
    gains_db = array_mean_db(angles_deg)
    if quiet_deg:  # a loud lobe beyond the quiet stretch must not make up for it
        gains_db[(angles_deg >= quiet_deg[0]) & (angles_deg <= quiet_deg[1])] -= 10
        gains_db[abs(angles_deg - quiet_deg[1] - 1) < 0.6] += 15
    scenario = Scenario(assumptions="realistic", antenna=table_of(angles_deg, gains_db))
    found = kinder_settings(scenario.observations[0], scenario, modelled)
    assert list(found) == (["antenna"] if quiet_deg else [])


def test_no_lobe_hides_between_the_positions_that_a_margin_tries():
    margin, real = Margin(10), Transmitter.of(Scenario(antenna=comb()))
    priced_jy, naive_jy = (
        np.max([flux_jy(each, offset_km) for offset_km in margin.offsets_km], axis=0)
        for each in (margin.as_priced(real), real)
    )
    between = np.linspace(0, 1, 40)[:, None, None] * margin.offsets_km
    worst_jy = np.max([flux_jy(real, offset_km) for offset_km in between.reshape(-1, 3)], axis=0)
    assert (worst_jy <= 1.05 * priced_jy).all()
    assert (worst_jy > 100 * naive_jy).mean() > 0.1


@pytest.mark.slow
def test_a_plan_for_deep_nulls_holds_when_the_satellites_are_elsewhere():
    result = run(coarse_network(antenna=comb(), sidelobe_floor_db=None, threshold_jy=0.3, baseline="none"))
    found = assess(result.observations[0], trials=40)
    assert found.result.met and not found.chance(found.cases[0], "skysched")[0]
    assert found.antennas_jy["table"]["skysched"] == found.result.skysched.mean_jy
    assert "The antenna of pattern.csv, as planned" in str(sections(found, ["skysched"]))


def test_tables_of_one_name_are_told_apart_by_every_key():
    first, second, again = (Scenario(antenna=table_of([0, 3, 180], [0, db, db])) for db in (-30, -31, -30))
    for key in (Transmitter.of, lambda scenario: point_key(Point({}, run, scenario))):
        assert key(first) == key(pickle.loads(pickle.dumps(again))) != key(second)
        assert len({key(first), key(second), key(again)}) == 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario", [brief(threshold_jy=5), coarse_network(threshold_jy=0.3)], ids=["paper", "network"]
)
def test_a_saved_result_is_audited_with_its_own_table_or_not_at_all(scenario, tmp_path):
    result = run(scenario.replace(antenna=DataFile("ours.csv", EXAMPLE.read_bytes()), baseline="none"))
    result.save(tmp_path)
    named = json.loads((tmp_path / "summary.json").read_text())["scenario"]["antenna"]
    assert named == {"source": "ours.csv", "sha256": result.scenario.antenna.sha256}
    (tmp_path / "ours.csv").write_text("0,0\n180,-60\n")
    assert [each.differs for each in recheck(read_saved(tmp_path)).findings] == [False, False]
    assert load_scenario(tmp_path / "summary.json").file_hashes == result.scenario.file_hashes

    (copy,) = tmp_path.glob("antenna-*.csv")
    copy.write_text("0,0\n180,-60\n")
    with pytest.raises(InputError, match=r"antenna \(ours.csv\) is not at hand unchanged"):
        recheck(read_saved(tmp_path))
    (tmp_path / "ours.csv").write_bytes(EXAMPLE.read_bytes())
    assert [each.differs for each in recheck(read_saved(tmp_path)).findings] == [False, False]
    assert load_scenario(tmp_path / "summary.json").file_hashes == result.scenario.file_hashes


@pytest.mark.slow
def test_a_studys_workers_get_the_table_and_it_resumes_only_for_the_same_one(tmp_path):
    def finished(antenna, executor):
        scenario = coarse_network(antenna=antenna, baseline="none", threshold_jy=0.3)
        request = prepare(study := find_study("diameter"), scenario, {"values": "30", "passes": 1})
        return finish_study(study, request, executor, FolderStore(tmp_path))

    ours = DataFile("pattern.csv", EXAMPLE.read_bytes())
    first, built_in = finished(ours, Pool(1)), finished("s1528", InProcess())
    assert first.table.mean_jy.tolist() == pytest.approx(built_in.table.mean_jy.tolist(), rel=5e-3)
    assert [finished(each, InProcess()).resumed for each in (ours, table_of([0, 3, 180], [0, -30, -30]))] == [1, 0]
    assert "antenna of pattern.csv" in conditions(first) and "Starlink 9,521, OneWeb 648" in conditions(first)
