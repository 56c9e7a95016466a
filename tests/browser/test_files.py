"""Links, uploads and downloads, and what a visitor must not be able to do with them."""

import io
import json
import re
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from skyshare_core import Scenario, load_scenario, run
from skyshare_core.inputs.datafile import DataFile
from skyshare_core.ods.records import read_ods
from tests.browser.driving import answered, choose_site, download, enter, new_page, serving, unfold, upload, visit
from tests.browser.expecting import expect_result
from tests.inputs.orbit_samples import as_csv, as_tle, record

GBT = Scenario(site="gbt", duration_s=4)
SHELLS = b'[[shell]]\nname = "Starlink"\ninclination_deg = 53\naltitude_km = 550\nsatellites = 3000\n'
ORBITS = as_csv([record(number, RA_OF_ASC_NODE=number * 7 % 360) for number in range(1, 400)]).encode()
HOSTILE = "<img src=x onerror=alert(1)>"


def scenario_file(**settings):
    return json.dumps({"format": 1, "scenario": settings}).encode()


def test_downloads_hold_the_result_and_a_saved_scenario_loads_again(page_showing, tmp_path):
    scenario = GBT.replace(threshold_jy=0.2)
    result = run(scenario)
    page = page_showing(scenario)

    result.save(tmp_path)
    with zipfile.ZipFile(io.BytesIO(download(page, "Result files"))) as archive:
        assert set(archive.namelist()) == {path.name for path in tmp_path.iterdir()}
        for name in ("epfd.csv", "schedule.csv", "orders.csv"):
            assert archive.read(name) == (tmp_path / name).read_bytes()
    assert b"Green Bank" in download(page, "Report")
    (exported,) = read_ods(DataFile("ods", download(page, "ODS")))
    assert exported.observation.start == result.observations[0].observation.start

    (tmp_path / "saved.json").write_bytes(saved := download(page, "Scenario"))
    assert load_scenario(tmp_path / "saved.json") == scenario
    for threshold in ("0.5", "0.6"):  # the same file twice
        with answered(page):
            enter(page, "Threshold", threshold)
        with answered(page):
            upload(page, "Load scenario", "saved.json", saved)
        expect_result(page, scenario)


def test_uploaded_orbits_and_demand_are_used_and_stay_with_their_visitor(page_showing, new_visitor):
    page = page_showing(GBT)
    unfold(page, "Orbits")
    upload(page, "Upload orbits", "notes.txt", b"not orbits")
    expect(page.get_by_role("alert").filter(has_text="notes.txt")).to_be_visible()
    with answered(page):
        upload(page, "Upload orbits", "shells.toml", SHELLS)
    expect_result(page, scenario := GBT.replace(elements=DataFile("shells.toml", SHELLS)))

    unfold(page, "Demand")
    demand = b"lat,lon,demand\n38.5,-79.9,1\n38.3,-79.7,0.5\n"
    with answered(page):
        upload(page, "Upload demand", "towns.csv", demand)
    expect_result(page, scenario.replace(demand=DataFile("towns.csv", demand)))

    other = new_visitor()
    visit(other, f"{page.url}&{urlencode({'threshold_jy': HOSTILE})}")
    expect(other.get_by_test_id("message")).to_contain_text("'shells.toml', which this server does not have")
    expect(other.get_by_test_id("message")).to_contain_text(f"not '{HOSTILE}'")
    expect_result(other, GBT)  # the link's good part is used
    other.get_by_role("button", name="Dismiss").click()
    expect(other.get_by_test_id("message")).to_be_hidden()


def test_a_doubt_leads_to_the_one_upload_for_every_operators_orbits(page_showing):
    oneweb = [record(k, OBJECT_NAME=f"ONEWEB-{k}", RA_OF_ASC_NODE=k % 360, MEAN_MOTION=13.2) for k in range(500, 540)]
    files = DataFile("starlink.csv", ORBITS), DataFile("oneweb.tle", as_tle(oneweb).encode())
    page = page_showing(scenario := GBT.replace(other_operators="oneweb", ra_deg=0, dec_deg=80))
    page.get_by_role("button", name="Close drawer").click()
    page.get_by_role("button", name="Add real orbits").first.click()
    button = page.locator("label", has_text="Upload orbits").locator("input[type=file]")
    expect(button).to_be_focused()
    expect(page.locator("label", has_text="Upload orbits")).to_be_in_viewport(ratio=1)
    with answered(page):
        chosen = [{"name": file.name, "mimeType": "text/plain", "buffer": file.content} for file in files]
        button.set_input_files(chosen)
    expect_result(page, scenario.replace(elements=files[0], other_elements=files[1]))
    expect(page).to_have_url(re.compile("&elements=starlink.csv&.*&other_elements=oneweb.tle&"))


