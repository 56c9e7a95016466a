"""The verdicts, the bands and the other operators on the page, without a browser."""

import json
import re

import numpy as np
import pytest
from markupsafe import Markup

from dashboard.charts.band_strip import band_strip
from dashboard.controls.form import Form
from dashboard.controls.threshold_menu import ThresholdMenu
from dashboard.report.document import report_html
from dashboard.report.fragments import doubts_in_view, verdict_html
from dashboard.state import library as library_module
from dashboard.state.library import Library
from dashboard.state.session import Session
from dashboard.state.shown import Shown
from dashboard.style.markup import macros
from dashboard.views.region_tab import Region
from skyshare_core import InputError, Scenario, run
from skyshare_core.analysis.roi_survey import budget_split
from skyshare_core.analysis.sky_view import sky_view
from skyshare_core.bundled import asset_path
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.scenario.presets import BAND_PRESETS
from tests.inputs.orbit_samples import as_csv, record

REAL = Scenario(assumptions="realistic", site="gbt", duration_s=2, cell_resolution=4)
TWO_TRAFFICS = REAL.replace(traffic="paper", demand="uniform", roi_km=50, phi_deg=8, cell_resolution=5)
PROTECTED_BAND = REAL.replace(**BAND_PRESETS["protected"].settings, threshold_jy=1e-6)
HOPELESS = REAL.replace(other_policy="uncoordinated", threshold_jy=1e-4)


def shown(scenario):
    result = run(scenario)
    return Shown(result, result.observations[0], "tba")


@pytest.mark.parametrize(
    ("scenario", "verdict", "tone", "said"),
    [
        (REAL.replace(cell_resolution=5), "Protected", "met", "OneWeb"),
        (REAL.replace(sidelobe_floor_db=None), "Met, with doubts", "doubtful", 'data-code="ideal_model"'),
        (HOPELESS, "Not met", "missed", "OneWeb alone"),
        (PROTECTED_BAND, "Not assessed", "unassessed", 'data-code="leakage"'),
    ],
)
def test_only_protected_is_green_and_the_banner_says_why(scenario, verdict, tone, said):
    seen = shown(scenario)
    banner, card = verdict_html(seen), macros("overview").figures(seen.focus, "skysched", [])
    banner += Markup().join(map(macros("overview").doubt_line, doubts_in_view(seen.focus)))
    assert f'data-verdict="{verdict}"' in banner and said in banner
    assert f'class="verdict {tone}"' in banner and f'class="figures {tone}"' in card


def test_the_report_of_a_band_not_assessed_gives_rejections_and_no_means():
    result = run(PROTECTED_BAND)
    html = report_html(result)
    for policy, own in result.observations[0].policies.items():
        assert f'"rejection-{policy}">{own.required_rejection_db:.1f} dB' in html
    assert "Limit met" not in html


def test_the_sky_holds_every_operators_satellites_and_adds_up_to_the_audit():
    focus = shown(REAL.replace(threshold_jy=0.01)).focus
    assert focus.operators["OneWeb"].muted_beams
    view = sky_view(focus, ("skysched", "none"), 0)
    for policy, epfd_jy in view.epfd_jy.items():
        assert epfd_jy[view.fleet == 1].sum(axis=0) == pytest.approx(focus.audits[policy].others_jy, rel=0.01)
        assert epfd_jy.sum(axis=0) == pytest.approx(focus.audits[policy].total_jy, rel=0.01)


def test_the_budget_shares_out_the_threshold_unless_the_others_alone_break_it():
    split = budget_split(shown(TWO_TRAFFICS).focus)
    assert split.reserve_jy + split.roi_jy == pytest.approx(split.left_jy, rel=0.01)
    assert split.threshold_jy - split.left_jy >= 0.99 * split.operators_jy["OneWeb"] > 0
    view, seen = Region(Session()), shown(TWO_TRAFFICS.replace(other_policy="uncoordinated", threshold_jy=1e-4))
    view.draw(seen, view.compute(seen, lambda *_: None))
    view.more.button.clicks += 1
    assert "nothing is left to share" in view._budget.heading.object


def test_the_strip_puts_the_methanol_line_in_channel_6_and_leaves_channel_1_empty():
    scenario = REAL.replace(**BAND_PRESETS["methanol"].settings)
    svg = band_strip(scenario.observations[0], scenario, 274)
    edges = [float(x) for x in re.findall(r'<rect x="([\d.]+)" y="16" ', svg)]
    (observed,) = re.findall(r'<rect x="([\d.]+)"[^>]*observed-band', svg)
    assert (len(edges), np.searchsorted(edges, float(observed))) == (8, 6)
    assert re.findall(r"<title>(\S+) GHz, which Starlink leaves empty", svg) == ["10.7-10.95"]


def test_the_strictest_suggestion_costs_no_cell():
    session = Session(TWO_TRAFFICS.replace(assumptions="paper", background_load=0.1, threshold_jy=0.01))
    menu = ThresholdMenu(Form(session))
    menu._choose(menu.button.items[-1])
    assert session.shown.focus.met and not session.shown.focus.skysched.displaced
    assert session.observation.threshold_jy != 0.01 and not menu.activity


@pytest.mark.parametrize("name", ["other_operators", "other_elements"])
def test_the_other_operators_files_are_never_opened_by_name(name):
    path, session = str(asset_path("oneweb.toml")), Session(REAL)
    session.change(**{name: path})
    assert session.error.field == name
    stored = json.dumps({"format": 1, "scenario": {name: path}}).encode()
    with pytest.raises(InputError, match="it needs the file"):
        Library(REAL).read_scenario(DataFile("stored.json", stored))


@pytest.mark.parametrize("name", ["ONEWEB-0012", "STARLINK-1"])
def test_onewebs_orbits_are_downloaded_too_if_they_are_its_own(monkeypatch, name):
    file = DataFile("orbits.csv", as_csv([record(1, OBJECT_NAME=name)]).encode())
    monkeypatch.setattr(library_module, "fetch_celestrak", lambda group="starlink": (file, ()))
    monkeypatch.setattr(Library, "_downloaded", {})
    found, notes = Library(REAL).download(with_oneweb=True)
    assert ("other_elements" in found) == (not notes) == name.startswith("ONEWEB")
