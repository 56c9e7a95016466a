"""The Overview and Sky tabs, their charts and the report, without a browser."""

import re

import holoviews as hv
import numpy as np
import pytest
import shapely
from bokeh.document import Document
from hypothesis import given, settings
from hypothesis import strategies as st

from dashboard.charts import basemap
from dashboard.charts.cell_colours import COLOURINGS, GIVEN_UP, palette, shades
from dashboard.charts.cell_maps import CellMaps
from dashboard.charts.map_frame import map_frame, project_ground
from dashboard.charts.style import Chart
from dashboard.report import document as report
from dashboard.state.session import Session
from dashboard.views.overview_tab import Overview
from dashboard.views.sky_tab import Sky
from skyshare_core import InputError, Scenario, run
from skyshare_core.formatting import flux_text
from skyshare_core.inputs.land import is_land
from skyshare_core.scenario import Observation
from skyshare_core.sky.earth import Place, great_circle_km, up_vector

SMALL = {"duration_s": 2, "roi_km": 50, "phi_deg": 8}


def first_frame(focus, policies=("skysched", "tba")):
    return map_frame(focus, policies, 0, project_ground(focus, policies))


def test_a_chart_follows_new_data_except_where_zoomed():
    chart, document = Chart(height=200), Document()
    chart.show(hv.Curve(([0, 1], [0, 1])))
    document.add_root(chart.pane.get_root(document))
    plot = chart.figure
    plot.x_range.update(start=0.2, end=0.4)
    chart.show(hv.Curve(([0, 5], [0, 100])))
    assert chart.figure is plot
    assert (plot.x_range.start, plot.x_range.end, plot.x_range.reset_end) == (0.2, 0.4, 5)
    assert plot.y_range.end >= 100
    chart.show(hv.Curve(([0, 5], [0, 100])), dark=True)
    assert chart.figure.x_range.end == 0.4
    chart.show(hv.Curve(([0, 5], [0, 100])), dark=True, subject="another")
    assert chart.figure.x_range.end == 5


def test_a_chart_keeps_its_height_through_an_update():
    chart, document = Chart(height=200), Document()
    chart.show(hv.Curve([0, 1]))
    document.add_root(chart.pane.get_root(document))
    chart.show(hv.Curve([0, 2]))
    assert (chart.figure.height, chart.figure.sizing_mode) == (200, "stretch_width")


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.floats(-89, 89), st.floats(-180, 180), st.floats(-20, 20), st.floats(-40, 40))
def test_distances_from_the_centre_are_true(lat_deg, lon_deg, north_deg, east_deg):
    centre, there = Place(lat_deg, lon_deg), (np.clip(lat_deg + north_deg, -90, 90), lon_deg + east_deg)
    expected_km = great_circle_km(centre, up_vector(*there)[:, None])[0]
    assert np.hypot(*basemap.project_km(centre, *there)) == pytest.approx(expected_km, abs=0.01)


@pytest.mark.parametrize("centre", [Place(66, 180), Place(78.9, 11.9), Place(-89, 0), Place(50, 7)])
def test_the_drawn_land_matches_the_mask_at_the_date_line_and_the_poles(centre):
    points = basemap.outlines_around(centre, 1000).land.T
    rings = [ring[np.isfinite(ring[:, 0])] for ring in np.split(points, np.flatnonzero(np.isnan(points[:, 0])))]
    random = np.random.default_rng(0)
    lat_deg = np.clip(centre.lat_deg + random.uniform(-12, 12, 400), -89.5, 89.5)
    lon_deg = centre.lon_deg + random.uniform(-20, 20, 400)
    x, y = basemap.project_km(centre, lat_deg, lon_deg)
    drawn = np.any([shapely.contains_xy(shapely.Polygon(ring), x, y) for ring in rings], axis=0)
    assert drawn.any()
    assert (drawn == is_land(lat_deg, lon_deg)).mean() > 0.93


def test_the_same_region_is_sent_colours_only(default_result):
    (focus,) = default_result.observations
    maps, document, events = CellMaps(), Document(), []
    maps.show(first_frame(focus), "status", 0.4, False)
    document.add_root(maps.figures[0])
    document.on_change(events.append)
    maps.show(first_frame(focus), "satellite", 0.4, False)
    assert [sorted(event.cols) for event in events if event.model is maps.cells] == [["shade_0", "shade_1"]]


@pytest.mark.parametrize("colouring", COLOURINGS)
def test_lost_cells_have_a_colour_of_their_own(default_result, colouring):
    service = first_frame(default_result.observations[0]).window.policies["tba"]
    found = shades(colouring, service, np.ones(len(service.state)), 0.4)
    given_up, no_beam, served = palette(colouring, "tba", False)
    colours = [given_up, no_beam, *served]
    assert np.array_equal(found == GIVEN_UP, service.satellite < 0)
    assert found.max() < len(colours) == len(set(colours))


def test_the_player_drives_the_tab_in_sight_and_the_other_catches_up():
    session = Session(Scenario(**SMALL | {"duration_s": 6}, window_s=2))
    overview, sky = Overview(session), Sky(session)
    session.show(overview)
    session.load(session.scenario)
    overview.player.slider.value = 3
    assert (session.slot, overview.frame.slots, sky.frame) == (3, range(2, 4), None)
    session.show(sky)
    sky.player.slider.value = 5
    assert overview.frame.slots == range(2, 4)
    session.show(overview)
    assert (overview.player.slider.value, overview.frame.slots) == (5, range(4, 6))
    session.change(duration_s=3)
    assert (overview.player.slider.value, overview.frame.slots, session.error) == (2, range(2, 3), None)


@pytest.mark.parametrize(
    "odd",
    [
        {"freq_low_ghz": 1.4, "freq_high_ghz": 1.5},
        {"lat_deg": 0, "lon_deg": 180, "demand": "land"},
        {"roi_km": 1},
        {"background_load": 0, "baseline": "none"},
        {"duration_s": 1, "threshold_jy": 1e-6, "baseline": "dtba"},
        {"beams": 1, "min_elevation_deg": 80, "horizon_deg": 60},
    ],
)
def test_odd_results_can_be_drawn(odd):
    session = Session(Scenario(**SMALL | odd))
    session.load(session.scenario)
    for view in (Overview, Sky):
        session.show(view(session))
        assert (session.state, session.error) == ("current", None)


def test_the_report_covers_every_observation_and_keeps_names_as_text(monkeypatch):
    name = "</script><img src=x>"
    first = Observation(site=name, lat_deg=-33, lon_deg=148, source=name, threshold_jy=1e-4, **SMALL)
    result = run(Scenario(observations=[first, Observation(site="mopra", threshold_jy=50, **SMALL)], baseline="dtba"))
    monkeypatch.setattr(report, "MAX_PLOTTED", 1)
    html = report.report_html(result)
    assert "<img src=x" not in html
    assert "&lt;/script&gt;&lt;img src=x&gt;" in html
    assert re.findall('data-verdict="([^"]*)"', html) == ["Not met", "Met, with doubts"]
    assert html.count('data-testid="assumptions"') == 2
    assert all(f"<td>{flux_text(mean_jy)}</td>" in html for mean_jy in result.comparison.mean_jy)
    with pytest.raises(InputError, match="baseline must be"):
        report.report_html(result, "skysched")
