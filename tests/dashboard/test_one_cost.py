"""Under the network's traffic the page speaks of cells lost and moved, and of nothing that only the paper's has."""

import re

import panel as pn
import pytest
from bokeh.document import Document

from dashboard.controls.folded_settings import Groups
from dashboard.controls.form import Form
from dashboard.report.document import report_html
from dashboard.report.fragments import verdict_html
from dashboard.state.library import Library
from dashboard.state.session import Session
from dashboard.views.about_tab import About
from dashboard.views.overview_tab import Overview
from dashboard.views.region_tab import Region
from dashboard.views.schedule_list import cost_heading, verdict_row
from dashboard.views.sky_tab import Sky
from skyshare_core import Observation, Scenario, run, run_ods
from skyshare_core.formatting import count_text
from tests.ods.schedules import ods_file, record

NETWORK = Scenario(assumptions="realistic", duration_s=2, cell_resolution=4, beams=21, diameter_m=12, load=0.7)
PAPERS_WORDS = re.compile(r"withh[eo]ld|reserve|set aside|outside the region|search|redrawn|φ<sub>TH", re.I)


def words_of(view):
    return " ".join(word for pane in view.__panel__().select(pn.pane.HTML) for word in (pane.object or "").split())


def drawn(scenario, *tabs):
    """The session, and each tab's view."""
    session = Session(scenario)
    session.load(scenario)
    views = [tab(session) for tab in tabs]
    for view in views:
        view.__panel__().get_root(Document())
        session.show(view)
        assert (session.state, session.error) == ("current", None)
    return session, *views


@pytest.mark.slow
def test_the_tabs_and_the_report_give_one_cost_and_name_the_load():
    session, *views = drawn(NETWORK, Overview, Sky, Region, About)
    tba, report = session.shown.focus.policies["tba"], report_html(session.shown.result)
    cells, mbps, moved = map(count_text, (tba.displaced, tba.lost_mbps, tba.moved))
    texts = [*map(words_of, views), re.sub(r"(?s)<script.*?</script>", "", report)]
    assert [found for text in texts for found in PAPERS_WORDS.findall(text)] == []
    for text in (texts[0], report):
        assert f"loses {cells} cells ({mbps} Mbit/s) and moves {moved} cell" in text and "assumed load of 0.7" in text
    assert f'"mbps-baseline">{mbps}<' in texts[0] and f'"moved-baseline">{moved}<' in texts[0]
    assert f"<td>{cells}</td><td>{mbps}</td><td>{moved}</td>" in report
    assert "assumed-load" in texts[3] and "assumed-max_roi_km" not in texts[3]


def test_a_shared_schedule_says_whose_limit_its_changes_are_for():
    pair = [Observation(site=site, threshold_jy=jy, duration_s=2) for site, jy in (("mopra", 1e5), ("parkes", 0.01))]
    (session,) = drawn(NETWORK.replace(observations=pair))
    banner = verdict_html(session.shown)
    assert "makes its changes for the threshold of Parkes" in banner and "joint region" not in banner


def test_a_record_costs_cells_lost_and_moved():
    (scan,) = run_ods(ods_file(record(0, 2)), NETWORK.replace(threshold_jy=0.005, baseline="tba")).records
    own = scan.result.skysched
    assert own.moved and verdict_row(scan, {}, "tba")["cost"] == f"{count_text(own.displaced)} / {own.moved:g}"
    assert "moved" in cost_heading(NETWORK)["units"] and "beams" in cost_heading(Scenario())["units"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("odd", "said"),
    [
        ({"lat_deg": -48, "lon_deg": -125}, "<b>none</b> of the"),  # no land near
        ({"threshold_jy": 1e6, "baseline": "dtba", "window_s": 1}, "the limit holds as they are"),
        ({"other_policy": "uncoordinated", "threshold_jy": 1e-4}, "OneWeb alone would break it"),
        ({"background_load": 0, "baseline": "none"}, "<b>none</b> of the 0 cells"),
        ({"roi_km": 100, "load": 1, "demand": "uniform", "channels": "spread"}, "cells served in sight"),
    ],
)
def test_odd_networks_can_be_drawn(odd, said):
    *_, region = drawn(NETWORK.replace(**odd), Overview, Sky, Region)
    assert said in words_of(region) and " nan" not in words_of(region)


@pytest.mark.slow
def test_one_page_follows_a_change_of_traffic():
    session, region, overview = drawn(NETWORK, Region, Overview)
    fields = Groups(Form(session), Library(NETWORK))._controls("region")

    def is_offered():
        return next(each.visible for each in fields if getattr(each, "label", "").startswith("Largest region"))

    assert not is_offered() and overview._extent.visible
    session.change(traffic="paper", demand="uniform", roi_km=100, phi_deg=8)
    assert is_offered() and not overview._extent.visible and "withheld" in words_of(overview)
    session.show(region)
    assert "SkySched plans the" in words_of(region) and not region._loudest.column.visible
    assert len(overview._maps.cells.data["cell"]) == run(session.scenario).observations[0].roi.cells