def test_an_uploaded_antenna_is_checked_used_and_kept_by_the_link(page_showing):
    page, pattern = page_showing(scenario := GBT.replace(threshold_jy=5)), b"Angle;dB down\n0;0\n4,5;25\n180;40\n"
    unfold(page, "The model's assumptions")
    upload(page, "Upload antenna", "short.csv", b"0,34\n20,5\n")
    expect(page.get_by_role("alert").filter(has_text="short.csv, line 2: the table ends at 20°")).to_be_visible()
    with answered(page):
        upload(page, "Upload antenna", "ours.csv", pattern)
    expect_result(page, scenario.replace(antenna=DataFile("ours.csv", pattern)))
    assert "antenna=ours.csv&antenna_sha256=" in page.url
    assert b"antenna of ours.csv" in download(page, "Report")


def test_own_sites_have_a_size_limit_and_their_names_stay_text(page_showing):
    page = page_showing(GBT)
    unfold(page, "Telescope and own sites")
    upload(page, "Upload your own sites", "big.csv", b"x" * (2 * 2**20 + 1))
    expect(page.get_by_text("big.csv: the file is larger than the limit of 2 MiB")).to_be_visible()
    upload(page, "Upload your own sites", "sites.csv", f"name,lat,lon,diameter_m\n{HOSTILE},45,10,90\n".encode())
    expect(page.get_by_text("Added to the list of sites")).to_be_visible()
    with answered(page):
        choose_site(page, HOSTILE)
    expect_result(page, Scenario(lat_deg=45, lon_deg=10, diameter_m=90, duration_s=4))
    expect(page.get_by_text(HOSTILE).first).to_be_visible()
    expect(page.locator("img[src=x]")).to_have_count(0)
    assert HOSTILE.encode() not in download(page, "Report")


class StandIn(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        self.send_response(200)
        self.end_headers()
        self.wfile.write(ORBITS)

    def log_message(self, *_):
        pass


@pytest.fixture
def celestrak():
    with HTTPServer(("127.0.0.1", 0), StandIn) as stand_in:
        stand_in.requests = 0
        threading.Thread(target=stand_in.serve_forever, daemon=True).start()
        yield stand_in
        stand_in.shutdown()


def test_a_room_server_logs_in_offline_reads_no_path_and_downloads_only_on_request(browser, celestrak, tmp_path):
    (served := tmp_path / "served.toml").write_bytes(SHELLS)
    (private := tmp_path / "private.csv").write_bytes(ORBITS)
    home = GBT.replace(elements=DataFile("served.toml", SHELLS))
    environment = {"SKYSHARE_CELESTRAK_URL": f"http://127.0.0.1:{celestrak.server_port}/", "no_proxy": "*"}
    page = new_page(browser, faults := [])
    with serving("--elements", served, SKYSHARE_PASSWORD="open sesame", **environment) as room, page.context:
        page.goto(f"{room.url}?site=gbt&duration_s=4")
        enter(page, "Password", "guess")
        expect(page.get_by_role("alert")).to_contain_text("wrong")
        enter(page, "Password", "open sesame")
        expect_result(page, home)
        assert "elements=served.toml" in page.url

        visit(page, f"{room.url}?{urlencode({'site': 'gbt', 'duration_s': 4, 'elements': private})}")
        message = page.get_by_test_id("message")
        expect(message).to_contain_text("which this server does not have")
        upload(page, "Load scenario", "path.json", scenario_file(elements=str(private)))
        expect(message).to_contain_text("path.json: it needs the file")
        with answered(page):
            upload(page, "Load scenario", "fetch.json", scenario_file(site="gbt", duration_s=4, elements="celestrak"))
        expect(message).to_contain_text("Get current Starlink orbits")
        visit(page, f"{room.url}?site=gbt&duration_s=4&elements=celestrak")
        expect_result(page, home)
        assert celestrak.requests == 0

        unfold(page, "Orbits")
        with answered(page):
            page.get_by_role("button", name="Get current Starlink orbits").click()
        visit(page, page.url)
        expect_result(page, GBT.replace(elements=DataFile("downloaded", ORBITS)))
        expect(page.get_by_test_id("orbits")).to_contain_text("Real orbits")
        assert (celestrak.requests, faults) == (1, [])

        room.process.terminate()
        expect(page.get_by_test_id("error")).to_contain_text("connection to SkyShare is lost")
